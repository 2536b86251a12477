"""Copies a password file or a certificate to where the service can always read it."""

import os
from itertools import count
from pathlib import Path

from ledchain.admin.install.undo import Undo
from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.board.system import System, User
from ledchain.util.files import write_atomically

_LASTING_FOLDERS = ("/etc", "/usr")


def within_reach(system: System, user: User, source: Path, name: str, undo: Undo) -> Path:
    """The file itself if the service can rely on it, or else a private copy in /etc/ledchain."""
    folder = system.path(CONFIG_PATH.parent)
    lasts = any(source.is_relative_to(system.path(x)) for x in _LASTING_FOLDERS)
    if source.is_relative_to(folder) or (lasts and system.allows(user, source, os.R_OK)):
        return source
    data = source.read_bytes()
    # A file with other content may belong to the config that this one replaces.
    names = (folder / (name if number == 1 else f"{number}-{name}") for number in count(1))
    copy = next(path for path in names if not path.exists() or path.read_bytes() == data)
    folder.mkdir(parents=True, exist_ok=True)
    undo.keep_file(copy)
    write_atomically(copy, data)
    return copy
