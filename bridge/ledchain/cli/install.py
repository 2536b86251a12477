"""The part of `scripts/install` that runs in the newly built environment.

It is no subcommand of `ledchain`. Everything that can be refused or asked comes first, while an
old version still runs. Then the service is switched over, and switched back if that fails.
"""

import os
import shlex
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ledchain import __version__
from ledchain.admin.client.checkup import online_chains
from ledchain.admin.client.login import load_as_bridge
from ledchain.admin.install import activation, boot_files, first_light, tools, versions
from ledchain.admin.install.boot_needs import board_without_block, changes_for
from ledchain.admin.install.undo import Undo, rollback_on_failure, say
from ledchain.admin.setup import unit
from ledchain.admin.setup.broker import try_login
from ledchain.admin.setup.checks import dry_run
from ledchain.admin.setup.service import preparation_commands, service_user, service_warnings
from ledchain.admin.setup.spi import chain_findings
from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.board.board import Board
from ledchain.board.pi import BACKUP_SUFFIX, Pi
from ledchain.board.system import System, User
from ledchain.cli import init
from ledchain.cli.completion import completion_file
from ledchain.cli.wizard.answers import Answers
from ledchain.cli.wizard.write_config import correct_login, write_first_config
from ledchain.config.loader import PASSWORD_VARIABLE, load_config
from ledchain.config.model import ChainConfig, Config
from ledchain.config.sections.header import wiring_of
from ledchain.util.errors import ConfigError, LedchainError
from ledchain.util.files import write_atomically
from ledchain.util.finding import Finding

_INIT_OPTIONS = [x for x in init.command.params if isinstance(x, click.Option)]

_LASTING_FOLDERS = ("/etc", "/usr")


@dataclass(frozen=True)
class _Plan:
    """What is known and decided before the service is touched."""

    system: System
    environment: Path
    config: Config
    user: str
    has_systemd: bool
    is_new: bool  # a first installation or new answers
    board: Board
    refusals: dict[str, Finding]  # by chain: why this board cannot run it
    to_wire: list[str]  # the chains that are new, or that wait for the reboot
    to_light: list[str]  # those of them that then show their first light
    boot_changes: list[boot_files.Change]  # those that the user accepted
    boot_is_ready: bool  # the running kernel has the settings that the config needs
    is_declined: bool  # the user has said no to boot settings
    broker_failure: str | None


@click.command(params=[*_INIT_OPTIONS], add_help_option=False)
@click.option("--environment", type=click.Path(path_type=Path), required=True, hidden=True)
@click.pass_context
def command(
    context: click.Context, /, environment: Path, config_path: Path, root: Path, **flags: Any
) -> None:
    """Set up or update the bridge with the environment that scripts/install has built."""
    system = System(root)
    was_set_up = system.exists(unit.UNIT_PATH if tools.has_systemd(system) else versions.LIVE)
    installed = unit.installed_service(system)
    given = [x for x in _INIT_OPTIONS if _is_given(context, x)]
    if not any(option.name == "config_path" for option in given):
        config_path = installed.config_path or system.path(unit.CONFIG_PATH)
    config_path = config_path.absolute()
    user = installed.user or unit.USER
    writes_config = flags["force"] or flags["add"] or not config_path.exists()
    answers = Answers(flags)
    with rollback_on_failure() as undo:
        before = _strips_in(config_path) if was_set_up else []
        if config_path.is_file():  # a first config stays, so that no answers are lost
            undo.keep_file(config_path.resolve())
        if writes_config:
            _write_config(system, config_path, user, flags)
        else:
            unused = [x.opts[0] for x in given if x.name not in ("yes", "config_path", "root")]
            hint = f" Without --force, {', '.join(unused)} had no effect." if unused else ""
            say(f"Keeping {config_path}.{hint}")
            say("To add a strip, run this with --add. To change an answer, run it with --force.")
        os.environ.pop(PASSWORD_VARIABLE, None)  # the service will not have it either
        config = _load(system, config_path)
        failure = try_login(config.mqtt)
        if failure and not writes_config and _corrects_login(answers, config, failure):
            config = _load(system, config_path)
            failure = try_login(config.mqtt)
        new = [x.id for x in config.chains if _strip(x) not in before]
        plan = _plan(answers, system, environment, config, user, new, failure)
        _switch(plan, undo)
    _finish(plan)


def _is_given(context: click.Context, option: click.Option) -> bool:
    return context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE


