"""The main program of an effect's process. Its arguments are PARENT, USER and GROUP.

Requests come over the socket that is its standard input. Its standard error is kept for Python's
stack dump, which names the line of a crash or a hang even inside C code.
"""

import ctypes
import faulthandler
import os
import resource
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

from msgspec import msgpack

from ledchain.runtime.user_effects.messages import Answer, Request, receive, send
from ledchain.runtime.user_effects.script import Script

MAX_MEMORY_BYTES = 200 << 20  # beyond what Python and numpy take

_PR_SET_PDEATHSIG = 1  # prctl(2)


def main(parent: int, user: int, group: int) -> None:
    """Limit this process, drop root, and answer requests until the bridge closes the socket."""
    # systemd sends SIGTERM to every process of a service, but the bridge needs one more frame.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    link = socket.socket(fileno=os.dup(0))
    faulthandler.enable(os.dup(2))
    null_device = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(null_device, standard)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    _limit_memory()
    _drop_root(user, group)
    if sys.platform == "linux":  # after the change of user, which would undo it
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        return
    script, decoder = Script(), msgpack.Decoder(Request)
    with suppress(EOFError, OSError):
        send(link, Answer())
        while True:
            send(link, script.answer(receive(link, decoder)))


def _limit_memory() -> None:
    """Cap the memory, so that an effect gets a MemoryError before the kernel kills a process."""
    with suppress(OSError, ValueError):
        pages = int(Path("/proc/self/statm").read_text().split()[5])
        limit = pages * resource.getpagesize() + MAX_MEMORY_BYTES
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _drop_root(user: int, group: int) -> None:
    """If root, switch to the file's owner, who must not gain root by editing the file."""
    if os.geteuid() == 0 and user != 0:
        with suppress(PermissionError):  # a service that runs as root without capabilities
            os.setgroups([])
            os.setgid(group)
            os.setuid(user)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
