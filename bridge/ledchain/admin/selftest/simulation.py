"""Runs a virtual chain on a simulated clock, so that its self-test takes no real time."""

from ledchain.config.model import ChainConfig
from ledchain.hardware.buses.spi import MAX_DMA_BYTES
from ledchain.wire.virtual.iseled import VirtualIseledChain


class SimulatedBus:
    """A `ClockedBus` to a virtual chain. Its clock advances only in transfers and in `sleep`."""

    max_transfer_bytes = MAX_DMA_BYTES

    def __init__(self, config: ChainConfig) -> None:
        self._now = 0.0
        self._chain = VirtualIseledChain(config, self.clock)

    def clock(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        self._now += seconds

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        heard = self._chain.transfer(data, speed_hz)
        self.sleep(len(data) * 8 / speed_hz)
        return heard
