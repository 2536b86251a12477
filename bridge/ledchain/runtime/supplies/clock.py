"""The clock that a chain's fades run on, which pauses while the chain waits for power."""

import threading

from ledchain.util.clock import ChainTime, Monotonic


class LightClock:
    """Monotonic time that stands still while a chain waits for power, so that no fade is skipped.

    It lags real time by at most one such wait: a chain that is dark and without power has no fade
    to preserve, so its next reading starts again from real time. Thread-safe.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._behind_seconds: float | None = 0.0  # None while it is paused
        self._paused_at: ChainTime | None = None  # None: at its next reading

    @property
    def running(self) -> bool:
        return self._behind_seconds is not None

    def read(self, now: Monotonic) -> ChainTime:
        if (behind_seconds := self._behind_seconds) is not None:
            return ChainTime(now - behind_seconds)
        with self._lock:
            if self._paused_at is None:
                self._paused_at = ChainTime(now)
            return self._paused_at

    def stop(self, now: Monotonic) -> None:
        """Pause the clock."""
        with self._lock:
            if self.running:
                self._paused_at, self._behind_seconds = self.read(now), None

    def rest(self) -> None:
        """Let a paused clock jump to real time at its next reading, as no fade is waiting."""
        with self._lock:
            if not self.running:
                self._paused_at = None

    def run(self, now: Monotonic) -> None:
        """Resume the clock from where it was paused."""
        with self._lock:
            if not self.running:
                paused_at = self._paused_at
                self._behind_seconds = 0.0 if paused_at is None else float(now) - paused_at
