"""Tracks a light's colour temperature over time, so that steps and moves can start from it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame, blend
from ledchain.light.fades import DONE, Amount, Fade
from ledchain.light.looks import Look, Looks, Moment, Still
from ledchain.light.state import LightState
from ledchain.util.clock import LightTime


class Glide:
    """The look during a `color_temp_move`: white that follows the black-body curve evenly."""

    moving = True

    def __init__(
        self,
        looks: Looks,
        start: float,
        end: float,
        fade: Fade,
        warming: Callable[[float], Look | None] = lambda kelvin: None,
    ) -> None:
        """`warming` gives the look of a white that dims to warm."""
        self._looks = looks
        self._warming = warming
        self._ends = start, end
        self._fade = fade

    def kelvin(self, now: LightTime) -> float:
        start, end = self._ends
        return start + (end - start) * self._fade.elapsed(now)

    def stopped(self, now: LightTime) -> Look:
        """Return the look of the white that it has reached."""
        kelvin = self.kelvin(now)
        return self._warming(kelvin) or Still(*self._looks.white(kelvin))

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        self.moving = moment.now < self._fade.end
        return self.stopped(moment.now).at(moment)


class White:
    """Tracks a light's colour through its fades, to give the colour temperature nearest to it."""

    def __init__(self, looks: Looks, state: LightState) -> None:
        self.fade = DONE
        self.glide: Glide | None = None
        self._looks = looks
        self._start: LightState | NDArray[np.float32] = state
        self._end = state

    def go(self, state: LightState, fade: Fade, glide: Glide | None = None) -> None:
        """Record that the colour starts fading to that of `state`."""
        now = fade.start
        running = fade.seconds and now < self.fade.end
        self._start = self._color(now) if running else self._end
        self._end, self.fade, self.glide = state, fade, glide

    def kelvin(self, now: LightTime) -> float:
        """Return the colour temperature nearest to what shows now."""
        if self.glide:
            return self.glide.kelvin(now)
        if now >= self.fade.end:
            return self.of(self._end)
        return self._looks.optics.nearest_kelvin(self._color(now))

    def of(self, state: LightState) -> float:
        """Return a state's colour temperature, or the one nearest to its colour."""
        return state.kelvin or self._looks.optics.nearest_kelvin(self._looks.color(state))

    def base(self, now: LightTime, step: float) -> float:
        """Return the colour temperature that a step starts from. Steps in one direction add up."""
        end = self.of(self._end)
        if not self.fade.can_be_caught(now):
            return end
        showing = self.kelvin(now)
        return end if self.fade.kind == "step" and (end - showing) * step > 0 else showing

    def _color(self, now: LightTime) -> NDArray[np.float32]:
        if self.glide:
            return self._looks.optics.kelvin(self.glide.kelvin(now))
        start = (
            self._looks.color(self._start) if isinstance(self._start, LightState) else self._start
        )
        end = self._looks.color(self._end)
        color: NDArray[np.float32] = blend(start[None], end[None], self.fade.elapsed(now))[0]
        return color
