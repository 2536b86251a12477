"""Builds the bus of a chain on SPI, with the safeguards that its LEDs need."""

from collections.abc import Callable

from ledchain.board.board import Board
from ledchain.board.wiring import Wiring
from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.config.sections.header import strip_of
from ledchain.hardware.buses.spi import ClockedBus, SpiBus
from ledchain.hardware.buses.timed import TimedBus, Tolerance
from ledchain.wire.protocols.one_wire import dark_frame

_MEASURING_ERROR = 1.05
# A chain that is set to the edge of its part's limits still needs room for the Pi's divider.
_LEAST_ROOM = 1.1


def spi_bus(
    chain: ChainConfig, spi: SpiConfig, wiring: Callable[[], Wiring] | None = None
) -> ClockedBus:
    """Return the chain's bus, unopened. `wiring` tells what else is on the pins, for advice."""
    strip = strip_of(chain, spi)

    def find_board() -> Board:
        return Board.find(wiring() if wiring else Wiring((strip,)))

    bus = SpiBus(
        spi.device,
        spi.speed_hz,
        self_clocked=chain.part.self_clocked,
        strip=strip,
        find_board=find_board,
    )
    if not chain.part.self_clocked or spi.timing_check == "off":
        return bus
    return TimedBus(bus, _tolerance(chain, spi), strip, find_board)


def _tolerance(chain: ChainConfig, spi: SpiConfig) -> Tolerance:
    part, bit_ns = chain.part, 1e9 / spi.speed_hz
    # A one-wire 0 is one SPI bit long.
    shortest_ns, longest_ns = part.pulses.zero_high_ns if part.pulses else part.bit_ns
    return Tolerance(
        speed_hz=spi.speed_hz,
        least_stretch=min(shortest_ns / _MEASURING_ERROR / bit_ns, 1 / _LEAST_ROOM),
        most_stretch=max(longest_ns * _MEASURING_ERROR / bit_ns, _LEAST_ROOM),
        idle=b"\0" if part.pulses or spi.invert else b"\xff",
        dark_frame=dark_frame(part, chain.leds or 0, spi.speed_hz) if part.pulses else b"",
    )
