"""The installed Python environments, and the links that choose one.

Each version has a folder in /opt/ledchain-versions, and /opt/ledchain is a link to the one in use.
Run as a module, this checks that the installer may take that path.
"""

import shutil
import sys
from pathlib import Path

from ledchain.admin.install.undo import Undo, say, set_link
from ledchain.board.system import System
from ledchain.util.errors import LedchainError

LIVE = Path("/opt/ledchain")
VERSIONS = Path("/opt/ledchain-versions")
PYTHON = LIVE / "bin/python"
COMMAND = Path("/usr/local/bin/ledchain")
COMPLETIONS = {
    "bash": Path("/usr/local/share/bash-completion/completions/ledchain"),
    "zsh": Path("/usr/local/share/zsh/site-functions/_ledchain"),
    "fish": Path("/usr/local/share/fish/vendor_completions.d/ledchain.fish"),
}

_PROGRAM = LIVE / "bin/ledchain"
# What venv, pip and scripts/install put at the top of an environment.
_ENVIRONMENT_ENTRIES = {
    *("bin", "include", "lib", "lib64", "share", "pyvenv.cfg", ".gitignore", "built"),
}


def check_replaceable(system: System) -> None:
    """Raise if /opt/ledchain holds more than an environment, as an update would delete that."""
    live = system.path(LIVE)
    if not live.exists():
        return
    if not live.is_dir() or live.is_mount():
        raise LedchainError(f"{LIVE} is a file or a mount point: move it, and run this again")
    if others := sorted({path.name for path in live.iterdir()} - _ENVIRONMENT_ENTRIES):
        raise LedchainError(
            f"{LIVE} holds more than a Python environment ({', '.join(others)}): "
            "move that elsewhere, and run this again"
        )


def is_in_use(system: System, environment: Path) -> bool:
    return system.path(LIVE).resolve() == environment.resolve()


def switch_to(system: System, environment: Path, undo: Undo) -> None:
    """Point /opt/ledchain at this environment. One that was made there by hand is moved aside."""
    live = system.path(LIVE)
    if live.is_dir() and not live.is_symlink():
        aside = system.path(VERSIONS / "by-hand")
        shutil.rmtree(aside, ignore_errors=True)
        undo.add(lambda: aside.exists() and aside.rename(live))
        live.rename(aside)
    undo.keep_file(live)
    set_link(live, environment)


def link_command(system: System) -> None:
    """Put `ledchain` on the PATH, unless another program has its place."""
    link = system.path(COMMAND)
    if link.exists() and not _is_our_link(link):
        say(f"{COMMAND} is another installation's, and is left alone. This one is {_PROGRAM}.")
        return
    link.parent.mkdir(parents=True, exist_ok=True)
    set_link(link, _PROGRAM)


def delete_unused(system: System) -> None:
    for folder in system.path(VERSIONS).iterdir():
        if not is_in_use(system, folder):
            shutil.rmtree(folder, ignore_errors=True)


def installed_paths(system: System) -> list[Path]:
    """The program's files, links and folders that exist."""
    paths = [system.path(x) for x in (*COMPLETIONS.values(), LIVE, VERSIONS)]
    links = [system.path(COMMAND)] if _is_our_link(system.path(COMMAND)) else []
    return [*links, *(path for path in paths if path.is_symlink() or path.exists())]


def _is_our_link(path: Path) -> bool:
    return path.is_symlink() and path.readlink() == _PROGRAM


if __name__ == "__main__":
    try:
        check_replaceable(System())
    except LedchainError as error:
        sys.exit(str(error))
