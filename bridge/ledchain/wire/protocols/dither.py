"""Computes the fixed offsets of spatial dithering, which a quantiser adds before it rounds.

Of 60 LEDs that should show code 1.25, the 15 with the highest offsets show 2 and the others 1. The
offsets of a segment are evenly spaced in value, so its mean is right to about one LED's step. They
are ordered by the golden ratio, which keeps the brighter LEDs apart at every level.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledchain.wire.protocols.levels import Planes

LARGEST_OFFSET = 0.5 - 2**-8
"""Far enough below a half that float error never moves a whole code, such as black or full."""

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def spread(count: int) -> NDArray[np.float64]:
    """Evenly spaced values between 0 and 1, ordered so that any run of them is nearly even too."""
    return _evenly_spaced(np.arange(count) * _GOLDEN_RATIO % 1)


def dither_offsets(leds: int, segments: Sequence[NDArray[np.intp]] = ()) -> Planes:
    """An offset for each LED. Its three dies share it, so that grey stays grey.

    The offsets are evenly spread over each segment, whichever LEDs it has, and over all segments
    together.
    """
    present = [np.sort(segment[segment < leds]) for segment in segments] or [np.arange(leds)]
    # Each segment is shifted by its own share of its spacing, to fall between the others.
    shifts = spread(len(present)) - 0.5
    thresholds = [
        spread(len(members)) + shift / max(len(members), 1)
        for members, shift in zip(present, shifts, strict=True)
    ]
    offsets = np.zeros((3, leds), np.float32)
    offsets[:, np.concatenate(present)] = _evenly_spaced(np.concatenate(thresholds)) - 0.5
    return offsets.clip(-LARGEST_OFFSET, LARGEST_OFFSET)


def _evenly_spaced(values: NDArray[np.floating]) -> NDArray[np.float64]:
    """Replace the values with evenly spaced ones between 0 and 1, keeping their rank order."""
    ranks = values.argsort(kind="stable").argsort()
    return (ranks + 0.5) / max(len(values), 1)
