"""Converts linear light to the LEDs' levels: white balance, power limit and dithering.

Duty has three planes on every part. The quantiser and the load split it among white dies.
"""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.config.model import ChainConfig
from ledchain.config.sections.supplies import dimmest_milliamps
from ledchain.light.color import Frame
from ledchain.light.layout import Indices
from ledchain.light.optics import Optics
from ledchain.runtime.chain.balances import for_each_led
from ledchain.runtime.chain.currents import (
    load_of,
    most_within_limit,
    white_milliamps,
    worst_case_milliamps,
)
from ledchain.runtime.supplies.budget import softened
from ledchain.wire.protocols.dies import Dies, WhiteQuantiser
from ledchain.wire.protocols.dither import dither_offsets
from ledchain.wire.protocols.levels import Levels, Planes, Quantiser, constant

__all__ = ["Output", "most_within_limit", "white_milliamps", "worst_case_milliamps"]

# Rounding can lift a frame over the budget, so a limited one aims this far below it, and twice as
# far with each further try. The last try leaves each lit LED its first step.
_MARGINS = [2.0**-power for power in range(8, -1, -1)]
_SEARCH_ERROR = 2e-5  # of a scale: so small that two dies hardly ever round up within it
_SUM_ERROR = 1e-4  # of adding up a frame in float32
_AIM_ERROR = 1e-5  # less than this above the aim is not worth a correction
_CODE = 1 / 255  # the coarsest step of a part with gains or DIM
_GAIN_LIFT = 3 * _CODE  # the most that dithering under a gain adds to a colour, as a share of it


