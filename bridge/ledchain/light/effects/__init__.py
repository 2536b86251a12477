"""Effects: pure functions of time and position.

An effect is a function under `@effect`. It is given a `Scene`, builds its tables once and returns
the function that renders a frame, in a handful of look-ups. Nothing is kept between frames, so the
frame rate does not matter, and bridges whose clocks agree run in step.
"""

import numpy as np
from numpy.typing import NDArray

from ledchain.light.effects import glows, nature, runners, sparkles  # noqa: F401 (they register)
from ledchain.light.effects.palettes import PALETTES
from ledchain.light.effects.scene import REGISTERED, Animation, Effect, Scene

__all__ = ["BUILT_IN_EFFECTS", "EFFECTS", "PALETTES", "Animation", "Effect", "animate"]

EFFECTS: dict[str, Effect] = dict(sorted(REGISTERED.items()))
"""The effects by name: the built-in ones and, while a bridge runs, the user's own."""

BUILT_IN_EFFECTS = tuple(EFFECTS)


def animate(
    name: str, leds: int, color: NDArray[np.float32], speed: int, intensity: int, palette: str
) -> Animation:
    """Build an effect for `leds` LEDs. `color` is linear; speed and intensity are 0 to 100."""
    return EFFECTS[name].build(Scene(leds, color, speed, intensity, PALETTES[palette]))
