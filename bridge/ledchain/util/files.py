"""Reads files up to a limit, writes them atomically, and stores versioned JSON files.

These rules hold for every file that the bridge stores:

- A file in the state folder belongs to one bridge, whose id starts its name.
- A corrupt file is renamed and kept. One that is unreadable or of a newer format is left alone.
- A write is refused if it would leave the file's owner unable to read and write it.
"""

import errno
import json
import logging
import os
import pwd
import stat
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from ledchain.util.broken_json import complete_entries

_LOG = logging.getLogger(__name__)
T = TypeVar("T")

_GROUP_READ_WRITE = stat.S_IRGRP | stat.S_IWGRP
_ACL = "system.posix_acl_access"
_NEWER = "was written by a newer ledchain"
SEEN = ".seen"  # ends the name of a corrupt file that its owner knows of


class TooLargeError(OSError):
    """A file is larger than its reader allows."""


def read_limited(path: Path, max_bytes: int) -> tuple[bytes, os.stat_result]:
    """Return a file's content and its status. Raises `TooLargeError` or another OSError."""
    with path.open("rb") as file:
        if len(data := file.read(max_bytes + 1)) > max_bytes:
            raise TooLargeError(f"is larger than the limit of {max_bytes} bytes")
        return data, os.fstat(file.fileno())


def why_unreadable(error: OSError) -> str:
    """Word an error of `read_limited`, to follow the file's path."""
    return str(error) if isinstance(error, TooLargeError) else f"cannot be read: {error.strerror}"


def write_atomically(
    path: Path, data: bytes, *, like: Path | None = None, use_folder_owner: bool = False
) -> None:
    """Replace a file in one step and sync it to disk, so that a power cut cannot leave half of it.

    The file keeps its mode and owner, or gets those of `like`. A new file is private to its owner.
    With `use_folder_owner`, a new file that root writes belongs to the owner of its folder.
    """
    path = path.resolve()
    if reason := why_owner_would_be_locked_out(like or path):
        raise PermissionError(errno.EPERM, reason)
    # A fixed name: a crash leaves at most one stray file, and the next write removes it.
    temporary = path.with_name(f".{path.name}.tmp")
    temporary.unlink(missing_ok=True)
    try:
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            try:
                _copy_permissions(like or path, descriptor)
            except FileNotFoundError:
                if use_folder_owner:
                    _copy_owner(descriptor, path.parent.stat())
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Make the creation, renaming or deletion of a folder's files outlast a power cut."""
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def why_owner_would_be_locked_out(path: Path) -> str | None:
    """Return a message if replacing this file would lock its owner out, or else None.

    Only root can set a file's owner. When another user replaces the file, it becomes theirs, and
    the old owner is left with the permissions of its group.
    """
    try:
        status = path.stat()
    except OSError:
        return None
    if os.geteuid() in (0, status.st_uid) or status.st_uid == 0:
        return None
    with suppress(KeyError):
        owner = pwd.getpwuid(status.st_uid)
        shares_group = status.st_gid in os.getgrouplist(owner.pw_name, owner.pw_gid)
        keeps_group = status.st_gid in (os.getegid(), *os.getgroups())
        if shares_group and keeps_group and status.st_mode & _GROUP_READ_WRITE == _GROUP_READ_WRITE:
            return None
    return (
        f"its owner (user {status.st_uid}) would be locked out: make the bridge's user its owner, "
        "or give it a group that has both users in it and may read and write it"
    )


def _copy_permissions(model: Path, descriptor: int) -> None:
    """Give an open file the owner, group, mode and ACL of `model`, as far as this user may."""
    status = model.stat()
    _copy_owner(descriptor, status)
    mode = stat.S_IMODE(status.st_mode)
    if os.fstat(descriptor).st_gid != status.st_gid:
        mode &= ~stat.S_IRWXG  # those permissions were meant for another group
    with suppress(PermissionError):  # some file systems have no modes
        os.fchmod(descriptor, mode)
    with suppress(OSError):
        os.setxattr(descriptor, _ACL, os.getxattr(model, _ACL))


