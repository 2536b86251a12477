"""The queue through which other threads wake a chain's worker and send it driver requests."""

import math
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from ledchain.util import clock


class Request(NamedTuple):
    """A request for a driver, and the future that gets its answer."""

    verb: str | None  # None asks nothing of the driver: see `Worker.caught_up`
    arguments: Mapping[str, Any]
    answer: Future[dict[str, Any]]


class Inbox:
    """A worker's queue of requests and wake-ups. `aside` holds requests that wait for power."""

    def __init__(self) -> None:
        self.aside: list[Request] = []
        self._queue: SimpleQueue[Request | None] = SimpleQueue()

    def __len__(self) -> int:
        return self._queue.qsize() + len(self.aside)

    @property
    def is_empty(self) -> bool:
        """Whether `take` would have to wait."""
        return self._queue.empty()

    def wake(self) -> None:
        self._queue.put(None)

    def put(self, request: Request) -> None:
        self._queue.put(request)

    def take(self, until: float) -> Request | None:
        """Wait for the next request. Returns None after a wake-up, or at the time `until`."""
        seconds = None if until == math.inf else max(0.0, until - clock.monotonic())
        try:
            return self._queue.get(timeout=seconds)
        except Empty:
            return None

    def resume(self) -> None:
        """Queue the requests that were put aside."""
        aside, self.aside = self.aside, []
        for request in aside:
            self._queue.put(request)

    def refuse_all(self, refusal: Exception) -> None:
        """Fail every waiting request with this exception."""
        self.resume()
        with suppress(Empty):
            for _ in range(self._queue.qsize()):
                if request := self._queue.get_nowait():
                    request.answer.set_exception(refusal)
        self.wake()  # replaces any wake-up that was discarded above
