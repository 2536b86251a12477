"""Effects made of drifting noise, whose features keep their size in LEDs on any light."""

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.light.effects.palettes import PALETTES
from ledchain.light.effects.scene import Animation, Scene, effect, endless
from ledchain.light.effects.tapes import RAMP, STEPS, drift, ease, flicker, shade

_CANDLE = (0xFF5400, 0xFF7408, 0xFF9020)
_FLAMES = (0xFF0800, 0xFF2400, 0xFF4800, 0xFF7000, 0xFF9C08, 0xFFCC40)
_EMBERS = (0xFF0C00, 0xFF1C00, 0xFF3800, 0xFF6C08)
_LAVA = (0xA000C0, 0xE00050, 0xFF1000, 0xFF5000, 0xFF9000)
_SKY = (0x2068FF, 0x4890FF, 0x88BCFF, 0xD8E8FF, 0xFFF8F0)
_PLASMA = (0x00C0FF, 0x2020FF, 0xA000FF, 0xFF0080, 0xFF8020)


@effect(uses_color=True)
def candle(scene: Scene) -> Animation:
    """Burns quietly, and gutters in a draught now and then. White light gives a real flame."""
    height = 1 - 0.3 * RAMP - 0.7 * RAMP**5
    colors = _at(scene.colors(_CANDLE if _is_white(scene.color) else ()), height)
    table = colors * shade(height, scene.amount(0.8, 0.2))
    layers = (17, 1), (23, -0.77), (11, 0.41), (29, -0.09)
    return endless(drift(table, scene.positions, scene.hertz(1, 0.17), *layers))


@effect()
def fire(scene: Scene) -> Animation:
    """Tongues of flame that leap and die down all along the light."""
    heat = RAMP ** scene.amount(2.2, 0.5) * scene.amount(0.85, 1)
    table = _at(scene.colors(_FLAMES), heat) * shade(heat**0.6, 0.2)
    layers = (3, 1), (3, 0.83), (4, 0.53), (7, 0.19)
    return endless(flicker(table, scene.leds, scene.hertz(1, 0.17), *layers))


@effect()
def embers(scene: Scene) -> Animation:
    """Coals that glow and fade where they lie."""
    heat = RAMP ** scene.amount(5, 1)
    table = _at(scene.colors(_EMBERS), heat) * shade(heat**0.8, 0.22)
    layers = (1.1, 0.31), (1.7, -0.23), (9, 1), (13, -0.73)
    return endless(drift(table, scene.positions, scene.hertz(8, 0.6), *layers))


@effect()
def aurora(scene: Scene) -> Animation:
    """Curtains of green and violet that wander through the night."""
    hertz = scene.hertz(12, 0.8)
    colors = _at(scene.colors(PALETTES["aurora"]), RAMP**0.8)
    hues = drift(colors, scene.positions, hertz, (19, 0.37), (27, -0.29))
    levels = shade(RAMP ** scene.amount(2.4, 0.4), 0.2).repeat(3, 1)
    curtains = drift(levels, scene.positions, hertz, (5, 1.3), (9, -0.53), (7, 0.61))
    return lambda now, _: hues(now) * curtains(now)


@effect()
def ocean(scene: Scene) -> Animation:
    """Swells of deep blue that roll along, with foam on the highest."""
    height = (0.75 * RAMP**1.3 + 0.25 * RAMP**10) * scene.amount(0.55, 1)
    table = _at(scene.colors(PALETTES["ocean"]), height) * shade(height**0.6, 0.36)
    layers = (13, 1), (8, 1.27), (5, 1.13), (10, -0.37)
    return endless(drift(table, scene.positions, scene.hertz(10, 0.8), *layers))


@effect()
def forest(scene: Scene) -> Animation:
    """Patches of sun through moving leaves."""
    sun = RAMP ** scene.amount(5, 0.9)
    table = _at(scene.colors(PALETTES["forest"]), sun) * shade(sun**0.8, 0.36)
    layers = (2.1, 1), (3.1, -0.79), (11, 0.29), (15, -0.19)
    return endless(drift(table, scene.positions, scene.hertz(8, 0.6), *layers))


@effect()
def clouds(scene: Scene) -> Animation:
    """White clouds that cross a blue sky."""
    cover = RAMP ** (2 ** scene.amount(2.6, -1))
    table = _at(scene.colors(_SKY), cover) * shade(cover, 0.8)
    layers = (21, 1), (13, 1.19), (9, 2.71), (5, 3.7)
    return endless(drift(table, scene.positions, scene.hertz(40, 2), *layers))


@effect()
def lava(scene: Scene) -> Animation:
    """The blobs of a lava lamp, which meet and part."""
    wax = 0.5 * ease((RAMP - scene.amount(0.65, 0.05)) / 0.35) + 0.2 * RAMP + 0.3 * RAMP**4
    table = _at(scene.colors(_LAVA), wax) * shade(wax**0.7, 0.3)
    layers = (6, 1), (8.2, -0.79), (4.3, 0.29)
    return endless(drift(table, scene.positions, scene.hertz(24, 1.2), *layers))


@effect(zooms=True)
def plasma(scene: Scene) -> Animation:
    """Bright colours that flow into each other: the plainest way to show a palette."""
    positions = scene.positions * 2 ** scene.amount(-1.6, 1.6)
    layers = (14, 1), (19, -0.79), (10, 0.29)
    return endless(drift(scene.colors(_PLASMA), positions, scene.hertz(30, 1.2), *layers))


def _at(colors: Frame, shares: NDArray[np.float64]) -> Frame:
    """Return the colours at these positions, from 0 to 1, along a gradient."""
    return colors.take(np.rint(shares * (STEPS - 1)).astype(np.intp), 0)


def _is_white(color: NDArray[np.float32]) -> bool:
    """Whether this is near a white from 2000 to 6500 K. Along those, blue is about green^2.6."""
    red, green, blue = (float(channel) for channel in color)
    return red > 0.9 and green > 0.2 and abs(blue - green**2.6) < 0.2
