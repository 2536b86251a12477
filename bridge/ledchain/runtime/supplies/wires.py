"""Handles the differences between buses when a chain's LEDs lose and regain power."""

from contextlib import closing
from pathlib import Path

from ledchain.board.board import Board
from ledchain.board.wiring import Wiring
from ledchain.config.model import ChainConfig, SerialConfig, SpiConfig
from ledchain.config.sections.header import strip_of
from ledchain.hardware.buses.spi import SpiBus
from ledchain.util.errors import TimingError

_LOW = bytes(4)  # zeros light no LED, and are not an ISELED instruction


def drive_lines_low(chain: ChainConfig) -> None:
    """Leave an SPI bus's data and clock low, as a high line would feed unpowered LEDs.

    This sends zeros, because an SPI controller may hold the last bit that it sent. Behind ISELED's
    inverter, a low MOSI leaves the line to its pull-up, which falls with the supply.
    """
    if isinstance(bus := chain.bus, SpiConfig):
        with closing(SpiBus(bus.device, bus.speed_hz)) as spi:
            spi.open()
            spi.transfer(_LOW, bus.speed_hz)
        # A chain that could not be lit must not seem well for as long as its supply is off.
        strip = strip_of(chain, bus)
        if finding := Board.find(Wiring((strip,))).wrong_timing(strip):
            raise TimingError(str(finding))


def has_controller(chain: ChainConfig) -> bool:
    """Whether a serial controller drives the chain. The same supply may power the controller."""
    return isinstance(chain.bus, SerialConfig)


def controller_is_there(chain: ChainConfig) -> bool:
    """Whether the chain has a serial controller whose port exists right now."""
    return isinstance(chain.bus, SerialConfig) and Path(chain.bus.device).exists()


def startup_seconds(chain: ChainConfig) -> float:
    """Return how long frames are held back after opening the device, while a controller resets."""
    return chain.bus.reset_seconds if isinstance(chain.bus, SerialConfig) else 0.0
