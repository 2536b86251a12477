"""The clock that a chain's fades run on, which pauses while the chain waits for power."""

from ledchain.util.clock import ChainTime, Monotonic


class LightClock:
    """Monotonic time that stands still while a chain waits for power, so that no fade is skipped.

    It lags real time by at most one such wait: a chain that is dark and without power has no fade
    to preserve, so its next reading starts again from real time.

    Any thread may read it. Only its relay stops and runs it, under the relay's lock.
    """

    def __init__(self) -> None:
        self._behind_seconds: float | None = 0.0  # None while it is paused
        self._paused_at: ChainTime | None = None  # None: at its next reading

    @property
    def running(self) -> bool:
        return self._behind_seconds is not None

    def read(self, now: Monotonic) -> ChainTime:
        if (behind_seconds := self._behind_seconds) is not None:
            return ChainTime(now - behind_seconds)
        if (paused_at := self._paused_at) is None:
            paused_at = self._paused_at = ChainTime(now)
        return paused_at

    def stop(self, now: Monotonic) -> None:
        """Pause the clock."""
        if self.running:
            self._paused_at = self.read(now)  # first, so that a reader finds it
            self._behind_seconds = None

    def rest(self) -> None:
        """Let a paused clock jump to real time at its next reading, as no fade is waiting."""
        if not self.running:
            self._paused_at = None

    def run(self, now: Monotonic) -> None:
        """Resume the clock from where it was paused."""
        if not self.running:
            self._behind_seconds = float(now) - self.read(now)