def _write_config(system: System, path: Path, user: str, flags: dict[str, Any]) -> None:
    account, reachable = service_user(system, user), {}
    with rollback_on_failure() as undo:
        for key, name in (("password_file", "mqtt-password"), ("ca", "mqtt-ca.pem")):
            if flags[key]:
                reachable[key] = within_reach(system, account, flags[key], name, undo)
        is_pi = Pi.find(system) is not None
        write_first_config(path, system, flags | reachable, turns_spi_on=is_pi)
    say(f"Wrote {path}.")
    for key, copy in reachable.items():
        if copy != flags[key]:
            say(f"The service reads a copy of {flags[key]}: {copy}")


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


def _strips_in(config_path: Path) -> list[object]:
    with suppress(ConfigError):
        return [_strip(chain) for chain in load_config(config_path).chains]
    return []


def _strip(chain: ChainConfig) -> object:
    """What makes a chain another strip to its owner, which is worth a first light."""
    return chain.id, chain.part.id, chain.leds, chain.device


def _load(system: System, config_path: Path) -> Config:
    try:
        config, _ = dry_run(config_path, system.path(unit.STATE_DIR))
    except ConfigError as error:
        raise ConfigError(
            f"{error}\nThis version cannot use the config, so nothing was changed. "
            "Correct it, and run this again."
        ) from None
    return replace(config, mqtt=load_as_bridge(config_path, system, say).mqtt)


def _corrects_login(answers: Answers, config: Config, failure: str) -> bool:
    """Offer to correct a saved login that does not work. Returns whether that was done."""
    if not answers.has_person or answers.flags["skip_login"]:
        return False
    say(f"The broker cannot be used: {failure}")
    help = "Say no if the broker is only down for now. The bridge keeps trying."
    if not answers.confirm("Correct its address or login now?", True, help):
        return False
    assert config.path
    answers.flags.update(host=None, port=None, username=None, password_file=None, ca=None)
    correct_login(answers, config.path, config.mqtt)
    return True


def _plan(
    answers: Answers,
    system: System,
    environment: Path,
    config: Config,
    user: str,
    new: list[str],
    broker_failure: str | None,
) -> _Plan:
    """`new` are the chains that this run sets up."""
    wiring = wiring_of(config)
    board, without_ours = Board.find(wiring, system), board_without_block(system, wiring)
    if board.pi is None and wiring.strips:
        model = board.describe().text.partition(":")[0]
        say(f"The boot settings are left alone: {model}.")
    refusals = {x.id: found for x in wiring.strips if (found := without_ours.refusal(x))}
    needed = changes_for(system, config.chains, wiring)
    if needed:
        _say_refusals(refusals)
    accepted = needed if needed and _accepts(needed, answers) else []
    boot_is_ready = not needed and not boot_files.reboot_is_due(system)

    def is_first(chain: ChainConfig) -> bool:
        waits = any(x.level == "problem" for x in chain_findings(board, chain))
        will_reboot = bool(accepted) or boot_files.reboot_is_due(system)
        return (chain.id in new or (waits and will_reboot)) and chain.id not in refusals

    first = [chain for chain in config.chains if is_first(chain)]
    return _Plan(
        system=system,
        environment=environment,
        config=config,
        user=user,
        has_systemd=tools.has_systemd(system),
        is_new=bool(new),
        board=without_ours,
        refusals=refusals,
        to_wire=[chain.id for chain in first],
        to_light=[chain.id for chain in first if chain.power_on != "off"],
        is_declined=needed != accepted,
        boot_changes=accepted,
        boot_is_ready=boot_is_ready,
        broker_failure=broker_failure,
    )


def _say_refusals(refusals: dict[str, Finding]) -> None:
    for id_, refusal in refusals.items():
        say(f"\nChain {id_} cannot run: {refusal.text}.\n  Fix: {refusal.fix}.")


def _accepts(changes: list[boot_files.Change], answers: Answers) -> bool:
    say("\n".join(["\nThis config needs these boot settings:", *boot_files.describe(changes)]))
    if any("spi0-1cs" in x.new and "spi0-1cs" not in x.old for x in changes):
        say("spi0-1cs frees pin 26 (GPIO 7). Other programs then lose /dev/spidev0.1.")
    say(f"Each file is first copied to its name with {BACKUP_SUFFIX} added.")
    help = (
        "They turn on the pins for the LEDs, and keep their timing steady. The LEDs stay dark "
        "without them. They need a reboot, and --remove takes them out again."
    )
    return answers.confirm("Make these changes?", True, help)


