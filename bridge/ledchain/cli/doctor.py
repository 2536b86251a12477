"""`ledchain doctor`: runs the checks of `ledchain.admin.setup` and prints their findings."""

import getpass
import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

from ledchain.admin.client.checkup import bridge_findings
from ledchain.admin.setup import checks
from ledchain.admin.setup.checks import Checkup, dry_run
from ledchain.admin.setup.effects import effect_findings
from ledchain.admin.setup.unit import STATE_DIR, installed_service
from ledchain.board.pi import Pi
from ledchain.board.system import System, User
from ledchain.cli.options import config_option, root_option
from ledchain.config.sections.inputs import input_lines
from ledchain.config.sections.supplies import relay_lines
from ledchain.util.errors import ConfigError
from ledchain.util.finding import Finding

_COLORS = {"ok": "green", "warning": "yellow", "problem": "red"}


@click.command("doctor")
@config_option
@click.option("--user", help="Who runs the bridge.  [default: the service's user, or else you]")
@root_option
def command(config_path: Path, user: str | None, root: Path) -> None:
    """Check the Pi, the devices and the broker, and print how to fix what is wrong.

    Changes nothing and leaves the LEDs alone. Exits with 1 if it finds a problem.
    """
    levels: Counter[str] = Counter()
    for finding in _findings(System(root), config_path, user):
        levels[finding.level] += 1
        click.echo(f"{click.style(f'{finding.level:<8}', _COLORS[finding.level])} {finding.text}")
        if finding.fix:
            click.echo(f"{'':<8} fix: {finding.fix}")
    click.echo(f"\nProblems: {levels['problem']}. Warnings: {levels['warning']}.")
    if levels["problem"]:
        sys.exit(1)


def _findings(system: System, config_path: Path, name: str | None) -> Iterator[Finding]:
    service = installed_service(system)
    name = name or service.user
    as_service = name is not None and name == service.user
    groups = service.groups if as_service else ()
    user = system.user(name, groups) if name else None
    if name and user is None:
        yield Finding("problem", f"there is no user {name}", f"sudo useradd --system {name}")
    you = User(getpass.getuser(), os.geteuid(), frozenset({os.getegid(), *os.getgroups()}))
    checkup = Checkup(system, Pi.find(system), user or you)
    yield from checkup.machine()
    try:
        config, _ = dry_run(config_path, STATE_DIR if as_service else None)
    except ConfigError as error:
        yield Finding("problem", str(error))
        yield from checkup.devices_without_config()
        return
    yield Finding("ok", f"{config_path} is valid")
    yield from (Finding("warning", warning) for warning in config.warnings)
    yield from checkup.chains(config)
    yield from checkup.lines(config, relay_lines(config.supplies) | input_lines(config.inputs))
    yield from checkup.files(config)
    yield from effect_findings(config, checkup.user)
    yield (broker := checks.broker(config))
    if broker.level != "problem":
        yield from bridge_findings(config, system)
