"""Creates, updates and deletes segments in the config file, for the requests of those names."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ruamel.yaml.nodes import MappingNode, SequenceNode

from ledchain.config.editing.edit_zones import set_lights, zones_on
from ledchain.config.editing.rewrite import Rewriter, Tree, find
from ledchain.config.editing.saving import (
    Json,
    Splice,
    find_chain,
    new_id,
    read_request,
    refuse_if_in_use,
    save,
    with_settings,
    write_settings,
)
from ledchain.config.model import ChainConfig, Config, SegmentConfig
from ledchain.config.parsing.document import MAX_BYTES
from ledchain.config.parsing.ranges import (
    Ranges,
    format_ranges,
    parse_ranges,
    reads_two_ways,
    reverse,
)
from ledchain.config.parsing.section import Entry
from ledchain.config.sections.segments import MAX_SEGMENTS, overlap
from ledchain.config.settings import editable
from ledchain.light.arguments import Arguments, parsed
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.errors import RefusedError
from ledchain.util.names import name_from_id, parse_id, parse_name


def create_segment(config: Config, arguments: Json) -> tuple[Config, str]:
    """Add a segment and save the file. Returns the new config and the segment's id."""
    given = read_request(config, arguments, "chain", "leds", "id", "name")
    chain = find_chain(config, given.values)
    if len(chain.segments) >= MAX_SEGMENTS:
        raise RefusedError(f"a chain has at most {MAX_SEGMENTS} segments")
    name = given.text("name", parse_name)
    id = new_id(config, given.text("id", parse_id), name, "segment")
    ranges = segment_ranges(given.values, chain)
    segment = SegmentConfig(
        id=id, name=name or name_from_id(id), ranges=ranges, power_on=chain.power_on
    )
    keys = ({"name": name} if name else {}) | {"leds": format_ranges(ranges)}

    def add(text: Rewriter, root: MappingNode) -> None:
        add_segment(text, text.descend(root, "chains", chain.id), id, keys)

    _check_overlap(chain, segment)
    return _save(config, replace(chain, segments=(*chain.segments, segment)), add), id


def add_segment(text: Rewriter, chain: Entry, id: str, keys: Mapping[str, Tree]) -> None:
    """Write a segment under a chain's `segments`, adding that section if it is missing."""
    if find(chain[1], "segments"):
        text.add(text.descend(chain[1], "segments"), id, keys)
    else:
        text.add(chain, "segments", {id: keys})


def update_segment(config: Config, arguments: Json) -> Config:
    """Change a segment, save the file if anything differs, and return the resulting config."""
    keys = ("leds", "reverse", *editable(SegmentConfig))
    given = read_request(config, arguments, "id", *keys)
    chain, old = _find_segment(config, given)
    if given.values.keys().isdisjoint(keys):
        raise RefusedError("give name, leds or reverse")
    ranges = segment_ranges(given.values, chain) if "leds" in given else old.ranges
    ranges = reverse(ranges) if given.flag("reverse", False) else ranges
    if (new := replace(with_settings(old, given), ranges=ranges)) == old:
        return config
    path = ("chains", chain.id, "segments", old.id)

    def move(text: Rewriter, root: MappingNode) -> None:
        if new.ranges != old.ranges:
            set_ranges(text, text.descend(root, *path), new.ranges)

    _check_overlap(chain, new)
    chain = replace(chain, segments=tuple(new if x is old else x for x in chain.segments))
    return _save(config, chain, move, *write_settings(old, new, path, "leds"))


def set_ranges(text: Rewriter, segment: Entry, ranges: Ranges) -> None:
    """Write a segment's LEDs in the file's own form: with or without `leds:`, as text or a list."""
    entry = find(segment[1], "leds") if isinstance(segment[1], MappingNode) else segment
    if entry is None:  # the key is inherited through `<<`
        text.add(segment, "leds", format_ranges(ranges))
    elif isinstance(entry[1], SequenceNode):
        items = [format_ranges([ends]) for ends in ranges]
        text.replace_items(entry, [f"{x}-{x}" for x in items] if reads_two_ways(items) else items)
    else:
        text.replace(entry, format_ranges(ranges))


def delete_segment(config: Config, arguments: Json) -> Config:
    """Remove a segment from its chain and from all zones, save, and return the new config."""
    chain, old = _find_segment(config, read_request(config, arguments, "id"))
    refuse_if_in_use(config, old.id)

    def remove(text: Rewriter, root: MappingNode) -> None:
        text.remove(text.descend(root, "chains", chain.id, "segments"), old.id)

    segments = tuple(x for x in chain.segments if x is not old)
    return _save(config, replace(chain, segments=segments), remove)


def segment_ranges(arguments: Json, chain: ChainConfig) -> Ranges:
    """Parse a request's `leds` as ranges within the chain."""
    parse = partial(parse_ranges, leds=chain.leds or ISELED_MAX_LEDS)
    return parsed("leds", arguments.get("leds"), parse)


def _find_segment(config: Config, given: Arguments) -> tuple[ChainConfig, SegmentConfig]:
    id = given.text("id", parse_id)
    for chain in config.chains:
        if chain.id == id:
            raise RefusedError(f"{id} is a chain: requests can change segments only")
        for segment in chain.segments:
            if segment.id == id:
                return chain, segment
    if any(zone.id == id for zone in config.zones):
        raise RefusedError(f"{id} is a zone: use update_zone or delete_zone")
    raise RefusedError(f"there is no segment {id}" if id else "give the segment's id")


def _check_overlap(chain: ChainConfig, segment: SegmentConfig) -> None:
    if found := overlap([*(x for x in chain.segments if x.id != segment.id), segment]):
        raise RefusedError(found[1])


def _save(config: Config, wanted: ChainConfig, *splices: Splice) -> Config:
    """Save a chain's changed segments, and remove deleted ones from the zones."""
    chains = tuple(wanted if chain.id == wanted.id else chain for chain in config.chains)
    zones = zones_on(chains, config.zones)
    shortened = [set_lights(zone) for zone in zones if zone not in config.zones]
    return save(
        config, {"chains": chains, "zones": zones}, *splices, *shortened, max_bytes=MAX_BYTES
    )
