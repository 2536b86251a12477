"""Reads a chain's `segments` section, and the `white_balance` key."""

from collections.abc import Callable, Sequence
from functools import partial

from ledchain.config.model import PowerOn, PresetAtStart, SegmentConfig
from ledchain.config.parsing.names import name_from_id, parse_name
from ledchain.config.parsing.ranges import first_repeat, holds, parse_ranges
from ledchain.config.parsing.section import Section, flag, number
from ledchain.config.sections.keys import CHAIN_KEYS, MQTT_KEYS, SEGMENT_HINTS, TOP_KEYS
from ledchain.config.sections.likely_mistakes import warn_of_counts_as_ranges
from ledchain.config.sections.power_on import read_power_on
from ledchain.parts import ISELED_MAX_LEDS, Triple

MAX_SEGMENTS = 1024  # per chain

_FACTOR = number(0, 1, "these are factors, as in [1, 0.9, 0.7]")
_THREE_FACTORS = "expected three factors above 0, as in [1, 0.9, 0.7]"


def read_segments(
    section: Section,
    leds: int | None,
    power_on: PowerOn | PresetAtStart,
    take_id: Callable[[str, Section], None],
) -> tuple[SegmentConfig, ...]:
    """Read a chain's segments, and check that they do not overlap.

    `take_id` is called with each segment's id, and raises if another light has it.
    """
    if len(section) > MAX_SEGMENTS:
        raise section.error(None, f"a chain has at most {MAX_SEGMENTS} segments")
    for key in (*CHAIN_KEYS, *MQTT_KEYS, *TOP_KEYS):
        if section.is_short(key):  # otherwise `fps: 30`, indented too far, becomes a segment
            problem = "is a setting, not a segment such as `left: 1-30`: check its indentation"
            raise section.error(key, problem)
    ranges = partial(parse_ranges, leds=leds or ISELED_MAX_LEDS)
    segments = []
    plain: dict[str, Section] = {}  # the segments whose `leds` is a single number
    for id, segment in section.by_id("leds"):
        take_id(id, segment)
        segment.only("name", "leds", "power_on", "hidden", "white_balance", hints=SEGMENT_HINTS)
        segments.append(
            SegmentConfig(
                id=id,
                name=segment.get("name", parse_name, name_from_id(id)),
                ranges=segment.need_whole("leds", ranges, "1-30"),
                power_on=read_power_on(segment, power_on),
                hidden=segment.get("hidden", flag, False),
                white_balance=read_white_balance(segment),
            )
        )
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


def read_white_balance(section: Section) -> Triple | None:
    """Read the `white_balance` of a chain or a segment. Returns None if it is missing."""
    if "white_balance" not in section:
        return None
    factors = section.each("white_balance", _FACTOR)
    if len(factors) != 3 or not all(factors):
        raise section.error("white_balance", _THREE_FACTORS)
    return factors


def parse_white_balance(value: object) -> Triple | None:
    """Parse a request's three factors, or "default" as None. Raises ValueError."""
    if isinstance(value, str) and value.strip().lower() == "default":
        return None
    factors = tuple(_FACTOR(str(x)) for x in value[:4]) if isinstance(value, list) else ()
    if len(factors) != 3 or not all(factors):
        raise ValueError(_THREE_FACTORS)
    return factors


def overlap(segments: Sequence[SegmentConfig]) -> tuple[str, str] | None:
    """If two segments share an LED, return the later one's id and an error message."""
    led = first_repeat(ends for segment in segments for ends in segment.ranges)
    if led is None:
        return None
    first, *_, last = (segment.id for segment in segments if holds(segment.ranges, led))
    return last, f"LED {led} is already in segment {first}: segments may not overlap"
