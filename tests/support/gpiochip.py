"""A stand-in for the kernel's GPIO character device, at the level of open and ioctl.

The bridge, the gpiod package and its libgpiod run unchanged above it. It decodes the structures of
linux/gpio.h. A requested line is a real file descriptor, from which real edge records are read.

    chip = GpioKernel(tmp_path).patch(monkeypatch.setattr).add_chip()
    chip.pin(27).drive(0)      # a button to ground is pressed; `drive(None)` lets go
    chip.pin(17).driven        # every level that an output has had, such as [0, 1]
"""

import atexit
import ctypes
import errno
import functools
import os
import select
import socket
import struct
import threading
import time
from pathlib import Path

from gpiod import _ext

from ledchain.hardware.buses import gpio
from tests.support.c_calls import LIBC, redirect

# From linux/gpio.h
CHIP_INFO, LINE_INFO, GET_LINE = 0x8044B401, 0xC100B405, 0xC250B407
GET_VALUES, SET_VALUES = 0xC010B40E, 0xC010B40F
USED, ACTIVE_LOW, INPUT, OUTPUT, RISING, FALLING = 1, 2, 4, 8, 16, 32
PULL_UP, PULL_DOWN = 256, 512
OUTPUT_VALUES = 2
REQUEST = struct.Struct("=I252x32sQI20x240sI")  # offset, consumer, flags, attributes, lines
ATTRIBUTE = struct.Struct("=I4xQQ")  # id, value, mask
EVENT = struct.Struct("=QII32x")  # nanoseconds, edge, offset

_lock = threading.RLock()
_files = {}  # by the inode of an open file: the chip or pin that answers its ioctls


