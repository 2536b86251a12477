"""Serial LED controllers.

`Controller` sits at the far end of a pty, and takes any well-formed frame. `Sketch`, `Wled` and
`HyperSerial` have the faults of real firmware, and sit on a `Wire` whose clock is simulated.
"""

import os
import select
import threading
import time
import tty
from pathlib import Path


def awa_checks(pixels):
    first = second = third = 0
    for position, byte in enumerate(pixels):
        first = (first + byte) % 255
        second = (second + first) % 255
        third = (third + (byte ^ (position % 256))) % 255
    return bytes([first, second, 0xAA if third == 0x41 else third])


class Controller:
    """`path` is a link to the port that exists only while it is plugged in, as udev's would."""

    def __init__(self, path):
        self.path = Path(path)
        self.frames = []  # (monotonic time, framing, RGB bytes)
        self.garbage = 0
        self.reading = True
        self._plugged = False

    @property
    def pixels(self):
        return self.frames[-1][2] if self.frames else None

    def plug(self):
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        self.path.symlink_to(os.ttyname(self._far))
        os.write(self._near, b"Ada\n")
        self._plugged = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.path.unlink()
            os.close(self._near)
            os.close(self._far)

    def _run(self):
        data = b""
        while self._plugged:
            if not select.select([self._near] if self.reading else [], [], [], 0.02)[0]:
                continue
            data += os.read(self._near, 65536)
            while (used := self._take(data)) is not None:
                data = data[used:]

    def _take(self, data):
        if len(data) < 7:
            return None
        if data[:3] in (b"Ada", b"Awa") and data[3] ^ data[4] ^ 0x55 == data[5]:
            framing = "adalight" if data[:3] == b"Ada" else "awa"
            start, size = 6, 3 * (int.from_bytes(data[3:5]) + 1)
        elif data[:2] == b"\xc9\xda":
            framing, start, size = "tpm2", 4, int.from_bytes(data[2:4])
        else:
            self.garbage += 1
            return 1
        end = start + size + {"adalight": 0, "awa": 3, "tpm2": 1}[framing]
        if len(data) < end:
            return None
        pixels, tail = data[start : start + size], data[start + size : end]
        if tail != (awa_checks(pixels) if framing == "awa" else b"\x36"[: len(tail)]):
            self.garbage += 1
            return 1
        self.frames.append((time.monotonic(), framing, pixels))
        return end


class Firmware:
    """Reads byte by byte. `read` is a generator that is sent each byte in turn."""

    def __init__(self):
        self.shown, self.shown_at = [], []
        self.now = self.deaf_until = 0.0
        self._reader = self.read()
        next(self._reader)

    def receive(self, byte, now):
        self.now = now
        if now >= self.deaf_until:
            self._reader.send(byte)

    def show(self, pixels):
        self.shown.append(pixels)
        self.shown_at.append(self.now)

    def take(self, count):
        data = bytearray()
        while len(data) < count:
            data.append((yield))
        return bytes(data)

    def count_after(self, letters):
        """The LED count of an Adalight-like header whose first letter has come; 0 if it is bad."""
        for letter in letters:
            if (yield) != letter:
                return 0
        high, low, check = yield from self.take(3)
        return (high << 8 | low) + 1 if high ^ low ^ 0x55 == check else 0


class AdalightAndTpm2(Firmware):
    """Takes both framings. Bytes between frames go to `obey`."""

    def read(self):
        while True:
            first = yield
            if first == ord("A") and (leds := (yield from self.count_after(b"da"))):
                self.show((yield from self.take(3 * leds)))
            elif first == 0xC9 and (yield) == 0xDA:
                self.show((yield from self.tpm2_pixels(*(yield from self.take(2)))))
            else:
                self.obey(first)

    def tpm2_pixels(self, high, low):
        return (yield from self.take((high << 8 | low) + 1))[:-1]

    def obey(self, byte):
        """Most firmware has no commands."""


class Sketch(AdalightAndTpm2):
    """An Arduino with FastLED, which hears nothing while it writes all the LEDs it is built for."""

    def __init__(self, leds):
        self.leds = leds
        super().__init__()

    def show(self, pixels):
        super().show(pixels)
        self.deaf_until = self.now + self.leds * 30e-6 + 300e-6  # and the latch


class Wled(AdalightAndTpm2):
    """Rounds each byte of a TPM2 length down by itself, and obeys bytes between frames."""

    BAUDS = (115_200, 230_400, 460_800, 500_000, 576_000, 921_600, 1_000_000, 1_500_000)
    baud = BAUDS[0]

    def tpm2_pixels(self, high, low):
        return (yield from self.take(sum(n - n % 3 for n in (high << 8, low))))

    def obey(self, byte):
        if 0xB0 <= byte <= 0xB7:
            self.baud = self.BAUDS[byte - 0xB0]


class HyperSerial(Firmware):
    """Never deaf, but takes no frame of more than 4096 LEDs."""

    def read(self):
        while True:
            if (yield) == ord("A") and 0 < (leds := (yield from self.count_after(b"wa"))) <= 4096:
                pixels = yield from self.take(3 * leds)
                if (yield from self.take(3)) == awa_checks(pixels):
                    self.show(pixels)


class Wire:
    """Stands in for pyserial's port and for the clock, which moves only in `sleep`."""

    out_waiting = 0

    def __init__(self, board):
        self.board = board
        self.now = self._free_at = board.now

    def patch(self, setattr):
        setattr("ledchain.hardware.buses.serial.Serial", self._port)
        setattr("ledchain.hardware.buses.serial.time", self)
        setattr("ledchain.hardware.drivers.serial.time", self)
        return self

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def write(self, data):
        self._free_at = max(self._free_at, self.now)
        for byte in data:
            self._free_at += self._byte_seconds
            self.board.receive(byte, self._free_at)

    def _port(self, baudrate, write_timeout, **_):
        self._byte_seconds, self.write_timeout = 10 / baudrate, write_timeout
        return self

    def _nothing(self):
        """A wire has no buffers, and is always open."""

    open = close = reset_input_buffer = reset_output_buffer = _nothing
