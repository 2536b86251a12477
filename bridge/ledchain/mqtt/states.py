"""Reports light states: at once after a command, but only the latest during a flood of commands.

The states of a very large group are sent a few at a time, so that they delay neither its first
frame nor the next command.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice

from ledchain.mqtt.outbox import Outbox
from ledchain.mqtt.payloads import is_discovered, reported_state
from ledchain.runtime.daemon import Daemon
from ledchain.util import clock

# The burst is large enough for a scene of hundreds of lights. Beyond it, answering every command
# would only delay the commands behind it and fill Home Assistant's recorder.
_BURST_REPORTS = 500
_REPORTS_PER_SECOND = 200
_GATHER_SECONDS = 0.05

# Only one thread runs Python at a time, so a report would delay the frame. In a burst, a pause
# would delay the next command instead.
_HEAD_START_SECONDS, _LONE_SECONDS = 0.001, 0.02

_MOST_AT_ONCE = 64
_FIRST_FRAME_SECONDS = 0.03
_SLICE_REPORTS, _SLICE_PAUSE_SECONDS = 32, 0.001


class StateReporter:
    """Publishes `light/<id>`, with a rate limit. Hold the daemon's lock."""

    def __init__(self, daemon: Daemon, outbox: Outbox, *, frame_first: bool = False) -> None:
        """With `frame_first`, `commanding` lets a lone command's report wait for its frame."""
        self._frame_first = frame_first
        self._held: list[Callable[[], None]] | None = None  # only within `commanding`
        self._daemon = daemon
        self._outbox = outbox
        self._allowance = float(_BURST_REPORTS)
        self._counted_at = -math.inf
        self._waiting: dict[str, None] = {}
        self._due = math.inf
        # Light ids (True: to be sent even if unchanged), and the callbacks that wait behind them:
        self._backlog: dict[str | Callable[[], None], bool] = {}
        self.times_put_off = 0
        self._discovered = is_discovered(daemon)
        self._backlog_due = math.inf

    @contextmanager
    def commanding(self) -> Iterator[None]:
        """Hold the daemon's lock. Afterwards pause without it, if a report waits for its frame."""
        held: list[Callable[[], None]] = []
        with self._daemon.lock:
            self._held = held if self._frame_first else None
            try:
                yield
            finally:
                self._held = None
        if held:
            clock.sleep(_HEAD_START_SECONDS)
            with self._daemon.lock:
                for send in held:
                    send()

    def after_frame(self, callback: Callable[[], None]) -> None:
        """Call back now, or after the reports that wait for their frame."""
        if self._held:
            self._held.append(callback)
        else:
            callback()

    def commanded(self, light_id: str, now: float) -> None:
        """Report a light that was commanded, and the lights that share LEDs with it."""
        if self._held is not None and now - self._counted_at > _LONE_SECONDS:
            self._held.append(partial(self.commanded, light_id, now))
            return
        if light_id not in self._daemon.index.ids:  # a reload came during the pause
            return
        earned = (now - self._counted_at) * _REPORTS_PER_SECOND
        self._allowance, self._counted_at = min(_BURST_REPORTS, self._allowance + earned), now
        if self._allowance >= 1 and not self._waiting:
            self._allowance -= self._report(light_id, now)
            return
        if not self._waiting:
            self._due = now + _GATHER_SECONDS
            self._daemon.on_change()
        self._waiting[light_id] = None

    def tick(self, now: float) -> float:
        """Send the reports that were put off and are now due. Returns when to call again."""
        if self._discovered != (discovered := is_discovered(self._daemon)):
            self._discovered = discovered
            self.report_layout()
        if now >= self._due:
            for light_id in self._waiting.keys() & self._daemon.index.ids.keys():
                self._report(light_id, now)
            self._waiting.clear()
            self._due = math.inf
        if now >= self._backlog_due:
            for id_ in list(islice(self._backlog, _SLICE_REPORTS)):
                even_unchanged = self._backlog.pop(id_)
                if callable(id_):
                    id_()
                elif id_ in self._daemon.index.ids:
                    self._send(id_, even_unchanged=even_unchanged)
            self._backlog_due = (
                time.monotonic() + _SLICE_PAUSE_SECONDS if self._backlog else math.inf
            )
        return min(self._due, self._backlog_due)

    def after_backlog(self, callback: Callable[[], None]) -> None:
        """Call back once the states of large groups that are waiting now have been sent."""
        if self._backlog:
            self._backlog[callback] = False
        else:
            callback()

    def report_all(self) -> None:
        """Send every state that has changed, now."""
        for id_ in self._daemon.index.ids:
            self._send(id_)
        backlog, self._backlog = self._backlog, {}
        for callback in filter(callable, backlog):
            callback()

    def report_layout(self) -> None:
        """After a change of the config: send new lights' states now, and changed ones soon."""
        known = {}
        for id_ in self._daemon.index.ids:
            if f"light/{id_}" in self._outbox.retained:
                known[id_] = False
            else:
                self._send(id_)
        self._send_or_put_off(known, time.monotonic())

    def _report(self, light_id: str, now: float) -> int:
        """Report a light, and related ones that changed.

        Returns the cost against the rate limit.
        """
        index = self._daemon.index
        reports = {id_: id_ == light_id for id_ in index.related(light_id)}
        # The state of a large group takes long to work out, so many commands share one report.
        large = [
            x for x in reports if x != light_id and len(index.light(x).members) > _MOST_AT_ONCE
        ]
        later = {id_: reports.pop(id_) for id_ in large}
        cost = self._send_or_put_off(reports, now)
        self._put_off(later, now)
        return cost

    def _send_or_put_off(self, reports: dict[str, bool], now: float) -> int:
        """Send a few reports now, or add many to the backlog. Returns the cost, as `_report`."""
        if len(reports) > _MOST_AT_ONCE:
            self._put_off(reports, now)
            return 1
        for id_, even_unchanged in reports.items():
            self._send(id_, even_unchanged=even_unchanged)
        return len(reports)

    def _put_off(self, reports: dict[str, bool], now: float) -> None:
        if not reports:
            return
        self._backlog |= {id_: x or self._backlog.get(id_, False) for id_, x in reports.items()}
        self.times_put_off += 1
        if now + _FIRST_FRAME_SECONDS < self._backlog_due:
            self._backlog_due = now + _FIRST_FRAME_SECONDS
            self._daemon.on_change()

    def _send(self, light_id: str, *, even_unchanged: bool = False) -> None:
        publish = self._outbox.retain if even_unchanged else self._outbox.update
        publish(f"light/{light_id}", reported_state(self._daemon, light_id))
