"""`ledchain selftest`: tests an ISELED chain, writes a report and saves the findings."""

import platform
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import click

from ledchain import __version__
from ledchain.admin.selftest.probe import Person, Probe
from ledchain.admin.selftest.report import Report, Result
from ledchain.admin.selftest.run import run_steps
from ledchain.admin.selftest.simulation import SimulatedBus
from ledchain.admin.setup.unit import service_state_dir
from ledchain.board.board import Board
from ledchain.board.pi import Pi
from ledchain.board.system import System
from ledchain.board.wiring import controller_of
from ledchain.cli.options import ask_word, config_option, is_end_of_input, root_option
from ledchain.cli.takeover import bridge_stopped, choose_iseled_chain, powered, within_supply
from ledchain.config.loader import load_config
from ledchain.config.model import ChainConfig, Config, SpiConfig
from ledchain.config.sections.header import strips_of, wiring_of
from ledchain.hardware.buses.spi import SpiBus, read_bufsiz
from ledchain.hardware.drivers.iseled.memory import Findings, Memory
from ledchain.util.errors import LedchainError
from ledchain.util.state_folder import StateFolder

_COLORS = {"ok": "green", "warning": "yellow", "problem": "red", "skipped": None}


@click.command("selftest")
@click.argument("chain_id", metavar="[CHAIN]", required=False)
@config_option
@click.option(
    "--report",
    "report_path",
    type=click.Path(path_type=Path, dir_okay=False),
    help="A new file for the report.  [default: ledchain-selftest-<time>.json]",
)
@click.option(
    "--ask/--no-ask", default=None, help="Ask what the LEDs show.  [default: in a terminal]"
)
@root_option
def command(
    chain_id: str | None, config_path: Path, report_path: Path | None, ask: bool | None, root: Path
) -> None:
    """Test an ISELED chain and its circuit, and find out what the datasheets leave open.

    Stop the bridge first: it uses the findings from its next start. Only published commands are
    sent. Exits with 1 if a step finds a problem.
    """
    system = System(root)
    config = load_config(config_path, state_dir=service_state_dir(system, config_path))
    chain = within_supply(config, choose_iseled_chain(config, chain_id))
    board = Board.find(wiring_of(config), system)
    if finding := next(filter(None, map(board.wrong_timing, strips_of([chain]))), None):
        raise LedchainError(f"Chain {chain.id} cannot be tested yet: {finding}")
    if ask is None:
        ask = sys.stdin.isatty() and isinstance(chain.bus, SpiConfig)
    probe = _probe(chain, _Terminal() if ask else None)
    path = report_path or Path(time.strftime("ledchain-selftest-%Y%m%d-%H%M%S.json"))
    report = Report(setup=_setup(chain, system), complete=False)
    with (
        bridge_stopped(config),
        powered(config, chain),
        _create(path) as file,
        _signals_as_ctrl_c(),
    ):
        click.echo(f"Testing {chain.id}. The LEDs will light up, and it takes about a minute.\n")
        try:
            with closing(run_steps(probe)) as results:
                for result in results:
                    report.results.append(result)
                    print_result(result)
            report.complete = True
        finally:  # what an interrupted test has seen is worth reporting too
            report.findings, report.captures = probe.findings, probe.captures
            _write(file, path, report)
        _save_findings(config, chain, probe.findings)
    verdicts = Counter(result.verdict for result in report.results)
    click.echo(
        f"Problems: {verdicts['problem']}. Warnings: {verdicts['warning']}. "
        f"Skipped: {verdicts['skipped']}."
    )
    if verdicts["problem"]:
        sys.exit(1)


