"""Changes and creates several segments of a chain in one write, for the `set_segments` request."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from ruamel.yaml.nodes import MappingNode

from ledchain.config.editing.edit_segments import add_segment, segment_ranges, set_ranges
from ledchain.config.editing.edit_zones import set_lights, zones_on
from ledchain.config.editing.rewrite import Rewriter, Tree
from ledchain.config.editing.saving import Ids, Json, Splice, find_chain, read_request, save
from ledchain.config.model import ChainConfig, Config, SegmentConfig, ZoneConfig
from ledchain.config.parsing.document import MAX_NODES
from ledchain.config.parsing.ranges import MAX_LEDS, Ranges, format_ranges, indices
from ledchain.config.sections.segments import MAX_SEGMENTS, overlap
from ledchain.light.arguments import Arguments
from ledchain.util.errors import RefusedError
from ledchain.util.names import name_from_id, parse_id, parse_name


def set_segments(
    config: Config, arguments: Json, check: Callable[[Config], None] = lambda _: None
) -> tuple[Config, list[str]]:
    """Change or create the listed segments and save. Returns the new config and their ids.

    `check` gets the new config before it is saved, and may refuse it.
    """
    given = read_request(config, arguments, "chain", "segments")
    chain = find_chain(config, given.values)
    named = _read_segments(config, chain, given.items("segments", 1, MAX_SEGMENTS))
    old = {segment.id: segment for segment in chain.segments}
    segments = old | named
    if len(segments) > MAX_SEGMENTS:
        raise RefusedError(f"a chain has at most {MAX_SEGMENTS} segments")
    if found := overlap([*(x for x in chain.segments if x.id not in named), *named.values()]):
        raise RefusedError(found[1])
    if segments == old:
        return config, list(named)

    donors = find_donors(chain, [x for x in named.values() if x.id not in old])
    for id, donor in donors.items():  # these settings belong to the LEDs
        segments[id] = replace(
            segments[id], white_balance=donor.white_balance, dim_to_warm=donor.dim_to_warm
        )
    new = replace(chain, segments=tuple(segments.values()))
    chains = tuple(new if x is chain else x for x in config.chains)
    grown = _zones_with_new_segments(config.zones, segments, donors)
    if donors and (listed := sum(len(zone.lights) for zone in grown)) > MAX_NODES:
        raise RefusedError(
            f"the zones would list {listed} lights in all, and the config file holds at most "
            f"{MAX_NODES} values: let the zones list the chain, or make fewer segments"
        )
    zones = zones_on(chains, grown)
    check(replace(config, chains=chains, zones=zones))

    lights_before = {zone.id: zone.lights for zone in config.zones}

    def write_zones(text: Rewriter, root: MappingNode) -> None:
        for zone in zones:
            if zone.lights != lights_before[zone.id]:
                set_lights(zone)(text, root)

    splices = *_write_segments(new, old), write_zones
    return save(config, {"chains": chains, "zones": zones}, *splices), list(named)


def find_donors(chain: ChainConfig, new: Sequence[SegmentConfig]) -> dict[str, SegmentConfig]:
    """Map each new segment's id to its donor: the old segment that had most of its LEDs.

    A new segment whose LEDs were all unused has no donor, and is left out.
    """
    owners = np.full(MAX_LEDS, -1)
    for number, segment in enumerate(chain.segments):
        owners[indices(segment.ranges)] = number
    donors = {}
    for segment in new:
        numbers = owners[indices(segment.ranges)]
        if len(numbers := numbers[numbers >= 0]):
            donors[segment.id] = chain.segments[int(np.bincount(numbers).argmax())]
    return donors


def _read_segments(
    config: Config, chain: ChainConfig, items: list[object]
) -> dict[str, SegmentConfig]:
    """Parse the request's list into segments by id, generating the ids that are not given."""
    old, ids = {segment.id: segment for segment in chain.segments}, Ids(config)
    read: list[tuple[str | None, str | None, Ranges]] = []
    listed = set()
    for number, item in enumerate(items, 1):  # reserve the given ids before generating any
        try:
            if not isinstance(item, dict):
                raise RefusedError('it must be like {"name": "Left", "leds": "1-30"}')
            given = Arguments(item, ("id", "name", "leds"))
            if (id := given.text("id", parse_id)) in listed:
                raise RefusedError(f"{id} is listed twice")
            if id:
                listed.add(id if id in old else ids.take(id))
            read.append((id, given.text("name", parse_name), segment_ranges(given.values, chain)))
        except RefusedError as error:
            raise RefusedError(f"item {number} of segments: {error}") from None
    named = {}
    for number, (id, name, ranges) in enumerate(read, 1):
        id = id or ids.make(name or f"{chain.id[:50]} {number}", "segment")
        segment = old.get(id) or SegmentConfig(
            id=id, name=name_from_id(id), ranges=ranges, power_on=chain.power_on
        )
        named[id] = replace(segment, name=name or segment.name, ranges=ranges)
    return named


