"""An SPI bus for LEDs that take their timing from the data line. It sends only at the right rate.

Up to the Pi 4, SPI slows down with the core clock, and the kernel does not notice. One-wire LEDs
then read every 0 as a 1: full white, whatever the power limit. So data goes out only if the board
knows of nothing wrong, and the transfer before it was on time: a probe, which keeps the line idle.

A transfer returns after its last bit, and a busy machine can only add to that time. So one probe
that is on time proves the rate, while a late one proves nothing. Late probes are followed by longer
ones, and in the end by pairs of a short and a long one, which meet the same delays. Only many pairs
that agree take a chain offline. Frames wait until a check has ended.
"""

import math
import random
from typing import NamedTuple

from ledchain.board.board import FindBoard
from ledchain.board.wiring import Strip
from ledchain.hardware.buses.spi import ClockedBus
from ledchain.util import clock
from ledchain.util.errors import TimingError
from ledchain.wire.protocols.dividers import MIN_DMA_BYTES

_SHORT_BYTES = MIN_DMA_BYTES
_LONG_BYTES = 4096
_FIRST_PROBE_SECONDS = 0.001
# If short and long probes meet the same delays, each vote halves the chance of a wrong verdict.
_VOTES_TO_CLEAR, _VOTES_TO_CONDEMN = 8, 16
# With too few votes after this long, the quickest probes decide.
_SECONDS_TO_CLEAR, _SECONDS_TO_CONDEMN = 3.0, 6.0
_QUICKEST_STRETCH, USUAL_STRETCH = 0.97, 1.05  # a divider only rounds the rate down
# Below this, the controller must be returning before its transfer has ended.
LEAST_REAL_STRETCH = 0.3
# How long a transfer that was on time vouches for the next: where the boot settings pin the clock,
# and elsewhere on a machine whose calls are too slow for the shortest probe.
_PINNED_TRUST_SECONDS, _SLOW_CALLS_TRUST_SECONDS = 0.5, 0.05
# Where a wrong frame is unlikely or harmless, a slow check is followed by a rest this much longer.
_REST_FACTOR, _LONGEST_REST_SECONDS = 4, 3.0
# A clock that has dropped may drop again. It must be right for this long, doubling each time.
_FIRST_PROBATION_SECONDS, _LONGEST_PROBATION_SECONDS = 10.0, 600.0
_BLANK_TRIES = 3


class Tolerance(NamedTuple):
    """What the LEDs accept. A *stretch* is a bit's real duration, divided by the intended one."""

    speed_hz: int
    least_stretch: float
    most_stretch: float
    idle: bytes  # one byte
    # A frame that turns all LEDs off, for LEDs that would show a misread frame. Empty for others.
    dark_frame: bytes = b""


