"""Keeps the hue of effects and paintings on parts with coarse steps and no dithering.

Rounded to one step, warm white is red (1, 0, 0) or olive (1, 1, 0). So an LED goes dark below the
duty that its hue needs. That duty rises smoothly from a pure red, green or blue to a mix, so an LED
that dims goes dark once, and does not blink on the way.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledchain.light.layout import EvenPattern
from ledchain.wire.protocols.levels import Levels, Planes, Quantiser, constant

COARSE_STEP = 1 / 255
"""With a finer step than this, the first steps are too faint for their hue to be seen."""

# The steps that an LED's brightest die needs:
_PURE_STEPS = constant(0.49)  # if the others are dark: what rounding lights anyway
_STEPS_PER_MIX = constant(4)  # more, times the others' duty over its own
_MIXED_STEPS = constant(1.75)  # at most, which gives it two steps and the next die one
# Below this, the other dies follow the brightest one's rounding. Else (2.45, 1.52) is olive again.
_FEW_STEPS = constant(2.5)
_EVEN_SHARE = constant(0.25)  # of its brightest LED, that the dimmest of an even pattern has
_BLACK_STEPS = constant(1e-6)
_TINY = constant(1e-20)

_Flags = NDArray[np.bool_]
_Values = NDArray[np.float32]

Patterns = Sequence[Sequence[NDArray[np.intp]]]
"""For each effect or painting on a chain, the LEDs of each light that it spans."""


class HueQuantiser:
    """A quantiser that darkens the LEDs of patterns that are too dim to show their hue.

    In two cases LEDs stay lit instead, at the least duty that shows their hue. An even pattern,
    such as a sunrise, keeps them all. A light that would be left all dark keeps the one that was
    last lit, since lighting its whole background would be a flash.
    """

    def __init__(self, quantiser: Quantiser) -> None:
        self.step = quantiser.step
        self._quantise = quantiser
        self._step = constant(quantiser.step)
        self._patterns: Patterns = ()

    def watch(self, patterns: Patterns) -> None:
        """Set the chain's patterns. Cheap if the object is the same."""
        if patterns is self._patterns:
            return
        self._patterns = patterns
        if lights := [leds for pattern in patterns for leds in pattern]:
            self._leds = np.concatenate(lights)
            self._last_led = int(self._leds.max())
            self._lights = _Runs([len(leds) for leds in lights])
            self._wholes = _Runs([sum(map(len, pattern)) for pattern in patterns])
            self._is_glow = np.array([isinstance(x, EvenPattern) for x in patterns])
            self._lit: _Flags = np.zeros(len(self._leds), np.bool_)  # in the last frame

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        if self._patterns and self._last_led < duty.shape[1]:
            duty = duty * self._factors(duty)
        return self._quantise(duty, offsets)

    def _factors(self, duty: Planes) -> _Values:
        """Return what to multiply each LED's duty by."""
        peaks = np.maximum.reduce(duty, initial=_TINY)
        steps = peaks.take(self._leds) / self._step
        dim = np.flatnonzero(steps < _FEW_STEPS)
        leds, dim_steps = self._leds.take(dim), steps.take(dim)
        mix = np.add.reduce(duty.take(leds, 1), initial=_TINY) / peaks.take(leds) - 1
        needed = np.minimum(_PURE_STEPS + _STEPS_PER_MIX * mix, _MIXED_STEPS)
        lit = np.ones(len(steps), np.bool_)
        lit[dim] = dim_steps >= needed
        self._lit = lit if lit.all() else self._with_kept(lit, steps)
        rounded = np.rint(np.maximum(dim_steps, needed)).clip(min=1)
        factors: _Values = np.ones(len(peaks), np.float32)
        factors[leds] = rounded / dim_steps * self._lit.take(dim)
        return factors

    def _with_kept(self, lit: _Flags, steps: _Values) -> _Flags:
        """Add the LEDs that stay lit to those that show their hue."""
        wholes, lights, last = self._wholes, self._lights, self._lit
        most = wholes.most(steps)
        is_even = wholes.least(steps) > most * _EVEN_SHARE
        if is_even.any():
            is_even &= wholes.least(last) == wholes.most(last)  # lit all over, or not at all
        lit |= ((is_even | self._is_glow) & (most >= _PURE_STEPS)).repeat(wholes.counts)
        if not (is_lit := lights.most(lit)).all():
            is_lost = ~is_lit & (lights.most(steps) >= _PURE_STEPS)
            # Of each such light, its brightest LED among those last lit, or else among all:
            ranks = np.where(last & (steps > _BLACK_STEPS), steps + _FEW_STEPS, steps)
            best = np.flatnonzero(ranks == lights.most(ranks).repeat(lights.counts))
            lit[best.take(best.searchsorted(lights.starts[is_lost]))] = True
        return lit


class _Runs:
    """Consecutive stretches of an array, of these lengths."""

    def __init__(self, counts: Sequence[int]) -> None:
        self.counts = np.array(counts)
        self.starts = self.counts.cumsum() - self.counts

    def most(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(values, self.starts)

    def least(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values, self.starts)
