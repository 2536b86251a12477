"""The helpers that own effects import.

They wrap those of the built-in effects, accept more forms of argument, and explain mistakes.
"""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ledchain.light.color import Frame, decode_srgb
from ledchain.light.effects import scene, tapes
from ledchain.light.effects.scene import Animation
from ledchain.light.effects.tapes import RAMP, STEPS, Levels, Reader
from ledchain.runtime.user_effects.forms import (
    above_zero,
    column,
    layers_of,
    number,
    numbers,
    palette_of,
    rgb_of,
    row,
    whole,
)

_SEEDS = 1 << 32
_ROUNDING = 1e-3  # the tolerance for values outside 0 to 255


class Scene(scene.Scene):
    """What an own effect is built for: a light's length, and its settings."""

    def hertz(self, slowest_seconds: float, fastest_seconds: float) -> float:
        return super().hertz(
            above_zero("hertz: slowest_seconds", slowest_seconds),
            above_zero("hertz: fastest_seconds", fastest_seconds),
        )

    def span(self, shortest: int, longest: int) -> float:
        above_zero("span: longest", longest)
        return super().span(shortest, longest)

    def colors(self, own: object = (), *, loop: bool = False) -> Frame:
        return super().colors(palette_of("colors", own), loop=loop)

    def tint(self, levels: Callable[[float], ArrayLike] | ArrayLike) -> Animation:
        def read(now: float) -> Levels:
            values = numbers("tint: levels", levels(now) if callable(levels) else levels)
            if values.shape not in ((self.leds, 3), (1, 3)):  # else a level for each die
                values = column("tint: levels", values)
            if len(values) not in (1, self.leds):
                raise ValueError(f"tint: expected 1 or {self.leds} levels, not {len(values)}")
            return values.astype(np.float32)

        return super().tint(read)


def chance(count: int, seed: float) -> NDArray[np.float64]:
    """Return `count` pseudo-random numbers from 0 to below 1, the same on every machine."""
    if not isinstance(seed, int | np.integer):
        seed = number("chance: seed", seed)
        seed = seed if seed.is_integer() else zlib.crc32(seed.hex().encode())
    return tapes.chance(whole("chance: count", count), int(seed) % _SEEDS)


def ease(values: ArrayLike) -> NDArray[np.float64]:
    """Return a smooth step: 0 for values up to 0, and 1 for values from 1 on."""
    return tapes.ease(numbers("ease: values", values))


def shade(shape: ArrayLike, floor: float = 0.0) -> Levels:
    """Convert a shape from 0 to 1 to levels whose perceived lightness runs from `floor` to 1."""
    floor = number("shade: floor", floor)
    if not 0 <= floor <= 1:
        raise ValueError(f"shade: floor must be from 0 to 1, not {floor:g}")
    return tapes.shade(row("shade: shape", shape), floor)


def from_srgb(colors: object) -> NDArray[np.float32]:
    """Convert sRGB values from 0 to 255, in any shape, or colours as text, to linear light."""
    if isinstance(colors, str | dict):
        colors = rgb_of("from_srgb", colors)
    elif isinstance(colors, list | tuple) and any(isinstance(x, str | dict) for x in colors):
        colors = [rgb_of("from_srgb", each) for each in colors]
    values = numbers("from_srgb: colors", colors)
    if len(wrong := values[(values < -_ROUNDING) | (values > 255 + _ROUNDING)]):
        hint = ': write 0xRRGGBB as "#rrggbb"' if wrong[0] > 0xFFF else ""
        raise ValueError(f"from_srgb: values must be from 0 to 255, not {wrong[0]:.8g}{hint}")
    return decode_srgb(values / 255).clip(0, 1)


def scroll(table: ArrayLike, places: ArrayLike, hertz: float) -> Reader[Any]:
    """Read a looped table at `places`, given in turns, as it scrolls `hertz` turns a second."""
    rows = _table("scroll", table)
    return tapes.scroll(rows, row("scroll: places", places), number("scroll: hertz", hertz))


def drift(table: ArrayLike, positions: ArrayLike, hertz: float, *layers: object) -> Reader[Any]:
    """Read a table at places that drift smoothly, by layers of noise, each `(size, rate)`."""
    places, hertz = row("drift: positions", positions), number("drift: hertz", hertz)
    return tapes.drift(_resampled("drift", table), places, hertz, *layers_of("drift", layers))


def flicker(table: ArrayLike, leds: int, hertz: float, *layers: object) -> Reader[Any]:
    """Like `drift`, but in place: in each layer, patches of `size` LEDs vary independently."""
    leds, hertz = whole("flicker: leds", leds), number("flicker: hertz", hertz)
    patches = [(max(1.0, size), rate) for size, rate in layers_of("flicker", layers)]
    return tapes.flicker(_resampled("flicker", table), leds, hertz, *patches)


def endless(read: Reader[np.float32]) -> Animation:
    """Make an animation from a function of `now`, for an effect that ignores its start time."""
    if not callable(read):
        raise ValueError("endless: expected a function of now, as in lambda now: frame")
    return scene.endless(read)


def _table(function: str, table: ArrayLike) -> NDArray[Any]:
    values = numbers(f"{function}: table", table)
    if not values.ndim or not len(values):
        raise ValueError(f"{function}: table must be a list with at least one row")
    return np.asarray(table)  # whole numbers stay whole, as they may be indices


def _resampled(function: str, table: ArrayLike) -> NDArray[Any]:
    """Interpolate the table to `STEPS` rows."""
    rows = _table(function, table)
    if len(rows) == STEPS:
        return rows
    knots = np.linspace(0, 1, len(rows))
    return np.apply_along_axis(lambda values: np.interp(RAMP, knots, values), 0, rows)
