"""Decides when an ISELED chain's next health check is due, and when to probe it for power."""

import math
from collections.abc import Callable

from ledchain.hardware.drivers.iseled.link import Job
from ledchain.hardware.drivers.iseled.monitor import Monitor
from ledchain.hardware.drivers.iseled.settings import DEAF_CHECK_SECONDS, Settings
from ledchain.wire.protocols.iseled import timing

# A check that would stall a fade waits this long for the fade to end. A longer fade is too slow
# for the stall to show, and with the default `health_seconds` a cut is still found within 30 s.
_LONGEST_DELAY_SECONDS = 12.0
_RETRY_SECONDS = 2.0  # between checks while no LED answers
# A relay may power the LEDs only after the light has been turned on.
_POWER_RETRY_SECONDS, _POWER_WAIT_SECONDS = 0.2, 5.0
_BLIND_CHECK_SHARE = 0.02  # without readback, INIT may take at most this share of the bus's time


class Schedule:
    """The times of the monitor's recurring jobs: health checks, and probes for power."""

    def __init__(
        self,
        settings: Settings,
        supervisor: Monitor,
        health_seconds: float,
        clock: Callable[[], float],
    ) -> None:
        self._settings = settings
        self._monitor = supervisor
        self._health_seconds = health_seconds
        self._clock = clock
        self._check_at = math.inf
        self._checked_since_dark = False
        self._probe_at = self._probe_until = math.inf

    def due_job(self, now: float) -> Job | None:
        """The job to start now, if one is due."""
        if now >= self._probe_at:
            return self._probe_for_power()
        return self._check() if now >= self._next_check() else None

    def next_job_at(self) -> float:
        """The time at which `due_job` will next return a job."""
        return min(self._next_check(), self._probe_at)

    def suspend_checks(self) -> None:
        """Start no check until `resume_checks`, as while the chain is starting."""
        self._check_at = math.inf

    def resume_checks(self) -> None:
        """Schedule a check after the usual interval, unless one is scheduled already."""
        if self._check_at == math.inf:
            self._check_at = self._clock() + self._interval_seconds()

    def check_now(self) -> None:
        self._check_at = min(self._check_at, self._clock())

    def start_probing_for_power(self) -> None:
        """For the next few seconds, keep trying to start a chain that may get its power late."""
        now = self._clock()
        self._probe_at, self._probe_until = now + _POWER_RETRY_SECONDS, now + _POWER_WAIT_SECONDS

    def stop_probing_for_power(self) -> None:
        self._probe_at = math.inf

    def _probe_for_power(self) -> Job:
        self._probe_at = math.inf
        yield from self._monitor.look_for_power()
        if self._monitor.awaits_power and self._clock() < self._probe_until:
            self._probe_at = self._clock() + _POWER_RETRY_SECONDS

    def _check(self) -> Job:
        yield from self._monitor.check()
        self._check_at = self._clock() + self._interval_seconds()

    def _next_check(self) -> float:
        monitor = self._monitor
        if self._probe_at < math.inf:
            return math.inf
        if monitor.is_short and not monitor.animating:
            # Looking for a repaired cut takes a RESET, so do it as soon as the light goes off.
            was_dark, self._checked_since_dark = self._checked_since_dark, monitor.is_dark
            if self._checked_since_dark and not was_dark:
                self._check_at = -math.inf
        return self._check_at + (_LONGEST_DELAY_SECONDS if monitor.would_stall else 0)

    def _interval_seconds(self) -> float:
        seconds = self._health_seconds
        if not self._settings.readback:
            busy = timing.answer_seconds(self._monitor.expected, init=True, worst=True)
            if self._settings.second_init == "deaf":
                seconds = max(seconds, DEAF_CHECK_SECONDS)
            return max(seconds, busy / _BLIND_CHECK_SHARE)
        return min(seconds, _RETRY_SECONDS) if self._monitor.found == 0 else seconds
