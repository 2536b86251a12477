"""Runs systemctl and the system's other administration commands."""

import shlex
import shutil
import subprocess

from ledchain.admin.setup.unit import UNIT_PATH
from ledchain.board.system import System
from ledchain.util.errors import LedchainError

_FOLDERS = ("/usr/sbin", "/usr/bin", "/sbin", "/bin")


def run(system: System, name: str, *arguments: str) -> str:
    """Run a command and return its stdout. Raises `LedchainError` with all output if it fails."""
    program = shutil.which(name, path=":".join(str(system.path(x)) for x in _FOLDERS))
    if program is None:
        raise LedchainError(f"the command {name} is missing: install it, and run this again")
    result = subprocess.run(
        [program, *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if result.returncode:
        output = (result.stdout + result.stderr).strip()
        raise LedchainError(f"`{shlex.join([name, *arguments])}` failed: {output}")
    return result.stdout


def has_systemd(system: System) -> bool:
    """Whether systemd is running, by the test that sd_booted(3) describes."""
    return system.exists("/run/systemd/system")


def systemctl(system: System, *arguments: str) -> str:
    """Run systemctl on the bridge's unit."""
    return run(system, "systemctl", *arguments, UNIT_PATH.name)


def unit_property(system: System, name: str) -> str:
    return systemctl(system, "show", "--value", "--property", name).strip()
