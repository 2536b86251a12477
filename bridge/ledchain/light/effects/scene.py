"""Defines effects, their inputs, and the `@effect` decorator that registers them.

An effect's picture depends on its time multiplied by its pace, the rate that `Scene.hertz` gives
it. So that the picture carries on when the pace changes, the time is scaled the other way. From
then on it runs a fixed `shift_seconds` ahead of the wall clock.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.light.effects.palettes import Palette, gradient
from ledchain.light.effects.tapes import STEPS, Levels, Reader, scroll

Animation = Callable[[float, float], Frame]
"""Renders a frame from (seconds since the epoch, seconds since the start). Do not modify it."""

# A tinted effect spreads a palette over this many LEDs, and cycles it in this many seconds.
_PALETTE_LEDS = 150
_PALETTE_SECONDS = 47


@dataclass(frozen=True)
class Scene:
    """What an effect is built for: a light's length, and its settings."""

    leds: int
    color: NDArray[np.float32]
    speed: int
    intensity: float  # whole, except on the way through a zoom
    palette: Palette  # empty for the effect's own colours
    shift_seconds: float = 0.0  # by which the effect's `now` is ahead of the wall clock
    _first_hertz: list[float] = field(default_factory=list, init=False, compare=False, repr=False)

    @property
    def pace(self) -> float:
        """The first rate that `hertz` has given, or 1 if the effect has not asked for any."""
        return self._first_hertz[0] if self._first_hertz else 1.0

    @property
    def positions(self) -> NDArray[np.float64]:
        return np.arange(self.leds, dtype=np.float64)

    def hertz(self, slowest_seconds: float, fastest_seconds: float) -> float:
        """Map `speed` to a rate, on a log scale between the periods at speed 0 and 100."""
        hertz = float((slowest_seconds / fastest_seconds) ** (self.speed / 100) / slowest_seconds)
        if not self._first_hertz:
            self._first_hertz.append(hertz)
        return hertz

    def amount(self, least: float, most: float) -> float:
        """Map `intensity` linearly to a value between `least` at 0 and `most` at 100."""
        return least + (most - least) * self.intensity / 100

    def span(self, shortest: int, longest: int) -> float:
        """Return a pattern length in LEDs that fits a long light a whole number of times."""
        return max(shortest, self.leds / max(1, -(-self.leds // longest)))

    def colors(self, own: Palette = (), *, loop: bool = False) -> Frame:
        """Return `STEPS` colours from the chosen palette, else `own`, else the light's colour."""
        if palette := self.palette or own:
            return gradient(palette, loop)
        return np.tile(self.color.astype(np.float32), (STEPS, 1))

    def tint(self, levels: Reader[np.float32]) -> Animation:
        """Colour a pattern of levels with the light's colour, or with the drifting palette."""
        if not self.palette:
            color: Levels = np.tile(self.color.astype(np.float32), (self.leds, 1))
            return lambda now, _: color * levels(now)
        places = self.positions / _PALETTE_LEDS
        colors = scroll(self.colors(loop=True), places, -1 / _PALETTE_SECONDS)
        shift_seconds = self.shift_seconds  # the palette drifts alike at every speed
        return lambda now, _: colors(now - shift_seconds) * levels(now)


def endless(read: Reader[np.float32]) -> Animation:
    """Make an animation that depends only on the wall clock, not on when it was started."""
    return lambda now, _: read(now)


Builder = Callable[[Scene], Animation]


class FrameSource(Protocol):
    """The source of an own effect's frames, which are drawn in another process."""

    @property
    def uses_color(self) -> bool:
        """As `Effect.uses_color`, which is known for sure only once the effect has loaded."""

    @property
    def waiting(self) -> bool:
        """Whether its first frame has yet to come."""

    def at(self, now: float, elapsed: float) -> tuple[Frame | None, bool]:
        """Return the frame (None for the light's colour) and if more may follow. Never blocks."""


@dataclass(frozen=True)
class Effect:
    """A registered effect: how to build it, and how it behaves."""

    build: Builder
    uses_color: bool  # the light's colour tints it, under the default palette
    seconds: Callable[[int], float]  # at a given speed, until it holds its last frame
    # For an own effect, used instead of `build`. It also takes the effect's start time.
    relay: Callable[[Scene, float], FrameSource] | None = None
    pace: Callable[[int, int, int], float] = lambda *_: 1.0  # by LEDs, speed and intensity
    zooms: bool = False  # intensity sets the pattern's size, so two of them cannot be cross-faded
    even: bool = False  # it is one glow, in which no LED may go dark for its hue


REGISTERED: dict[str, Effect] = {}


def effect(
    *,
    uses_color: bool = False,
    seconds: Callable[[int], float] = lambda _: math.inf,
    zooms: bool = False,
    even: bool = False,
) -> Callable[[Builder], Builder]:
    """Register the decorated function as an effect. Its name is public, so never rename it."""

    def register(build: Builder) -> Builder:
        @lru_cache
        def pace(leds: int, speed: int, intensity: int) -> float:
            build(scene := Scene(leds, np.ones(3, np.float32), speed, intensity, ()))
            return scene.pace

        REGISTERED[build.__name__] = Effect(build, uses_color, seconds, None, pace, zooms, even)
        return build

    return register
