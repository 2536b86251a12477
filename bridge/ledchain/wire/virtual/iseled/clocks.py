"""Simulates the LEDs' oscillators, and which commands a slow LED drops."""

import math

import numpy as np

from ledchain.wire.protocols.iseled import timing
from ledchain.wire.protocols.iseled.capture import Floats
from ledchain.wire.protocols.iseled.frames import Ints

LOOSE_SECONDS = 1e-9  # for comparing times that were rounded


class Clocks:
    """The oscillator speed of each simulated LED, where 1 is nominal.

    An LED passes a frame on at its own rate, or at the frame's if that is slower. It drops a
    command that arrives while it is still passing on the previous one.
    """

    def __init__(self, speeds: Floats) -> None:
        self._original_speeds = speeds
        self._last_start = -math.inf
        self.mend()

    def mend(self) -> None:
        """Restore every LED's original speed."""
        self._set_speeds(self._original_speeds.copy())

    def set_speed(self, led: int, speed: float) -> None:
        self.speeds[led] = speed
        self._set_speeds(self.speeds)

    def _set_speeds(self, speeds: Floats) -> None:
        self.speeds = speeds
        self.bit_seconds: Floats = timing.BIT_SECONDS / np.minimum.accumulate(speeds)
        """For each LED, the bit time of a frame that has passed it and all LEDs before it."""

    def reach(self, starts: Floats) -> Ints:
        """For commands that start at these times, how many LEDs each one reaches."""
        reach = np.full(len(starts), len(self.speeds))
        previous, self._last_start = self._last_start, float(starts[-1])
        needed = self.bit_seconds * timing.COMMAND_BITS - LOOSE_SECONDS
        too_slow = needed > np.diff(starts, prepend=previous).min()
        # Only an LED that is slower than all before it can drop what those let through.
        for led in np.flatnonzero(too_slow & (np.diff(needed, prepend=0) > 0)).tolist():
            free_at = previous + needed[led]
            for command in np.flatnonzero(reach > led).tolist():
                if starts[command] < free_at:
                    reach[command] = led
                else:
                    free_at = starts[command] + needed[led]
        return reach
