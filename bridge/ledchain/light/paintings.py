"""Builds paintings. A painting is one sRGB colour for each LED of a light, and is stored so."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Rgb, blend, from_srgb, to_srgb

Painting = NDArray[np.uint8]


def gradient(colors: Sequence[Rgb], leds: int) -> Painting:
    """Return a gradient through evenly spaced colours, with the first and last on the end LEDs."""
    stops = from_srgb(colors)
    position = np.linspace(0, len(colors) - 1, leds, dtype=np.float32)
    before = position.astype(np.intp).clip(max=len(colors) - 2)
    share = (position - before.astype(np.float32))[:, np.newaxis]
    return to_srgb(blend(stops[before], stops[before + 1], share))


def progress(percent: float, color: Rgb, background: Rgb, leds: int) -> Painting:
    """Return a progress bar.

    The LED at its tip is partly lit, so a short bar shows every percent.
    """
    share = (percent / 100 * leds - np.arange(leds)).clip(0, 1).astype(np.float32)
    return to_srgb(blend(from_srgb([background]), from_srgb([color]), share[:, np.newaxis]))
