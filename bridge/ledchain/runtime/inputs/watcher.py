"""Opens the inputs' GPIO lines, and waits for their edges on its own thread."""

import logging
import math
import select
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from ledchain.config.model import Contact, InputConfig
from ledchain.hardware.buses.gpio import Edge, InputLine
from ledchain.hardware.drivers.base import Problem
from ledchain.runtime.inputs.signals import Decoder, Signal
from ledchain.util.errors import BusError
from ledchain.util.threads import lasting_thread

_LOG = logging.getLogger(__name__)

_RETRY_SECONDS = 5.0
_GATHER_SECONDS = 0.002  # between two reads, so that a line that oscillates cannot take a core
_STOP_SECONDS = 3.0

Listener = Callable[[str, Signal], None]
"""A callback that takes an input's id and its signal."""


class _Input:
    """One input's GPIO line, which is either open or waiting for a retry."""

    def __init__(self, id: str, contact: Contact) -> None:
        self.contact = contact
        self.failure: str | None = None
        self._id = id
        self._line = InputLine(contact.line, id)
        self._decoder: Decoder | None = None
        self._retry_at = -math.inf

    @property
    def due(self) -> float:
        return self._decoder.due if self._decoder else self._retry_at

    @property
    def files(self) -> list[int]:
        return [self._line.fileno()] if self._decoder else []

    def open(self, now: float) -> None:
        try:
            self._line.open(self.contact.pull)
            self._decoder = Decoder(self.contact, Edge(self._line.is_active(), time.monotonic()))
        except BusError as error:
            self._fail(error, now)
            return
        if self.failure:
            _LOG.info("Input %s works again", self._id)
        self.failure = None

    def read(self, now: float) -> list[Signal]:
        """Return the signals up to `now`. A closed line is opened again when its retry is due."""
        if self._decoder is None:
            if now >= self._retry_at:
                self.open(now)
            return []
        signals: list[Signal] = []
        try:
            latest = -math.inf
            while latest <= now and _wait_for(self.files, 0):
                for edge in self._line.read_edges():
                    signals += self._decoder.feed(edge)
                    latest = edge.seconds
        except BusError as error:
            return signals + self._fail(error, now)
        return signals + self._decoder.advance(now)

    def close(self) -> list[Signal]:
        self._line.close()
        decoder, self._decoder = self._decoder, None
        return decoder.end() if decoder else []

    def _fail(self, error: BusError, now: float) -> list[Signal]:
        if str(error) != self.failure:
            _LOG.error("Input %s does not work, and is tried again: %s", self._id, error)
        self.failure, self._retry_at = str(error), now + _RETRY_SECONDS
        return self.close()


class Watcher:
    """Passes the inputs' signals to a listener. Any thread may call `configure` and `problems`."""

    def __init__(self, inputs: Iterable[InputConfig]) -> None:
        """Open the lines at once. The kernel buffers their edges until `start`."""
        self._wanted = {each.id: each.contact for each in inputs}
        self._inputs = {id_: _Input(id_, contact) for id_, contact in self._wanted.items()}
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_reader.setblocking(False)
        self._wake_writer.setblocking(False)
        for each in self._inputs.values():
            each.open(time.monotonic())

    def start(self, listener: Listener) -> None:
        self._thread = lasting_thread(partial(self._run, listener), "inputs")
        self._thread.start()

    def stop(self) -> None:
        """Stop the thread and close the lines. The listener is not called for that."""
        self._stopping.set()
        self._wake()
        if self._thread:
            self._thread.join(_STOP_SECONDS)
            if self._thread.is_alive():
                return
        for each in self._inputs.values():
            each.close()
        self._wake_reader.close()
        self._wake_writer.close()

    def configure(self, inputs: Iterable[InputConfig]) -> None:
        self._wanted = {each.id: each.contact for each in inputs}
        self._wake()

    def problems(self) -> list[Problem]:
        ids_by_failure: dict[str, list[str]] = {}
        for id_, each in self._inputs.items():
            if (failure := each.failure) and self._wanted.get(id_) == each.contact:
                ids_by_failure.setdefault(failure, []).append(id_)
        detail = "; ".join(f"{', '.join(ids)}: {why}" for why, ids in ids_by_failure.items())
        return [Problem("input_failed", detail)] if detail else []

    def step(self, listener: Listener) -> float:
        """Apply a new config, pass on the pending signals, and return when to call again."""
        wanted, old = self._wanted, self._inputs
        kept = {id_: each for id_, each in old.items() if wanted.get(id_) == each.contact}
        # All are closed before any is opened, since two inputs may have swapped lines.
        pending = [(id_, each.close()) for id_, each in old.items() if id_ not in kept]
        self._inputs = {id_: kept.get(id_) or _Input(id_, wanted[id_]) for id_ in wanted}
        pending += [(id_, each.read(time.monotonic())) for id_, each in self._inputs.items()]
        for id_, signals in pending:
            for signal in signals:
                listener(id_, signal)
        return min((each.due for each in self._inputs.values()), default=math.inf)

    def _run(self, listener: Listener) -> None:
        while not self._stopping.is_set():
            due = self.step(listener)
            self._stopping.wait(_GATHER_SECONDS)
            lines = [file for each in self._inputs.values() for file in each.files]
            _wait_for([self._wake_reader.fileno(), *lines], due - time.monotonic())
            with suppress(BlockingIOError):
                self._wake_reader.recv(4096)

    def _wake(self) -> None:
        with suppress(OSError):  # the socket is full of wake-ups already, or closed
            self._wake_writer.send(b"\0")


def _wait_for(files: Iterable[int], seconds: float) -> bool:
    """Wait until one of the files is readable or has failed. Returns False on timeout."""
    poller = select.poll()
    for file in files:
        poller.register(file, select.POLLIN)
    return bool(poller.poll(None if seconds == math.inf else max(0.0, seconds) * 1000))
