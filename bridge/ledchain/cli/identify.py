"""`ledchain identify`: shows test patterns that reveal a chain's colour order and length."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from ledchain.admin.setup import patterns
from ledchain.cli.options import ask_word, config_option, quantity
from ledchain.cli.takeover import bridge_stopped, choose_chain, powered, within_supply
from ledchain.config.loader import load_config
from ledchain.config.model import ChainConfig, DdpBusConfig, SerialConfig
from ledchain.config.parsing.part import die_names, max_leds
from ledchain.config.parsing.ranges import MAX_LEDS
from ledchain.config.parsing.values import integer, number
from ledchain.hardware.drivers.base import Driver
from ledchain.hardware.drivers.factory import build_driver
from ledchain.light.color import Frame
from ledchain.parts import Part
from ledchain.runtime.chain.output import Output
from ledchain.util.errors import BusError, LedchainError

_CLOCKED_HELP = (
    "If it is dark, flickers or shows mixed colours, check the part, the supply, the "
    "common ground and that data and clock enter at the chain's input; "
    "then try a lower speed_hz. `ledchain doctor` checks the Pi."
)
_DDP_HELP = (
    "Check that the board shows its own colours right, that it is the one in `ddp`, and that it "
    "takes realtime data: docs/ddp.md has its settings."
)
_ONE_WIRE_HELP = (
    "If the colours repeat every few LEDs, the part is wrong: one with a white die, such as "
    "sk6812-rgbw, takes more bytes. If it is dark or flickers, check the supply, the common "
    "ground, the level shifter and that data enters at DIN. `ledchain doctor` checks the Pi."
)


@click.command("identify")
@click.argument("chain_id", metavar="[CHAIN]", required=False)
@config_option
@click.option(
    "--leds",
    type=quantity("leds", integer(1, MAX_LEDS)),
    help="Light this many LEDs. Give more than there can be, to count them.",
)
@click.option(
    "--seconds",
    type=quantity("seconds", number(0, 3600)),
    help="Ask nothing, and show each pattern for this long.",
)
def command(
    chain_id: str | None, config_path: Path, leds: int | None, seconds: float | None
) -> None:
    """Show patterns that reveal a chain's colour order and its number of LEDs.

    Stop the bridge first. The config file is not changed.
    """
    config = load_config(config_path)
    chain = within_supply(config, choose_chain(config.chains, chain_id))
    if leds is not None:
        chain = _resized(chain, leds)
    with ExitStack() as stack:
        stack.enter_context(bridge_stopped(config))
        stack.enter_context(powered(config, chain))
        # A scratch folder keeps the bridge's state files unchanged, and not owned by root.
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        display = stack.enter_context(closing(_Display(chain, scratch)))
        display.open()
        if seconds is None:
            _ask(display, chain)
        else:
            _play(display, chain.part, seconds)


def _resized(chain: ChainConfig, leds: int) -> ChainConfig:
    """Return the chain with another number of LEDs and no segments."""
    if leds > max_leds(chain.part):
        raise click.BadParameter(f"at most {max_leds(chain.part)}", param_hint="--leds")
    # LEDs that may not exist must not use up the budget with their idle current.
    share = min(1, (chain.leds or leds) / leds)
    part = chain.part_for_limits
    part = replace(part, idle_milliamps=part.idle_milliamps * share)
    return replace(chain, leds=leds, part=part, currents="typical", segments=())


class _Display:
    """Shows patterns on a chain within its power limit. Closing it turns the LEDs off."""

    def __init__(self, chain: ChainConfig, state_dir: Path) -> None:
        self._state_dir = state_dir
        self._build(chain)

    def _build(self, chain: ChainConfig) -> None:
        self._chain = chain
        self._is_open = False
        self.driver: Driver = build_driver(chain, self._state_dir)[0]
        self._output = Output(chain, self.driver.quantiser)

    def open(self) -> None:
        self.driver.open()
        self._is_open = True
        if isinstance(self._chain.bus, SerialConfig):
            time.sleep(self._chain.bus.reset_seconds)
        if isinstance(self._chain.bus, DdpBusConfig):
            self._show(lambda leds: np.zeros((leds, 3), np.float32))
            while not self.driver.trusted:  # until its name has resolved, and no error came back
                time.sleep(0.05)
                self.driver.tend(time.monotonic(), False)
        if "leds_found" in self.driver.reports:
            self.driver.request("rescan", {})
        for problem in self.driver.report().problems:
            click.echo(f"The chain reports: {problem.detail}")
        if not self.driver.leds:
            raise LedchainError("no LED answers: check the wiring and the supply")

    def close(self) -> None:
        with suppress(BusError):
            if self._is_open and self.driver.leds:
                self._show(lambda leds: np.zeros((leds, 3), np.float32))
        self.driver.close()

    def _show(self, pattern: Callable[[int], Frame]) -> None:
        self.driver.show(self._output.levels(pattern(self.driver.leds), self.driver.ceiling))

    def reorder(self, color_order: str) -> None:
        """Open the chain again with another colour order."""
        self.close()
        self._build(replace(self._chain, part=replace(self._chain.part, color_order=color_order)))
        self.open()

    @contextmanager
    def showing(self, pattern: Callable[[int], Frame]) -> Iterator[None]:
        """Show the pattern and keep refreshing it, as a serial controller goes dark otherwise."""
        self._show(pattern)
        done = threading.Event()

        def tend() -> None:
            while not done.wait(0.05):
                self.driver.tend(time.monotonic(), False)

        with ThreadPoolExecutor(1) as pool:
            tending = pool.submit(tend)
            try:
                yield
            finally:
                done.set()
            tending.result()


def _play(display: _Display, part: Part, seconds: float) -> None:
    for die, name in die_names(part).items():
        with display.showing(partial(patterns.one_die, part, die)):
            click.echo(f"The chain should be {name}.")
            time.sleep(seconds)
    with _ruler(display, part):
        time.sleep(seconds)


def _ask(display: _Display, chain: ChainConfig) -> None:
    part, seen = chain.part, ""
    names, slots = die_names(part) | {"X": "dark"}, patterns.slots_of(part.color_order)
    for die in slots[:-1]:
        unseen = {names[slot]: slot for slot in slots if slot not in seen}
        with display.showing(partial(patterns.one_die, part, die)):
            answer = ask_word("What colour is the chain?", [*unseen, "other"])
        if answer == "other":
            if isinstance(chain.bus, DdpBusConfig):
                raise LedchainError(_DDP_HELP)
            raise LedchainError(_ONE_WIRE_HELP if part.pulses else _CLOCKED_HELP)
        seen += unseen[answer]
    order = patterns.order_seen(part.color_order, seen)
    if order != part.color_order:
        click.echo(f"Set `color_order: {order}` for chain {chain.id}.\n")
        display.reorder(order)  # so that the ruler has the legend's colours
    elif seen:
        click.echo(f"The colour order, {order}, is right.\n")
    with _ruler(display, part):
        click.prompt("Press Enter to end", default="", show_default=False)


@contextmanager
def _ruler(display: _Display, part: Part) -> Iterator[None]:
    """Show the pattern for counting LEDs, and explain it."""
    pattern, legend = patterns.ruler, patterns.RULER_LEGEND
    last, hundred, ten, one = "white", "blue", "red", "green"
    if not part.has_color:
        pattern, legend = patterns.white_ruler, patterns.WHITE_RULER_LEGEND
        last, hundred, ten, one = "brightest", "dark one", "bright one", "dim one"
    with display.showing(pattern):
        driver = display.driver
        if (found := driver.report().readings.get("leds_found")) is not None:
            click.echo(f"The chain counts {found} LEDs.")
        click.echo(
            f"Now {legend}. LED {driver.leds} is {last}.\n"
            f"  If the chain ends on the {last} one, `leds: {driver.leds}` is right.\n"
            f"  If it ends before, count: 100 for each {hundred}, "
            f"10 for each {ten} after the last {hundred},\n"
            f"  and 1 for each {one} after the last mark.\n"
            "  If dark LEDs follow, run this again with a larger --leds."
        )
        yield