class Output:
    """Turns frames into levels, with the chain's white balance and within its power limit."""

    milliamps = 0.0
    """What the dies of the last frame typically draw, without the idle current."""

    limited = False
    """Whether the last frame was dimmed to fit `max_milliamps`."""

    duty: Planes
    """With `dither`: the duty behind the last levels, after white balance and the limit."""

    share_milliamps = math.inf
    """What the chain's dies may draw of a shared supply, as the limit counts it."""

    counted_milliamps = 0.0
    """What the dies of the last frame draw, as the limit counts it."""

    level_factors: Frame | None = None
    """For `soft_limit`: the factors by which the lights' levels dim the frames, if known."""

    level: float | None = None
    """With `soft_limit`: the level of the frame last converted or measured, from 0 to 1."""

    def __init__(self, chain: ChainConfig, quantiser: Quantiser) -> None:
        self.dithers = chain.dither
        optics = Optics(chain.part, chain.white_balance)
        self._white = _white_dies(chain, optics)
        self._quantise = WhiteQuantiser(quantiser, self._white) if self._white else quantiser
        self._step = constant(quantiser.step)
        self._balance = optics.balance
        self._balance_matrix = np.diag(self._balance)  # one product balances and transposes
        self._typical_load = load_of(chain.part, optics, self._white).of_dies
        counted = chain.part_for_limits
        self._counts_typical = counted.milliamps == chain.part.milliamps
        self._load = load_of(counted, optics, self._white)
        self._chain = chain
        self._asked_milliamps = self._load.total  # of RGB duty
        self._sum_milliamps = self._load.of_dies.total
        self._lit_milliamps = counted.lit_milliamps
        self._idle_milliamps = counted.idle_milliamps
        self._dimmest_milliamps = dimmest_milliamps(chain, 1)
        self._max_milliamps = (chain.max_milliamps or math.inf) * (1 - _SUM_ERROR)
        self._segments: Sequence[Indices] = ()
        self._offsets: Planes | None = None
        self._heaviest_duty: Planes | None = None
        self._aim_milliamps, self._aimed_at = math.inf, -1.0
        self.duty = np.zeros((3, 0), np.float32)

    def arrange(self, segments: Sequence[Indices]) -> None:
        """Set the segments, each of which is dithered evenly. Cheap if the object is the same."""
        if segments is not self._segments:
            self._segments, self._offsets = segments, None

    def levels(self, frame: Frame, ceiling: float = 1.0) -> Levels:
        """Convert a frame to levels, dimmed to `ceiling` and to the power limit.

        The limit is checked on the rounded levels, since those decide the real current.
        """
        duty = self._balance_matrix.dot(frame.T)
        self.level = self._level_of(frame)
        budget = self._budget(len(frame))
        if self.dithers:
            return self._dithered(duty, ceiling, budget)
        drawn = self._asked_milliamps(duty) * ceiling
        scale, too_high = ceiling, 0.0
        if self.level is not None and drawn > (aim := budget * (1 - _MARGINS[0])):
            scale, drawn = scale * aim / drawn, aim  # so that light does not dip as it meets it
        self.limited = scale != ceiling
        for margin in _MARGINS:
            if drawn > budget:
                scale *= budget / drawn * (1 - margin)
                self.limited = True
            levels = self._quantise(duty if scale == 1 else self._dimmed(duty, scale))
            drawn = self._sum_milliamps(levels.steps) * self._quantise.step
            if drawn <= budget:
                if too_high and self.level is not None:
                    levels = self._brightest_that_fit(duty, levels, scale, too_high)
                    drawn = self._sum_milliamps(levels.steps) * self._quantise.step
                self.counted_milliamps = drawn
                self.milliamps = (
                    drawn if self._counts_typical else self.milliamps_of_first(len(frame), levels)
                )
                return levels
            too_high = scale
        self.milliamps = self.counted_milliamps = 0.0
        return self._quantise(np.zeros_like(duty))

    def demand(self, frame: Frame, ceiling: float = 1.0) -> float:
        """Return a frame's milliamps before rounding, capped at the chain's own limit."""
        duty = self._balance_matrix.dot(frame.T)
        self.level = self._level_of(frame)
        return min(self._asked_milliamps(duty) * ceiling, self._own_budget(len(frame)))

    def fits(self, steps: Planes) -> bool:
        """Whether levels of these `steps` keep to the power limit."""
        return self._sum_milliamps(steps) * self._quantise.step <= self._budget(steps.shape[1])

    def count(self, levels: Levels) -> None:
        """Update the current estimates for levels that are sent instead of the last result."""
        self.milliamps = self.milliamps_of_first(levels.steps.shape[1], levels)
        self.counted_milliamps = self._sum_milliamps(levels.steps) * self._quantise.step

    def led_milliamps(self, steps: Planes) -> NDArray[np.float32]:
        """Return each LED's current for these `steps`, as the limit counts it."""
        return np.asarray(self._load.of_dies.each(steps) * self._step, dtype=np.float32)

    def milliamps_of_first(self, leds: int, levels: Levels) -> float:
        """Return the typical current of the dies of the first `leds` LEDs."""
        return float(self._typical_load.each(levels.steps[:, :leds]).sum()) * self._quantise.step

    def light(self, levels: Levels) -> Frame:
        """Convert levels back to linear light, for previews."""
        steps = self._white.join(levels.steps) if self._white else levels.steps
        return np.asarray(steps.T * (self._step / self._balance), dtype=np.float32)

    def _budget(self, leds: int) -> float:
        return min(self._own_budget(leds), self.share_milliamps * (1 - _SUM_ERROR))

    def _own_budget(self, leds: int) -> float:
        budget = max(0.0, self._max_milliamps - leds * self._idle_milliamps)
        if self.level is None:
            return budget
        return softened(budget, leds * self._dimmest_milliamps, self.level)

    def _level_of(self, frame: Frame) -> float | None:
        """Return the highest level of any light, from 0 to 1. None without `soft_limit`.

        The brightest die counts if it is higher, as under a stream or a notification. The cube root
        of light is close to the scale of brightness.
        """
        if not self._chain.soft_limit:
            return None
        factor = 0 if self.level_factors is None else self.level_factors.max(initial=0)
        return round(math.cbrt(min(1.0, max(factor, frame.max(initial=0)))), 6)

    def _brightest_that_fit(self, duty: Planes, levels: Levels, low: float, high: float) -> Levels:
        """Search between the scale of `levels`, which fit, and one that does not.

        A soft limit moves in a fade, and stopping short of it would make a die step back and forth.
        """
        while high - low > high * _SEARCH_ERROR:
            middle = (low + high) / 2
            tried = self._quantise(self._dimmed(duty, middle))
            if self.fits(tried.steps):
                levels, low = tried, middle
            else:
                high = middle
        return levels

    def _dithered(self, duty: Planes, ceiling: float, budget: float) -> Levels:
        """Return dithered levels within the budget.

        Dithering shows every small change, so a fade must meet the limit smoothly. It rises to a
        fixed aim just below the budget, and stays there. Only a rare pattern needs a retry.
        """
        offsets = self._offsets
        if offsets is None or offsets.shape != duty.shape:
            offsets = self._offsets = dither_offsets(duty.shape[1], self._segments)
            self._aimed_at = -1.0
        if budget != self._aimed_at:
            self._aim_milliamps, self._aimed_at = self._aim(offsets, budget), budget
        aim, wanted = self._aim_milliamps, self._asked_milliamps(duty)
        self.limited = wanted * ceiling > aim
        scale = aim / wanted if self.limited else ceiling
        shown = duty
        if scale != 1:
            shown = self._dimmed(duty, scale)
            if self._asked_milliamps(shown) > aim * (1 + _AIM_ERROR):
                scale, self.limited = self._scale_beside_held_leds(duty, aim), True
                shown = self._dimmed(duty, scale)
            shown = self._steady(shown)
        for margin in (*_MARGINS[1:], 1.0):
            levels = self._quantise(shown, offsets)
            drawn = self._sum_milliamps(levels.steps) * self._quantise.step
            if drawn <= budget:
                break
            scale *= min(1.0, budget / self._asked_milliamps(shown)) * (1 - margin)
            shown, self.limited = self._steady(self._dimmed(duty, scale)), True
        else:
            shown, drawn = np.zeros_like(duty), 0.0
            levels = self._quantise(shown)
        self.duty, self.milliamps, self.counted_milliamps = shown, drawn, drawn
        if not self._counts_typical:
            self.count(levels)
        return levels

    def _aim(self, offsets: Planes, budget: float) -> float:
        """Return the budget minus what dithering may add, or infinity if every colour fits."""
        leds = offsets.shape[1]
        if self.fits(self._quantise(self._heaviest(leds), offsets).steps):
            return math.inf
        # The LEDs' errors cancel in one colour, and add up like random noise in a pattern.
        code_milliamps = self._lit_milliamps * max(self._quantise.step, _CODE)
        return max(0.0, budget / (1 + _GAIN_LIFT) - code_milliamps * math.sqrt(leds))

    def _heaviest(self, leds: int) -> Planes:
        """The duty at which each LED draws the most."""
        duty = self._heaviest_duty
        if duty is None or duty.shape[1] != leds:
            part = self._chain.part_for_limits
            duty = self._heaviest_duty = for_each_led(
                self._chain, leds, lambda optics: load_of(part, optics).heaviest(optics.balance)
            )
        return duty

    def _scale_beside_held_leds(self, duty: Planes, aim: float) -> float:
        """Return the scale at which `_dimmed` draws `aim`, with some LEDs held at their first step.

        The dimmest LEDs are held first. Each number of held LEDs gives a scale for the others, and
        the lowest of those is the true one.
        """
        floors = self._lowest_factors(duty)
        order = floors.argsort()
        milliamps = self._load.each(duty)[order].astype(np.float64)
        at_floor = milliamps * floors[order]
        free, held = milliamps.cumsum(), at_floor.sum() - at_floor.cumsum()
        lit = free > 0
        return max(0.0, float(((aim - held[lit]) / free[lit]).min()))

    def _steady(self, duty: Planes) -> Planes:
        """Return the last duty if the new one differs only by float error, as in a limited fade.

        That error would make an LED flicker whose duty lies right on its dither threshold.
        """
        last = self.duty
        same = (
            last.shape == duty.shape
            and duty.size
            and math.isclose(duty.item(0), last.item(0), rel_tol=_SUM_ERROR)  # a quick look first
            and (np.abs(duty - last) <= last * _SUM_ERROR).all()
        )
        return last if same else duty

    def _dimmed(self, duty: Planes, scale: float) -> Planes:
        """Scale all dies alike, which keeps the hue, but no lit LED below its first step."""
        factors = self._lowest_factors(duty)
        np.maximum(factors, scale, out=factors)
        dimmed: Planes = duty * factors
        return dimmed

    def _lowest_factors(self, duty: Planes) -> NDArray[np.float32]:
        """For each LED, the factor that dims it to its first step, or 1 if it is no brighter."""
        factors: NDArray[np.float32] = np.maximum.reduce(duty, initial=self._quantise.step)
        return np.divide(self._step, factors, out=factors)


