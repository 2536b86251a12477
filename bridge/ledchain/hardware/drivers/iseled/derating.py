"""Dims a chain that is too hot."""

import math

_FULL_DIMMING_KELVIN = 20.0  # this far above the limit the light is at its lowest
_LOWEST_CEILING = 0.1  # heat never turns a light off
_HYSTERESIS_KELVIN = 2.0  # a reading moves in steps of 1.15 K
_CHANGE_PER_SECOND = 0.2  # as a share of the ceiling, so that it looks even
_STEP_SECONDS = 1 / 30


class Derating:
    """Computes `ceiling`, the factor that dims a chain which is too hot.

    The ceiling falls in proportion to the excess temperature, and moves to each new value
    gradually.
    """

    def __init__(self, max_celsius: float) -> None:
        self._max_celsius = max_celsius
        self._target = 1.0
        self._next_step = -math.inf
        self._measured = False
        self.ceiling = 1.0
        self.overheating: bool | None = None

    def measure(self, hottest_celsius: float | None) -> None:
        """Set the target from the hottest LED's temperature. None leaves the target unchanged."""
        if hottest_celsius is None:
            self.overheating = None
            return
        excess = hottest_celsius - self._max_celsius
        self.overheating = excess > (-_HYSTERESIS_KELVIN if self.overheating else 0)
        share = min(max(excess / _FULL_DIMMING_KELVIN, 0), 1)
        self._target = 1 - share * (1 - _LOWEST_CEILING)
        if not self._measured:  # a chain that is hot at start-up was dimmed by the last run
            self._measured, self.ceiling = True, self._target

    def advance(self, now: float) -> float:
        """Move the ceiling a step if one is due, and return the time of the next step."""
        if self.ceiling != self._target and now >= self._next_step:
            factor = 1 + _CHANGE_PER_SECOND * _STEP_SECONDS
            self.ceiling = min(max(self._target, self.ceiling / factor), self.ceiling * factor)
            self._next_step = now + _STEP_SECONDS
        return math.inf if self.ceiling == self._target else self._next_step
