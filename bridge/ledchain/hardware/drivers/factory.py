"""Builds a chain's driver and bus. Drivers are imported on demand, to start quickly."""

from collections.abc import Callable
from pathlib import Path

from ledchain.board.wiring import Wiring
from ledchain.config.model import ChainConfig, DdpBusConfig, SerialConfig, SpiConfig, VirtualConfig
from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.buses.virtual import VirtualBus, VirtualChain
from ledchain.hardware.drivers.base import Driver
from ledchain.hardware.drivers.clocked import ClockedDriver
from ledchain.hardware.drivers.spi import spi_bus
from ledchain.parts import Protocol
from ledchain.util.state_folder import StateFolder


def build_driver(
    chain: ChainConfig, state_dir: Path | StateFolder, wiring: Callable[[], Wiring] | None = None
) -> tuple[Driver, VirtualBus | None]:
    """Build the chain's driver, without opening it. Also returns its bus, if that is virtual."""
    match chain.bus:
        case SerialConfig():
            from ledchain.hardware.drivers.serial import SerialDriver

            return SerialDriver(chain, chain.leds or 0, chain.bus), None
        case DdpBusConfig():
            from ledchain.hardware.drivers.ddp import DdpDriver

            return DdpDriver(chain, chain.leds or 0, chain.bus), None
        case SpiConfig(speed_hz=speed_hz):
            spi = spi_bus(chain, chain.bus, wiring)
            return _on_clocked_bus(chain, spi, speed_hz, state_dir), None
        case VirtualConfig(leds=leds, speed_hz=speed_hz):
            bus = VirtualBus(_virtual_chain(chain, leds))
            return _on_clocked_bus(chain, bus, speed_hz, state_dir), bus


def _on_clocked_bus(
    chain: ChainConfig, bus: ClockedBus, speed_hz: int, state_dir: Path | StateFolder
) -> Driver:
    if chain.part.protocol is Protocol.ONE_WIRE:
        from ledchain.hardware.drivers.one_wire import OneWireDriver

        return OneWireDriver(chain.part, chain.leds or 0, bus, speed_hz)
    if chain.part.protocol is not Protocol.ISELED:
        return ClockedDriver(chain, chain.leds or 0, bus, speed_hz)
    from ledchain.hardware.drivers.iseled import IseledDriver

    return IseledDriver(chain, bus, state_dir)


def _virtual_chain(chain: ChainConfig, leds: int) -> VirtualChain:
    if chain.part.protocol is Protocol.ISELED:
        from ledchain.wire.virtual.iseled import VirtualIseledChain

        return VirtualIseledChain(chain)
    if chain.part.protocol is Protocol.ONE_WIRE:
        from ledchain.wire.virtual.one_wire import VirtualOneWireChain

        return VirtualOneWireChain(chain.part, leds)
    from ledchain.wire.virtual.clocked import VirtualClockedChain

    return VirtualClockedChain(chain.part, leds)
