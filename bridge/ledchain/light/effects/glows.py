"""Effects in which the whole light changes together."""

import math

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame, luminance
from ledchain.light.effects.palettes import PALETTES, Palette
from ledchain.light.effects.scene import Animation, Scene, effect, endless
from ledchain.light.effects.tapes import RAMP, STEPS, TURN, ease, scroll, shade

# The sun takes an hour at speed 0, half an hour at 50, and no less than this at 100.
_SUN_SLOWEST_SECONDS = 3600
_SUN_FASTEST_SECONDS = 30
_NIGHT_LIGHTNESS = 0.09  # dim, but still lit on a part with eight bits
_DAWN = (0xFF1800, 0xFF3C00, 0xFF6408, 0xFF8C20, 0xFFAC58, 0xFFD0A0, 0xFFFFFF)
_DUSK = (0xFF2000, 0xFF2810, 0xFF3838, 0xFF5828, 0xFF8C20, 0xFFC890, 0xFFFFFF)


@effect(uses_color=True)
def breathe(scene: Scene) -> Animation:
    """Swells quickly and sinks slowly, like a sleeper's breath."""
    rise = 0.4
    breath = ease(np.minimum(TURN / rise, (1 - TURN) / (1 - rise)))
    tape = shade(breath, scene.amount(0.75, 0.1))
    return scene.tint(scroll(tape, np.zeros(1), -scene.hertz(16, 2)))


@effect(uses_color=True, even=True)
def heartbeat(scene: Scene) -> Animation:
    """A strong beat and a softer one, spreading from the middle."""
    beats = np.exp(-(((TURN - 0.2) / 0.075) ** 2)) + 0.6 * np.exp(-(((TURN - 0.45) / 0.11) ** 2))
    tape = shade(beats / beats.max(), scene.amount(0.75, 0.15))
    return scene.tint(scroll(tape, -0.08 * _off_centre(scene), -scene.hertz(4, 1)))


@effect()
def colorloop(scene: Scene) -> Animation:
    """One colour at a time, all the way round the palette."""
    colors = scene.colors(PALETTES["rainbow"], loop=True)
    # Below intensity 50 the colours pale, and above it the ends run ahead of the middle.
    white = np.float32(0.4 * max(0, scene.amount(1, -1)) ** 2)
    places = max(0, scene.amount(-0.2, 0.2)) * _off_centre(scene)
    tape = (colors + white * (1 - colors)).astype(np.float32)
    return endless(scroll(tape, places, -scene.hertz(240, 6)))


def _sun_seconds(speed: int) -> float:
    return max(_SUN_SLOWEST_SECONDS * (1 - speed / 100), _SUN_FASTEST_SECONDS)


@effect(seconds=_sun_seconds, even=True)
def sunrise(scene: Scene) -> Animation:
    """From a dull red glow to full daylight, once."""
    return _sun(scene, _DAWN, rising=True)


@effect(seconds=_sun_seconds, even=True)
def sunset(scene: Scene) -> Animation:
    """From daylight through gold and rose to a red night light, once."""
    return _sun(scene, _DUSK, rising=False)


def _sun(scene: Scene, own: Palette, *, rising: bool) -> Animation:
    """Build a sunrise or sunset. `own` is the palette to use if none is chosen."""
    seconds = _sun_seconds(scene.speed)
    # Intensity is how far towards white the day gets.
    reached = np.rint(RAMP * scene.amount(0.6, 1) * (STEPS - 1)).astype(np.intp)
    sky = scene.colors(own).take(reached, 0) * shade(ease(RAMP * 2), 0.8)
    # The ends trail the middle, and catch up by full day.
    lag = np.rint(_off_centre(scene) ** 2 * STEPS / 4).astype(np.intp)
    most = int(lag.max(initial=0))
    sky = np.concatenate([sky[:1].repeat(most, 0), sky, sky[-1:].repeat(most, 0)])
    rows = most - lag

    def render(_: float, elapsed: float) -> Frame:
        done = min(max(elapsed / seconds, 0), 1)
        height = done if rising else 1 - done
        level = min(luminance(_NIGHT_LIGHTNESS + (1 - _NIGHT_LIGHTNESS) * height), 1)
        return sky[math.floor(height * (STEPS - 1 + most)) :].take(rows, 0) * np.float32(level)

    return render


def _off_centre(scene: Scene) -> NDArray[np.float64]:
    """Return each LED's distance from the middle: 0 there, and nearly 1 at the ends."""
    return np.abs(2 * scene.positions + 1 - scene.leds) / scene.leds
