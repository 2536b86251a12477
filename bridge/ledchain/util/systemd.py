"""Reports the service's state to systemd, by the datagram protocol of sd_notify(3)."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    """Send systemd a message such as `READY=1`. Does nothing outside a service."""
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.setblocking(False)
        link.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
