"""Sends datagrams to one host, and follows its name to a new address. No call waits.

UDP has no replies. That a host is away shows only in the ICMP errors that the kernel hands back on
a later send: the port is closed, or nobody answers for the address.
"""

import errno
import math
import socket
import threading
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any, NamedTuple

from ledchain.config.parsing.node import is_one_host
from ledchain.util import clock
from ledchain.util.errors import UnreachableError

_LOOKUP_SECONDS = 5.0  # a slower lookup is reported, and still used once it ends
_REFRESH_SECONDS, _RETRY_SECONDS = 15.0, 2.0  # between lookups, while all is well and while not
_KEEP_ADDRESS_SECONDS = 60.0  # through failed lookups; later it may belong to another device

# IP_RECVERR and IPV6_RECVERR. Without them, Linux hides that a host does not answer ARP.
_REPORT_ERRORS = {
    socket.AF_INET: (socket.IPPROTO_IP, 11),
    socket.AF_INET6: (socket.IPPROTO_IPV6, 25),
}
_ONLY_THIS_DATAGRAM = (errno.EAGAIN, errno.ENOBUFS, errno.EMSGSIZE)


class Address(NamedTuple):
    """Where a host is, as `socket` and `connect` take it."""

    family: socket.AddressFamily
    place: tuple[Any, ...]


# Each host's last address and when it was found, for the bus that a reload puts in another's place.
_FOUND: dict[tuple[str, int], tuple[Address, float]] = {}


def _look_up(host: str, port: int) -> Future[Address]:
    """Resolve a host in a thread that nothing waits for. It fails with `UnreachableError`."""
    answer: Future[Address] = Future()

    def resolve() -> None:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except OSError:
            answer.set_exception(_not_resolved(host))
            return
        # IPv4 sorts first, and is what WLED listens on.
        if usable := sorted(Address(x[0], x[4]) for x in found if is_one_host(str(x[4][0]))):
            answer.set_result(usable[0])
        else:
            answer.set_exception(UnreachableError(f"{host} is not the address of one board"))

    threading.Thread(target=resolve, name=f"lookup {host}", daemon=True).start()
    return answer


def _not_resolved(host: str) -> UnreachableError:
    return UnreachableError(
        f"the name {host} does not resolve: check it and the board's power, or give its address"
    )


class UdpBus:
    """The way to one port of one host. Its failures are raised as `UnreachableError`."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._socket: socket.socket | None = None
        address, found_at = _FOUND.get((host, port), (None, -math.inf))
        self._address = address if clock.monotonic() < found_at + _KEEP_ADDRESS_SECONDS else None
        self._lookup: Future[Address] | None = None
        self._lookup_error: BaseException | None = None
        self._asked_at = self._ask_at = -math.inf
        self._keep_until = math.inf

    @property
    def ip(self) -> str | None:
        """The address that the host last resolved to."""
        return str(self._address.place[0]) if self._address else None

    def close(self) -> None:
        """Close the socket. The next `send` opens another."""
        if self._socket:
            self._socket.close()
        self._socket = None

    def send(self, datagrams: Iterable[bytes]) -> bool:
        """Send them. Returns False while the name is being looked up, or the network is busy."""
        if not (address := self._current_address(clock.monotonic())):
            return False
        try:
            if not self._socket:
                # Without SO_BROADCAST, the kernel refuses the broadcast address of a network.
                self._socket = socket.socket(address.family, socket.SOCK_DGRAM)
                self._socket.setblocking(False)
                self._socket.setsockopt(*_REPORT_ERRORS[address.family], 1)
                self._socket.connect(address.place)
            for datagram in datagrams:
                self._socket.send(datagram)
        except OSError as error:
            if error.errno in _ONLY_THIS_DATAGRAM:
                return False
            self.close()
            self._ask_at = min(self._ask_at, self._asked_at + _RETRY_SECONDS)
            raise UnreachableError(self._explain(error)) from error
        return True

    def _current_address(self, now: float) -> Address | None:
        """Start a lookup if one is due, and take its result if there is one."""
        if not self._lookup and now >= self._ask_at:
            self._lookup, self._asked_at = _look_up(self._host, self._port), now
        if self._lookup and self._lookup.done():
            lookup, self._lookup = self._lookup, None
            self._lookup_error = lookup.exception()
            self._ask_at = now + (_RETRY_SECONDS if self._lookup_error else _REFRESH_SECONDS)
            if not self._lookup_error:
                if lookup.result() != self._address:
                    self.close()
                self._address, self._keep_until = lookup.result(), math.inf
                _FOUND[self._host, self._port] = self._address, now
        elif self._lookup and now >= self._asked_at + _LOOKUP_SECONDS:
            self._lookup_error = _not_resolved(self._host)
        if self._lookup_error:
            self._keep_until = min(self._keep_until, now + _KEEP_ADDRESS_SECONDS)
            if not self._address or now >= self._keep_until:
                raise UnreachableError(str(self._lookup_error))
        return self._address

    def _explain(self, error: OSError) -> str:
        if error.errno == errno.ECONNREFUSED:
            return f"nothing listens for DDP on port {self._port} of {self._host}"
        if error.errno == errno.EACCES:
            return f"{self._host} is a broadcast address, or is barred: give that of one board"
        return f"{self._host} cannot be reached ({error.strerror}): is it on, and on the network?"
