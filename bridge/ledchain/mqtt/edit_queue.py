"""Runs slow requests on their own thread, so that they do not delay unrelated lights.

An edit parses and writes a file, which can take seconds. Meanwhile a message about the same chain
waits behind it, so that a client can create a segment and switch it on without waiting for the
answer. A message about other chains goes ahead.
"""

import gc
import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ledchain.mqtt.payloads import Json
from ledchain.runtime.light_index import LightIndex
from ledchain.util.threads import lasting_thread

Scope = frozenset[str] | None
"""The ids of the chains and zones that a message is about. None stands for all of them."""

_MAX_WAITING_BYTES = 2 * 1024 * 1024  # beyond this, further messages wait at the broker
_JOB_BYTES = 1024  # counted for each message, besides its payload
_STOP_SECONDS = 20.0
_LABEL_KEYS = {"id", "chain", "name", "hidden"}
_ABOUT_NO_LIGHT = {"picture", "palettes"}


def scope_of_lights(room: LightIndex, typed_ids: Iterable[object]) -> Scope:
    """Return the scope of these lights. None if an id is unknown, as an edit may be creating it."""
    scope: set[str] = set()
    for typed in typed_ids:
        id_ = str(typed).strip().lower()
        if id_ not in room.ids:
            return None
        scope.update((id_, *(chain.config.id for chain in room.chains(id_))))
    return frozenset(scope) or None


def scope_of_request(room: LightIndex, verb: str, content: Json) -> Scope:
    """Return the scope of the lights that a request names.

    Renaming or hiding has an empty scope.
    """
    if verb in _ABOUT_NO_LIGHT or (verb.startswith("update_") and content.keys() <= _LABEL_KEYS):
        return frozenset()
    keys = ("chain", "light") if verb.startswith("create_") else ("chain", "light", "id")
    members = content.get("lights", [])
    named = [content[key] for key in keys if key in content]
    return scope_of_lights(room, [*named, *members]) if isinstance(members, list) else None


class _Job(NamedTuple):
    work: Callable[[], None]
    blocks: Callable[[], Scope]  # what has to wait behind it
    is_edit: bool
    size_bytes: int


class EditQueue:
    """Queues the edits, and the messages that wait for them. Before `start`, work runs at once."""

    def __init__(self, lock: "threading.RLock", on_done: Callable[[], None]) -> None:
        """Edits run without `lock`, and other work with it. `on_done` is called after each edit."""
        self._changed = threading.Condition(lock)
        self._on_done = on_done
        self._jobs = deque[_Job]()  # the first may be running
        self._thread = lasting_thread(self._run, "edits")
        self._waiting_bytes = 0
        self.is_editing = False
        self.is_stopping = False

    @property
    def is_idle(self) -> bool:
        """Whether no work is running or waiting. Hold `lock`."""
        return not self._jobs

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Finish the queued work. An edit should check `is_stopping` before it begins."""
        with self._changed:
            self.is_stopping = True
            self._changed.notify_all()
        self._thread.join(_STOP_SECONDS)

    def wait_for_space(self) -> None:
        """Block while the queue is full. Hold `lock`, which is released meanwhile."""
        while self._waiting_bytes > _MAX_WAITING_BYTES:
            self._changed.wait()

    def submit(
        self,
        work: Callable[[], None],
        scope: Callable[[], Scope],
        *,
        is_edit: bool = False,
        payload_bytes: int = 0,
    ) -> None:
        """Queue an edit, or work that must wait for one. Do other work now. Hold `lock`."""
        if not (is_edit or self._jobs) or not self._thread.is_alive():
            work()
            return
        own = scope()
        if not (is_edit or any(_overlap(own, job.blocks()) for job in self._jobs)):
            work()
            return

        def blocks() -> Scope:
            # The scope is looked up anew each time, as an edit may create or extend its light.
            # Until then, that edit holds back what must wait, so a mistyped id blocks nothing.
            current = scope() or frozenset()
            if not is_edit:
                return current
            return None if own is None else own | current

        self._jobs.append(_Job(work, blocks, is_edit, _JOB_BYTES + payload_bytes))
        self._waiting_bytes += self._jobs[-1].size_bytes
        self._changed.notify_all()

    def _run(self) -> None:
        while job := self._next():
            try:
                if job.is_edit:
                    _without_collections(job.work)
                else:
                    with self._changed:
                        job.work()
            finally:
                with self._changed:
                    self._waiting_bytes -= self._jobs.popleft().size_bytes
                    self.is_editing = False
                    self._changed.notify_all()
            if job.is_edit:
                self._on_done()

    def _next(self) -> _Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self.is_stopping)
            if not self._jobs:
                return None
            self.is_editing = self._jobs[0].is_edit
            return self._jobs[0]


def _overlap(one: Scope, other: Scope) -> bool:
    return one is None or other is None or not one.isdisjoint(other)


def _without_collections(work: Callable[[], None]) -> None:
    """Pause the garbage collector, which would stop all threads to walk the parser's objects."""
    gc.disable()
    try:
        work()
    finally:
        gc.enable()
