"""Reads a chain's `segments` section."""

from collections.abc import Callable, Sequence
from functools import partial

from ledchain.config.model import ChainConfig, SegmentConfig
from ledchain.config.parsing.kinds import StartSetting
from ledchain.config.parsing.ranges import first_repeat, holds, parse_ranges
from ledchain.config.parsing.section import Section
from ledchain.config.sections.keys import CHAIN_KEYS, MQTT_KEYS, SEGMENT_HINTS, TOP_KEYS
from ledchain.config.sections.likely_mistakes import warn_of_counts_as_ranges
from ledchain.config.settings import keys_of, read
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.util.names import name_from_id

MAX_SEGMENTS = 1024  # per chain


def read_segments(
    section: Section,
    leds: int | None,
    power_on: StartSetting,
    take_id: Callable[[str, Section], None],
) -> tuple[SegmentConfig, ...]:
    """Read a chain's segments, and check that they do not overlap.

    `take_id` is called with each segment's id, and raises if another light has it.
    """
    if len(section) > MAX_SEGMENTS:
        raise section.error(None, f"a chain has at most {MAX_SEGMENTS} segments")
    for key in (*CHAIN_KEYS, *MQTT_KEYS, *TOP_KEYS):
        # Otherwise `fps: 30`, indented too far, becomes a segment. Releases allowed these two ids.
        if section.is_short(key) and key not in ("ddp", "dies"):
            problem = "is a setting, not a segment such as `left: 1-30`: check its indentation"
            raise section.error(key, problem)
    parse_leds = partial(parse_ranges, leds=leds or ISELED_MAX_LEDS)
    segments = []
    plain: dict[str, Section] = {}  # the segments whose `leds` is a single number
    for id, segment in section.by_id("leds"):
        take_id(id, segment)
        segment.only(*keys_of(SegmentConfig), hints=SEGMENT_HINTS)
        usual = {"name": name_from_id(id), "power_on": power_on}
        ranges = segment.need_whole("leds", parse_leds, "1-30")
        segments.append(read(segment, SegmentConfig, usual, id=id, ranges=ranges))
        if segment.typed("leds").isdecimal():
            plain[id] = segment
    if found := overlap(segments):
        id, problem = found
        if id in plain:
            problem += (
                " (one number is one LED, not a count: write the first and last, as in 31-60)"
            )
        raise section.section(id, "leds").error("leds", problem)
    warn_of_counts_as_ranges(segments, plain, leds)
    return tuple(segments)


def check_dim_to_warm(section: Section, chain: ChainConfig) -> None:
    """Refuse `dim_to_warm` on a chain with one white, and on its segments."""
    low, high = chain.part.kelvin_range
    if low < high:
        return
    problem = f"these LEDs have one white, of {low} K, which cannot get warmer: remove it"
    if chain.dim_to_warm:
        raise section.error("dim_to_warm", problem)
    for segment in chain.segments:
        if segment.dim_to_warm:
            raise section.section("segments").section(segment.id).error("dim_to_warm", problem)


def overlap(segments: Sequence[SegmentConfig]) -> tuple[str, str] | None:
    """If two segments share an LED, return the later one's id and an error message."""
    led = first_repeat(ends for segment in segments for ends in segment.ranges)
    if led is None:
        return None
    first, *_, last = (segment.id for segment in segments if holds(segment.ranges, led))
    return last, f"LED {led} is already in segment {first}: segments may not overlap"
