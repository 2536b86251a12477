"""Files that survive a power cut: written whole or not at all, and never lost to a bad read.

One rule holds for all that the bridge stores:

- A file in the state folder belongs to one bridge, whose id starts its name.
- A bad file is set aside, and one that is newer or cannot be read is left alone.
- A write leaves a file's owner able to read and write it, or is refused.
"""

import errno
import json
import logging
import os
import pwd
import stat
from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

_LOG = logging.getLogger(__name__)
T = TypeVar("T")

_GROUP_READ_WRITE = stat.S_IRGRP | stat.S_IWGRP
_ACL = "system.posix_acl_access"


def write_atomically(
    path: Path, data: bytes, *, like: Path | None = None, for_folders_owner: bool = False
) -> None:
    """Replace `path`, keeping its mode and owner, or giving it those of `like`.

    With `for_folders_owner`, a new file that root writes goes to the owner of its folder.
    """
    path = path.resolve()
    if reason := why_owner_would_lose(like or path):
        raise PermissionError(errno.EPERM, reason)
    # A fixed name: a crash leaves at most one stray file, and the next write takes it away.
    temporary = path.with_name(f".{path.name}.tmp")
    temporary.unlink(missing_ok=True)
    try:
        descriptor = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "wb") as file:
            try:
                _copy_rights(like or path, descriptor)
            except FileNotFoundError:
                if for_folders_owner:
                    _give_away(descriptor, path.parent.stat())
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def why_owner_would_lose(path: Path) -> str | None:
    """Why replacing this file would lock its owner out, if it would.

    Only root can give a file away. Anyone else's write makes it theirs, and leaves the old owner
    with the rights of its group.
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


def _copy_rights(model: Path, descriptor: int) -> None:
    status = model.stat()
    _give_away(descriptor, status)
    mode = stat.S_IMODE(status.st_mode)
    if os.fstat(descriptor).st_gid != status.st_gid:
        mode &= ~stat.S_IRWXG  # those rights were another group's
    with suppress(PermissionError):  # some file systems have no modes
        os.fchmod(descriptor, mode)
    with suppress(OSError):
        os.setxattr(descriptor, _ACL, os.getxattr(model, _ACL))


def _give_away(descriptor: int, model: os.stat_result) -> None:
    """Set the owner and the group, each as far as this user may."""
    for owner, group in ((-1, model.st_gid), (model.st_uid, -1)):
        with suppress(PermissionError):
            os.fchown(descriptor, owner, group)


def write_backup(path: Path, data: bytes) -> None:
    """Keep `data` as `<path>.bak`, which is no more readable than `path`."""
    write_atomically(path.with_name(f"{path.name}.bak"), data, like=path)


def fingerprint(paths: Iterable[object]) -> tuple[bytes, ...]:
    """A value that changes when one of these files does. What is no readable file is skipped."""
    digests = []
    for path in paths:
        if isinstance(path, Path):
            with suppress(OSError):
                digests.append(sha256(path.read_bytes()).digest())
    return tuple(digests)


class VersionedFile:
    """A JSON object with a `version` key.

    A corrupt file is set aside. One that a newer ledchain wrote, or that cannot be read or set
    aside, is left alone and never written. `problem` says why saving does not work, if it does not.
    With `read_only`, a bad file counts as none, and nothing is moved, written or logged.
    """

    def __init__(self, path: Path, version: int, *, read_only: bool = False) -> None:
        self.path = path
        self.problem: str | None = None
        self._version = version
        self._hands_off = self._read_only = read_only

    @property
    def is_left_alone(self) -> bool:
        return self._hands_off

    def load(
        self,
        parse: Callable[[dict[str, Any]], T],
        salvage: Callable[[dict[str, Any]], T] | None = None,
    ) -> T | None:
        """The parsed content, if any. If `parse` fails, `salvage` may save some of it."""
        content = None
        try:
            content = json.loads(self.path.read_bytes())
            if content["version"] > self._version:
                self._leave_alone("was written by a newer ledchain")
                return None
            return parse(content)
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            self._leave_alone(f"cannot be read ({error.strerror})")
        except Exception as error:  # whatever is in the file must not stop the bridge
            if not self._read_only:
                self._set_aside(error)
            if salvage and isinstance(content, dict):
                return salvage(content)
        return None

    def save(self, content: dict[str, Any]) -> bool:
        """Write the file, and say whether that worked. Never raises."""
        if self._hands_off:
            return False
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            data = json.dumps({"version": self._version, **content}).encode()
            write_atomically(self.path, data, for_folders_owner=True)
        except OSError as error:
            problem = f"{self.path} cannot be saved: {error.strerror}"
            if problem != self.problem:
                _LOG.error("%s", problem)
            self.problem = problem
            return False
        self.problem = None
        return True

    def _leave_alone(self, reason: str) -> None:
        self._hands_off = True
        self.problem = f"{self.path} {reason}: it is left alone, and changes are not saved"
        if not self._read_only:
            _LOG.error("%s", self.problem)

    def _set_aside(self, cause: Exception) -> None:
        names = (self.path.with_name(f"{self.path.name}.corrupt-{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        try:
            self.path.rename(aside)
        except OSError as error:
            self._leave_alone(f"is corrupt and cannot be set aside ({error.strerror})")
        else:
            _LOG.error("%s is corrupt (%s); it is kept as %s", self.path, cause, aside.name)
