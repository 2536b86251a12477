"""The time that an effect takes to render a frame."""

import time
from functools import partial

import numpy as np

from benchmarks.harness import Row, median_seconds
from ledchain.light.effects import EFFECTS, animate

LEDS = 1000
TARGET_SECONDS = 0.0005


def measure() -> list[Row]:
    ranked = sorted((_frame_seconds(name), name) for name in EFFECTS)
    picks = {"Slowest": ranked[-1], "Median": ranked[len(ranked) // 2]}
    return [
        Row(
            f"{which} of {len(ranked)} effects, {LEDS} LEDs",
            f"{seconds * 1e6:.0f} µs ({name})",
            f"under {TARGET_SECONDS * 1e6:.0f} µs",
            seconds < TARGET_SECONDS,
        )
        for which, (seconds, name) in picks.items()
    ]


def _frame_seconds(name: str) -> float:
    # With a palette, since that is never less work than an effect's own colours.
    animation = animate(name, LEDS, np.ones(3, dtype=np.float32), 50, 50, "sunset")
    return median_seconds(partial(animation, time.time(), 60.0))