@contextmanager
def _signals_as_ctrl_c() -> Iterator[None]:
    """Treat SIGHUP and SIGTERM like Ctrl-C, so the LEDs go dark and the report is written."""
    signals = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM)

    def interrupt(*_: object) -> None:
        for number in signals:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = [signal.signal(number, interrupt) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


class _Terminal:
    """A `Person` who answers in the terminal."""

    def confirm(self, question: str) -> bool:
        with _end_of_input():
            return click.confirm(question, default=None)

    def choose(self, question: str, choices: list[str]) -> str:
        with _end_of_input():
            return ask_word(question, choices)

    def wait(self, text: str) -> None:
        with _end_of_input():
            click.prompt(text, default="", show_default=False)


class _NoMoreAnswersError(click.Abort, EOFError):
    """Aborts the command, unless a step can do without the answer."""


@contextmanager
def _end_of_input() -> Iterator[None]:
    """Raise `_NoMoreAnswersError` if the input ends during a prompt."""
    try:
        yield
    except click.Abort as error:
        if not is_end_of_input(error):
            raise
        click.echo()
        raise _NoMoreAnswersError from None


def _probe(chain: ChainConfig, person: Person | None) -> Probe:
    if isinstance(chain.bus, SpiConfig):
        spi = SpiBus(chain.bus.device, chain.bus.speed_hz, self_clocked=True)
        return Probe(chain, spi, time.monotonic, time.sleep, person)
    bus = SimulatedBus(chain)
    return Probe(chain, bus, bus.clock, bus.sleep, person)


def _setup(chain: ChainConfig, system: System) -> dict[str, str | int | bool | None]:
    """The facts about the set-up that a bug report needs. None of them is private."""
    facts: dict[str, str | int | bool | None] = {
        "ledchain": __version__,
        "part": chain.part.id,
        "leds": chain.leds or "auto",
        "color_order": chain.part.color_order,
        "init_word": f"0x{chain.iseled.init_word:06x}",
        "simulated": not isinstance(chain.bus, SpiConfig),
    }
    if isinstance(chain.bus, SpiConfig):
        pi = Pi.find(system)
        core_mhz = pi and pi.core_mhz()
        facts |= {
            "speed_hz": chain.bus.speed_hz,
            "invert": chain.bus.invert,
            "readback": chain.bus.readback,
            "controller": controller_of(system, chain.bus.device),
            "bufsiz": read_bufsiz(),
            "model": pi.model if pi else None,
            "core_mhz": f"{core_mhz[0]}-{core_mhz[1]}" if core_mhz else None,
            "kernel": f"{platform.release()} {platform.machine()}",
        }
    return facts


def _create(path: Path) -> BinaryIO:
    """Create the report file. This is done first, so that a bad path does not waste a test."""
    try:
        return path.open("xb", buffering=0)
    except FileExistsError:
        raise click.UsageError(f"{path} exists: name a new file with --report") from None
    except OSError as error:
        raise LedchainError(
            f"{path} cannot be written ({error.strerror}): name another file with --report"
        ) from None


def _write(file: BinaryIO, path: Path, report: Report) -> None:
    try:
        file.write(report.encode())
    except OSError as error:
        message = f"The report cannot be written to {path}: {error.strerror}"
    else:
        message = f"The report is in {path}. It holds no secrets; `ledchain decode` reads it."
    with suppress(OSError):  # the terminal may be gone
        click.echo(f"\n{message}")
        if not report.complete:
            click.echo("The test was interrupted, so the bridge keeps its earlier findings.")


def _save_findings(config: Config, chain: ChainConfig, findings: Findings) -> None:
    """Save the findings for the bridge, and tell the user the matching config keys."""
    if findings == Findings():
        return
    memory = Memory(chain, StateFolder(config.state_dir, config.id, inherits=False))
    if memory.learn(findings):
        click.echo(f"The bridge will use the findings in {memory.findings_file.path}.")
    else:
        click.echo(f"The findings are not saved: {memory.findings_file.problem}", err=True)
    keys = {"second_init": findings.second_init, "slowest_bit_ns": findings.slowest_bit_ns}
    if known := ", ".join(f"`{key}: {value}`" for key, value in keys.items() if value):
        click.echo(f"As keys of the chain in a config, they are {known}.")
    if chain.iseled.second_init and findings.second_init not in (None, chain.iseled.second_init):
        click.echo(
            f"The config's `second_init: {chain.iseled.second_init}` overrides this finding."
        )


def printable(text: str) -> str:
    """Replace control characters with `?`, as the text may come from someone else's report."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def print_result(result: Result) -> None:
    verdict = click.style(f"{result.verdict:<8}", _COLORS[result.verdict])
    click.echo(f"{verdict} {printable(result.step):<12} {printable(result.text)}")
    if result.advice:
        click.echo(f"{'':<21} → {printable(result.advice)}")
