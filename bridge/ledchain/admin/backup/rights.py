"""Owners, modes and symlink checks for the files that backup and restore touch."""

import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ledchain.admin.backup.archive import BackupError
from ledchain.admin.setup import unit
from ledchain.board.system import System


class Owner(NamedTuple):
    """A file's user id and group id."""

    uid: int
    gid: int


def service_account(system: System) -> Owner | None:
    """Return the service's user, or None if it does not exist yet."""
    named = re.findall(r"^User=(\S+)", system.read(unit.UNIT_PATH), re.MULTILINE)
    name = re.escape(named[-1] if named else unit.USER)
    row = re.search(rf"^{name}:[^:]*:(\d+):(\d+):", system.read("/etc/passwd"), re.MULTILINE)
    return Owner(int(row[1]), int(row[2])) if row else None


def owner_at(path: Path) -> Owner:
    """Return the owner of this path or, if it is missing, of the nearest folder above it."""
    status = next(x for x in (path, *path.parents) if os.path.exists(x)).stat()  # noqa: PTH110
    return Owner(status.st_uid, status.st_gid)


def hand_over(path: Path, owner: Owner, mode: int) -> None:
    """Set a file's mode, and its owner if this is root. A refusal is ignored, as on FAT."""
    with suppress(PermissionError):
        if os.geteuid() == 0:
            os.chown(path, *owner)
    with suppress(PermissionError):
        path.chmod(mode)


def make_folder(folder: Path, owner: Owner, mode: int = 0o755) -> None:
    """Create a missing folder for `owner`. Missing parents get their own parent's owner."""
    if not folder.is_dir():
        make_folder(folder.parent, owner_at(folder.parent))
        folder.mkdir(exist_ok=True)
        hand_over(folder, owner, mode)


def refuse_planted_link(path: Path) -> None:
    """As root, refuse a path that leads through one user's symlink to another user's file.

    The service can write to its folders, and could otherwise make root read or replace any file.
    """
    for step in (path, *path.parents) if os.geteuid() == 0 else ():
        if step.is_symlink() and step.lstat().st_uid not in (0, owner_at(step.resolve()).uid):
            raise BackupError(f"{step} is one user's link to another's file: replace the link")


def effective_mode(path: Path) -> int:
    """Return a file's mode, without the group's or others' bits if a parent folder bars them."""
    mode = path.stat().st_mode & 0o777
    for folder in path.resolve().parents:
        folder_mode = folder.stat().st_mode
        if not folder_mode & stat.S_IXOTH:
            mode &= 0o770 if folder_mode & stat.S_IXGRP else 0o700
    return mode