def _copy_owner(descriptor: int, model: os.stat_result) -> None:
    """Give an open file the owner and group of `model`, each only if this user may."""
    for owner, group in ((-1, model.st_gid), (model.st_uid, -1)):
        with suppress(PermissionError):
            os.fchown(descriptor, owner, group)


def write_backup(path: Path, data: bytes) -> None:
    """Write `data` to `<path>.bak`, with the owner and permissions of `path`."""
    write_atomically(path.with_name(f"{path.name}.bak"), data, like=path)


def fingerprint(paths: Iterable[object]) -> tuple[bytes, ...]:
    """Return hashes that change when one of these files does. Unreadable paths are skipped.

    So are items that are not a `Path`, such as None.
    """
    digests = []
    for path in paths:
        if isinstance(path, Path):
            with suppress(OSError):
                digests.append(sha256(path.read_bytes()).digest())
    return tuple(digests)


class VersionedFile:
    """A stored JSON object with a `version` key.

    A corrupt file is renamed to `<name>.corrupt-N`. A file is never overwritten if a newer ledchain
    wrote it, or if it cannot be read or renamed. `problem` says why saving fails, if it does. With
    `read_only`, a bad file counts as missing, and nothing is renamed, written or logged.
    """

    def __init__(self, path: Path, version: int, *, read_only: bool = False) -> None:
        self.path = path
        self.problem: str | None = None
        self._version = version
        self._never_write = self._read_only = read_only

    @property
    def is_left_alone(self) -> bool:
        """Whether `save` refuses to write the file."""
        return self._never_write

    def load(
        self,
        parse: Callable[[dict[str, Any]], T],
        salvage: Callable[[dict[str, Any]], T] | None = None,
        tables: Mapping[str, int] | None = None,
    ) -> T | None:
        """Read and parse the file. Returns None if it is missing or unusable.

        If `parse` raises, the file counts as corrupt, and `salvage` is called to recover what it
        can. If the file is not even JSON, `salvage` gets its `complete_entries` for these `tables`.
        """
        data, content = b"", None
        try:
            content = json.loads(data := self.path.read_bytes())
            if content["version"] <= self._version:
                return parse(content)
            self._leave_alone(_NEWER)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self._leave_alone(f"cannot be read ({error.strerror})")
        except Exception as error:  # whatever is in the file must not stop the bridge
            if content is None:
                content = complete_entries(data, tables or {})
                if isinstance(version := content.get("version"), int) and version > self._version:
                    self._leave_alone(_NEWER)
                    return None
            if not self._read_only:
                self._set_aside(error)
            if salvage and isinstance(content, dict):
                return salvage(content)
        return None

    def save(self, content: dict[str, Any]) -> bool:
        """Write the file, and return whether that worked. On an OSError, it sets `problem`."""
        if self._never_write:
            return False
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            data = json.dumps({"version": self._version, **content}).encode()
            write_atomically(self.path, data, use_folder_owner=True)
        except OSError as error:
            problem = f"{self.path} cannot be saved: {error.strerror}"
            if problem != self.problem:
                _LOG.error("%s", problem)
            self.problem = problem
            return False
        self.problem = None
        return True

    def _leave_alone(self, reason: str) -> None:
        self._never_write = True
        self.problem = f"{self.path} {reason}: it is left alone, and changes are not saved"
        if not self._read_only:
            _LOG.error("%s", self.problem)

    def _set_aside(self, cause: Exception) -> None:
        names = (self.path.with_name(f"{self.path.name}.corrupt-{n}") for n in count(1))
        aside = next(x for x in names if not x.exists() and not Path(f"{x}{SEEN}").exists())
        try:
            self.path.rename(aside)
        except OSError as error:
            self._leave_alone(f"is corrupt and cannot be set aside ({error.strerror})")
        else:
            _LOG.error("%s is corrupt (%s); it is kept as %s", self.path, cause, aside.name)