class Pin:
    """One line. `level` is what a meter would read, whatever `active_low` says."""

    def __init__(self, chip, offset):
        self.chip, self.offset = chip, offset
        self.flags = 0
        self.driven = []
        self.other_consumer = None  # set it for a line that a driver or another program holds
        self._outside = self._socket = self._consumer = None

    @property
    def consumer(self):
        """Who holds the line, or None."""
        with _lock:
            if self._socket and select.select([self._socket], [], [], 0)[0]:  # it was closed
                self.release()
            return self.other_consumer or self._consumer

    @property
    def level(self):
        """An output keeps its level once released, as on Raspberry Pi OS."""
        if self.flags & OUTPUT:
            return self.driven[-1]
        return int(bool(self.flags & PULL_UP)) if self._outside is None else self._outside

    def drive(self, level, seconds=None):
        """Force the pin to 0 or 1 from outside, or leave it to its pull with None."""
        with _lock:
            before, self._outside = self.level, level
            edge = RISING if self._value() else FALLING
            if self.level != before and self.consumer and self.flags & edge:
                nanoseconds = int((seconds or time.monotonic()) * 1e9)
                self._socket.send(EVENT.pack(nanoseconds, edge // RISING, self.offset))

    def _value(self):
        return self.level ^ bool(self.flags & ACTIVE_LOW)

    def _set(self, value):
        self.driven.append(value & 1 ^ bool(self.flags & ACTIVE_LOW))

    def request(self, consumer, flags, first_value):
        if self.consumer:
            raise OSError(errno.EBUSY, "")
        if flags & (RISING | FALLING) and not flags & INPUT:
            raise OSError(errno.EINVAL, "")
        self._consumer, self.flags = consumer, flags
        if flags & OUTPUT:
            self._set(first_value)
        self._socket, theirs = socket.socketpair()
        _files[_identity(theirs.fileno())] = self
        return theirs.detach()

    def release(self):
        if self._socket:
            self._socket.close()
        self._socket = self._consumer = None

    def ioctl(self, request, memory):
        if self.chip.removed:
            raise OSError(errno.ENODEV, "")
        if request == GET_VALUES:
            struct.pack_into("=Q", memory, 0, self._value())
        elif request == SET_VALUES and self.flags & OUTPUT:
            self._set(struct.unpack_from("=Q", memory)[0])
        else:
            raise OSError(errno.EPERM if request == SET_VALUES else errno.EINVAL, "")


class Chip:
    """One /dev/gpiochipN. Set `error` to an errno for opening it to fail with."""

    def __init__(self, path, label, lines):
        self.path, self.label = path, label
        self.error = 0
        self.removed = False
        self._pins = [Pin(self, offset) for offset in range(lines)]

    def pin(self, offset):
        return self._pins[offset]

    def remove(self):
        """Unplug it."""
        with _lock:
            self.removed = True
            self.path.unlink()
            self.release()

    def release(self):
        with _lock:
            for pin in self._pins:
                pin.release()

    def ioctl(self, request, memory):
        if request == CHIP_INFO:
            names = self.path.name.encode(), self.label.encode()
            struct.pack_into("=32s32sI", memory, 0, *names, len(self._pins))
        elif request == LINE_INFO:
            pin = self._pins[struct.unpack_from("=I", memory, 64)[0]]
            consumer = (pin.consumer or "").encode()[:31]
            flags = (pin.flags or INPUT) | (USED if consumer else 0)
            struct.pack_into("=32x32sI4xQ", memory, 0, consumer, pin.offset, flags)
        elif request == GET_LINE:
            offset, consumer, flags, count, attributes, lines = REQUEST.unpack_from(memory)
            values = {id: value & mask for id, value, mask in ATTRIBUTE.iter_unpack(attributes)}
            if lines != 1 or count != (OUTPUT_VALUES in values):
                raise OSError(errno.ENOSYS, "")  # the kernel can do more than this stand-in
            name = consumer.rstrip(b"\0").decode()
            fd = self._pins[offset].request(name, flags, values.get(OUTPUT_VALUES, 0))
            struct.pack_into("=i", memory, len(memory) - 4, fd)
        else:
            raise OSError(errno.EINVAL, "")


class GpioKernel:
    """Install with `patch(monkeypatch.setattr)`, or `patch(setattr)` in a process of its own."""

    current = None

    def __init__(self, folder):
        self.folder = Path(folder)
        self.chips = {}

    def patch(self, set_attribute):
        _redirect_libgpiod()
        set_attribute(gpio, "DEVICE_FOLDER", self.folder)
        set_attribute(GpioKernel, "current", self)
        atexit.register(self.close)
        return self

    def close(self):
        """Close the kernel's end of every line."""
        for chip in self.chips.values():
            chip.release()

    def add_chip(self, number=0, label="pinctrl-bcm2711", lines=58):
        path = self.folder / f"gpiochip{number}"
        self.chips[str(path)] = chip = Chip(path, label, lines)
        path.symlink_to(os.devnull)  # libgpiod wants to find a character device
        return chip


def _identity(fd):
    status = os.fstat(fd)
    return status.st_dev, status.st_ino


def _fail(number):
    ctypes.set_errno(number)
    return -1


def _open(path, flags):
    chip = GpioKernel.current and GpioKernel.current.chips.get(path.decode())
    if not chip or chip.error:
        return _fail(chip.error if chip else errno.ENODEV)
    fd = os.memfd_create(chip.path.name)
    _files[_identity(fd)] = chip
    return fd


def _ioctl(fd, request, address):
    memory = (ctypes.c_char * (request >> 16 & 0x3FFF)).from_address(address)
    try:
        with _lock:
            _files[_identity(fd)].ioctl(request, memory)
    except OSError as error:
        return _fail(error.errno)
    return 0


def _realpath(path, resolved):
    """libgpiod asks sysfs whether a character device is a GPIO chip."""
    sysfs = path.startswith(b"/sys/dev/char/")
    return LIBC.strdup(b"/sys/bus/gpio") if sysfs else LIBC.realpath(path, None)


@functools.cache
def _redirect_libgpiod():
    integer, text, pointer = ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p
    LIBC.strdup.restype = LIBC.realpath.restype = pointer
    for names, function, types in [
        (("open", "open64"), _open, (integer, text, integer)),
        (("ioctl",), _ioctl, (integer, integer, ctypes.c_uint, pointer)),
        (("realpath",), _realpath, (pointer, text, pointer)),
    ]:
        redirect(_ext.__file__, names, ctypes.CFUNCTYPE(*types, use_errno=True)(function))
