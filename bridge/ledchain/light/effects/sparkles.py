"""Effects in which each LED changes independently of its neighbours."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.light.effects.palettes import PALETTES, swatches
from ledchain.light.effects.scene import Animation, Scene, effect
from ledchain.light.effects.tapes import (
    RAMP,
    STEPS,
    Levels,
    Reader,
    chance,
    doubled,
    ease,
    flicker,
    play,
    shade,
)

_SPARKS = 61  # on the tape that all LEDs read, each at a place of its own
_SPARK_TAPE_LENGTH = 32768
_FEW_LEDS = 12  # with fewer, sparks come more often so that there is something to see
_BULBS = (0xFF1008, 0x10FF20, 0xFF9000, 0x1848FF, 0xFF30A0)
_FIREFLIES = (0x90FF10, 0xD0FF20, 0xFFD820)
_MEADOW = 0x00161C
_DUSK = 0x14121A

_Range = tuple[float, float]  # at speed 0 and at 100


@effect(uses_color=True)
def twinkle(scene: Scene) -> Animation:
    """Stars that brighten and fade over a faint glow."""
    levels, _ = _sparks(scene, (8, 0.8), scene.amount(0.1, 0.9), rise=0.4, floor=0.2)
    return scene.tint(levels)


@effect()
def confetti(scene: Scene) -> Animation:
    """Specks of colour that land quickly and melt away."""
    colors = scene.colors(PALETTES["rainbow"], loop=True)
    return _specks(scene, colors, _DUSK, (12, 1.2), scene.amount(0.3, 1), rise=0.15)


@effect()
def fireflies(scene: Scene) -> Animation:
    """A few yellow-green lights that come and go in a dark meadow."""
    colors = scene.colors(_FIREFLIES)
    return _specks(scene, colors, _MEADOW, (10, 1), scene.amount(0.04, 0.3), rise=0.3)


@effect()
def fairy(scene: Scene) -> Animation:
    """A string of coloured bulbs, each of which wavers gently."""
    colors = swatches(scene.palette or _BULBS)
    bulbs = colors.take(np.arange(scene.leds) % len(colors), 0)
    levels = shade(ease(RAMP * 1.2), scene.amount(0.8, 0.1)).repeat(3, 1)
    waver = flicker(levels, scene.leds, scene.hertz(6, 0.4), (1, 1), (1, 0.79))
    return lambda now, _: bulbs * waver(now)


def _specks(
    scene: Scene, colors: Frame, ground: int, seconds: _Range, lit: float, *, rise: float
) -> Animation:
    """Build sparks that each have their own colour, over a faint background."""
    levels, hues = _sparks(scene, seconds, lit, rise=rise, floor=0)
    faint = colors[:1] * np.float32(0.01) if scene.palette else swatches((ground,))
    night = faint.repeat(scene.leds, 0)
    return lambda now, _: np.maximum(colors.take(hues(now), 0) * levels(now), night)


def _sparks(
    scene: Scene, seconds: _Range, lit: float, *, rise: float, floor: float
) -> tuple[Reader[np.float32], Reader[np.int16]]:
    """Return readers for each LED's level, and for the palette row of its spark.

    A spark lasts about `seconds`, and brightens for the share `rise` of that. An LED is
    in a spark for the share `lit` of the time.
    """
    lit **= min(1, (scene.leds + 3) / (_FEW_LEDS + 3))
    places = chance(scene.leds, seed=21)
    turns_per_second = -scene.hertz(seconds[0] / lit, seconds[1] / lit) / _SPARKS
    return (
        play(_spark_levels(lit, rise, floor), places, turns_per_second),
        play(_spark_hues(), places, turns_per_second),
    )


def _slots() -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """For each row of the tape: which spark's slot it lies in, and how far through it."""
    edges = np.concatenate([[0], np.cumsum(0.65 + 0.7 * chance(_SPARKS, seed=22))])
    rows = np.arange(_SPARK_TAPE_LENGTH) / _SPARK_TAPE_LENGTH
    through, slot = np.modf(np.interp(rows, edges / edges[-1], np.arange(_SPARKS + 1)))
    return slot.astype(np.intp), through


@lru_cache(maxsize=6)
def _spark_levels(lit: float, rise: float, floor: float) -> Levels:
    slot, through = _slots()
    age = (through - (1 - lit) * chance(_SPARKS, seed=23)[slot]) / lit
    peaks = 1 - 0.35 * chance(_SPARKS, seed=24) ** 2
    shape = ease(np.minimum(age / rise, (1 - age) / (1 - rise))) * peaks[slot]
    return doubled(shade(shape, floor))


@cache
def _spark_hues() -> NDArray[np.int16]:
    slot, _ = _slots()
    return doubled((chance(_SPARKS, seed=25) * STEPS).astype(np.int16)[slot])