class TimedBus:
    """A `ClockedBus` that raises `TimingError` in place of sending at a wrong rate."""

    def __init__(
        self, bus: ClockedBus, leds: Tolerance, strip: Strip, find_board: FindBoard
    ) -> None:
        self._bus, self._leds, self._strip = bus, leds, strip
        self._find_board = find_board
        self.max_transfer_bytes = bus.max_transfer_bytes
        self._random = random.Random(0)
        self._is_watching = self._is_pinned = self._may_be_lit = False
        self._least_stretch = leds.least_stretch
        self._first_length = self._length = round(_FIRST_PROBE_SECONDS * leds.speed_hz / 8)
        self._delay_seconds = 0.0  # the least that the machine has lately added to a call
        self._trusted_until = self._rest_until = -math.inf
        self._fault: str | None = None
        self._fault_until = -math.inf
        self._probation_seconds = _FIRST_PROBATION_SECONDS / 2

    def open(self) -> None:
        board = self._find_board()
        self._bus.open()
        self.max_transfer_bytes = self._bus.max_transfer_bytes
        if finding := board.wrong_timing(self._strip):
            raise TimingError(str(finding))
        self._is_watching, self._is_pinned = not board.clock.leaves_spi_alone, board.clock.is_pinned
        if clock.monotonic() >= self._fault_until:
            self._fault = None
        if self._is_watching:
            self._check_rate()

    def close(self) -> None:
        self._bus.close()

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        if not self._is_watching or not data.strip(self._leds.idle):
            return self._bus.transfer(data, speed_hz)
        if clock.monotonic() >= max(self._trusted_until, self._rest_until):
            self._check_rate()
        heard, is_on_time = self._send(data, speed_hz)
        if not is_on_time and self._leds.dark_frame and clock.monotonic() >= self._rest_until:
            self._check_rate()
            heard, _ = self._send(data, speed_hz)  # the clock may have dropped, and come back
            if self._is_pinned:  # a false alarm, and a busy machine would raise one at each frame
                self._rest_until = max(self._rest_until, clock.monotonic() + _PINNED_TRUST_SECONDS)
        return heard

    def _send(self, data: bytes, speed_hz: int) -> tuple[bytes, bool]:
        """Return what was heard, and whether the data was on time but for the usual delay."""
        began, due = clock.monotonic(), _seconds(len(data), speed_hz)
        self._may_be_lit = True
        heard = self._bus.transfer(data, speed_hz)
        seconds = clock.monotonic() - began
        self._delay_seconds = min(self._delay_seconds, max(0.0, seconds - due))
        is_on_time = seconds - self._delay_seconds <= self._leds.most_stretch * due
        self._trusted_until = clock.monotonic() + self._trust_seconds if is_on_time else -math.inf
        return heard, is_on_time

    @property
    def _trust_seconds(self) -> float:
        if self._is_pinned:
            return _PINNED_TRUST_SECONDS
        return _SLOW_CALLS_TRUST_SECONDS if self._length > self._first_length else 0.0

    def _check_rate(self) -> None:
        """Measure the rate, and raise if it is wrong or still on probation."""
        began, length = clock.monotonic(), self._length
        self._trusted_until = self._rest_until = -math.inf
        if not self._is_right(stretch := self._measure()):
            self._condemn(stretch)
        if self._fault:
            raise TimingError(self._fault)
        now = clock.monotonic()
        self._trusted_until = now + self._trust_seconds
        had_late_probes = now - began > 2 * _seconds(length, self._leds.speed_hz)
        if had_late_probes and (self._is_pinned or not self._leds.dark_frame):
            self._rest_until = now + min(_REST_FACTOR * (now - began), _LONGEST_REST_SECONDS)

    def _condemn(self, stretch: float) -> None:
        if self._may_be_lit and self._leds.dark_frame:
            self._blank(stretch)
        if not self._fault:
            self._probation_seconds = min(2 * self._probation_seconds, _LONGEST_PROBATION_SECONDS)
            megahertz = self._leds.speed_hz / 1e6
            cure = self._find_board().clock.cure_for_wrong_rate()
            self._fault = (
                f"SPI runs at {megahertz / stretch:.2g} MHz in place of {megahertz:.3g}, "
                f"which {self._strip.timed_leds} would misread: {cure}"
            )
        self._fault_until = clock.monotonic() + self._probation_seconds

    def _blank(self, stretch: float) -> None:
        """Turn the LEDs off, sending faster by as much as the clock is slow."""
        dark, speed_hz = self._leds.dark_frame, self._leds.speed_hz
        for _ in range(_BLANK_TRIES):
            seconds = self._time(dark, round(speed_hz * stretch)) - self._delay_seconds
            if self._is_right(seconds / _seconds(len(dark), speed_hz)):
                self._may_be_lit = False
                return
            if self._is_on_time(self._length, self._probe(self._length)):
                stretch = 1.0  # the clock is back

    def _is_right(self, stretch: float) -> bool:
        return self._least_stretch <= stretch <= self._leds.most_stretch

    def _measure(self) -> float:
        """Return the stretch, or 1 for any that is right."""
        longest = min(_LONG_BYTES, self.max_transfer_bytes)
        self._delay_seconds, self._length = math.inf, min(self._length, longest)
        while not self._is_on_time(self._length, self._probe(self._length)):
            if self._length == longest:
                return self._compare_pairs(longest)
            self._length = min(2 * self._length, longest)
        # Next time, start with the shortest probe that has room for this delay.
        room = self._leds.most_stretch - USUAL_STRETCH
        needed = math.ceil(self._delay_seconds / room * self._leds.speed_hz / 8)
        self._length = max(self._first_length, min(needed, self._length))
        return 1.0

    def _compare_pairs(self, longest: int) -> float:
        """Time short and long probes, in an order that no regular delay can follow."""
        began = clock.monotonic()
        due = _seconds(longest, self._leds.speed_hz)
        span = due - _seconds(_SHORT_BYTES, self._leds.speed_hz)
        allowed = self._leds.most_stretch * span
        shorts: list[float] = []
        longs: list[float] = []
        while True:
            for times, length in self._random.sample([(shorts, _SHORT_BYTES), (longs, longest)], 2):
                times.append(self._probe(length))
            short, long, seconds = min(shorts), min(longs), clock.monotonic() - began
            if long < LEAST_REAL_STRETCH * due:
                self._least_stretch = 0.0  # only a slow rate can be seen on this controller
            if self._is_on_time(longest, long):
                return 1.0
            if long < self._least_stretch * due:  # no delay makes a probe too quick
                if len(longs) >= _VOTES_TO_CONDEMN:
                    return long / due
            elif votes := sum(each - short <= allowed for each in longs):
                if votes >= _VOTES_TO_CLEAR or seconds > _SECONDS_TO_CLEAR:
                    return 1.0
            elif (
                sum(long - each > allowed for each in shorts) >= _VOTES_TO_CONDEMN
                or seconds > _SECONDS_TO_CONDEMN
            ):
                return (long - short) / span

    def _is_on_time(self, length: int, seconds: float) -> bool:
        # A delay can hide a clock that is too fast, so any sign of one calls for a closer look.
        least = _QUICKEST_STRETCH if self._least_stretch else 0.0
        return least <= seconds / _seconds(length, self._leds.speed_hz) <= self._leds.most_stretch

    def _probe(self, length: int) -> float:
        seconds = self._time(self._leds.idle * length, self._leds.speed_hz)
        delay_seconds = max(0.0, seconds - _seconds(length, self._leds.speed_hz))
        self._delay_seconds = min(self._delay_seconds, delay_seconds)
        return seconds

    def _time(self, data: bytes, speed_hz: int) -> float:
        began = clock.monotonic()
        self._bus.transfer(data, speed_hz)
        return clock.monotonic() - began


def _seconds(length: int, speed_hz: int) -> float:
    return length * 8 / speed_hz
