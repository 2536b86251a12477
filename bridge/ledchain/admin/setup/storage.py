"""Checks that the bridge can save its state, and read what it has saved."""

import os
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ledchain.admin.setup.unit import STATE_DIR
from ledchain.board.system import System, User
from ledchain.config.model import Config
from ledchain.hardware.drivers.iseled.memory import file_names
from ledchain.storage.store import FORMAT_VERSION, stored_folder
from ledchain.util.files import VersionedFile
from ledchain.util.finding import Finding

_SPARE_BYTES = 64 * 1024  # beyond the state file's size: a write makes a second copy


def state_findings(system: System, user: User, config: Config) -> Iterator[Finding]:
    """Check the state folder's disk and permissions, and each saved file."""
    folder = config.state_dir
    nearest = next(x for x in (folder, *folder.parents) if os.path.exists(x))  # noqa: PTH110
    files = saved_files(config)
    cannot = f"the lights' state cannot be saved in {folder}"
    if trouble := disk_trouble(nearest, user, sum(path.lstat().st_size for path in files)):
        yield Finding("problem", f"{cannot}: {trouble[0]}", trouble[1])
    elif folder == STATE_DIR != nearest:
        yield Finding("ok", f"the service creates {folder} when it starts")
    elif nearest.is_dir() and system.allows(user, nearest, os.W_OK | os.X_OK):
        yield Finding("ok", f"{user.name} may save the lights' state in {folder}")
    else:
        fix = f"sudo install -d -o {user.name} {shlex.quote(str(folder))}"
        yield Finding("problem", cannot, fix)
    for path in files:
        file = VersionedFile(path, FORMAT_VERSION, read_only=True)
        is_json = file.load(dict) is not None
        if not system.allows(user, path, os.R_OK):
            fix = f"sudo chown {user.name} {shlex.quote(str(path))}"
            yield Finding("problem", f"{user.name} may not read {path}", fix)
        elif file.problem and os.access(path, os.R_OK):
            yield Finding("problem", file.problem, "update ledchain, or move the file away")
        elif not is_json and not file.problem and path.exists():
            fix = "restore a backup, or restart the bridge, which keeps what can be read of it"
            yield Finding("problem", f"{path} is damaged", fix)
    stored = stored_folder(config)
    if set_aside := stored.set_aside_problem():
        yield Finding("problem", set_aside)
    for name in (name for chain in config.chains for name in file_names(chain)):
        if advice := stored.advice_on_missing(name):
            yield Finding("warning", advice)


def disk_trouble(folder: Path, user: User, needed_bytes: int = 0) -> tuple[str, str] | None:
    """Return why this user cannot write to the folder's disk and the fix, or None."""
    needed_bytes += _SPARE_BYTES
    try:
        disk = os.statvfs(folder)
        free_blocks = disk.f_bfree if user.uid == 0 else disk.f_bavail
        if disk.f_flag & os.ST_RDONLY:
            return (
                "its disk is read-only",
                "mount it writable; `dmesg` shows if the card is failing",
            )
        if (disk.f_blocks and free_blocks * disk.f_frsize < needed_bytes) or (
            disk.f_files and not disk.f_favail
        ):
            return "its disk is full", "free some space"
        # A trial write to an unnamed file also finds a full quota or a failing card.
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(bytes(_SPARE_BYTES))
            os.fsync(file.fileno())
    except (PermissionError, NotADirectoryError):
        pass  # the caller checks the rights of the bridge's user, who may be another one
    except OSError as error:
        return f"a trial write failed ({error.strerror})", "check the disk"
    return None


def saved_files(config: Config) -> list[Path]:
    """This bridge's files in its state folder."""
    try:
        return sorted(config.state_dir.glob(f"{config.id}.*.json"))
    except OSError:
        return []
