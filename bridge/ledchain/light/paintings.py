"""Builds paintings, and fits them to other LEDs. A painting is one sRGB colour for each LED."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Rgb, blend, from_srgb, to_srgb
from ledchain.light.layout import Indices, Where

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


def stretch(painting: bytes, leds: int) -> Painting:
    """Return a stored painting's pixels, resampled to this many LEDs."""
    pixels = np.frombuffer(painting, np.uint8, len(painting) // 3 * 3).reshape(-1, 3)
    return pixels[(2 * np.arange(leds) + 1) * len(pixels) // (2 * max(leds, 1))]


def cut(painting: bytes, leds: int, where: Where = slice(None)) -> bytes:
    """Lay a stored painting over this many LEDs, and return the part at `where`, to be stored."""
    return painting and stretch(painting, leds)[where].tobytes()


class PaintedLeds:
    """The colour that each LED of a chain has in the paintings of its lights."""

    def __init__(self, paintings: Iterable[tuple[Indices, bytes]]) -> None:
        """Each painting comes with the LEDs that it lies on."""
        laid = [
            (leds, painting) for leds, painting in paintings if len(painting) >= 3 and len(leds)
        ]
        size = max((int(leds.max()) + 1 for leds, _ in laid), default=0)
        self._pixels, self._is_painted = np.zeros((size, 3), np.uint8), np.zeros(size, bool)
        for leds, painting in laid:
            self._pixels[leds], self._is_painted[leds] = stretch(painting, len(leds)), True

    def fit(self, painting: bytes, leds: Indices | None) -> bytes:
        """Return a painting in which each of these LEDs keeps its colour. None stands for all.

        If only some of them have one, those are stretched over all. If none has, `painting` is.
        """
        if leds is None:
            return self._pixels[self._is_painted].tobytes() or painting
        known = leds[leds < len(self._pixels)]
        return cut(self._pixels[known[self._is_painted[known]]].tobytes() or painting, len(leds))
