"""Shows and writes changes to a Pi's boot files, with a backup of each."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ledchain.admin.install import boot_text
from ledchain.board.pi import BACKUP_SUFFIX, REBOOT_MARK, Pi, boot_folder
from ledchain.board.system import System
from ledchain.util.errors import LedchainError
from ledchain.util.files import write_atomically


@dataclass(frozen=True)
class Change:
    """A boot file's present text and its new one."""

    path: str
    old: str
    new: str


def read_text(system: System, path: str) -> str:
    """A file's text with its line ends and odd bytes kept, or "" if there is no such file."""
    try:
        return system.path(path).read_bytes().decode(errors="surrogateescape")
    except FileNotFoundError:
        return ""


def cmdline_path(system: System) -> str:
    """The file with the kernel's command line, which `config.txt` may rename."""
    pi = Pi.find(system)
    name = pi.text("os_prefix", "") + pi.text("cmdline", "cmdline.txt") if pi else "cmdline.txt"
    return f"{boot_folder(system)}/{name}"


def changes_to_remove(system: System) -> list[Change]:
    """The changes that take back what the installer added. A bufsiz changed since then stays."""
    config_path, kernel_path = f"{boot_folder(system)}/config.txt", cmdline_path(system)
    config, cmdline = read_text(system, config_path), read_text(system, kernel_path)
    block = boot_text.read_block(config)
    changes = [Change(config_path, config, boot_text.without_block(config))]
    if block.bufsiz and boot_text.bufsiz_in(cmdline) == block.bufsiz:
        restored = boot_text.with_bufsiz(cmdline, block.bufsiz_before)
        changes.insert(0, Change(kernel_path, cmdline, restored))  # before its record goes
    return [change for change in changes if change.new != change.old]


def describe(changes: Sequence[Change]) -> Iterator[str]:
    """Each file's name, and its removed and added lines."""
    for change in changes:
        yield f"  {change.path}"
        for line in difflib.ndiff(change.old.splitlines(), change.new.splitlines()):
            if line[0] in "+-":
                yield f"    {line.encode(errors='replace').decode()}"


def apply(system: System, changes: Sequence[Change]) -> None:
    """Write the changes in order, and note that a reboot is due.

    A file is backed up only at its first change since the boot, so that the backup is one that
    has booted.
    """
    for change in changes:
        path = system.path(change.path)
        if read_text(system, change.path) != change.old:
            raise LedchainError(f"{change.path} was changed meanwhile: run this again")
        backup = path.with_name(path.name + BACKUP_SUFFIX)
        changed = system.read(REBOOT_MARK).splitlines()
        try:
            if change.path not in changed or not backup.exists():
                write_atomically(backup, path.read_bytes(), like=path)
            write_atomically(path, change.new.encode(errors="surrogateescape"))
        except OSError as error:
            raise LedchainError(
                f"{change.path} cannot be written ({error.strerror}): "
                "make its partition writable, and run this again"
            ) from None
        _mark(system).parent.mkdir(exist_ok=True)
        _mark(system).write_text("\n".join([*changed, change.path]), errors="replace")


def reboot_is_due(system: System) -> bool:
    """Whether the installer has changed a boot file since the last boot."""
    return _mark(system).exists()


def _mark(system: System) -> Path:
    return system.path(REBOOT_MARK)
