"""Checks that the effects in `effects_dir` work, and that no other user can change them."""

import grp
import os
import pwd
import shlex
import stat
from collections.abc import Iterator
from pathlib import Path

from ledchain.board.system import User
from ledchain.config.model import Config
from ledchain.runtime.user_effects.folder import read_folder
from ledchain.runtime.user_effects.trial import try_folder
from ledchain.util.finding import Finding

_RISK = "and so run code as the bridge"
_FIX = "mend or remove it, and reload the bridge"


def effect_findings(config: Config, user: User | None = None) -> Iterator[Finding]:
    """Check who may change the effect files, then run each effect as a trial.

    `user` is the one who runs the bridge, by default the current user.
    """
    folder = config.effects_dir
    if folder is None:
        return
    trusted = {0, user.uid if user else os.geteuid()}
    files, failures = read_folder(folder)
    statuses = _statuses([folder, *(file.path for file in files.values())])
    for path, status in statuses.items():
        if status.st_uid not in trusted:
            text = f"{_user_name(status.st_uid)} owns {path}, can change the effects there, {_RISK}"
            fix = "if that is no administrator, keep the effects in a folder and files of root's"
            yield Finding("warning", text, fix)
    writable = [
        x for x, status in statuses.items() if _others_may_write(x, status, folder, trusted)
    ]
    for path in writable:
        fix = f"sudo chmod go-w {shlex.quote(str(path))}"
        yield Finding("problem", f"other users may write to {path}, {_RISK}", fix)
    if writable:  # under sudo, their code could run as root
        yield Finding("warning", "the own effects were not tried, as others may have changed them")
    else:
        working, failures = try_folder(config)
        yield from (Finding("ok", f"the own effect {name} works") for name in working)
    yield from (Finding("problem", failure, _FIX) for failure in failures)


def _statuses(paths: list[Path]) -> dict[Path, os.stat_result]:
    """Stat these paths and their parent folders, including those of a link's target."""
    found = {}
    for path in paths:
        real = Path(os.path.realpath(path))
        for step in (*reversed(path.absolute().parents), *reversed(real.parents), real):
            try:
                found[Path(os.path.realpath(step))] = step.stat()
            except OSError:
                continue  # `read_folder` has reported it
    return found


def _others_may_write(path: Path, status: os.stat_result, folder: Path, trusted: set[int]) -> bool:
    """Whether users other than the owner and the `trusted` ones may write to the path."""
    mode = status.st_mode
    if stat.S_ISDIR(mode) and mode & stat.S_ISVTX and str(path) != os.path.realpath(folder):
        return False  # a sticky folder such as /tmp: others can add files, but replace none
    if mode & stat.S_IWOTH:
        return True
    return bool(mode & stat.S_IWGRP and _member_uids(status.st_gid) - trusted - {status.st_uid})


def _member_uids(gid: int) -> set[int]:
    names = {name for group in grp.getgrall() if group.gr_gid == gid for name in group.gr_mem}
    return {x.pw_uid for x in pwd.getpwall() if x.pw_gid == gid or x.pw_name in names}


def _user_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"user {uid}"
