"""Detects gaps between SPI bytes and a wrong bit rate, by timing transfers.

A transfer returns when its last bit has been clocked. The *stretch* is its duration divided by the
duration at the configured rate. It is 1 if all is well, 9/8 with a pause of one clock after each
byte, and 2.5 on a Pi 4 whose core clock has dropped.

`TimedBus` holds frames back until it has a verdict. This check only explains a fault, so it takes
turns with the frames, and may end without one.
"""

import logging
import math
from collections.abc import Callable

from ledchain.hardware.buses.timed import LEAST_REAL_STRETCH, USUAL_STRETCH
from ledchain.hardware.drivers.iseled.link import MIN_TRANSFER_BYTES, Job, Link, Steps
from ledchain.hardware.drivers.iseled.settings import Settings

_LOG = logging.getLogger(__name__)

NORMAL_STRETCH = (0.96, USUAL_STRETCH)  # a divider takes off up to 3 %
GAP_STRETCH = 9 / 8

_GAP_STRETCHES = (0.99 * GAP_STRETCH, 1.04 * GAP_STRETCH)
_RATE_TOLERANCE = 1.02
_AGREEMENT = 0.01  # the two quickest tries may differ by this share of the long transfer
_PROBE_BYTES = 2048  # 8 ms at 2 MHz: too short to show in a fade
_TRIES = 5
_WRITE_TRIES = 3
_RECHECK_SECONDS = 10.0

GAPS_FIX = "up to the Pi 4, use SPI0, and remove overlays that take DMA channels"
RATE_FIX = "fix the core clock in config.txt, cool the Pi and check its supply, or change speed_hz"


def measure_stretch(
    link: Link, length: int = _PROBE_BYTES, tries: int = _TRIES
) -> Steps[float | None]:
    """Measure the stretch with idle transfers. Returns None if the machine is too busy.

    Other load only ever adds time, so the quickest try counts. The time of a short transfer is
    subtracted, to remove the fixed cost of a transfer. Yields after each try.
    """
    shorts, longs = [], []
    for _ in range(tries):
        short_due, short = link.time_idle(MIN_TRANSFER_BYTES)
        long_due, long = link.time_idle(length)
        shorts.append(short)
        longs.append(long)
        yield
    (short, next_short, *_), (long, next_long, *_) = sorted(shorts), sorted(longs)
    stretch = (long - short) / (long_due - short_due)
    steady = max(next_short - short, next_long - long) <= _AGREEMENT * long
    return stretch if steady and stretch >= LEAST_REAL_STRETCH else None


def is_normal(stretch: float) -> bool:
    return NORMAL_STRETCH[0] <= stretch <= NORMAL_STRETCH[1]


def has_gaps(stretch: float) -> bool:
    """Whether the stretch matches a pause of one clock after each byte."""
    return _GAP_STRETCHES[0] <= stretch <= _GAP_STRETCHES[1]


def why_rate_is_wrong(settings: Settings, stretch: float) -> str | None:
    """Describe the real bit rate, if it lies outside the part's limits."""
    shortest_ns, longest_ns = settings.part.bit_ns
    bit_ns = 1e9 * stretch / settings.speed_hz
    if shortest_ns / _RATE_TOLERANCE <= bit_ns <= longest_ns * _RATE_TOLERANCE:
        return None
    return (
        f"the bit rate is {1e3 / bit_ns:.1f} Mbit/s in place of {settings.speed_hz / 1e6:g}, "
        f"and the LEDs take {1e3 / longest_ns:.2f} to {1e3 / shortest_ns:.2f}"
    )


class TimingCheck:
    """Looks for a fault in the SPI timing while the bridge runs, and describes it in `fault`.

    A busy machine can look like a slow bus. So a fault is reported only if the LEDs also fail to
    answer, either every read or a read that is sent at the rate of writes.
    """

    def __init__(self, settings: Settings, link: Link, clock: Callable[[], float]) -> None:
        self._settings = settings
        self._link = link
        self._clock = clock
        self._next_run = -math.inf
        self._timeouts_seen: int | None = None
        self.fault: str | None = None

    def run(self, leds: int, timeouts: int) -> Job:
        """Check the timing at start-up, after a new timeout, or while there is a fault.

        `leds` is how many LEDs answer, and with none the check is always due. `timeouts` is the
        chain's timeout counter. Checks are at least `_RECHECK_SECONDS` apart.
        """
        if leds and timeouts == self._timeouts_seen and not self.fault:
            return
        if self._clock() < self._next_run:
            return
        self._next_run, self._timeouts_seen = self._clock() + _RECHECK_SECONDS, timeouts
        due, taken = self._link.time_idle(_PROBE_BYTES)
        yield
        stretch = 1.0 if is_normal(taken / due) else (yield from measure_stretch(self._link))
        if stretch is None:
            return
        fault = None
        if not is_normal(stretch) and (yield from self._fails_writes(leds)):
            fault = self._explain(stretch, reads_work=leds > 0)
        if fault and not self.fault:
            _LOG.error("%s: %s", self._settings.id, fault)
        self.fault = fault

    def _fails_writes(self, leds: int) -> Steps[bool]:
        """Return True unless the chain answers a read that is sent at the rate of writes."""
        for _ in range(_WRITE_TRIES if leds else 0):
            taken = self._link.takes_writes(leds)
            yield
            if taken:
                return False
        return True

    def _explain(self, stretch: float, *, reads_work: bool) -> str | None:
        if has_gaps(stretch):
            return f"the SPI controller leaves gaps between bytes: {GAPS_FIX}"
        if wrong_rate := why_rate_is_wrong(self._settings, stretch):
            return f"{wrong_rate}: {RATE_FIX}"
        if reads_work and stretch > 1:
            return f"the SPI controller seems to leave gaps between bytes: {GAPS_FIX}"
        return None
