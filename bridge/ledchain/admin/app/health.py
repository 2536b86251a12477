"""The container's health check, which works like systemd's watchdog.

The bridge feeds the watchdog while its loop runs and no chain is stuck. A missing broker or device
is not a failure, as a restart would bring back neither.
"""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ledchain.util.errors import LedchainError

WATCHDOG_SECONDS = 30.0
_ANSWER_SECONDS = 10.0
_QUESTION, _END = b"SILENT_SECONDS?", b"END"


class Watchdog:
    """Takes systemd's place at `NOTIFY_SOCKET`, and tells `check_health` when it was last fed."""

    def __init__(self) -> None:
        self._fed_at = time.monotonic()

    def feed(self) -> None:
        self._fed_at = time.monotonic()

    @contextmanager
    def listening(self, data_dir: Path) -> Iterator[None]:
        """Serve the socket during the block. Raises if an app already runs on `data_dir`."""
        name = _socket_name(data_dir)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            try:
                link.bind(f"\0{name}")
            except OSError:
                raise LedchainError(f"an app with {data_dir} is already running") from None
            os.environ["NOTIFY_SOCKET"] = f"@{name}"
            ending = threading.Event()
            thread = threading.Thread(target=self._serve, args=(link, ending), daemon=True)
            thread.start()
            try:
                yield
            finally:
                del os.environ["NOTIFY_SOCKET"]
                ending.set()
                link.sendto(_END, f"\0{name}")
                thread.join()

    def _serve(self, link: socket.socket, ending: threading.Event) -> None:
        while True:
            message, sender = link.recvfrom(64)
            if message == _END and ending.is_set():
                return
            if message == b"WATCHDOG=1":
                self.feed()
            elif message == _QUESTION and sender:
                silent_seconds = str(time.monotonic() - self._fed_at).encode()
                with suppress(OSError):
                    link.sendto(silent_seconds, socket.MSG_DONTWAIT, sender)


def check_health(data_dir: Path) -> None:
    """Raise a `LedchainError` if the app with this folder needs a restart."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.bind("")  # the kernel picks a name, which the answer needs
        link.settimeout(_ANSWER_SECONDS)
        try:
            link.connect(f"\0{_socket_name(data_dir)}")
            link.send(_QUESTION)
            silent_seconds = float(link.recv(64))
        except TimeoutError:
            raise LedchainError("the app does not answer") from None
        except OSError:
            raise LedchainError("the app is not running") from None
    if silent_seconds > WATCHDOG_SECONDS:
        raise LedchainError(f"the bridge has been stuck for {silent_seconds:.0f} s: see its log")


def _socket_name(data_dir: Path) -> str:
    """Return the folder's abstract socket name, which needs no file and ends with the process."""
    try:
        status = data_dir.stat()
    except OSError as error:
        raise LedchainError(f"{data_dir}: {error.strerror}: mount a folder there") from None
    return f"ledchain-app-{status.st_dev}-{status.st_ino}"
