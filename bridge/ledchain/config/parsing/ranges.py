"""Parses and formats LED ranges: `7`, `1-72`, `144-100, 98-73`, or a list of these.

LEDs count from 1, both ends are included, and a range that starts high runs backwards.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Ranges = tuple[tuple[int, int], ...]

MAX_LEDS = 20_000  # per chain; every serial framing allows more than this

# Word processors turn a hyphen into any of these dashes.
_RANGE = re.compile(r"([0-9]{1,9})(?:\s*(?:[-\u2010-\u2015\u2212]|\.\.|to)\s*([0-9]{1,9}))?")
_EXAMPLES = 'write LEDs as 7, 1-72 or "144-100, 98-73"'


def parse_ranges(value: object, leds: int | None) -> Ranges:
    """Parse ranges on a chain of `leds` LEDs, or of `MAX_LEDS` if that is None.

    Raises ValueError with a message for users.
    """
    text = _joined(value) if isinstance(value, list) and value else _text(value)
    pieces = re.split("[,;]", text, maxsplit=MAX_LEDS)
    if len(pieces) > MAX_LEDS:
        raise ValueError(f"a chain has at most {MAX_LEDS} LEDs")
    ranges = tuple(_parse_one(piece.strip(), leds) for piece in pieces)
    if (led := first_repeat(ranges)) is not None:
        raise ValueError(f"LED {led} is listed twice")
    return ranges


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError(_EXAMPLES)
    if isinstance(value, int) and abs(value) >= 10**9:
        raise ValueError(f"a chain has at most {MAX_LEDS} LEDs")
    return str(value).strip().strip("\u201c\u201d\u201e\u2018\u2019").removesuffix(",")


def _joined(items: list[object]) -> str:
    """Convert a list of ranges to text. An inner pair is a range, as in the `info` topic."""
    texts = [
        "-".join(map(_text, item)) if isinstance(item, list) and len(item) == 2 else _text(item)
        for item in items
    ]
    if reads_two_ways(texts):
        first, last = texts
        raise ValueError(
            f"[{first}, {last}] could be a range or two LEDs: write LEDs as {first}-{last} "
            f'for the range, or as "{first}, {last}" for the two'
        )
    return ", ".join(texts)


def reads_two_ways(items: Sequence[str]) -> bool:
    """Whether a list is ambiguous: two numbers could be a range's ends or two single LEDs."""
    return len(items) == 2 and all(re.fullmatch("[0-9]{1,9}", item) for item in items)


def _parse_one(piece: str, leds: int | None) -> tuple[int, int]:
    match = _RANGE.fullmatch(piece.lower())
    if not match:
        # Do not quote letters: a line misplaced among the segments may contain a password.
        shown = "that" if any(map(str.isalpha, piece)) else repr(piece[:30])
        raise ValueError(f"{shown} is not a range: {_EXAMPLES}")
    ends = int(match[1]), int(match[2] or match[1])
    if min(ends) < 1:
        raise ValueError("LEDs count from 1, so there is no LED 0")
    limit = MAX_LEDS if leds is None else leds
    if max(ends) > limit:
        raise ValueError(f"there is no LED {max(ends)}: the last is {limit}")
    return ends


def first_repeat(ranges: Iterable[tuple[int, int]]) -> int | None:
    """Return the lowest LED that is in more than one range, or None."""
    ordered = sorted((min(ends), max(ends)) for ends in ranges)
    return next((low for (_, high), (low, _) in pairwise(ordered) if low <= high), None)


def holds(ranges: Ranges, led: int) -> bool:
    """Whether the LED is in one of the ranges."""
    return any(min(ends) <= led <= max(ends) for ends in ranges)


def reverse(ranges: Ranges) -> Ranges:
    """Return ranges that cover the same LEDs in the opposite order."""
    return tuple((last, first) for first, last in reversed(ranges))


def merged(ranges: Ranges) -> Ranges:
    """Return the same LEDs in the fewest ranges, as `3-5` for `3, 4-5`. None may be there twice."""
    runs: list[tuple[int, int]] = []
    for first, last in ranges:
        runs.append((runs.pop()[0] if runs and abs(first - runs[-1][1]) == 1 else first, last))
    return tuple(runs)


def format_ranges(ranges: Iterable[tuple[int, int]]) -> str:
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in ranges)


def indices(ranges: Iterable[tuple[int, int]]) -> NDArray[np.intp]:
    """Return the LEDs' indices in a frame, from 0, in the order written."""
    runs = [
        np.arange(first - 1, last) if first <= last else np.arange(first - 1, last - 2, -1)
        for first, last in ranges
    ]
    return np.concatenate(runs, dtype=np.intp) if runs else np.empty(0, np.intp)
