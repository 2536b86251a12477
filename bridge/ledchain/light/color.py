"""Conversions between linear light and the scales that people use.

Linear RGB here is relative to the chain's own dies after white balance: (1, 0, 0) is the red die
alone and (1, 1, 1) is D65.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Frame = NDArray[np.float32]
"""Linear light from 0 to 1, shaped (LEDs, 3)."""

Rgb = tuple[int, int, int]
"""An sRGB colour, 0 to 255 a channel."""

# CIE 1976 lightness, scaled to run from 0 to 1.
_KAPPA = 24389 / 2700
_KNEE_LIGHTNESS = 0.08


def luminance(lightness: float) -> float:
    """Convert a perceived lightness (L* / 100) to linear light."""
    if lightness <= _KNEE_LIGHTNESS:
        return lightness / _KAPPA
    return ((lightness + 0.16) / 1.16) ** 3


def luminances(lightness: NDArray[np.floating[Any]]) -> NDArray[Any]:
    """`luminance` of an array."""
    root = (lightness + 0.16) / 1.16
    return np.where(lightness <= _KNEE_LIGHTNESS, lightness / _KAPPA, root * root * root)


def lightnesses(linear: NDArray[np.float32]) -> NDArray[np.float32]:
    """The inverse of `luminances`."""
    knee = _KNEE_LIGHTNESS / _KAPPA
    return np.where(linear <= knee, linear * _KAPPA, np.cbrt(linear) * 1.16 - 0.16)


def decode_srgb(encoded: ArrayLike) -> NDArray[np.float32]:
    """Convert sRGB values from 0 to 1 to linear light."""
    value = np.asarray(encoded, dtype=np.float32)
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


SRGB_TO_LINEAR = decode_srgb(np.arange(256) / 255).clip(0, 1)
"""Linear light for each sRGB byte."""


def from_srgb(colors: ArrayLike) -> NDArray[np.float32]:
    """Convert sRGB bytes, in any shape, to linear light."""
    return SRGB_TO_LINEAR.take(np.asarray(colors, dtype=np.uint8))


def to_srgb(linear: NDArray[np.float32]) -> NDArray[np.uint8]:
    """Convert linear light, in any shape, to sRGB bytes."""
    value = linear.clip(0, 1)
    encoded = np.where(value <= 0.0031308, value * 12.92, 1.055 * value ** (1 / 2.4) - 0.055)
    return np.asarray(np.rint(encoded * 255), dtype=np.uint8)


# The dies' shares of white's luminance. Parts differ too little for a fade to show it.
_RED_SHARE, _GREEN_SHARE, _BLUE_SHARE = 0.28, 0.63, 0.09
_LUMINANCE_SHARES = np.array([[_RED_SHARE], [_GREEN_SHARE], [_BLUE_SHARE]], dtype=np.float32)
_TINY = np.float32(1e-12)
_MOST_SATURATION_GAIN = 5  # more would make opposite hues flip at once halfway


def blend(start: Frame, end: Frame, share: float | NDArray[np.floating[Any]]) -> Frame:
    """Return the colour that looks `share` (0 to 1) of the way from `start` to `end`.

    Lightness moves evenly in L*. Hue is mixed in square roots, which spaces the colours between
    about evenly and, unlike mixing each die in L*, keeps the hue of a fade from black.
    """
    if len(start) == 1 == len(end) and not isinstance(share, np.ndarray):
        return _blend_colors(*start.tolist()[0], *end.tolist()[0], share)
    root = np.sqrt(start)
    mix = np.square(root + (np.sqrt(end) - root) * share)
    first = lightnesses(start @ _LUMINANCE_SHARES)
    wanted = luminances(first + (lightnesses(end @ _LUMINANCE_SHARES) - first) * share)
    scale = wanted / (mix @ _LUMINANCE_SHARES + _TINY)
    limit = 1 / (largest_channel(mix) + _TINY)
    return np.asarray(mix * np.minimum(scale, limit), dtype=np.float32)


def vivid(mix: Frame, start: Frame, end: Frame, share: float | NDArray[np.floating[Any]]) -> Frame:
    """Return a `blend` with the saturation of its ends, which distant hues lose on the way."""
    (first_top, first_range), (last_top, last_range), (top, own_range) = (
        _top_and_range(pixels) for pixels in (start, end, mix)
    )
    wanted = (first_range + (last_range - first_range) * share) / (
        first_top + (last_top - first_top) * share + _TINY
    )
    gain = (wanted * top / (own_range + _TINY)).clip(1, _MOST_SATURATION_GAIN)
    return np.asarray(np.square(top - (top - np.sqrt(mix)) * gain), dtype=np.float32)


def _top_and_range(pixels: Frame) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return the root of each pixel's largest value, and how far the smallest's is below it."""
    top = np.sqrt(largest_channel(pixels))
    return top, top - np.sqrt(-largest_channel(-pixels))


@lru_cache(maxsize=16)  # the segments of a group ask for the same blend
def _blend_colors(
    r0: float, g0: float, b0: float, r1: float, g1: float, b1: float, share: float
) -> Frame:
    """`blend` for one pixel, which plain floats compute ten times as fast as numpy."""
    mix = [
        (math.sqrt(x) + (math.sqrt(y) - math.sqrt(x)) * share) ** 2
        for x, y in ((r0, r1), (g0, g1), (b0, b1))
    ]
    first = _lightness(_luminance_of(r0, g0, b0))
    wanted = luminance(first + (_lightness(_luminance_of(r1, g1, b1)) - first) * share)
    scale = min(wanted / (_luminance_of(*mix) + 1e-12), 1 / (max(mix) + 1e-12))
    return read_only(np.array([[x * scale for x in mix]], dtype=np.float32))


def read_only(pixels: NDArray[np.float32]) -> NDArray[np.float32]:
    """Protect a cached array from being changed by one of its users."""
    pixels.flags.writeable = False
    return pixels


def _luminance_of(red: float, green: float, blue: float) -> float:
    return red * _RED_SHARE + green * _GREEN_SHARE + blue * _BLUE_SHARE


def _lightness(linear: float) -> float:
    if linear <= _KNEE_LIGHTNESS / _KAPPA:
        return linear * _KAPPA
    return math.cbrt(linear) * 1.16 - 0.16


def largest_channel(pixels: Frame) -> NDArray[np.float32]:
    """The largest of each pixel's three values, as a column. Much quicker than `max(axis=1)`."""
    return np.maximum(np.maximum(pixels[:, :1], pixels[:, 1:2]), pixels[:, 2:])
