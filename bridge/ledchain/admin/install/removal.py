"""`scripts/install --remove`: removes the service, the program and the added boot settings."""

import argparse
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ledchain.admin.install import boot_files, tools, versions
from ledchain.admin.install.undo import say
from ledchain.admin.setup import unit
from ledchain.board.system import System
from ledchain.util.errors import LedchainError

_DATA = (unit.CONFIG_PATH.parent, unit.STATE_DIR, unit.ENVIRONMENT_PATH)
_DROP_INS = Path(f"{unit.UNIT_PATH}.d")  # the user's changes to the unit
_FIRST_LOGIN_UID = 1000


def remove(system: System, *, purge: bool, yes: bool) -> None:
    """Show what will go, ask unless `yes`, and remove it. A second run finishes a partial one."""
    versions.check_replaceable(system)
    program = [*_existing(system, unit.UNIT_PATH, Path(f"{unit.UNIT_PATH}.bak"))]
    program += versions.installed_paths(system)
    data = _existing(system, *_DATA, _DROP_INS)
    account = system.user(unit.USER)
    config_path = unit.installed_service(system).config_path
    # A person may have chosen the same name for their login.
    deletes_user = purge and account is not None and 0 < account.uid < _FIRST_LOGIN_UID
    paths = program + data if purge else program
    changes = boot_files.changes_to_remove(system)
    if not (paths or changes or deletes_user):
        say("ledchain is not installed.")
    if paths or deletes_user:
        say("This stops the bridge and deletes:")
        for entry in (*paths, *[f"the user {unit.USER}"] * deletes_user):
            say(f"  {entry}")
        if not (yes or _confirm("Remove ledchain?")):
            raise LedchainError("Nothing was removed.")
        _delete(system, paths)
        if deletes_user:
            tools.run(system, "userdel", unit.USER)
        say("ledchain is removed.")
    if changes:
        say("\n".join(["The installer added these boot settings:", *boot_files.describe(changes)]))
        if yes or _confirm("Take them out?"):
            boot_files.apply(system, changes)
            say("They are taken out, which takes effect at the next boot.")
    if data and not purge:
        say(f"Kept, with the user that owns them: {', '.join(map(str, data))}")
        say("A new installation uses them again. --remove --purge deletes them.")
    if config_path not in (None, unit.CONFIG_PATH) and system.exists(str(config_path)):
        option = f"--config {shlex.quote(str(config_path))}"
        say(f"The config is kept. To use it again, install with {option}.")


def _existing(system: System, *paths: Path) -> list[Path]:
    return [x for x in map(system.path, paths) if x.is_symlink() or x.exists()]


def _delete(system: System, paths: list[Path]) -> None:
    has_service = tools.has_systemd(system) and system.exists(unit.UNIT_PATH)
    if has_service:
        tools.systemctl(system, "disable", "--now")
        with suppress(LedchainError):  # fails unless the unit had failed
            tools.systemctl(system, "reset-failed")
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    if has_service:
        tools.run(system, "systemctl", "daemon-reload")


def _confirm(question: str) -> bool:
    try:
        return input(f"{question} [y/N]: ").strip().lower() in ("y", "yes")
    except EOFError:
        raise LedchainError("\nThere was no answer. --yes removes without asking.") from None


def main() -> None:
    parser = argparse.ArgumentParser("scripts/install", add_help=False, allow_abbrev=False)
    parser.add_argument("--remove", action="store_true", required=True)
    parser.add_argument("--purge", action="store_true")
    parser.add_argument("--yes", "-y", action="store_true")
    options = parser.parse_args()
    try:
        remove(System(), purge=options.purge, yes=options.yes)
    except (LedchainError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this again to finish the removal.")


if __name__ == "__main__":
    main()
