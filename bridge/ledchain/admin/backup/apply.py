"""Writes the files of a restore, all or none, and keeps a copy of each file that it replaces."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from ledchain.admin.backup.archive import BackupError
from ledchain.admin.backup.plan import Step
from ledchain.admin.backup.rights import Owner, hand_over, make_folder, owner_at
from ledchain.util.files import write_atomically


class HalfRestoredError(BackupError):
    """A restore failed, and undoing its writes failed too."""


def apply(steps: Sequence[Step], owner: Owner) -> str:
    """Write the files, and return the suffix of the kept copies. A failure undoes all writes."""
    suffixes = (f".before-restore-{n}" for n in count(1))
    suffix = next(x for x in suffixes if not any(os.path.lexists(f"{s.path}{x}") for s in steps))
    with ExitStack() as undo:
        for path, member, old in steps:
            make_folder(path.parent, owner)
            if old is None:
                undo.callback(_undo_write, path, old, suffix)
                write_atomically(path, member.data)
                # Instead of root, the folder's owner gets the file, as when the bridge writes it.
                new_owner = owner if owner.uid else owner_at(path.parent)
                hand_over(path, new_owner, member.mode & 0o644 | 0o600)
            else:
                write_atomically(Path(f"{path}{suffix}"), old, like=path)
                undo.callback(_undo_write, path, old, suffix)
                _keep_private(path, member.mode, owner)
                write_atomically(path, member.data)
        undo.pop_all()
    return suffix


def _keep_private(path: Path, mode: int, owner: Owner) -> None:
    """Remove the rights for other users that `mode` lacks, if the bridge's user owns the file.

    If it does not, the bridge itself may need those rights.
    """
    if owner_at(path).uid == owner.uid:
        hand_over(path, owner_at(path), path.stat().st_mode & 0o777 & (mode | 0o770))


def _undo_write(path: Path, old: bytes | None, suffix: str) -> None:
    """Undo one write: bring back the old content, or delete a file that was new."""
    kept = Path(f"{path}{suffix}")
    try:
        if old is None:
            if path.exists():
                path.resolve().unlink()
        elif path.is_symlink():  # the target may be on another disk, where a rename fails
            write_atomically(path, old, like=kept)
            kept.unlink()
        else:
            kept.replace(path)  # a rename works even on a full disk
    except OSError as error:
        raise HalfRestoredError(
            f"the restore failed and could not be undone ({error.strerror}): check the disk and "
            f"run it again. The files that it has replaced are kept as *{suffix}"
        ) from None
