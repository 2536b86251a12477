"""Describes a config to the board's model, and checks its GPIO lines against the header.

A config may be loaded on any machine, so the checks here are those that hold on every Pi.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from ledchain.board.families import SPI0, SPI1, Controller
from ledchain.board.header import why_not_on_header
from ledchain.board.wiring import Strip, Wiring
from ledchain.config.model import ChainConfig, Config, SpiConfig
from ledchain.config.parsing.section import Section
from ledchain.config.sections.gpio import refuse_shared
from ledchain.config.sections.inputs import input_lines
from ledchain.config.sections.supplies import relay_lines
from ledchain.parts import Part
from ledchain.util.finding import Finding
from ledchain.util.gpio_line import Line

_DEVICE = re.compile(r"/dev/spidev([01])\.([0-9])")
_HOW_TO_FREE = {
    SPI0: "unless config.txt frees it, as dtoverlay=spi0-0cs does",
    SPI1: "unless config.txt moves it, as dtoverlay=spi1-1cs,cs0_pin=26 does",
}
# A one-wire 0 may outlast its datasheet by this much. Beyond that, LEDs begin to read it as a 1.
_LONGEST_ZERO_FACTOR = 1.1


def wiring_of(config: Config) -> Wiring:
    """All that the config puts on the header."""
    lines = relay_lines(config.supplies) | input_lines(config.inputs)
    gpios = {name: line.gpio for name, line in lines.items() if line.chip is None}
    return Wiring(strips_of(config.chains), gpios)


def strips_of(chains: Iterable[ChainConfig]) -> tuple[Strip, ...]:
    """The chains that are on SPI."""
    return tuple(strip_of(x, x.bus) for x in chains if isinstance(x.bus, SpiConfig))


def strip_of(chain: ChainConfig, spi: SpiConfig) -> Strip:
    return Strip(
        chain.id,
        spi.device,
        timed_leds(chain.part),
        spi.readback,
        spi.timing_check,
        wrong_speed=None if spi.timing_check == "off" else _wrong_speed(chain.part, spi),
    )


def timed_leds(part: Part) -> str | None:
    """The name of LEDs that take their timing from the data line, or None for clocked ones."""
    if not part.self_clocked:
        return None
    return part.model if part.pulses else "ISELED"


def _wrong_speed(part: Part, spi: SpiConfig) -> Finding | None:
    zero_ns = 1e9 / spi.speed_hz
    if not part.pulses or zero_ns <= part.pulses.zero_high_ns[1] * _LONGEST_ZERO_FACTOR:
        return None
    return Finding(
        "problem",
        f"at speed_hz {spi.speed_hz} a 0 lasts {zero_ns:.0f} ns, and may be read as a 1",
        "remove speed_hz, or set `timing_check: off` beside it if your LEDs need that speed",
    )


def spi_lines(chains: Iterable[ChainConfig]) -> dict[str, Line]:
    """Return the lines that SPI chains need, by names such as `the chain shelf (MOSI)`."""
    lines = {}
    for chain_id, bus, controller, _ in _on_header(chains):
        signals = {"MISO": controller.miso} if bus.readback else {}
        for signal, gpio in (signals | {"MOSI": controller.mosi, "SCLK": controller.sclk}).items():
            lines[f"the chain {chain_id} ({signal})"] = Line(gpio)
    return lines


def check_beside_spi(section: Section, line: Line, chains: Sequence[ChainConfig]) -> None:
    """Refuse a line that an SPI chain needs, and warn of one that is reserved or off the header."""
    refuse_shared(section, line, spi_lines(chains))
    if line.chip is not None:
        return
    if problem := why_not_on_header(line.gpio):
        section.warn("gpio", problem)
    for chain_id, _, controller, select in _on_header(chains):
        owner = f"of SPI{controller.number}, which the chain {chain_id} uses"
        # SPI0 usually holds both of its chip selects, and SPI1 as many as its overlay says.
        if line.gpio in controller.selects[: 2 if controller is SPI0 else select + 1]:
            doubt = f"is a chip select {owner}: choose another line, {_HOW_TO_FREE[controller]}"
        elif line.gpio == controller.miso:
            doubt = f"is MISO {owner}, and newer kernels reserve it: choose another line"
            if controller is SPI0:
                doubt += ", unless config.txt frees it with dtoverlay=spi0-2cs,no_miso"
        else:
            continue
        section.warn("gpio", f"{line} {doubt}")
        return


def _on_header(chains: Iterable[ChainConfig]) -> Iterator[tuple[str, SpiConfig, Controller, int]]:
    """Yield the id, bus, controller and chip select of each chain on SPI0 or SPI1."""
    for chain in chains:
        bus = chain.bus
        if isinstance(bus, SpiConfig) and (found := _DEVICE.match(bus.device)):
            yield chain.id, bus, (SPI0, SPI1)[int(found[1])], int(found[2])
