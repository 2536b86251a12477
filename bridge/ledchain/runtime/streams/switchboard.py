"""Reads every stream socket on one thread, so that chains can share a port.

The thread sleeps until a datagram arrives or a subscriber's deadline passes. It holds the lock only
while it is awake, and ends with the last subscriber.
"""

import logging
import math
import selectors
import socket
import threading
import time
from contextlib import suppress
from operator import attrgetter
from typing import Protocol, cast

from ledchain.config.streams import PROTOCOLS, Parsed
from ledchain.runtime.streams.sockets import Datagram, Endpoint, receive
from ledchain.util.threads import lasting_thread

_LOG = logging.getLogger(__name__)

RETRY_SECONDS = 2.0
_END_SECONDS = 1.0
_MAX_BATCH = 512  # so that a flood cannot delay frames and timeouts


class Subscriber(Protocol):
    """What the switchboard needs from a chain's receiver."""

    def endpoints(self) -> tuple[Endpoint, ...]:
        """Return the endpoints to listen on now."""

    def wants(self, packet: Parsed) -> bool:
        """Whether the packet is addressed to this subscriber."""

    def feed(
        self, packet: Parsed, address: str, port: int, now: float, *, shared: bool = False
    ) -> None:
        """Handle a packet. It is `shared` if another subscriber wants it."""

    def settle(self, problem: str | None, now: float) -> float:
        """Act on the packets fed so far, and return the latest time to be called again.

        `problem` says why one of the subscriber's sockets is not open.
        """


class Switchboard:
    """Opens the sockets that its subscribers need, and passes them the packets that arrive."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._subscribers: dict[Subscriber, tuple[Endpoint, ...]] = {}
        self._listeners: dict[Endpoint, list[Subscriber]] = {}
        self._sockets: dict[Endpoint, socket.socket] = {}
        self._problems: dict[Endpoint, str] = {}
        self._retry_at = math.inf
        self._thread: threading.Thread | None = None  # while it has subscribers
        self._last_thread: threading.Thread | None = None
        self._selector = selectors.DefaultSelector()
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_writer.setblocking(False)
        self._selector.register(self._wake_reader, selectors.EVENT_READ)

    def add(self, subscriber: Subscriber) -> None:
        """Add a subscriber. Its ports are open on return, or else are retried later."""
        with self._lock:
            self._subscribers[subscriber] = subscriber.endpoints()
            self._update_sockets()
            if self._thread is None:
                self._thread = self._last_thread = lasting_thread(self._run, "streams")
                self._thread.start()
        self.wake()

    def remove(self, subscriber: Subscriber) -> None:
        """Remove a subscriber, which is not called again, and close the ports only it needed."""
        with self._lock:
            self._subscribers.pop(subscriber, None)
            self._update_sockets()
        self.wake()

    def join(self) -> None:
        """Wait for the thread to end, if no subscriber is left."""
        if (thread := self._last_thread) and not self._subscribers:
            thread.join(_END_SECONDS)

    def wake(self) -> None:
        """Make the thread poll its subscribers now."""
        with suppress(BlockingIOError):
            self._wake_writer.send(b"!")

    def _run(self) -> None:
        while (deadline := self._work()) is not None:
            self._selector.select(None if deadline == math.inf else deadline - time.monotonic())

    def _work(self) -> float | None:
        """Deliver what has arrived. Returns when to look again, or None without subscribers."""
        with self._lock:
            if not self._subscribers:
                self._thread = None
                return None
            # Read before acting on deadlines: if this thread was delayed, packets may be waiting.
            now = time.monotonic()
            wanted = {subscriber: subscriber.endpoints() for subscriber in self._subscribers}
            if wanted != self._subscribers or now >= self._retry_at:
                self._subscribers = wanted
                self._update_sockets()
            for datagram in self._read():
                self._deliver(datagram, time.monotonic())
            return min(self._retry_at, *(self._settle(each, now) for each in wanted))

    def _settle(self, subscriber: Subscriber, now: float) -> float:
        failed = (text for at, text in self._problems.items() if subscriber in self._listeners[at])
        return subscriber.settle(next(failed, None), now)

    def _update_sockets(self) -> None:
        """Open the sockets that the subscribers need, and close the others."""
        self._listeners = {}
        for subscriber, endpoints in self._subscribers.items():
            for endpoint in endpoints:
                self._listeners.setdefault(endpoint, []).append(subscriber)
        for endpoint in self._sockets.keys() - self._listeners:
            self._selector.unregister(self._sockets[endpoint])
            self._sockets.pop(endpoint).close()
        earlier, self._problems = self._problems, {}
        for endpoint in (each for each in self._listeners if each not in self._sockets):
            try:
                self._sockets[endpoint] = endpoint.open()
            except OSError as error:
                self._problems[endpoint] = endpoint.explain(error)
            else:
                self._selector.register(self._sockets[endpoint], selectors.EVENT_READ, endpoint)
        if self._problems and self._problems != earlier:
            _LOG.warning("%s; will keep trying", next(iter(self._problems.values())))
        self._retry_at = time.monotonic() + RETRY_SECONDS if self._problems else math.inf

    def _read(self) -> list[Datagram]:
        """Read the datagrams that wait on all sockets, in order of arrival."""
        batch = []
        for _ in range(_MAX_BATCH):
            ready = self._selector.select(0)
            for key, _ in ready:
                if key.data is None:
                    self._wake_reader.recv(4096)
                elif datagram := receive(cast(socket.socket, key.fileobj), key.data):
                    batch.append(datagram)
            if not ready or len(batch) >= _MAX_BATCH:
                break
        return sorted(batch, key=attrgetter("arrival"))

    def _deliver(self, datagram: Datagram, now: float) -> None:
        protocol = PROTOCOLS[datagram.endpoint.protocol]
        if (packet := protocol.parse(datagram.payload)) is None:
            return
        listeners = self._listeners[datagram.endpoint]
        takers = [each for each in listeners if each.wants(packet)]
        # A packet that no subscriber wants goes to all, to be counted as dropped.
        for subscriber in listeners if protocol.listener.hears_all or not takers else takers:
            shared = any(each is not subscriber for each in takers)
            subscriber.feed(packet, datagram.address, datagram.port, now, shared=shared)
