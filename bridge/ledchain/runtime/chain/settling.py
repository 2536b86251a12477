"""Spreads dithering over frames on ISELED, where one colour is one command and a pattern is many.

An *area* is the whole chain or a multicast group, while it is to show one colour. An area that
changes faster than single writes could follow gets one code for all its LEDs. Once it slows down or
stops, it *settles* into its dithered picture, a few LEDs with each frame, so that no command waits
long for the bus.

A fading area gets the code that it has just passed, not the nearest. Settling then moves every LED
on in the direction of the fade.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.hardware.drivers.base import Addressing
from ledchain.light.layout import Indices, Where
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.dither import LARGEST_OFFSET, spread
from ledchain.wire.protocols.levels import Levels, Planes, Quantiser, constant

_BUS_SHARE = 1 / 3  # of a frame, as an LED whose DIM changes takes up to three writes
_LOWEST_FPS = 60.0  # a lower frame rate must not make a command wait longer
_CALM_SECONDS = 0.25  # a stream that pauses for less is only between two of its frames
_DOWN, _UP = constant(-LARGEST_OFFSET), constant(LARGEST_OFFSET)


class _Frame(NamedTuple):
    """A frame as the output stage made it. `dithered` is in steps."""

    duty: Planes
    dithered: Planes
    now: float
    moving: bool


class Settler:
    """Chooses each frame's levels, so that the LEDs reach the dithered picture a few at a time."""

    settled = True
    """Whether the last levels were the dithered ones. If not, another frame is due."""

    def __init__(self, quantiser: Quantiser) -> None:
        self._quantise = quantiser
        self._last: _Frame | None = None
        self._shown: Planes = np.zeros((3, 0), np.float32)
        self._calm_at = np.zeros(0)  # for each LED: when it may settle while the picture moves
        self._turns = np.zeros(0)

    def forget(self) -> None:
        """Forget what the LEDs show, so that the next picture is sent whole."""
        self._last, self.settled = None, True

    def levels(
        self, output: Output, levels: Levels, bus: Addressing, now: float, fps: float, moving: bool
    ) -> Levels:
        """Return the levels to send now, on the way to the `levels` that `output` just made."""
        last, frame = self._last, _Frame(output.duty, levels.steps, now, moving)
        self._last = frame
        leds = frame.duty.shape[1]
        frame_seconds = 1 / max(fps, _LOWEST_FPS)
        writes = max(1, int(_BUS_SHARE * frame_seconds / bus.write_seconds))
        if last is None or last.duty.shape != frame.duty.shape or leds <= writes:
            if len(self._turns) != leds:
                self._calm_at, self._turns = np.full(leds, -math.inf), spread(leds)
            self._shown, self.settled = levels.steps, True
            return levels

        areas = _areas(frame.duty, bus.groups)
        # A slow fade draws few frames, and the time between them is free for writes.
        frames = (now - last.now) * fps if last.moving else 1
        changes = (frame.dithered != last.dithered).any(axis=0)
        pace = sum(int(np.count_nonzero(changes[area])) for area in areas)
        fast = moving and pace > writes * max(1, frames)

        direction = np.sign(frame.duty - last.duty)
        steps, shared = self._at_once(frame, direction, areas, fast)
        if not output.fits(steps):
            for area in shared:
                steps[:, area] = self._bounds(frame.duty[:, area])[0]
        if not shared and not bus.busy:
            self._settle(steps, frame, direction, writes, output.led_milliamps)
        if not output.fits(steps):
            np.minimum(steps, frame.dithered, out=steps)

        if not moving:
            self._calm_at[:] = -math.inf
        self._shown, self.settled = steps, np.array_equal(steps, frame.dithered)
        if not self.settled:
            levels = self._quantise(steps * np.float32(self._quantise.step))
            output.count(levels)
        return levels

    def _at_once(
        self, frame: _Frame, direction: Planes, areas: Sequence[Where], fast: bool
    ) -> tuple[Planes, list[Where]]:
        """Return the steps with the urgent changes made, and the areas that got a single code."""
        # Outside the areas, an LED that changes takes a write of its own in any case.
        steps = np.where(direction.any(axis=0), frame.dithered, self._shown)
        shared = []
        for area in areas:
            steps[:, area] = shown = self._shown[:, area]
            low, high = self._bounds(frame.duty[:, area])
            behind = ((shown < low) | (shown > high)).any(axis=0)
            fades_fast = fast and direction[:, area].any()
            if fades_fast or behind.all():
                self._calm_at[area] = frame.now + _CALM_SECONDS
            if behind.all() or (behind.any() and (fades_fast or (low == high).all())):
                heading = direction[:, area].sum(axis=1, keepdims=True) * frame.moving
                steps[:, area] = np.where(_leader(shown, heading) > (low + high) / 2, high, low)
                shared.append(area)
        return steps, shared

    def _settle(
        self,
        steps: Planes,
        frame: _Frame,
        direction: Planes,
        writes: int,
        led_milliamps: Callable[[Planes], NDArray[np.float32]],
    ) -> None:
        """Give up to `writes` more LEDs their dithered levels, spread evenly along the chain."""
        change = frame.dithered - steps
        if frame.moving:
            change[change * direction < 0] = 0  # a die that is ahead waits for the fade
            change[:, self._calm_at > frame.now] = 0
        leds = np.flatnonzero(change.any(axis=0))
        if len(leds) > writes:
            # Those whose current falls go first, which keeps every frame within the power limit.
            turns = self._turns[leds] + (led_milliamps(change[:, leds]) > 0)
            leds = leds[turns.argpartition(writes)[:writes]]
        steps[:, leds] += change[:, leds]

    def _bounds(self, duty: Planes) -> tuple[Planes, Planes]:
        """The two levels of each die that an area is dithered between."""
        return self._quantise(duty[:, :1], _DOWN).steps, self._quantise(duty[:, :1], _UP).steps


def _areas(duty: Planes, groups: Sequence[Indices]) -> list[Where]:
    def is_one_colour(area: Where) -> bool:
        own = duty[:, area]
        return bool(own.size and (own == own[:, :1]).all())

    if is_one_colour(slice(None)):
        return [slice(None)]
    present = (group[group < duty.shape[1]] for group in groups)
    return [group for group in present if is_one_colour(group)]


def _leader(shown: Planes, heading: Planes) -> Planes:
    """Return each die's level furthest along the fade's direction, or without one the mean."""
    highest, lowest = shown.max(axis=1, keepdims=True), shown.min(axis=1, keepdims=True)
    mean = shown.mean(axis=1, keepdims=True)
    leader: Planes = np.where(heading > 0, highest, np.where(heading < 0, lowest, mean))
    return leader
