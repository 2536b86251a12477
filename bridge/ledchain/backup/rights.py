"""Who gets the files and folders that a restore creates."""

import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ledchain.backup.errors import BackupError
from ledchain.setup import unit
from ledchain.setup.system import System


class Owner(NamedTuple):
    """A user and a group."""

    uid: int
    gid: int


def service_account(system: System) -> Owner | None:
    """The service's user, if the machine has it yet."""
    named = re.findall(r"^User=(\S+)", system.read(unit.UNIT_PATH), re.MULTILINE)
    name = re.escape(named[-1] if named else unit.USER)
    row = re.search(rf"^{name}:[^:]*:(\d+):(\d+):", system.read("/etc/passwd"), re.MULTILINE)
    return Owner(int(row[1]), int(row[2])) if row else None


def owner_at(path: Path) -> Owner:
    """The owner of this path, or else of the nearest folder above it."""
    status = next(x for x in (path, *path.parents) if os.path.exists(x)).stat()  # noqa: PTH110
    return Owner(status.st_uid, status.st_gid)


def hand_over(path: Path, owner: Owner, mode: int) -> None:
    """Only root can give a file away, and some file systems have no modes."""
    with suppress(PermissionError):
        if os.geteuid() == 0:
            os.chown(path, *owner)
    with suppress(PermissionError):
        path.chmod(mode)


def make_folder(folder: Path, owner: Owner, mode: int = 0o755) -> None:
    """Create it if it is missing. Missing folders above it go to the owner of what is there."""
    if not folder.is_dir():
        make_folder(folder.parent, owner_at(folder.parent))
        folder.mkdir(exist_ok=True)
        hand_over(folder, owner, mode)


def refuse_planted_link(path: Path) -> None:
    """The service can write its folders, so root follows no link of its to another's file."""
    for step in (path, *path.parents) if os.geteuid() == 0 else ():
        if step.is_symlink() and step.lstat().st_uid not in (0, owner_at(step.resolve()).uid):
            raise BackupError(f"{step} is one user's link to another's file: replace the link")


def effective_mode(path: Path) -> int:
    """Return a file's permission bits, less those that a folder above it makes useless."""
    mode = path.stat().st_mode & 0o777
    for folder in path.resolve().parents:
        folder_mode = folder.stat().st_mode
        if not folder_mode & stat.S_IXOTH:
            mode &= 0o770 if folder_mode & stat.S_IXGRP else 0o700
    return mode
