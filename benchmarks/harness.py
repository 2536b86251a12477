"""What every benchmark shares. Each module has a `measure()` that returns rows of the table."""

import timeit
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

RUNS = 5
"""How often a figure of a whole process is measured. The median is reported."""


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    met: bool | None = None


def median_seconds(function: Callable[[], object]) -> float:
    """The time of one call: the median of 15 batches, each about 10 ms long."""
    return median_seconds_in_turns([function])[0]


def median_seconds_in_turns(functions: Sequence[Callable[[], object]]) -> list[float]:
    """`median_seconds` of each. Their batches take turns, so that other load slows all alike."""
    timers = [timeit.Timer(function) for function in functions]
    batches = [(timer, max(1, round(0.01 / min(timer.repeat(3, 1))))) for timer in timers]
    rounds = [[timer.timeit(calls) / calls for timer, calls in batches] for _ in range(15)]
    return [median(seconds) for seconds in zip(*rounds, strict=True)]
