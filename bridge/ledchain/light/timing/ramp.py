"""Fades a light's level over time."""

import math

import numpy as np

from ledchain.light.fades import DONE, Amount, Fade
from ledchain.util.clock import LightTime

FAINTEST_LEVEL = 1e-3  # above 0, so that a light has its colour in the first frame after ON
_MAX_FRONTS = 4


class Ramp:
    """The level that a light shows, from 0 to 255, on its way to a target.

    It also tracks the exact level, which in a proportional group can be fractional and below 1.
    """

    def __init__(self, level: float, exact: float) -> None:
        self.target = level
        self.fade = DONE
        self._start: Amount = level
        self._exact = exact, exact
        self._fades: tuple[Fade, ...] = ()  # several, if sweeps to the same level overlap
        self._end = -math.inf

    def go(self, level: float, exact: float, fade: Fade) -> None:
        """Start fading to `level`, from what shows when `fade` starts."""
        now = fade.start
        joins = fade.front and level == self.target and self.is_sweeping(now)
        if joins and any(_is_ahead(running, fade) for running in self._fades):
            self._exact = exact, exact
            return
        self._exact = self.exact(now), exact
        if joins and len(self._fades) < _MAX_FRONTS:
            self._fades, self._end = (*self._fades, fade), min(self._end, fade.end)
        else:
            self._start = self.at(now)
            there = isinstance(self._start, float) and self._start == level
            self._fades, self._end = ((), -math.inf) if there else ((fade,), fade.end)
        self.target, self.fade = level, fade

    def resize(self) -> None:
        """End a fade in which the LEDs have different levels, because their number has changed."""
        if not isinstance(self._start, float) or self.fade.front:
            self._start, self._fades, self._end, self.fade = self.target, (), -math.inf, DONE

    def at(self, now: LightTime) -> Amount:
        """Return the level that shows: one number, or one for each LED during or after a sweep."""
        if now >= self._end:
            return self.target
        share = self._fades[0].share(now)
        for other in self._fades[1:]:
            share = np.maximum(share, other.share(now))
        level = self._start + (self.target - self._start) * share
        if isinstance(level, float):
            return max(level, FAINTEST_LEVEL) if self.target else level
        return level

    def single_fade(self, now: LightTime) -> tuple[Amount, Fade] | None:
        """Return the start level and the fade, or None while several sweeps run together."""
        if now >= self._end:
            return self.target, DONE
        return (self._start, self._fades[0]) if len(self._fades) == 1 else None

    def due(self, now: LightTime) -> float:
        """Return when the next frame is worth drawing, or infinity at rest."""
        return math.inf if now >= self._end else min(self._end, self.fade.due(now))

    def is_sweeping(self, now: LightTime) -> bool:
        return now < self._end and self.fade.front is not None

    def exact(self, now: LightTime) -> float:
        start, end = self._exact
        return start + (end - start) * self.fade.elapsed(now)

    def base(self, now: LightTime, step: float) -> float:
        """Return the exact level that a step starts from. Steps in one direction add up."""
        start, end = self._exact
        adds_up = self.fade.kind == "step" and (end - start) * step > 0
        return self.exact(now) if self.fade.can_be_caught(now) and not adds_up else end


def _is_ahead(running: Fade, new: Fade) -> bool:
    """Whether a running sweep goes the same way as a new one, and ends no later."""
    if running.front is None or new.front is None or running.end > new.end:
        return False
    return np.array_equal(running.front.distances, new.front.distances)