def _switch(plan: _Plan, undo: Undo) -> None:
    """Put the new version in place and start it."""
    system, config = plan.system, plan.config
    for words in [*preparation_commands(config, system, plan.user)]:
        tools.run(system, *words)
    _hand_over_config(plan)
    for warning in service_warnings(config, system, plan.user, Path(sys.executable)):
        say(warning)
    expected = _chains_to_keep_online(plan)
    if plan.has_systemd:
        activation.stop_old(system, undo)
    versions.switch_to(system, plan.environment, undo)
    if plan.is_new and plan.boot_is_ready and (plan.broker_failure or not plan.has_systemd):
        first_light.show_patterns(_with_chains(config, plan.to_light))
    if plan.to_light:
        undo.keep_files(config.state_dir, f"{config.id}.*.json*")
        first_light.save_as_on(config, plan.to_light)
        if config.state_dir == system.path(unit.STATE_DIR):  # which root may just have made
            tools.run(system, "chown", "-R", f"{plan.user}:", str(config.state_dir))
    if plan.has_systemd:
        activation.write_unit(system, config, plan.user, undo)
        say("Starting the service.")
        activation.start_new(system, config, expected, undo)


def _with_chains(config: Config, ids: Collection[str]) -> Config:
    return replace(config, chains=tuple(chain for chain in config.chains if chain.id in ids))


def _hand_over_config(plan: _Plan) -> None:
    """Give the config to the service's user if it is root's and that user cannot read it."""
    system, path = plan.system, plan.config.path
    assert path is not None
    is_readable = system.allows(service_user(system, plan.user), path, os.R_OK)
    if not is_readable and path.stat().st_uid == os.geteuid():
        tools.run(system, "chown", plan.user, str(path))


def _chains_to_keep_online(plan: _Plan) -> set[str] | None:
    """The old version's online chains, or None if the new one need not answer over MQTT."""
    if plan.is_new or plan.broker_failure or versions.is_in_use(plan.system, plan.environment):
        return None
    if not plan.has_systemd or not activation.is_running(plan.system):
        return None
    online = online_chains(plan.config)
    # A chain may have moved to a device that appears only after the reboot.
    return online and (online - plan.refusals.keys() if plan.boot_is_ready else set())


def _finish(plan: _Plan) -> None:
    system, config = plan.system, plan.config
    versions.link_command(system)
    _write_completions(system)
    versions.delete_unused(system)
    say(f"\nledchain {__version__} is installed{' and running' * plan.has_systemd}.")
    boot_files.apply(system, plan.boot_changes)
    if not plan.has_systemd:
        config_word = shlex.quote(str(config.path))
        say(
            f"There is no systemd. Have your init system start or restart this as {plan.user}, "
            f"in the groups of the devices:\n  {versions.COMMAND} run --config {config_word}"
        )
    if plan.broker_failure:
        say(f"The broker cannot be used: {plan.broker_failure}")
        say("A running bridge keeps trying. Its lights reach Home Assistant once it is let in.")
        say(
            f"The broker's address and login are in {config.path}. "
            f"`{first_light.command_line(config, 'doctor')}` tests them."
        )
        say("To correct them, run this again.")
    usable = [chain.id for chain in config.chains if chain.id not in plan.refusals]
    if plan.is_declined:
        say("The LEDs need those boot settings. Make them by hand or run this again, and reboot.")
    elif boot_files.reboot_is_due(system):
        reaches_home = plan.has_systemd and not plan.broker_failure
        lit = plan.to_light if plan.has_systemd else ()
        first_light.announce_reboot(config, has_service=reaches_home, lit=lit)
    elif plan.has_systemd and not plan.broker_failure:
        first_light.report_chains(_with_chains(config, usable), plan.to_light)
    for line in init.wiring_lines(plan.board, plan.to_wire):
        say(line)
    for warning in (*config.warnings, *plan.board.warnings()):
        say(f"\nWarning: {warning}")
    if plan.refusals:
        _say_refusals(plan.refusals)
        raise LedchainError(f"Change that in {config.path} or with --force, and run this again.")


def _write_completions(system: System) -> None:
    for shell, name in versions.COMPLETIONS.items():
        path = system.path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(completion_file(shell))


def main() -> None:
    try:
        command(prog_name="scripts/install")
    except (LedchainError, OSError) as error:
        click.echo(error, err=True)
        sys.exit(2 if isinstance(error, ConfigError) else 1)


if __name__ == "__main__":
    main()
