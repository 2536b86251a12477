"""A stand-in for the kernel's spidev driver, at the level of the ioctl system call.

The bridge and python-periphery run unchanged above it. It enforces what a Pi enforces, and hands
the bytes to a simulated chain.
"""

import ctypes
import errno
import fcntl
import math
import os
import struct
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ledchain.board import system
from ledchain.hardware.buses import spi

# From linux/spi/spidev.h
WR_MODE, WR_BITS, WR_SPEED, MESSAGE = 0x40016B01, 0x40016B03, 0x40046B04, 0x40206B00
RD_MODE = 0x80016B01
TRANSFER = struct.Struct("=QQII")  # tx_buf, rx_buf, len, speed_hz

ALIGNMENT = 128  # ARCH_DMA_MINALIGN on 64-bit ARM
DMA_LIMIT = 65_532
DMA_THRESHOLD = 96


@dataclass
class Device:
    path: Path
    chain: object
    speed_hz: int = 125_000_000  # what a Pi uses unless told otherwise
    mode: int = 0
    error: int = 0  # an errno for every transfer to fail with
    transfers: list = field(default_factory=list)  # (bytes, speed as clocked)

    @property
    def frames(self):
        """The transfers in which the line leaves its low idle."""
        return [each for each in self.transfers if any(each[0])]


class Kernel:
    """Install with `patch(monkeypatch.setattr)`, or `patch(setattr)` in a process of its own.

    Dividers are worked out from `core_hz`. Set `idle_core_hz` for a core that then runs at another
    rate, `gapless_modes` for a controller that pauses in the others, and `modes` for one that
    refuses the others.
    """

    def __init__(self, folder, bufsiz=4096, core_hz=500_000_000, *, dma=True):
        self.dma = dma
        self.idle_core_hz = None
        self.before_transfer = lambda data: None
        self.modes = self.gapless_modes = (0, 1, 2, 3)
        self.folder = Path(folder)
        self.bufsiz = bufsiz
        self.core_hz = core_hz
        self.devices = {}
        self._real_ioctl = fcntl.ioctl

    def patch(self, set_attribute):
        parameter = self.folder / "bufsiz"
        parameter.write_text(f"{self.bufsiz}\n")
        set_attribute(spi, "BUFSIZ_PATH", parameter)
        set_attribute(system, "THIS_MACHINE", system.System(self.folder))
        set_attribute(fcntl, "ioctl", self.ioctl)
        return self

    def attach(self, name, chain):
        """Create a device node. `chain.transfer(data, speed_hz)` is what hangs on its pins."""
        path = self.folder / name
        path.touch()
        self.devices[_identity(path.stat())] = device = Device(path, chain)
        return device

    def ioctl(self, fd, request, argument=0, *rest):
        number = fd if isinstance(fd, int) else fd.fileno()
        device = self.devices.get(_identity(os.fstat(number)))
        if device is None:
            return self._real_ioctl(fd, request, argument, *rest)
        if request == RD_MODE:
            argument[0] = device.mode
        elif request == WR_MODE and argument[0] in self.modes:
            device.mode = argument[0]
        elif request == WR_SPEED:
            device.speed_hz = argument[0]
        elif request == MESSAGE:
            self._transfer(device, *TRANSFER.unpack_from(bytes(argument)))
        elif request != WR_BITS or argument[0] != 8:
            raise _error(errno.EINVAL)
        return 0

    def _transfer(self, device, tx_address, rx_address, length, speed_hz):
        if device.error:
            raise _error(device.error)
        rounded_up = -(-length // ALIGNMENT) * ALIGNMENT
        if rounded_up > self.bufsiz or (self.dma and length > DMA_LIMIT):
            raise _error(errno.EMSGSIZE)
        data = ctypes.string_at(tx_address, length)
        self.before_transfer(data)
        divider = 2 * math.ceil(self.core_hz / (speed_hz or device.speed_hz) / 2)
        clocked_hz = (self.idle_core_hz or self.core_hz) / divider
        device.transfers.append((data, clocked_hz))
        gapless = self.dma and length >= DMA_THRESHOLD and device.mode in self.gapless_modes
        if gapless or not getattr(device.chain, "self_clocked", False):
            answer = device.chain.transfer(data, clocked_hz)
        else:
            answer = _without_pauses(device.chain.transfer(_with_pauses(data), clocked_hz), length)
        ctypes.memmove(rx_address, answer[:length].ljust(length, b"\0"), length)


def _identity(status):
    return status.st_dev, status.st_ino


def _with_pauses(data):
    """The line while the controller rests one clock after each byte, holding the last bit."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(-1, 8)
    line = np.hstack([bits, bits[:, -1:]]).ravel()
    return np.packbits(np.pad(line, (0, -len(line) % 8), "edge")).tobytes()


def _without_pauses(line, length):
    """What MISO takes in: it is sampled by the clock, so not while that rests."""
    bits = np.unpackbits(np.frombuffer(line, np.uint8))[: 9 * length]
    return np.packbits(bits.reshape(-1, 9)[:, :8]).tobytes()


def _error(number):
    return OSError(number, os.strerror(number))
