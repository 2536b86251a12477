"""Reads the `zones` section: lights that are made of segments and chains."""

from collections.abc import Mapping, Sequence
from functools import partial

from ledchain.config.model import ChainConfig, Config, ZoneConfig
from ledchain.config.parsing.light_ids import parse_light_id
from ledchain.config.parsing.section import Section
from ledchain.config.sections.chains import id_clash
from ledchain.config.sections.keys import ZONE_HINTS
from ledchain.config.settings import keys_of, read
from ledchain.util.hints import misspelt
from ledchain.util.names import entity_key, name_from_id

MAX_ZONES = 256
MAX_ZONE_MEMBERS = 1024


def read_zones(section: Section, chains: Sequence[ChainConfig]) -> tuple[ZoneConfig, ...]:
    """Read every zone, and check its lights against the chains."""
    if len(section) > MAX_ZONES:
        raise section.error(None, f"a bridge has at most {MAX_ZONES} zones")
    members = members_by_light(chains)
    taken = {entity_key(id): id for id in members}
    zones = []
    for id, zone in section.by_id("lights"):
        if other := taken.get(entity_key(id)):
            raise zone.error(None, id_clash(id, other))
        taken[entity_key(id)] = id
        zone.only(*keys_of(ZoneConfig), hints=ZONE_HINTS)
        zone.require("lights", "[left, right]")
        lights = zone.each("lights", partial(parse_light_id, members))
        if problem := why_not_a_zone(lights, members, section.names()):
            raise zone.error("lights", problem)
        zones.append(read(zone, ZoneConfig, {"name": name_from_id(id)}, id=id, lights=lights))
    return tuple(zones)


def members_by_light(chains: Sequence[ChainConfig]) -> dict[str, tuple[str, ...]]:
    """Map each chain's and segment's id to its members: the lights that own its LEDs.

    A chain's members are its segments. A segment, or a chain without any, is its own only member.
    """
    members: dict[str, tuple[str, ...]] = {}
    for chain in chains:
        members[chain.id] = tuple(segment.id for segment in chain.segments) or (chain.id,)
        members |= {segment.id: (segment.id,) for segment in chain.segments}
    return members


def members_of(config: Config) -> dict[str, tuple[str, ...]]:
    """Like `members_by_light`, but for the config's zones too."""
    members = members_by_light(config.chains)
    return members | {
        zone.id: tuple(member for light in zone.lights for member in members[light])
        for zone in config.zones
    }


def why_not_a_zone(
    lights: Sequence[str], members: Mapping[str, Sequence[str]], zone_ids: Sequence[str]
) -> str | None:
    """Return what is wrong with a zone's lights, or None. `members` is from `members_by_light`."""
    if not lights:
        return "a zone needs at least one light, as in [left, right]"
    named_by: dict[str, str] = {}
    for light in lights:
        if light not in members:
            if light in zone_ids:
                return f"{light} is a zone: list its segments and chains instead"
            close = misspelt(light, members)
            hint = f"did you mean {close}?" if close else "use an id from the chains section"
            return f"there is no segment or chain {light}: {hint}"
        for member in members[light]:
            if other := named_by.get(member):
                chain = light if other == member else other
                cause = "" if other == light else f", once as part of {chain}"
                return f"{light if other == light else member} is listed twice{cause}"
            named_by[member] = light
        if len(named_by) > MAX_ZONE_MEMBERS:
            return f"a zone has at most {MAX_ZONE_MEMBERS} members, counting each segment"
    return None
