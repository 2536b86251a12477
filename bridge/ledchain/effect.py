"""The public API for a user's own effects. docs/python.md describes each name.

The built-in effects use the same functions, without the argument checks.
"""

from ledchain.light.color import Frame
from ledchain.light.effects.scene import Animation, effect
from ledchain.light.effects.tapes import RAMP, STEPS, TURN
from ledchain.runtime.user_effects.toolkit import (
    Scene,
    chance,
    drift,
    ease,
    endless,
    flicker,
    from_srgb,
    scroll,
    shade,
)

__all__ = [
    "RAMP",
    "STEPS",
    "TURN",
    "Animation",
    "Frame",
    "Scene",
    "chance",
    "drift",
    "ease",
    "effect",
    "endless",
    "flicker",
    "from_srgb",
    "scroll",
    "shade",
]
