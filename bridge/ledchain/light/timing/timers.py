"""Tracks `on_time` timers: on the monotonic clock, and across restarts on the wall clock."""

import math
from collections.abc import Mapping

from msgspec.structs import replace

from ledchain.light.looks import Moment
from ledchain.light.state import Command, LightState, Timer, apply
from ledchain.util.clock import Monotonic, WallTime

_CLOCK_STEP_SECONDS = 2.0  # a Pi learns the time only after it has booted


def resumed(state: LightState, wall: WallTime) -> LightState:
    """Return a stored state, turned off if its timer ran out while the bridge was stopped."""
    if state.timer and state.timer.off_at <= wall:
        return apply(state, Command(power="off"))
    return state


class Timers:
    """The running timers, by light id."""

    def __init__(self) -> None:
        self._running: dict[str, tuple[Timer, Monotonic]] = {}

    def follow(self, states: Mapping[str, LightState], moment: Moment[Monotonic]) -> bool:
        """Start, replace or end timers to match these states. Returns whether one was started."""
        started = False
        for id_, state in states.items():
            if (timer := state.timer) is None:
                self._running.pop(id_, None)
            elif id_ not in self._running or self._running[id_][0] != timer:
                left = min(timer.off_at - moment.wall, timer.seconds)
                self._running[id_], started = (timer, moment.now + left), True
        return started

    def keep_only(self, lights: Mapping[str, object]) -> None:
        self._running = {id_: each for id_, each in self._running.items() if id_ in lights}

    @property
    def due(self) -> float:
        return min((due for _, due in self._running.values()), default=math.inf)

    def run_out(self, now: Monotonic) -> dict[str, Timer]:
        """Return the timers that have expired, by light id."""
        return {id_: timer for id_, (timer, due) in self._running.items() if due <= now}

    def correct(self, moment: Moment[Monotonic]) -> dict[str, Timer]:
        """Update and return the timers whose `off_at` is wrong because the system time was set."""
        corrected = {}
        for id_, (timer, due) in self._running.items():
            off_at = moment.wall + (due - moment.now)
            if abs(off_at - timer.off_at) > _CLOCK_STEP_SECONDS:
                corrected[id_] = replace(timer, off_at=max(0.0, off_at))
                self._running[id_] = corrected[id_], due
        return corrected
