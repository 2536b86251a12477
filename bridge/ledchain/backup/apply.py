"""Writes a restore's files: all of them or none, and each old one is kept beside the new."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from ledchain.backup.errors import BackupError
from ledchain.backup.plan import Step
from ledchain.backup.rights import Owner, hand_over, make_folder, owner_at
from ledchain.files import write_atomically


class HalfRestoredError(BackupError):
    """A restore has failed, and so has undoing it."""


def apply(steps: Sequence[Step], owner: Owner) -> str:
    """Gives the ending that the names of the kept files have got."""
    endings = (f".before-restore-{n}" for n in count(1))
    ending = next(x for x in endings if not any(os.path.lexists(f"{s.path}{x}") for s in steps))
    with ExitStack() as undo:
        for path, member, old in steps:
            make_folder(path.parent, owner)
            if old is None:
                undo.callback(_put_back, path, old, ending)
                write_atomically(path, member.data)
                # What root creates goes to its folder's owner, as with the bridge's own writes.
                new_owner = owner if owner.uid else owner_at(path.parent)
                hand_over(path, new_owner, member.mode & 0o644 | 0o600)
            else:
                write_atomically(Path(f"{path}{ending}"), old, like=path)
                undo.callback(_put_back, path, old, ending)
                _keep_private(path, member.mode, owner)
                write_atomically(path, member.data)
        undo.pop_all()
    return ending


def _keep_private(path: Path, mode: int, owner: Owner) -> None:
    """Close a file to others if it was closed to them before, and the bridge is not among them."""
    if owner_at(path).uid == owner.uid:
        hand_over(path, owner_at(path), path.stat().st_mode & 0o777 & (mode | 0o770))


def _put_back(path: Path, old: bytes | None, ending: str) -> None:
    kept = Path(f"{path}{ending}")
    try:
        if old is None:
            if path.exists():
                path.resolve().unlink()
        elif path.is_symlink():  # its file may be on another disk
            write_atomically(path, old, like=kept)
            kept.unlink()
        else:
            kept.replace(path)  # which a full disk allows too
    except OSError as error:
        raise HalfRestoredError(
            f"the restore failed and could not be undone ({error.strerror}): check the disk and "
            f"run it again. The files that it has replaced are kept as *{ending}"
        ) from None
