"""The base of the SPI drivers whose LEDs cannot answer. It sends each frame, and repeats it."""

import math
from abc import abstractmethod
from collections.abc import Callable

from ledchain.hardware.buses.spi import ClockedBus
from ledchain.hardware.drivers.base import Driver
from ledchain.util import clock as time
from ledchain.util.errors import BusError
from ledchain.wire.protocols.levels import Levels

# The bridge cannot tell when the LEDs' own supply comes on, so a chain at rest gets its last frame
# again and again. A chain that should be lit then lights up within a second of getting power.
_LIT_REPEAT_SECONDS, _DARK_REPEAT_SECONDS = 0.8, 5.0


class RepeatingDriver(Driver):
    """Sends each new frame over SPI, and repeats the last one while nothing changes."""

    def __init__(
        self, leds: int, bus: ClockedBus, speed_hz: int, encode: Callable[[Levels], bytes]
    ) -> None:
        self.leds = leds
        self._bus = bus
        self._speed_hz = speed_hz
        self._encode = encode
        self._frame = b""
        self._dark = False
        self._repeat_at = math.inf

    def open(self) -> None:
        self._bus.open()
        if problem := self._why_frame_does_not_fit():
            raise BusError(problem)
        self._frame, self._repeat_at = b"", math.inf

    def close(self) -> None:
        self._bus.close()

    def show(self, levels: Levels) -> bool:
        frame = self._encode(levels)
        if frame == self._frame:
            return False
        codes = levels.codes
        self._frame, self._dark = frame, not (codes.item(0) or codes.any())  # the first is quicker
        self._send_frame(is_repeat=False)
        return True

    def tend(self, now: float, animating: bool) -> float:
        if now >= self._repeat_at:
            self._send_frame(is_repeat=True)
        return self._repeat_at

    @abstractmethod
    def _why_frame_does_not_fit(self) -> str | None:
        """The error message, if the frame needs a longer transfer than the bus allows."""

    def _send_frame(self, *, is_repeat: bool) -> None:
        """Send the current frame. A driver whose LEDs can sleep overrides this."""
        self._send(self._frame)

    def _send(self, data: bytes) -> None:
        """Write `data` in as few transfers as the bus allows, and schedule the next repeat."""
        size = self._bus.max_transfer_bytes
        for start in range(0, len(data), size):
            self._bus.transfer(data[start : start + size], self._speed_hz)
        seconds = _DARK_REPEAT_SECONDS if self._dark else _LIT_REPEAT_SECONDS
        self._repeat_at = time.monotonic() + seconds
