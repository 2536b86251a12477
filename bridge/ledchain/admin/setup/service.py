"""What the service needs besides its unit: a user, and access to its files."""

import os
from collections.abc import Iterator
from pathlib import Path

from ledchain.admin.setup import unit
from ledchain.admin.setup.storage import saved_files
from ledchain.board.system import System, User
from ledchain.config.loader import PASSWORD_VARIABLE
from ledchain.config.model import Config
from ledchain.config.sections.supplies import relay_lines

_NOBODY_UID = 65_534


def service_user(system: System, name: str) -> User:
    """The user of that name, or one without any rights if it does not exist yet."""
    return system.user(name) or User(name, _NOBODY_UID, frozenset())


def preparation_commands(config: Config, system: System, user: str) -> Iterator[list[str]]:
    """The commands that create the user, and give it the config's folder and the state."""
    account = system.user(user)
    if account is None:
        group = ["--gid", user] if user in system.groups() else ["--user-group"]
        yield ["useradd", "--system", *group, "--shell", "/usr/sbin/nologin", user]
    if folder := _own_folder(config, system):
        yield ["chown", "-R", f"{user}:", str(folder)]
    if config.state_dir == unit.STATE_DIR:  # systemd creates that one, and sets its owner
        return
    if not (account and system.allows(account, config.state_dir, os.W_OK)):
        yield ["install", "-d", "-o", user, str(config.state_dir)]
    saved = saved_files(config)
    if locked := [x for x in saved if not (account and system.allows(account, x, os.R_OK))]:
        yield ["chown", user, *map(str, locked)]


def service_warnings(config: Config, system: System, name: str, python: Path) -> Iterator[str]:
    """What may keep the service from working even after `preparation_commands`."""
    user, folder = service_user(system, name), _own_folder(config, system)
    for path in unit.needed_files(config, python):
        given = folder is not None and path.resolve().is_relative_to(folder)
        if not given and not system.allows(user, path, os.R_OK):
            yield f"Warning: {name} may not read {path}, so the service would not start."
    if (config.inputs or relay_lines(config.supplies)) and "gpio" not in system.groups():
        yield f"There is no group gpio. `ledchain doctor` tells whether {name} may use the lines."
    if folder is None and config.allow_edits:
        yield (
            f"Segment edits work only if {name} may write the config and its folder. "
            f"{unit.CONFIG_PATH.parent} is the usual place."
        )
    if config.mqtt.username and config.mqtt.password in (None, os.environ.get(PASSWORD_VARIABLE)):
        yield (
            f"The config has no password. If the broker needs one, put {PASSWORD_VARIABLE}=... "
            f"into {unit.ENVIRONMENT_PATH}, readable by root alone."
        )


def _own_folder(config: Config, system: System) -> Path | None:
    """The config's folder if it is /etc/ledchain, the only one that is given to the user."""
    folder = system.path(unit.CONFIG_PATH.parent).resolve()
    return folder if config.path and config.path.resolve().parent == folder else None
