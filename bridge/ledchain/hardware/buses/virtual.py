"""A bus with a simulated chain at its other end."""

import threading
from collections.abc import Mapping
from typing import Any, Protocol

from ledchain.hardware.buses.spi import MAX_DMA_BYTES
from ledchain.light.color import Frame
from ledchain.util import clock


class VirtualChain(Protocol):
    """A simulated chain of LEDs, as `VirtualBus` uses it."""

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        """Receive the bytes of one transfer, and return what the host reads meanwhile."""

    def duty(self) -> Frame:
        """The duty of each die, from 0 to 1: red, green, blue, then whites from warm to cold."""

    def inject(self, fault: str, arguments: Mapping[str, Any]) -> None:
        """Simulate a fault or a repair. Raises `RefusedError` if it is not supported."""


class VirtualBus:
    """A `ClockedBus` to a simulated chain. Transfers take as long as on a wire. Thread-safe."""

    max_transfer_bytes = MAX_DMA_BYTES

    def __init__(self, chain: VirtualChain) -> None:
        self._chain = chain
        self._lock = threading.Lock()

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        done = clock.monotonic() + len(data) * 8 / speed_hz
        with self._lock:
            answer = self._chain.transfer(data, speed_hz)
        clock.sleep(max(0.0, done - clock.monotonic()))
        return answer

    def duty(self) -> Frame:
        with self._lock:
            return self._chain.duty()

    def inject(self, fault: str, arguments: Mapping[str, Any]) -> None:
        with self._lock:
            self._chain.inject(fault, arguments)