def _zones_with_new_segments(
    zones: Sequence[ZoneConfig],
    segments: Mapping[str, SegmentConfig],
    donors: Mapping[str, SegmentConfig],
) -> list[ZoneConfig]:
    """Return the zones with each new segment inserted next to its donor."""
    families: dict[SegmentConfig, list[SegmentConfig]] = {}
    for id, donor in donors.items():
        families.setdefault(donor, [segments[donor.id]]).append(segments[id])
    runs = {donor.id: _in_donor_order(donor, family) for donor, family in families.items()}
    return [
        replace(zone, lights=tuple(id for x in zone.lights for id in runs.get(x, [x])))
        for zone in zones
    ]


def _in_donor_order(donor: SegmentConfig, family: Sequence[SegmentConfig]) -> list[str]:
    """Return the ids of a donor and the segments split from it, in the donor's old LED order."""
    positions, leds = np.full(MAX_LEDS, MAX_LEDS), indices(donor.ranges)
    positions[leds] = np.arange(len(leds))
    return [x.id for x in sorted(family, key=lambda x: int(positions[indices(x.ranges)].min()))]


def _write_segments(chain: ChainConfig, old: Mapping[str, SegmentConfig]) -> list[Splice]:
    """Return the splices for all segments. There are only four, as each costs a parse."""
    kept = [(x, old[x.id]) for x in chain.segments if x.id in old]
    added = [x for x in chain.segments if x.id not in old]

    def move(text: Rewriter, root: MappingNode) -> None:
        for new, was in kept:
            if new.ranges != was.ranges:
                entry = text.descend(root, "chains", chain.id, "segments", new.id)
                set_ranges(text, entry, new.ranges)

    def rename(text: Rewriter, root: MappingNode) -> None:
        for new, was in kept:
            if new.name != was.name:
                entry = text.descend(root, "chains", chain.id, "segments", new.id)
                text.set_beside(entry, "leds", "name", new.name)

    def add(segments: Sequence[SegmentConfig]) -> Splice:
        def splice(text: Rewriter, root: MappingNode) -> None:
            for new in segments:
                add_segment(
                    text, text.descend(root, "chains", chain.id), new.id, _keys_to_write(new)
                )

        return splice

    return [move, rename, add(added[:1]), add(added[1:])]  # the first may add `segments:` itself


def _keys_to_write(segment: SegmentConfig) -> dict[str, Tree]:
    keys: dict[str, Tree | None] = {
        "name": None if segment.name == name_from_id(segment.id) else segment.name,
        "leds": format_ranges(segment.ranges),
        "white_balance": segment.white_balance,
        "dim_to_warm": "off" if segment.dim_to_warm == 0 else segment.dim_to_warm,
    }
    return {key: value for key, value in keys.items() if value}
