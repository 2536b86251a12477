"""Creates, updates and deletes zones in the config file, for the requests of those names."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ruamel.yaml.nodes import MappingNode, SequenceNode

from ledchain.config.editing.rewrite import Rewriter, Tree, find
from ledchain.config.editing.saving import (
    Json,
    Splice,
    new_id,
    read_request,
    refuse_if_in_use,
    save,
    with_settings,
    write_settings,
)
from ledchain.config.model import ChainConfig, Config, ZoneConfig
from ledchain.config.parsing.light_ids import parse_light_id
from ledchain.config.sections.zones import (
    MAX_ZONE_MEMBERS,
    MAX_ZONES,
    members_by_light,
    why_not_a_zone,
)
from ledchain.config.settings import editable, keys_of
from ledchain.light.arguments import Arguments, parsed
from ledchain.util.errors import RefusedError
from ledchain.util.names import name_from_id, parse_id, parse_name

_KEYS = ("lights", *editable(ZoneConfig))


def create_zone(config: Config, arguments: Json) -> tuple[Config, str]:
    """Add a zone and save the file. Returns the new config and the zone's id."""
    given = read_request(config, arguments, "id", *_KEYS)
    if len(config.zones) >= MAX_ZONES:
        raise RefusedError(f"a bridge has at most {MAX_ZONES} zones")
    name = given.text("name", parse_name)
    id = new_id(config, given.text("id", parse_id), name, "zone")
    zone = ZoneConfig(id=id, name=name_from_id(id), lights=_read_lights(config, given))
    zone = with_settings(zone, given)
    keys: dict[str, Tree] = {x: getattr(zone, x) for x in keys_of(ZoneConfig) if x in given}

    def splice(text: Rewriter, root: MappingNode) -> None:
        if find(root, "zones"):
            text.add(text.descend(root, "zones"), id, keys)
        else:
            text.add_to_top(root, "zones", {id: keys})

    return save(config, {"zones": (*config.zones, zone)}, splice), id


def update_zone(config: Config, arguments: Json) -> Config:
    """Change a zone, save the file if anything differs, and return the resulting config."""
    given = read_request(config, arguments, "id", *_KEYS)
    old = _find_zone(config, given)
    if given.values.keys().isdisjoint(_KEYS):
        raise RefusedError("give name, lights or dimming")
    lights = _read_lights(config, given) if "lights" in given else old.lights
    if (new := replace(with_settings(old, given), lights=lights)) == old:
        return config
    splices = [set_lights(new)] if new.lights != old.lights else []
    splices += write_settings(old, new, ("zones", old.id), "lights")
    return save(config, {"zones": tuple(new if x is old else x for x in config.zones)}, *splices)


def delete_zone(config: Config, arguments: Json) -> Config:
    """Remove a zone, save the file, and return the new config."""
    old = _find_zone(config, read_request(config, arguments, "id"))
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


def _find_zone(config: Config, arguments: Arguments) -> ZoneConfig:
    id = arguments.text("id", parse_id)
    for zone in config.zones:
        if zone.id == id:
            return zone
    raise RefusedError(f"there is no zone {id}" if id else "give the zone's id")


def _read_lights(config: Config, arguments: Arguments) -> tuple[str, ...]:
    given = arguments.values.get("lights")
    items = given.split(",") if isinstance(given, str) else given
    if not isinstance(items, list) or not all(type(item) in (str, int) for item in items):
        raise RefusedError('lights must be a list of ids, as in ["left", "right"]')
    members = members_by_light(config.chains)
    parse = partial(parse_light_id, members)
    lights = tuple(parsed("lights", str(item), parse) for item in items[: MAX_ZONE_MEMBERS + 1])
    zone_ids = [zone.id for zone in config.zones]
    if problem := why_not_a_zone(lights, members, zone_ids):
        raise RefusedError(f"lights: {problem}")
    return lights
