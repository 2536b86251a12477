"""Detects other users of an SPI device, which the kernel lets any number of programs open.

A serial port needs no such check: the bridge and `open_chain` both lock it when they open it.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path

from ledchain.util.errors import BusError

PROCESSES = Path("/proc")

_STOP_IT = "stop it first, for example with systemctl stop ledchain"


@contextmanager
def locked(device: str) -> Iterator[None]:
    """Lock the device against other callers of `open_chain`, whichever user they run as."""
    try:
        descriptor = os.open(device, os.O_RDONLY)
    except OSError:  # the driver will get the same error, and explain it
        yield
        return
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BusError(f"{device} is already open as a chain: close that first") from None
        yield
    finally:
        os.close(descriptor)


def find_other_user(device: str, *, beside_bridge: bool, bridges_only: bool = False) -> str | None:
    """Return an error message if another process has the device open, or else None.

    Another user's open files are hidden, so their bridge counts unless `beside_bridge` is set.
    """
    real_path = os.path.realpath(device)
    for process in PROCESSES.glob("[0-9]*"):
        if process.name == str(os.getpid()):
            continue
        is_bridge = _is_bridge(process)
        if bridges_only and not is_bridge:
            continue
        who = f"{'a bridge' if is_bridge else 'another program'} (process {process.name})"
        try:
            if real_path in _open_files(process):
                return f"{who} is using {device}: {_STOP_IT if is_bridge else 'end it first'}"
        except PermissionError:
            if is_bridge and not beside_bridge:
                return (
                    f"{who} runs as another user, and may be using {device}: {_STOP_IT}, "
                    "or pass beside_bridge=True if it drives other devices"
                )
        except OSError:
            continue  # the process has ended
    return None


def _is_bridge(process: Path) -> bool:
    """Whether the process is `ledchain run` or `ledchain app` itself, not its sudo or shell."""
    try:
        words = [x.rpartition(b"/")[2] for x in (process / "cmdline").read_bytes().split(b"\0")]
    except OSError:
        return False
    commands = {second for first, second in pairwise(words) if first == b"ledchain"}
    runs = b"run" in commands or (b"app" in commands and b"--health" not in words)
    return runs and words[0].startswith((b"python", b"ledchain"))


def _open_files(process: Path) -> Iterator[str]:
    for link in (process / "fd").iterdir():
        with suppress(FileNotFoundError):
            yield str(link.readlink())
