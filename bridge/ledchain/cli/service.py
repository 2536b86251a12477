"""`ledchain service`: writes the systemd unit, and prints the commands that start it."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from ledchain.admin.setup import unit
from ledchain.admin.setup.service import preparation_commands, service_warnings
from ledchain.board.system import System
from ledchain.cli.options import config_option, root_option
from ledchain.config.loader import load_config
from ledchain.config.model import Config
from ledchain.util.errors import LedchainError
from ledchain.util.files import write_atomically, write_backup


@click.command("service")
@config_option
@click.option(
    "--output",
    "-o",
    type=click.Path(path_type=Path, dir_okay=False, allow_dash=True),
    default=unit.UNIT_PATH,
    show_default=True,
    help="Where to write the unit; - prints it.",
)
@click.option("--user", default=unit.USER, show_default=True, help="Who runs the bridge.")
@click.option("--force", is_flag=True, help="Replace a different unit, and keep it as .bak.")
@root_option
def command(config_path: Path, output: Path, user: str, force: bool, root: Path) -> None:
    """Write a hardened systemd unit, and print the commands that start it."""
    if not re.fullmatch(r"[a-z_][a-z0-9_-]{0,30}", user):
        raise click.BadParameter("expected a user name such as ledchain", param_hint="--user")
    config = load_config(config_path, state_dir=unit.STATE_DIR)
    system = System(root)
    python = Path(sys.executable)
    text = unit.render_unit(config, python, user, unit.device_groups(system))
    if str(output) == "-":
        click.echo(text, nl=False)
        return
    replaced = _write(output, text.encode(), force)
    warnings = [*service_warnings(config, system, user, python)]
    installed = output.absolute() == system.path(unit.UNIT_PATH)
    outdated = replaced and installed and _systemctl(system, "is-active", "--quiet", output.name)
    if outdated and _can_start(config, system, user, python) and _restart(system, output.name):
        click.echo(f"Wrote {output}, and restarted the service with it.")
    else:
        click.echo(f"Wrote {output}. To start it, now and at every boot:\n")
        for words in _commands(config, system, user, output.absolute()):
            click.echo(f"  sudo {shlex.join(words)}")
        if replaced:  # `enable --now` leaves a running service on its old unit
            click.echo(f"  sudo {shlex.join(['systemctl', 'restart', output.name])}")
    for warning in warnings:
        click.echo(f"\n{warning}")


def _systemctl(system: System, *arguments: str) -> bool:
    """Run systemctl, and return whether it succeeded."""
    try:
        command = [str(system.path("/usr/bin/systemctl")), *arguments]
        return subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode == 0
    except OSError:
        return False


def _restart(system: System, name: str) -> bool:
    return _systemctl(system, "daemon-reload") and _systemctl(system, "restart", name)


def _can_start(config: Config, system: System, name: str, python: Path) -> bool:
    """Whether the user exists and may use its files. If not, a restart would stop the bridge."""
    user = system.user(name)
    return (
        user is not None
        and all(system.allows(user, path, os.R_OK) for path in unit.needed_files(config, python))
        and (config.state_dir == unit.STATE_DIR or system.allows(user, config.state_dir, os.W_OK))
    )


def _write(path: Path, data: bytes, force: bool) -> bool:
    """Write the unit, and return whether it replaces a different one."""
    replaced = False
    try:
        if path.exists() and (old := path.read_bytes()) != data:
            if not force:
                raise LedchainError(f"{path} exists and differs: --force replaces it")
            write_backup(path, old)
            replaced = True
        write_atomically(path, data)
        path.chmod(0o644)
    except OSError as error:
        hint = ": run this with sudo" if isinstance(error, PermissionError) else ""
        raise LedchainError(f"{path} cannot be written ({error.strerror}){hint}") from None
    return replaced


def _commands(config: Config, system: System, user: str, output: Path) -> Iterator[list[str]]:
    yield from preparation_commands(config, system, user)
    yield ["systemctl", "daemon-reload"]
    name = output.name if output.parent == unit.UNIT_PATH.parent else str(output)
    yield ["systemctl", "enable", "--now", name]
