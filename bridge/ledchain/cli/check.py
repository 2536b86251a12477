"""`ledchain check`: validates a config, and prints its lights, currents and frame rates."""

import ipaddress
from collections.abc import Iterator
from pathlib import Path

import click

from ledchain.admin.setup.checks import dry_run
from ledchain.admin.setup.spi import chain_findings, real_rate
from ledchain.admin.setup.unit import service_state_dir
from ledchain.board.board import Board
from ledchain.board.system import System
from ledchain.board.wiring import controller_of
from ledchain.cli.options import config_option, root_option
from ledchain.config.model import (
    ChainConfig,
    Config,
    DdpBusConfig,
    InputConfig,
    RealtimeConfig,
    SerialConfig,
    SpiConfig,
)
from ledchain.config.parsing.ranges import format_ranges, indices
from ledchain.config.sections.header import strip_of, wiring_of
from ledchain.config.sections.supplies import SupplyConfig
from ledchain.config.streams import PROTOCOLS
from ledchain.hardware.buses.gpio import Line
from ledchain.hardware.drivers.base import Driver
from ledchain.runtime.chain.output import most_within_limit, white_milliamps, worst_case_milliamps
from ledchain.runtime.power_on import missing_presets, unknown_names
from ledchain.runtime.user_effects.trial import try_folder
from ledchain.storage.carrying import layout_of
from ledchain.storage.preset_file import PresetFile

Row = tuple[str, str]  # a label and its text


@click.command("check")
@config_option
@root_option
def command(config_path: Path, root: Path = Path("/")) -> None:
    """Validate a config file and print its plan. Touches no device and no broker."""
    system = System(root)
    config, drivers = dry_run(config_path, service_state_dir(system, config_path))
    board = Board.find(wiring_of(config), system)
    findings = {chain.id: [*chain_findings(board, chain)] for chain in config.chains}
    lines = [*_bridge(config)]
    for chain, driver in zip(config.chains, drivers, strict=True):
        lines += ["", *_chain(chain, driver), *_on_board(chain, board)]
        lines += (_row(x.level, f"{x.text}. Fix: {x.fix}") for x in findings[chain.id] if x.fix)
    for title, rows in sections(config):
        lines += ["", click.style(title, bold=True), *(_row(*row) for row in rows)]
    effects, failures = try_folder(config)
    own = [_row("palette", name) for name, _ in config.palettes]
    own += [*(_row("effect", name) for name in effects), *(_row("problem", x) for x in failures)]
    if own:
        lines += ["", click.style("Own palettes and effects", bold=True), *own]
    presets = PresetFile(config.state_dir, config.id, read_only=True)
    presets.take(presets.carried(layout_of(config), within_limit=False))
    if warnings := [
        *config.warnings,
        *(x for x in (board.describe(), *board.taken_lines()) if x.fix),
        *([] if presets.problem else missing_presets(config, presets)),
        *unknown_names(config, presets, effects),
    ]:
        lines += ["", *(f"{click.style('Warning:', 'yellow')} {x}" for x in warnings)]
    on_this_pi = (x for found in findings.values() for x in found)
    caveats = ["this Pi is not ready for it"] * any(x.level == "problem" for x in on_this_pi)
    caveats += ["not all of its own effects work"] * bool(failures)
    but = f", but {' and '.join(caveats)}" if caveats else ""
    click.echo("\n".join([*lines, "", f"The config is valid{but}."]))


def _row(label: str, text: str) -> str:
    return f"  {label:<11}{text}"


def _bridge(config: Config) -> Iterator[str]:
    mqtt = config.mqtt
    login = "anonymous" if mqtt.username is None else "with a login"
    yield click.style(f"Bridge {config.id}: {config.name}", bold=True)
    yield _row("broker", f"{mqtt.host}:{mqtt.port}, {login}, {'TLS' if mqtt.tls else 'no TLS'}")
    yield _row("topics", f"ledchain/{config.id}/#, discovery {mqtt.discovery}")
    yield _row("state", str(config.state_dir))


def _chain(chain: ChainConfig, driver: Driver) -> Iterator[str]:
    count = f"{chain.leds} ×" if chain.leds else "self-counting"
    yield click.style(f"Chain {chain.id}: {count} {chain.part.id} on {_bus(chain)}", bold=True)
    yield _row("group" if chain.segments else "light", f"{chain.id}: {chain.name}")
    for segment in chain.segments:
        yield _row("light", f"{segment.id}: {segment.name}, LEDs {format_ranges(segment.ranges)}")
    if chain.segments and chain.leds:
        unused = chain.leds - sum(len(indices(segment.ranges)) for segment in chain.segments)
        if unused:
            yield _row("unused", f"{unused} of the LEDs, which stay dark")
    yield _row("current", _current(chain))
    yield _row("supply", _supply(chain))
    if chain.leds:
        best = f"the wire allows {driver.best_fps():.1f} fps when every LED changes"
    else:
        best = "what the wire allows depends on the count"
    yield _row("frames", f"up to {chain.fps:g} fps; {best}")
    if chain.realtime:
        yield from _streams(chain.realtime)
    for note in driver.notes():
        yield _row("note", note)


