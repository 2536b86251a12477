"""`ledchain restore`: checks a backup and puts its files back."""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import click

from ledchain.admin.backup.apply import HalfRestoredError, apply
from ledchain.admin.backup.archive import CONFIG, Backup, BackupError, explain, unpack
from ledchain.admin.backup.plan import Target, plan, present_bridge, read_target
from ledchain.admin.backup.rights import Owner, hand_over, make_folder, owner_at, service_account
from ledchain.admin.client.login import service_folder
from ledchain.admin.client.text import plain
from ledchain.admin.setup.unit import UNIT_PATH
from ledchain.board.system import System
from ledchain.cli.options import config_option, root_option
from ledchain.config.model import Config
from ledchain.storage.store import exclusive
from ledchain.util.errors import LedchainError


@click.command("restore")
@click.argument("file", type=click.Path(path_type=Path, dir_okay=False, readable=False))
@config_option
@click.option("--dry-run", "-n", is_flag=True, help="Check the backup, and list what would change.")
@click.option("--force", is_flag=True, help="Replace the config of a bridge with another id.")
@root_option
def command(file: Path, config_path: Path, dry_run: bool, force: bool, root: Path) -> None:
    """Restore a backup. A copy of each replaced file is kept beside it.

    Stop the bridge first.
    """
    system, config_path = System(root), Path(os.path.normpath(config_path.absolute()))
    if os.path.isdir(config_path):  # noqa: PTH112 (Path's raises without permission)
        raise click.UsageError(f"{config_path} is a folder: name the config file in it")
    state_dir = service_folder(system, config_path)
    try:
        backup = unpack(file)
        target = read_target(backup, config_path, state_dir)
        present = present_bridge(target.config, state_dir)
        if present and present.id != backup.bridge_id and not force:
            raise BackupError(
                f"{file} is a backup of the bridge {backup.bridge_id}, and {config_path} is the "
                f"config of {present.id}: pass --force to replace it"
            )
        owner = (state_dir and service_account(system)) or owner_at(config_path)
        plan(backup, target)  # run its checks before any folder is created
        with ExitStack() as stack:
            if not dry_run:
                _keep_bridge_stopped(stack, target.config, present, owner)
            lines = _restore(backup, target, owner, dry_run)
    except HalfRestoredError:
        raise
    except OSError as error:
        problem = f"{plain(error.filename or config_path)}: {explain(error)}"
        raise BackupError(f"{problem}. Nothing has been replaced.") from None
    except LedchainError as error:
        raise BackupError(f"{plain(error)}. Nothing has been replaced.") from None
    click.echo("\n".join(map(plain, lines)))
    if dry_run:
        return
    if not state_dir:
        click.echo("The bridge can be started now.")
    elif system.exists(UNIT_PATH):
        click.echo("Start the bridge with `sudo systemctl start ledchain`.")
    else:
        click.echo("There is no service yet: `sudo ledchain service` sets it up.")


def _keep_bridge_stopped(
    stack: ExitStack, config: Config, present: Config | None, owner: Owner
) -> None:
    """Take the locks of the current and the restored bridge. Raises if either is running."""
    here = present or config
    # A config may have been edited since its bridge started, so either id may be in either folder.
    bridges = {
        (folder / f"{id_}.lock").resolve(): replace(config, id=id_, state_dir=folder)
        for id_ in (here.id, config.id)
        for folder in (here.state_dir, config.state_dir)
    }
    for lock, bridge in bridges.items():
        if lock.exists():
            stack.enter_context(exclusive(bridge))
    if not (lock := config.state_dir / f"{config.id}.lock").exists():
        assert config.path is not None
        make_folder(config.path.parent, owner)
        make_folder(config.state_dir, owner, 0o750)
        os.close(os.open(lock, os.O_CREAT | os.O_EXCL))
        hand_over(lock, owner, 0o644)
        stack.enter_context(exclusive(config))


def _restore(backup: Backup, target: Target, owner: Owner, dry_run: bool) -> list[str]:
    """Write the files, unless `dry_run`, and return the lines of the report."""
    steps, left_alone = plan(backup, target)
    suffix = None if dry_run else apply(steps, owner)
    done = "Would restore" if dry_run else "Restored"
    lines = [f"{done} the bridge {backup.bridge_id} as of {backup.created:%Y-%m-%d %H:%M} UTC:"]
    for path, _, old in steps:
        kept = f", and kept as {path.name}{suffix}" if suffix else ""
        lines.append(f"  {path} ({'new' if old is None else f'replaced{kept}'})")
    if not steps:
        lines.append("  Every file already matches the backup.")
    for path in left_alone:
        lines.append(
            f"{path} differs from the backup's, but is outside the config's folder and stays."
        )
    if target.text != backup.members[CONFIG].data:
        lines.append(f"The config gains `id: {backup.bridge_id}`, as this host has another name.")
    return lines
