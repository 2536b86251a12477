"""Clocks that the test moves, for the product to read in place of the machine's."""

import time


class Clock:
    """Stands in for the module `time`. It stands still until `now` is changed, or one sleeps."""

    def __init__(self, now=1000.0, wall_offset=1.8e9):
        self.now = now
        self.wall_offset = wall_offset

    def monotonic(self):
        return self.now

    def time(self):
        return self.now + self.wall_offset

    def sleep(self, seconds):
        self.now += seconds


class RunningClock(Clock):
    """Runs with the machine's clock. Adding to `now` skips that much time."""

    def __init__(self):
        super().__init__(time.monotonic(), time.time() - time.monotonic())

    @property
    def now(self):
        return time.monotonic() + self._skipped_seconds

    @now.setter
    def now(self, now):
        self._skipped_seconds = now - time.monotonic()

    def sleep(self, seconds):
        time.sleep(seconds)
