"""Lengthens the pause between commands when a slow LED needs it."""

from collections import deque

from ledchain.wire.protocols.dividers import slowest_hz
from ledchain.wire.protocols.iseled import rates, timing
from ledchain.wire.protocols.iseled.capture import Floats

_MARGIN = 1.03  # for the error of measuring a bit, and an oscillator that drifts
_REMEMBERED_READS = 8  # one read may miss the farthest LEDs


def with_margin(bit_seconds: float, sample_hz: int) -> float:
    """The longest that a bit may really last, given its length as measured in a recording."""
    return bit_seconds * _MARGIN * sample_hz / slowest_hz(sample_hz)


class Pacing:
    """Chooses `hz`, the clock rate for consecutive commands, to suit the slowest LED.

    Each reply arrives at the rate of the slowest LED on its way, so the replies measure that LED's
    bit time. Until there are any, `assumed_bit_seconds` is used. The bit time is never taken to be
    shorter than `least_bit_seconds`.
    """

    def __init__(
        self,
        speed_hz: int,
        longest_bit_seconds: float = timing.SLOWEST_BIT_SECONDS,
        assumed_bit_seconds: float = timing.FASTEST_BIT_SECONDS,
        least_bit_seconds: float = timing.FASTEST_BIT_SECONDS,
    ) -> None:
        self._speed_hz = speed_hz
        self.longest_bit_seconds = longest_bit_seconds
        self._least_bit_seconds = least_bit_seconds
        self._measured = deque[float](maxlen=_REMEMBERED_READS)
        self._pace_for(assumed_bit_seconds)

    def hear(self, bit_seconds: Floats, sample_hz: int) -> None:
        """Update `hz` from the bit times of one read's replies."""
        if len(bit_seconds):
            self._measured.append(with_margin(float(bit_seconds.max()), sample_hz))
            self._pace_for(max(self._measured))

    def _pace_for(self, bit_seconds: float) -> None:
        slowest = max(bit_seconds, self._least_bit_seconds)
        self.hz = rates.paced_hz(self._speed_hz, slowest, self.longest_bit_seconds)
