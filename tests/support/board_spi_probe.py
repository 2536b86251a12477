"""Tries transfers of given lengths on a spidev device: the board's real one, or the stand-in.

On the board it runs as `board_spi_probe.py raw LENGTH...` or `board_spi_probe.py bus FILE`, and
prints JSON.
"""

import ctypes
import errno
import fcntl
import json
import struct
import sys
from pathlib import Path

from ledchain.hardware.buses.spi import SpiBus

DEVICE = "/dev/spidev0.0"
SPEED_HZ = 8_000_000

# From linux/spi/spidev.h: SPI_IOC_MESSAGE(1), and tx_buf, rx_buf, len and speed_hz of its argument
_MESSAGE = 0x40206B00
_TRANSFER = struct.Struct("=QQII8x")


def raw_transfers(device, lengths):
    """For each length, "ok" or the name of the error that a bare ioctl gives."""
    with Path(device).open("r+b", buffering=0) as file:
        return [_raw_transfer(file, length) for length in lengths]


def _raw_transfer(file, length):
    sent, received = ctypes.create_string_buffer(length), ctypes.create_string_buffer(length)
    argument = _TRANSFER.pack(ctypes.addressof(sent), ctypes.addressof(received), length, SPEED_HZ)
    try:
        fcntl.ioctl(file, _MESSAGE, bytearray(argument))
    except OSError as error:
        return errno.errorcode[error.errno]
    return "ok"


def largest_bus_transfer(device, data):
    """Send as much of `data` as SpiBus says that one transfer takes. Returns that length."""
    bus = SpiBus(device, SPEED_HZ)
    bus.open()
    return len(bus.transfer(data[: bus.max_transfer_bytes], SPEED_HZ))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["raw", *lengths]:
            print(json.dumps(raw_transfers(DEVICE, map(int, lengths))))
        case ["bus", path]:
            print(json.dumps(largest_bus_transfer(DEVICE, Path(path).read_bytes())))
