"""Sends and receives over SPI, through Linux's spidev."""

import errno
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from periphery import SPI

from ledchain.board.board import Board, FindBoard
from ledchain.board.wiring import Strip, Wiring
from ledchain.util.errors import BusError, DeviceMissingError
from ledchain.util.hosting import no_permission
from ledchain.wire.protocols import dividers

BUFSIZ_PATH = Path("/sys/module/spidev/parameters/bufsiz")
DEFAULT_BUFSIZ = 4096
ADVISED_BUFSIZ = 65_536
ADVISED_ARGUMENT = f"spidev.bufsiz={ADVISED_BUFSIZ}"
MAX_DMA_BYTES = dividers.MAX_DMA_BYTES

# spidev rounds a length up to a multiple of this before it compares it with bufsiz. This is the
# figure of 64-bit ARM; other processors use the same or less.
_ALIGNMENT_BYTES = 128


class ClockedBus(Protocol):
    """A bus that clocks bytes out and in at the same time: SPI, or a simulation of it."""

    max_transfer_bytes: int

    def open(self) -> None: ...

    def close(self) -> None: ...

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        """Send at most `max_transfer_bytes` without gaps, and return the bytes read meanwhile."""


def read_bufsiz() -> int:
    """Read the size of spidev's buffer. Returns the kernel's default if that fails."""
    try:
        return int(BUFSIZ_PATH.read_text())
    except (OSError, ValueError):
        return DEFAULT_BUFSIZ


def largest_transfer(bufsiz: int) -> int:
    """The most bytes that one transfer can have with this bufsiz."""
    return min(bufsiz - bufsiz % _ALIGNMENT_BYTES, MAX_DMA_BYTES)


def more_bufsiz_helps(max_transfer_bytes: int, needed_bytes: float) -> bool:
    """Whether the advised bufsiz would split `needed_bytes` into longer transfers than now."""
    return max_transfer_bytes < min(needed_bytes, ADVISED_BUFSIZ - _ALIGNMENT_BYTES)


class SpiBus:
    """One spidev device. It is never opened on a controller that the board uses itself."""

    def __init__(
        self,
        device: str,
        speed_hz: int,
        *,
        self_clocked: bool = False,
        strip: Strip | None = None,
        find_board: FindBoard | None = None,
    ) -> None:
        """Set `self_clocked` for LEDs that use only the data line. The others improve advice."""
        self._strip = strip or Strip("", device)
        self._find_board = find_board or (lambda: Board.find(Wiring((self._strip,))))
        self._device = device
        self._speed_hz = speed_hz
        self._self_clocked = self_clocked
        self._spi: SPI | None = None
        self.max_transfer_bytes = largest_transfer(read_bufsiz())

    def open(self) -> None:
        if refusal := self._find_board().reserved(self._strip):
            raise DeviceMissingError(str(refusal))
        try:
            self._spi = SPI(self._device, mode=0, max_speed=self._speed_hz)
        except OSError as error:
            raise self._explain(error) from error
        if self._self_clocked:
            # A Pi 5 may pause between bytes in mode 0. Some controllers have no mode 1.
            with suppress(OSError):
                self._spi.mode = 1
        # The spidev module may have been loaded only now, so read its bufsiz again.
        self.max_transfer_bytes = largest_transfer(read_bufsiz())
        if not self.max_transfer_bytes:
            self.close()
            raise BusError(f"spidev's bufsiz is too small: set it to {DEFAULT_BUFSIZ} or more")

    def close(self) -> None:
        spi, self._spi = self._spi, None
        if spi is not None:
            with suppress(OSError):
                spi.close()

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        if self._spi is None:
            raise BusError(f"{self._device} is not open")
        try:
            if speed_hz != self._speed_hz:
                self._spi.max_speed = self._speed_hz = speed_hz
            return bytes(self._spi.transfer(data))
        except OSError as error:
            raise self._explain(error) from error

    def _explain(self, error: OSError) -> BusError:
        """Turn an OS error into a `BusError` that says what to do."""
        if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            return DeviceMissingError(str(self._find_board().missing(self._strip)))
        if error.errno in (errno.EACCES, errno.EPERM):
            return BusError(no_permission(self._device, "spi"))
        if error.errno == errno.EMSGSIZE:
            return BusError(
                f"{self._device} refuses transfers of {self.max_transfer_bytes} bytes: "
                f"check that {BUFSIZ_PATH} can be read, or else set a smaller spidev.bufsiz"
            )
        return BusError(f"{self._device}: {error.strerror}")
