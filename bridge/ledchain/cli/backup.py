"""`ledchain backup`: saves a bridge's files in one ZIP file."""

import os
from pathlib import Path

import click

from ledchain.admin.backup.archive import BackupError, unpack
from ledchain.admin.backup.gather import gather, sources, write_private
from ledchain.admin.client.login import service_folder
from ledchain.admin.client.text import plain
from ledchain.board.system import System
from ledchain.cli.options import config_option, root_option
from ledchain.config.loader import PASSWORD_VARIABLE, load_config


@click.command("backup")
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False, readable=False))
@config_option
@click.option("--force", is_flag=True, help="Replace an earlier backup of that name.")
@root_option
def command(file: Path, config_path: Path, force: bool, root: Path) -> None:
    """Save the config, presets, state, calibration and own effects in one ZIP file.

    The file holds the broker's password, so only its owner may read it. The bridge may run.
    """
    if str(file) == "-":
        raise click.UsageError("name a file: a backup cannot be written to standard output")
    if os.path.lexists(file):
        _check_replaceable(file, force)
    config = load_config(config_path, state_dir=service_folder(System(root), config_path))
    files = sources(config)
    write_private(file, gather(config, files))
    click.echo(f"Saved the bridge {config.id} in {plain(file)}:")
    for path in dict.fromkeys(files.values()):
        click.echo(f"  {plain(path)}")
    if "state/state.json" not in files:
        click.echo(
            f"There is no state in {config.state_dir}. If the bridge has run, "
            "run this as its user, or give its folder as state_dir in the config."
        )
    if config.mqtt.username and config.mqtt.password in (None, os.environ.get(PASSWORD_VARIABLE)):
        click.echo(f"A password in {PASSWORD_VARIABLE} is not part of a backup.")
    if file.stat().st_mode & 0o077:
        click.echo(f"Warning: the disk that {file} is on cannot keep it from other users.")


def _check_replaceable(file: Path, force: bool) -> None:
    """Raise unless the file is a backup and `force` is set.

    No other file is ever replaced, because it is easy to type the config's name here by mistake.
    """
    try:
        if not file.is_file():
            raise BackupError
        unpack(file)
    except BackupError:
        raise BackupError(f"{file} exists, and is not a valid backup: choose a new name") from None
    if not force:
        raise BackupError(f"{file} exists: choose a new name, or replace it with --force")
