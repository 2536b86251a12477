"""Creates, updates and deletes zones in the config file, for the requests of those names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from ruamel.yaml.nodes import MappingNode, SequenceNode

from ledchain.config.editing.rewrite import Rewriter, Tree, find
from ledchain.config.editing.saving import (
    Arguments,
    Splice,
    check_request,
    new_id,
    refuse_if_in_use,
    refusing,
    save,
    text_of,
)
from ledchain.config.model import ChainConfig, Config, Dimming, ZoneConfig
from ledchain.config.parsing.light_ids import parse_light_id
from ledchain.config.parsing.names import name_from_id, parse_id, parse_name
from ledchain.config.parsing.values import choice
from ledchain.config.sections.zones import (
    MAX_ZONE_MEMBERS,
    MAX_ZONES,
    members_by_light,
    why_not_a_zone,
)
from ledchain.util.errors import RefusedError

_KEYS = ("id", "name", "lights", "dimming")


def create_zone(config: Config, arguments: Arguments) -> tuple[Config, str]:
    """Add a zone and save the file. Returns the new config and the zone's id."""
    check_request(config, arguments, *_KEYS)
    if len(config.zones) >= MAX_ZONES:
        raise RefusedError(f"a bridge has at most {MAX_ZONES} zones")
    name, dimming = text_of(arguments, "name", parse_name), _read_dimming(arguments)
    zone = ZoneConfig(
        id=(id := new_id(config, text_of(arguments, "id", parse_id), name, "zone")),
        name=name or name_from_id(id),
        lights=_read_lights(config, arguments),
        dimming=dimming or ZoneConfig.dimming,
    )
    given = {"name": name, "lights": zone.lights, "dimming": dimming}
    keys: dict[str, Tree] = {key: value for key, value in given.items() if value}

    def splice(text: Rewriter, root: MappingNode) -> None:
        if find(root, "zones"):
            text.add(text.descend(root, "zones"), id, keys)
        else:
            text.add_to_top(root, "zones", {id: keys})

    return save(config, {"zones": (*config.zones, zone)}, splice), id


def update_zone(config: Config, arguments: Arguments) -> Config:
    """Change a zone, save the file if anything differs, and return the resulting config."""
    check_request(config, arguments, *_KEYS)
    old = _find_zone(config, arguments)
    if all(arguments.get(key) is None for key in _KEYS[1:]):
        raise RefusedError("give name, lights or dimming")
    new = replace(
        old,
        name=text_of(arguments, "name", parse_name) or old.name,
        lights=old.lights if arguments.get("lights") is None else _read_lights(config, arguments),
        dimming=_read_dimming(arguments) or old.dimming,
    )
    if new == old:
        return config
    splices = [set_lights(new)] if new.lights != old.lights else []
    for key in ("name", "dimming"):
        if getattr(new, key) != getattr(old, key):
            splices.append(_set_key(old.id, key, getattr(new, key)))
    return save(config, {"zones": tuple(new if x is old else x for x in config.zones)}, *splices)


def delete_zone(config: Config, arguments: Arguments) -> Config:
    """Remove a zone, save the file, and return the new config."""
    check_request(config, arguments, "id")
    old = _find_zone(config, arguments)
    refuse_if_in_use(config, old.id)
    return save(
        config,
        {"zones": tuple(zone for zone in config.zones if zone is not old)},
        lambda text, root: text.remove(text.descend(root, "zones"), old.id),
    )


def zones_on(chains: Sequence[ChainConfig], zones: Sequence[ZoneConfig]) -> tuple[ZoneConfig, ...]:
    """Return the zones without the lights that `chains` no longer has.

    Raises RefusedError if a zone would become empty or invalid.
    """
    members, result = members_by_light(chains), []
    for zone in zones:
        lights = tuple(light for light in zone.lights if light in members)
        if not lights:
            raise RefusedError(
                f"the segment is the only light of the zone {zone.id}: delete the zone first"
            )
        if problem := why_not_a_zone(lights, members, ()):
            raise RefusedError(f"the zone {zone.id} would not be valid: {problem}")
        result.append(replace(zone, lights=lights))
    return tuple(result)


def set_lights(zone: ZoneConfig) -> Splice:
    """Return a splice that writes a zone's lights in the file's own form: a list or text."""

    def splice(text: Rewriter, root: MappingNode) -> None:
        own = text.descend(root, "zones", zone.id)
        entry = find(own[1], "lights") if isinstance(own[1], MappingNode) else own
        if entry is None:  # the key is inherited through `<<`
            text.add(own, "lights", zone.lights)
        elif isinstance(entry[1], SequenceNode):
            text.rearrange_items(entry, zone.lights)
        else:
            text.replace(entry, ", ".join(zone.lights))

    return splice


def _set_key(zone_id: str, key: str, value: str) -> Splice:
    return lambda text, root: text.set_beside(
        text.descend(root, "zones", zone_id), "lights", key, value
    )


def _find_zone(config: Config, arguments: Arguments) -> ZoneConfig:
    id = text_of(arguments, "id", parse_id)
    for zone in config.zones:
        if zone.id == id:
            return zone
    raise RefusedError(f"there is no zone {id}" if id else "give the zone's id")


def _read_dimming(arguments: Arguments) -> Dimming | None:
    dimming: Dimming | None = text_of(arguments, "dimming", choice(get_args(Dimming)))
    return dimming


def _read_lights(config: Config, arguments: Arguments) -> tuple[str, ...]:
    given = arguments.get("lights")
    items = given.split(",") if isinstance(given, str) else given
    if not isinstance(items, list) or not all(type(item) in (str, int) for item in items):
        raise RefusedError('lights must be a list of ids, as in ["left", "right"]')
    members = members_by_light(config.chains)
    with refusing("lights"):
        lights = tuple(parse_light_id(members, str(item)) for item in items[: MAX_ZONE_MEMBERS + 1])
    zone_ids = [zone.id for zone in config.zones]
    if problem := why_not_a_zone(lights, members, zone_ids):
        raise RefusedError(f"lights: {problem}")
    return lights
