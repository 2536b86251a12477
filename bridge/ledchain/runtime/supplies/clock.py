"""The clock that a chain's fades run on, which pauses while the chain waits for power."""

import threading
from typing import Literal


class LightClock:
    """Monotonic time that stands still while a chain waits for power, so that no fade is skipped.

    It lags real time by at most one such wait: a chain that is dark and without power has no fade
    to preserve, so its next reading starts again from real time. Thread-safe.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._state: Literal["running", "stopped", "resting"] = "running"
        self._behind_seconds = self._stopped_at = 0.0

    @property
    def running(self) -> bool:
        return self._state == "running"

    def read(self, now: float) -> float:
        """Return the clock's time, given the monotonic time `now`."""
        with self._lock:
            if self._state == "running":
                return now - self._behind_seconds
            if self._state == "resting":
                self._state, self._stopped_at = "stopped", now
            return self._stopped_at

    def stop(self, now: float) -> None:
        """Pause the clock."""
        with self._lock:
            if self._state == "running":
                self._state, self._stopped_at = "stopped", now - self._behind_seconds

    def rest(self) -> None:
        """Let a paused clock jump to real time at its next reading, as no fade is waiting."""
        with self._lock:
            if self._state == "stopped":
                self._state = "resting"

    def run(self, now: float) -> None:
        """Resume the clock from where it was paused."""
        with self._lock:
            if self._state != "running":
                self._behind_seconds = now - self._stopped_at if self._state == "stopped" else 0.0
                self._state = "running"
