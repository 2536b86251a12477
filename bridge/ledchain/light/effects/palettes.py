"""The named palettes. Their colours are all bright, because the effects do the dimming."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame, decode_srgb
from ledchain.light.effects.tapes import STEPS

Palette = tuple[int, ...]
"""Evenly spaced sRGB colours as 0xRRGGBB, from an effect's shadows to its highlights.

A palette that ends on its first colour is a ring. A looping effect runs through any other palette
forwards and then backwards.
"""

PALETTES: dict[str, Palette] = {
    "default": (),
    "aurora": (0x9030FF, 0x3070FF, 0x00FFB0, 0x20FF50, 0x90FF50),
    "autumn": (0xD02010, 0xFF5010, 0xFF8C10, 0xFFC030, 0xC0C020),
    "candy": (0xFF3090, 0xFF90D0, 0xFFF0FF, 0x70E0FF, 0xA070FF),
    "christmas": (0xFF0000, 0xFF0000, 0xFFC070, 0x00FF20, 0x00FF20),
    "fire": (0xFF1400, 0xFF4600, 0xFF7800, 0xFFA010, 0xFFC840),
    "forest": (0x00C040, 0x20E020, 0x70F010, 0xC0FF20, 0xFFF070),
    "halloween": (0x7000FF, 0xA000FF, 0xFF5000, 0xFF8000, 0x70FF00),
    "ice": (0x2050FF, 0x50A0FF, 0xA0E0FF, 0xFFFFFF),
    "lavender": (0x5020FF, 0x9050FF, 0xC890FF, 0xFFC0F0),
    "neon": (0xFF0080, 0xC000FF, 0x3040FF, 0x00F0FF),
    "ocean": (0x0020FF, 0x0060FF, 0x00B0FF, 0x00F0E0, 0xB0FFF0),
    "pastel": (0xFF9CA8, 0xFFD090, 0xB0FFA8, 0x98D8FF, 0xD0A8FF, 0xFF9CA8),
    "rainbow": (0xFF0000, 0xFF9000, 0xC0F000, 0x00FF30, 0x00C0F0, 0x2020FF, 0xE000D0, 0xFF0000),
    "rose": (0xFF0030, 0xFF3060, 0xFF7890, 0xFFC0B0),
    "sunset": (0x6020E0, 0xD020A0, 0xFF3840, 0xFF7810, 0xFFC040),
    "tropical": (0x00D0FF, 0x00FF90, 0xF0F020, 0xFF8020, 0xFF3080),
    "warm": (0xFF7818, 0xFF9838, 0xFFB468, 0xFFD4A0),
}
"""The palettes by name: the built-in ones and, while a bridge runs, the user's own."""

BUILT_IN_PALETTES = tuple(PALETTES)

MAX_COLORS = 32  # of a palette without positions
LAST_POSITION = 255


class _Placed(tuple[int, ...]):
    """A palette with a colour for each position, which remembers the colours that it was given."""

    given: Palette


def placed(positions: Sequence[int], colors: Palette) -> Palette:
    """Make a palette from colours at rising positions. Two at one position make a hard edge."""
    blend = _blend(colors, positions, np.arange(LAST_POSITION + 1.0)).clip(0, 1)
    palette = _Placed(int.from_bytes(row.tobytes()) for row in (255 * blend + 0.5).astype(np.uint8))
    palette.given = colors[:: math.ceil(len(colors) / MAX_COLORS)]
    return palette


def given_colors(palette: Palette) -> Palette:
    """Return the colours that the palette was written with, without the blends between them."""
    return palette.given if isinstance(palette, _Placed) else palette


def outline(palette: Palette) -> Palette:
    """Return evenly spaced colours that are enough for a small picture of the palette."""
    return palette[::5] if isinstance(palette, _Placed) else palette


@lru_cache(maxsize=64)
def gradient(palette: Palette, loop: bool) -> Frame:
    """Return `STEPS` linear colours through the palette. With `loop` they return to the first."""
    stops = palette + palette[-2::-1] if loop and palette[0] != palette[-1] else palette
    along = np.linspace(0, len(stops) - 1, STEPS, endpoint=not loop)
    colors = decode_srgb(_blend(stops, range(len(stops)), along)).clip(0, 1)
    colors.flags.writeable = False
    return colors


def swatches(palette: Palette) -> Frame:
    """Return the palette's distinct colours in linear light."""
    return decode_srgb(_encoded(tuple(dict.fromkeys(given_colors(palette))))).clip(0, 1)


def _blend(
    colors: Palette, positions: Sequence[int], along: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Return the sRGB colour at each place in `along`."""
    channels = _encoded(colors).T
    blend = np.stack([np.interp(along, positions, channel) for channel in channels], axis=1)
    # A plain blend is darker halfway between two hues, which would show as a band.
    strength = np.interp(along, positions, np.linalg.norm(channels, 3, axis=0))
    found = np.linalg.norm(blend, 3, axis=1).clip(min=1e-12)  # black has no strength
    blend *= (strength / found)[:, None]
    return blend


def _encoded(palette: Palette) -> NDArray[np.float64]:
    return np.array([list(color.to_bytes(3)) for color in palette], dtype=np.float64) / 255
