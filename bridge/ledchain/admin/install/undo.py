"""Rolls back a series of changes if one of them fails or the user interrupts it."""

import os
import signal
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ledchain.util.errors import LedchainError

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def say(text: str = "") -> None:
    """Print a line. A terminal that has gone away must not stop a rollback."""
    with suppress(OSError):
        print(text, flush=True)


class Undo:
    """The steps that undo the changes so far. Add each step before making its change."""

    def __init__(self) -> None:
        self._steps: list[Callable[[], object]] = []

    def add(self, step: Callable[[], object]) -> None:
        self._steps.append(step)

    def add_final(self, step: Callable[[], object]) -> None:
        """Add a step that runs after all others, even those that were added before it."""
        self._steps.insert(0, step)

    def keep_file(self, path: Path) -> None:
        """Restore this file or link as it is now, or delete it if there is none now."""
        if path.is_symlink():
            target = path.readlink()
            self.add(lambda: set_link(path, target))
        elif path.exists():
            data, status = path.read_bytes(), path.stat()
            self.add(lambda: _restore(path, data, status))
        else:
            self.add(lambda: path.unlink(missing_ok=True))

    def keep_files(self, folder: Path, pattern: str) -> None:
        """Restore the files that match the pattern now, and delete those that appear later."""
        present = set(folder.glob(pattern))
        for path in present:
            self.keep_file(path)

        def delete_new_files() -> None:
            for path in set(folder.glob(pattern)) - present:
                path.unlink()

        self.add(delete_new_files)

    def run(self) -> None:
        """Run the steps, the last one first. One that fails does not stop the others."""
        while self._steps:
            try:
                self._steps.pop()()
            except (OSError, LedchainError) as error:
                say(f"A change could not be undone: {error}")


@contextmanager
def rollback_on_failure() -> Iterator[Undo]:
    """Undo the block's changes on an exception, Ctrl+C, SIGTERM or a lost terminal."""
    undo = Undo()
    handlers = {number: signal.getsignal(number) for number in _SIGNALS}
    for number, handler in handlers.items():
        if handler is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)
    try:
        yield undo
    except BaseException:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        undo.run()
        raise
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def set_link(path: Path, target: Path) -> None:
    """Create or replace a symbolic link in one step."""
    temporary = _temporary(path)
    temporary.symlink_to(target)
    temporary.replace(path)


def _restore(path: Path, data: bytes, status: os.stat_result) -> None:
    # Not write_atomically, which follows links: the service's user may own this folder.
    temporary = _temporary(path)
    with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        os.fchown(file.fileno(), status.st_uid, status.st_gid)
        os.fchmod(file.fileno(), stat.S_IMODE(status.st_mode))
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)


def _temporary(path: Path) -> Path:
    temporary = path.with_name(f".{path.name}.tmp")
    temporary.unlink(missing_ok=True)
    return temporary
