"""Opens and reads the UDP sockets that streams arrive on."""

import errno
import socket
import struct
import sys
from dataclasses import dataclass
from typing import NamedTuple

from ledchain.config.streams import PROTOCOLS

# Linux's numbers, which Python's socket module does not have.
_SO_TIMESTAMPNS = 35
_IP_MULTICAST_ALL = 49
_TIMESPEC = struct.Struct("ll")
_MAX_DATAGRAM_BYTES = 65_535

_CAUSES = {
    errno.EADDRINUSE: "another program has that port",
    errno.EADDRNOTAVAIL: "this machine does not have that address",
    errno.ENODEV: "no network interface is up for it",
    errno.EACCES: "ports below 1024 need privileges",
}


@dataclass(frozen=True)
class Endpoint:
    """The protocol, address, port and multicast group of one listening socket.

    Each multicast group has its own socket, because Linux lets a socket join only 20 by default,
    and one socket for many groups would have to be bound to every address.
    """

    protocol: str
    bind: str
    port: int
    group: str | None = None  # joined on the interface that has the address `bind`

    def open(self) -> socket.socket:
        """Return a bound, non-blocking socket. Raises `OSError`."""
        family, kind, _, _, address = socket.getaddrinfo(
            self.group or self.bind, self.port, type=socket.SOCK_DGRAM, flags=socket.AI_NUMERICHOST
        )[0]
        opened = socket.socket(family, kind)
        try:
            opened.setblocking(False)
            if PROTOCOLS[self.protocol].listener.shares_port:
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if sys.platform == "linux":
                opened.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
                # Else a socket hears every group that any other socket has joined.
                opened.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            opened.bind(address)
            if self.group:
                membership = socket.inet_aton(self.group) + socket.inet_aton(self.bind)
                opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        except OSError:
            opened.close()
            raise
        return opened

    def explain(self, error: OSError) -> str:
        """Word an error from `open` for users."""
        what = f"join {self.group}" if self.group else "listen"
        cause = _CAUSES.get(error.errno or 0, error.strerror)
        title = PROTOCOLS[self.protocol].title
        return f"cannot {what} for {title} on {self.bind} port {self.port}: {cause}"


class Datagram(NamedTuple):
    """A UDP packet as it was received."""

    arrival: tuple[int, ...]  # the kernel's time stamp, which orders packets across sockets
    endpoint: Endpoint
    address: str
    port: int
    payload: bytes


def receive(opened: socket.socket, endpoint: Endpoint) -> Datagram | None:
    """Read one datagram, or return None if that fails."""
    try:
        payload, stamps, _, (address, port, *_) = opened.recvmsg(
            _MAX_DATAGRAM_BYTES, socket.CMSG_SPACE(_TIMESPEC.size)
        )
    except OSError:  # such as a datagram whose checksum failed after it was announced
        return None
    arrival = _TIMESPEC.unpack_from(stamps[0][2]) if stamps else ()
    if "." in address:
        address = address.removeprefix("::ffff:")  # an IPv4 sender, as an IPv6 socket sees it
    return Datagram(arrival, endpoint, address, port, payload)
