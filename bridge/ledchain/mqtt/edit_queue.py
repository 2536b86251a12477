"""Runs slow requests on their own thread, so that they do not delay unrelated lights.

An edit parses and writes a file, which can take seconds. One rule keeps the order meanwhile: a
message waits if its scope overlaps that of anything in the queue, and otherwise goes ahead.

An edit can give a light only chains that are in the edit's own scope, and a reload has them all.
So while an edit is queued, it holds back whatever the messages behind it may come to touch. When it
is done, their scopes are widened to the new layout.
"""

import gc
import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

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
# Stands for a light that does not exist yet. It is in the scope of all that is queued, so a message
# to such a light waits its turn, but a mistyped id holds no chain back.
_NEW_LIGHT = frozenset("+")


def scope_of_lights(room: LightIndex, typed_ids: Iterable[object]) -> Scope:
    """Return the scope of these lights, which need not exist. None if there are none."""
    scope: set[str] = set()
    for typed in typed_ids:
        id_ = str(typed).strip().lower().replace(" ", "_")  # as `choice` reads it
        if id_ in room.ids:
            scope.update((id_, *(chain.config.id for chain in room.chains(id_))))
        else:
            scope |= _NEW_LIGHT
    return frozenset(scope) or None


def scope_of_request(room: LightIndex, verb: str, content: Json) -> Scope:
    """Return the scope of the lights that a request names.

    Renaming or hiding has an empty scope.
    """
    content = {key.strip().lower(): value for key, value in content.items()}  # as handlers read it
    if verb in _ABOUT_NO_LIGHT or (verb.startswith("update_") and content.keys() <= _LABEL_KEYS):
        return frozenset()
    keys = ("chain", "light") if verb.startswith("create_") else ("chain", "light", "id")
    members = content.get("lights", [])
    named = [content[key] for key in keys if key in content]
    return scope_of_lights(room, [*named, *members]) if isinstance(members, list) else None


@dataclass
class _Job:
    work: Callable[[], None]
    look_up_scope: Callable[[], Scope]
    scope: Scope  # in every layout since the job was queued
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
        if not (is_edit or any(_overlap(own, job.scope) for job in self._jobs)):
            work()
            return
        size_bytes = _JOB_BYTES + payload_bytes
        self._jobs.append(_Job(work, scope, _union(own, _NEW_LIGHT), is_edit, size_bytes))
        self._waiting_bytes += size_bytes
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
                        for waiting in self._jobs:
                            waiting.scope = _union(waiting.scope, waiting.look_up_scope())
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


def _union(one: Scope, other: Scope) -> Scope:
    return None if one is None or other is None else one | other


def _without_collections(work: Callable[[], None]) -> None:
    """Pause the garbage collector, which would stop all threads to walk the parser's objects."""
    gc.disable()
    try:
        work()
    finally:
        gc.enable()
