"""Checks GPIO lines against the pins of a Pi's header that the chains' SPI controllers use."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ledchain.config.gpio import refuse_shared
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.config.section import Section
from ledchain.gpio_line import Line

_DEVICE = re.compile(r"/dev/spidev([01])\.([0-9])")
# By controller. SPI2 and above are left out: their lines differ between a Pi 4 and a Pi 5.
_SPI_GPIOS = {"0": {"MISO": 9, "MOSI": 10, "SCLK": 11}, "1": {"MISO": 19, "MOSI": 20, "SCLK": 21}}
# The chip selects of the usual overlays. SPI0 reserves both, and SPI1 as many as its overlay says.
_SELECT_GPIOS = {"0": (8, 7), "1": (18, 17, 16)}
_HOW_TO_FREE = {
    "0": "unless config.txt frees it, as dtoverlay=spi0-0cs does",
    "1": "unless config.txt moves it, as dtoverlay=spi1-1cs,cs0_pin=26 does",
}


def spi_lines(chains: Iterable[ChainConfig]) -> dict[str, Line]:
    """Return the lines that SPI chains need, by names such as `the chain shelf (MOSI)`."""
    lines = {}
    for chain_id, bus, controller, _ in _on_header(chains):
        for signal, gpio in _SPI_GPIOS[controller].items():
            if signal != "MISO" or bus.readback:
                lines[f"the chain {chain_id} ({signal})"] = Line(gpio)
    return lines


def check_beside_spi(section: Section, line: Line, chains: Sequence[ChainConfig]) -> None:
    """Refuse a line that an SPI chain needs, and warn about one that is usually reserved."""
    refuse_shared(section, line, spi_lines(chains))
    if line.chip is not None:
        return
    for chain_id, _, controller, select in _on_header(chains):
        owner = f"of SPI{controller}, which the chain {chain_id} uses"
        if line.gpio in _SELECT_GPIOS[controller][: 2 if controller == "0" else select + 1]:
            doubt = f"is a chip select {owner}: choose another line, {_HOW_TO_FREE[controller]}"
        elif line.gpio == _SPI_GPIOS[controller]["MISO"]:
            doubt = f"is MISO {owner}, and newer kernels reserve it: choose another line"
            if controller == "0":
                doubt += ", unless config.txt frees it with dtoverlay=spi0-2cs,no_miso"
        else:
            continue
        section.warn("gpio", f"{line} {doubt}")
        return


def _on_header(chains: Iterable[ChainConfig]) -> Iterator[tuple[str, SpiConfig, str, int]]:
    """Yield the id, bus, controller and chip select of each chain on SPI0 or SPI1."""
    for chain in chains:
        bus = chain.bus
        if isinstance(bus, SpiConfig) and (found := _DEVICE.match(bus.device)):
            yield chain.id, bus, found[1], int(found[2])
