"""Lets a zone's members on several chains wait together for a supply that is switching on.

A chain's clock is paused while it has no power, so a zone's other chains would run ahead of it.
Pausing their clocks too would freeze their other lights. So each light has its own clock.
"""

import math
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakSet

from ledchain.light.color import Frame
from ledchain.light.looks import Moment
from ledchain.light.overlays import Notification
from ledchain.util.clock import ChainTime, Monotonic, OwnTime


class Wait:
    """One command's wait for some chains to get power, in real time. Thread-safe."""

    def __init__(self, seconds_left: Sequence[Callable[[], float]], now: Monotonic) -> None:
        """Each function in `seconds_left` returns how much longer to wait for one chain."""
        self._seconds_left = seconds_left
        self._ends = now + max(left() for left in seconds_left)
        self._lock = threading.Lock()

    def seconds_over(self, now: Monotonic) -> float | None:
        """Return how long ago the wait ended, or None while it lasts."""
        with self._lock:
            if self._seconds_left and now < self._ends:
                if any(left() for left in self._seconds_left):
                    return None
                self._ends = now
            self._seconds_left = ()
            return max(0.0, now - self._ends)


class OwnClock:
    """The clock of a light or notification: its chain's time, minus waits for other chains.

    From the end of a wait until its chain's clock runs, it follows real time. So a member stays in
    step with the others even if the wait for its chain timed out.
    """

    def __init__(self) -> None:
        self.behind_seconds = 0.0  # as of the last `follow`
        self.waits = False  # as of the last `follow`
        self.hides = False  # whether there is nothing to show while it waits
        self.is_chains = True  # whether it equals the chain's clock
        self._held: tuple[OwnTime, Wait] | None = None

    def read(self, chain_now: ChainTime, now: Monotonic) -> OwnTime:
        if held := self._held:
            return held[0] + (held[1].seconds_over(now) or 0.0)
        return OwnTime(chain_now - self.behind_seconds)

    def hold(self, own_now: OwnTime, wait: Wait, *, hides: bool) -> None:
        """Pause the clock at `own_now` until the wait is over."""
        self.hides = hides or (self.waits and self.hides)
        self._held, self.waits, self.is_chains = (own_now, wait), True, False

    def follow(self, chain_now: ChainTime, now: Monotonic, *, chain_runs: bool) -> bool:
        """Update a held clock before a frame. Returns whether it is still held."""
        if held := self._held:
            self.waits = held[1].seconds_over(now) is None
            self.behind_seconds = self._lag_seconds(chain_now, now)
            if chain_runs and not self.waits:
                self._held = None
        return self._held is not None

    def release(self, chain_now: ChainTime, now: Monotonic, *, catch_up: bool = False) -> None:
        """Run with the chain's clock again. `catch_up` also skips the time spent waiting."""
        behind_seconds = self._lag_seconds(chain_now, now)
        self.behind_seconds = min(0.0, behind_seconds) if catch_up else behind_seconds
        self.let_run()

    def let_run(self) -> None:
        """Stop waiting, and keep the current offset from the chain's clock."""
        self._held, self.waits, self.is_chains = None, False, not self.behind_seconds

    def shifted(self, chain_moment: Moment[ChainTime]) -> Moment[OwnTime]:
        """Convert a moment on the chain's clock to this clock."""
        if self.is_chains:
            return chain_moment  # type: ignore[return-value]
        return _shifted(chain_moment, self.behind_seconds)

    def _lag_seconds(self, chain_now: ChainTime, now: Monotonic) -> float:
        return float(chain_now) - self.read(chain_now, now)


@lru_cache(maxsize=16)  # lights share an effect's frame only if they get the same `Moment` object
def _shifted(moment: Moment[ChainTime], behind_seconds: float) -> Moment[OwnTime]:
    return Moment(OwnTime(moment.now - behind_seconds), moment.wall)


class HeldClocks:
    """The clocks on one chain that are held by a wait. Use it under the chain's lock."""

    def __init__(self) -> None:
        self._clocks: WeakSet[OwnClock] = WeakSet()
        self._may_hold = False  # quicker to read in each frame than a `WeakSet`'s length

    def add(self, clock: OwnClock) -> None:
        self._clocks.add(clock)
        self._may_hold = True

    def follow(self, chain_now: ChainTime, now: Monotonic, *, chain_runs: bool) -> None:
        """Update the clocks, and drop those no longer held. Call before each frame."""
        if self._may_hold:
            for clock in list(self._clocks):
                if not clock.follow(chain_now, now, chain_runs=chain_runs):
                    self._clocks.remove(clock)
            self._may_hold = bool(self._clocks)


class Postponed(NamedTuple):
    """A notification that runs on its own clock, and is hidden while that clock waits."""

    overlay: Notification
    clock: OwnClock

    @property
    def end(self) -> ChainTime:
        clock = self.clock
        return ChainTime(math.inf if clock.waits else self.overlay.end + clock.behind_seconds)

    def draw(self, frame: Frame, moment: Moment[ChainTime]) -> None:
        if not self.clock.waits:
            self.overlay.draw(frame, self.clock.shifted(moment))