def _white_dies(chain: ChainConfig, optics: Optics) -> Dies | None:
    """Return the dies of a part with whites, else None. They follow each segment's balance."""
    if not chain.part.whites:
        return None
    if not any(segment.white_balance for segment in chain.segments):
        return Dies(optics, caches=True)
    return Dies(optics, for_each_led(chain, chain.leds or 0, attrgetter("balance")), caches=True)


class _Result(NamedTuple):
    frame: Frame  # keeps its id from being reused
    levels: Levels
    milliamps: float
    counted_milliamps: float
    limited: bool


class LevelsAhead:
    """Takes frames that were drawn ahead through the output stage, while the caches are warm.

    Not under a supply's limit, as the chain's share may change.
    """

    def __init__(self, output: Output) -> None:
        self.output = output
        self._results: dict[int, _Result] = {}  # by the frame's id

    def levels(self, frames: Sequence[Frame]) -> Levels:
        """Do what `Output.levels` does for the first frame, and prepare it for the others."""
        output = self.output
        if id(frames[0]) not in self._results:
            self._results = {id(frame): self._compute(frame) for frame in frames}
        result = self._results[id(frames[0])]
        _, levels, output.milliamps, output.counted_milliamps, output.limited = result
        return levels

    def _compute(self, frame: Frame) -> _Result:
        output = self.output
        levels = output.levels(frame)
        return _Result(frame, levels, output.milliamps, output.counted_milliamps, output.limited)
