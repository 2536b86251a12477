"""Creates, updates and deletes segments in the config file, for the requests of those names."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from ruamel.yaml.nodes import MappingNode, SequenceNode

from ledchain.config.editing.edit_zones import set_lights, zones_on
from ledchain.config.editing.rewrite import Rewriter, Tree, find
from ledchain.config.editing.saving import Arguments as Arguments
from ledchain.config.editing.saving import (
    Splice,
    check_request,
    find_chain,
    new_id,
    refuse_if_in_use,
    refusing,
    save,
    text_of,
)
from ledchain.config.editing.saving import why_not_editable as why_not_editable
from ledchain.config.model import ChainConfig, Config, SegmentConfig
from ledchain.config.parsing.document import MAX_BYTES
from ledchain.config.parsing.names import name_from_id, parse_id, parse_name
from ledchain.config.parsing.ranges import (
    Ranges,
    format_ranges,
    parse_ranges,
    reads_two_ways,
    reverse,
)
from ledchain.config.parsing.section import Entry
from ledchain.config.sections.chains import MAX_SEGMENTS, overlap
from ledchain.config.sections.segments import parse_white_balance
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.errors import RefusedError

Change = Callable[[Rewriter, Entry], None]  # called with the chain's entry

_UPDATE_KEYS = ("name", "leds", "reverse", "hidden", "white_balance")


def create_segment(config: Config, arguments: Arguments) -> tuple[Config, str]:
    """Add a segment and save the file. Returns the new config and the segment's id."""
    check_request(config, arguments, "chain", "leds", "id", "name")
    chain = find_chain(config, arguments)
    if len(chain.segments) >= MAX_SEGMENTS:
        raise RefusedError(f"a chain has at most {MAX_SEGMENTS} segments")
    name = text_of(arguments, "name", parse_name)
    id = new_id(config, text_of(arguments, "id", parse_id), name, "segment")
    ranges = segment_ranges(arguments, chain)
    segment = SegmentConfig(
        id=id, name=name or name_from_id(id), ranges=ranges, power_on=chain.power_on
    )
    keys = ({"name": name} if name else {}) | {"leds": format_ranges(ranges)}

    def change(text: Rewriter, entry: Entry) -> None:
        add_segment(text, entry, id, keys)

    _check_overlap(chain, segment)
    return _save(config, replace(chain, segments=(*chain.segments, segment)), change), id


def add_segment(text: Rewriter, chain: Entry, id: str, keys: Mapping[str, Tree]) -> None:
    """Write a segment under a chain's `segments`, adding that section if it is missing."""
    if find(chain[1], "segments"):
        text.add(text.descend(chain[1], "segments"), id, keys)
    else:
        text.add(chain, "segments", {id: keys})


def update_segment(config: Config, arguments: Arguments) -> Config:
    """Change a segment, save the file if anything differs, and return the resulting config."""
    check_request(config, arguments, "id", *_UPDATE_KEYS)
    chain, old = _find_segment(config, arguments)
    if all(arguments.get(key) is None for key in _UPDATE_KEYS):
        raise RefusedError("give name, leds or reverse")
    for key in ("reverse", "hidden"):
        if not isinstance(arguments.get(key), bool | None):
            raise RefusedError(f"{key} must be true or false")
    ranges = old.ranges if arguments.get("leds") is None else segment_ranges(arguments, chain)
    new = replace(
        old,
        name=text_of(arguments, "name", parse_name) or old.name,
        ranges=reverse(ranges) if arguments.get("reverse") else ranges,
        hidden=old.hidden if arguments.get("hidden") is None else arguments["hidden"],
    )
    if arguments.get("white_balance") is not None:
        with refusing("white_balance"):
            new = replace(new, white_balance=parse_white_balance(arguments["white_balance"]))
    if new == old:
        return config

    def move(text: Rewriter, entry: Entry) -> None:
        if new.ranges != old.ranges:
            set_ranges(text, text.descend(entry[1], "segments", old.id), new.ranges)

    def set_name(text: Rewriter, entry: Entry) -> None:
        if new.name != old.name:
            text.set_beside(text.descend(entry[1], "segments", old.id), "leds", "name", new.name)

    def set_hidden(text: Rewriter, entry: Entry) -> None:
        if new.hidden != old.hidden:
            segment = text.descend(entry[1], "segments", old.id)
            text.set_beside(segment, "leds", "hidden", new.hidden)

    def set_balance(text: Rewriter, entry: Entry) -> None:
        if new.white_balance != old.white_balance:
            segment = text.descend(entry[1], "segments", old.id)
            if new.white_balance:
                text.set_beside(segment, "leds", "white_balance", new.white_balance)
            else:
                text.remove(segment, "white_balance")

    _check_overlap(chain, new)
    segments = tuple(new if x is old else x for x in chain.segments)
    return _save(config, replace(chain, segments=segments), move, set_name, set_hidden, set_balance)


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


def delete_segment(config: Config, arguments: Arguments) -> Config:
    """Remove a segment from its chain and from all zones, save, and return the new config."""
    check_request(config, arguments, "id")
    chain, old = _find_segment(config, arguments)
    refuse_if_in_use(config, old.id)

    def change(text: Rewriter, entry: Entry) -> None:
        text.remove(text.descend(entry[1], "segments"), old.id)

    segments = tuple(x for x in chain.segments if x is not old)
    return _save(config, replace(chain, segments=segments), change)


def segment_ranges(arguments: Arguments, chain: ChainConfig) -> Ranges:
    """Parse a request's `leds` as ranges within the chain."""
    with refusing("leds"):
        return parse_ranges(arguments.get("leds"), chain.leds or ISELED_MAX_LEDS)


def _find_segment(config: Config, arguments: Arguments) -> tuple[ChainConfig, SegmentConfig]:
    id = text_of(arguments, "id", parse_id)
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


def _save(config: Config, wanted: ChainConfig, *changes: Change) -> Config:
    """Save a chain's changed segments, and remove deleted ones from the zones."""

    def in_chain(change: Change) -> Splice:
        return lambda text, root: change(text, text.descend(root, "chains", wanted.id))

    chains = tuple(wanted if chain.id == wanted.id else chain for chain in config.chains)
    zones = zones_on(chains, config.zones)
    shortened = [set_lights(zone) for zone in zones if zone not in config.zones]
    splices = *map(in_chain, changes), *shortened
    return save(config, {"chains": chains, "zones": zones}, *splices, max_bytes=MAX_BYTES)