def _bus(chain: ChainConfig) -> str:
    bus = chain.bus
    if isinstance(bus, SerialConfig):
        return f"{bus.device}, {bus.framing} at {bus.baud} baud"
    if isinstance(bus, DdpBusConfig):
        return bus.device
    device = bus.device if isinstance(bus, SpiConfig) else "a virtual bus"
    return f"{device} at {bus.speed_hz / 1e6:g} MHz"


def _on_board(chain: ChainConfig, board: Board) -> Iterator[str]:
    if isinstance(chain.bus, SpiConfig):
        strip = strip_of(chain, chain.bus)
        if pins := board.pins(strip):
            yield _row("wires", ", ".join(f"{wire} on {pin}" for wire, pin in pins.items()))
        yield _row("clock", real_rate(board.pi, chain.bus.speed_hz))
        if strip.timed_leds and not board.pi and controller_of(board.system, strip.device):
            yield _row(
                "note", f"up to the Pi 4 only SPI0 has the DMA that {strip.timed_leds} needs"
            )


def _amount(chain: ChainConfig, milliamps: float) -> str:
    return f"{milliamps:.0f} mA ({milliamps * chain.volts / 1000:.1f} W)"


def _at_white(chain: ChainConfig, milliamps: float) -> str:
    return f"{_amount(chain, milliamps)} {'at' if chain.leds else 'for each LED at'} full white"


def _current(chain: ChainConfig) -> str:
    """Describe the typical current at full white, and what limits it."""
    white = f"typically about {_at_white(chain, white_milliamps(chain, chain.leds or 1))}"
    if chain.max_milliamps is None and chain.supply:
        return f"{white}, from the supply {chain.supply}"
    if chain.max_milliamps is None:
        return f"{white}, with no max_milliamps to limit it"
    limit = f"{chain.max_milliamps:.0f} mA"
    counted = white_milliamps
    if chain.currents == "maximum":
        counted, limit = worst_case_milliamps, f"{limit} by the maximum currents"
    if chain.leds and counted(chain, chain.leds) <= chain.max_milliamps:
        return f"{white}, within the limit of {limit}"
    return f"{white}, limited to {limit}"


def _supply(chain: ChainConfig) -> str:
    """Describe the supply that is needed if every LED draws its datasheet's maximum."""
    if not chain.part.maximum_milliamps:
        return "no maximum current is known for this part: leave a margin above the typical one"
    unlimited = worst_case_milliamps(chain, chain.leds or 1)
    maximum = f"the sheet's maximum is {_at_white(chain, unlimited)}"
    if chain.max_milliamps is None:
        return f"{maximum}: size it for that"
    needed = most_within_limit(chain)
    advice = f"{maximum}; with the limit, size it for {_amount(chain, needed)}"
    if round(needed) > chain.max_milliamps:
        return f"{advice}, or set `currents: maximum` to hold {chain.max_milliamps:.0f} mA"
    return advice


def _streams(realtime: RealtimeConfig) -> Iterator[str]:
    for listener in realtime.listeners:
        name = PROTOCOLS[listener.protocol].title
        senders = ", ".join(realtime.allow) or "anyone who can reach it"
        if ipaddress.ip_address(listener.bind).is_loopback:
            senders = "this machine only (see bind)"
        yield _row("stream", f"{name} on {listener.bind} port {listener.port}, from {senders}")


def sections(config: Config) -> Iterator[tuple[str, list[Row]]]:
    """Yield the title and the rows of each supply, of the zones and of the inputs."""
    for supply in config.supplies:
        yield f"Supply {supply.id}: {supply.name}", list(_shared_supply(supply, config))
    if zones := config.zones:
        yield (
            "Zones",
            [("light", f"{x.id}: {x.name}, made of {', '.join(x.lights)}") for x in zones],
        )
    if config.inputs:
        yield "Inputs", [_input(each) for each in config.inputs]


def _input(config: InputConfig) -> Row:
    job = f"works {config.light}" if config.light else "only reports"
    return config.kind, f"{config.id} on {config.contact.line} {job}"


def _shared_supply(supply: SupplyConfig, config: Config) -> Iterator[Row]:
    chains = [chain for chain in config.chains if chain.supply == supply.id]
    yield "chains", ", ".join(chain.id for chain in chains) or "none"
    limit = f"limited to {supply.max_milliamps:.0f} mA" if supply.max_milliamps else "no limit"
    if all(chain.leds for chain in chains):
        whites = ((white_milliamps(x, x.leds or 0), x.max_milliamps) for x in chains)
        wanted = sum(min(white, own or white) for white, own in whites)
        limit = f"they would typically draw {wanted:.0f} mA at full white; {limit}"
    yield "current", limit
    if relay := supply.relay:
        switch = relay.switch
        where = f"on {switch}" if isinstance(switch, Line) else f"a smart plug on {switch.topic}"
        yield "relay", f"{where}, off after {relay.off_seconds:g} s of darkness"
