"""Simulates clocked LEDs. It shares no code with the encoder, so that it can check it.

The chain sees one stream of bytes, however that is split into transfers. A run of zeros starts a
frame, and each LED takes the first word that reaches it. A word reaches an LED only when enough
clocks have followed, so a short end frame leaves the last LEDs unchanged, as on a real strip.
"""

import re
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.parts import Part, Protocol
from ledchain.util.errors import RefusedError

_Words = NDArray[np.int64]
_Decoded = tuple[NDArray[np.bool_], NDArray[np.floating[Any]]]  # valid words, and their duty

_WAKE_SECONDS = 0.001  # Würth sheet
_WS2801_LATCH_SECONDS = 0.0005
_NOT_ZERO = re.compile(rb"[^\0]")


def _apa102(words: _Words) -> _Decoded:
    return words[:, 0] >= 0x80, words[:, 1:] / 255 * (words[:, :1] & 31) / 31


def _hd108(words: _Words) -> _Decoded:
    wide = words[:, ::2] << 8 | words[:, 1::2]
    return wide[:, 0] >= 0x8000, wide[:, 1:] / 65535 * (wide[:, :1] >> [10, 5, 0] & 31) / 31


def _ws2801(words: _Words) -> _Decoded:
    return np.ones(len(words), dtype=bool), words / 255


def _lpd8806(words: _Words) -> _Decoded:
    return words.min(axis=1) >= 0x80, (words & 127) / 127


def _p9813(words: _Words) -> _Decoded:
    check = 0xFF - (words[:, 1:] >> 6) @ [16, 4, 1]
    return words[:, 0] == check, words[:, 1:] / 255


def _lpd6803(words: _Words) -> _Decoded:
    wide = words[:, :1] << 8 | words[:, 1:]
    return wide[:, 0] >= 0x8000, (wide >> [10, 5, 0] & 31) / 31


class _Chip(NamedTuple):
    """How one kind of LED chip frames, delays and decodes its words."""

    start_bytes: int
    word_bytes: int
    delay_clocks: float  # for each LED passed
    decode: Callable[[_Words], _Decoded]


_CHIPS = {
    Protocol.APA102: _Chip(4, 4, 0.5, _apa102),
    Protocol.WURTH: _Chip(4, 4, 0.5, _apa102),
    Protocol.HD108: _Chip(16, 8, 0.5, _hd108),
    Protocol.WS2801: _Chip(0, 3, 0, _ws2801),
    Protocol.LPD8806: _Chip(1, 3, 0, _lpd8806),
    Protocol.P9813: _Chip(4, 4, 0, _p9813),
    Protocol.LPD6803: _Chip(4, 2, 1, _lpd6803),
}


class VirtualClockedChain:
    """A simulated strip of clocked LEDs, which decodes the bytes that SPI sends."""

    def __init__(self, part: Part, leds: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._chip = _CHIPS[part.protocol]
        self._dies = [part.color_order.index(die) for die in "RGB"]
        self._latches_on_zeros = part.id == "sk9822"
        self._sleeps = part.protocol is Protocol.WURTH
        self._clock = clock
        self._duty = np.zeros((leds, 3), dtype=np.float32)
        self._awake_at = np.zeros(leds)  # infinite while asleep
        self._stream = b""  # the bytes received since the current frame began
        self._delivered = 0  # how many LEDs have received their word of that frame
        self._last_clock = -np.inf

    @property
    def asleep(self) -> bool:
        return bool(np.isinf(self._awake_at).all())

    def duty(self) -> Frame:
        return self._duty.copy()

    def inject(self, fault: str, arguments: Mapping[str, Any]) -> None:
        raise RefusedError("faults can be injected into virtual ISELED chains only")

    def transfer(self, data: bytes, speed_hz: int) -> bytes:
        if self._chip.start_bytes:
            self._stream += data
            while self._advance():
                pass
        else:
            now = self._clock()
            if now - self._last_clock >= _WS2801_LATCH_SECONDS:
                self._stream, self._delivered = b"", 0
            self._last_clock = now
            self._stream = (self._stream + data)[: self._duty.size]
            self._deliver_words(0)
        return bytes(len(data))

    def _advance(self) -> bool:
        """Process the first frame in the stream. If it is complete, drop it and return True."""
        zeros = self._stream.find(bytes(self._chip.start_bytes))
        first = _NOT_ZERO.search(self._stream, zeros) if zeros >= 0 else None
        if first is None:
            self._stream = self._stream[-self._chip.start_bytes :]
            return False
        end = self._deliver_words(first.start())
        if end is not None:
            # The zeros that end the last word may be the first of the next start.
            self._stream, self._delivered = self._stream[len(self._stream[:end].rstrip(b"\0")) :], 0
        return end is not None

    def _deliver_words(self, start: int) -> int | None:
        """Give the LEDs their words, which begin at byte `start` of the stream.

        Returns the offset of the words' end if the frame is complete, and otherwise None.
        """
        size = self._chip.word_bytes
        whole = min(len(self._duty), (len(self._stream) - start) // size)
        words = np.frombuffer(self._stream, np.uint8, whole * size, start).reshape(whole, size)
        valid, duty = self._chip.decode(words.astype(np.int64))
        count = whole if valid.all() else int(valid.argmin())
        end = start + count * size

        position = np.arange(count)
        sent_bytes = start + (position + 1) * size
        if self._latches_on_zeros:
            latch = self._stream.find(bytes(size), end)
            sent_bytes[:] = latch + size if latch >= 0 else len(self._stream) + 1
        arrival_clocks = sent_bytes * 8 + position * self._chip.delay_clocks
        reached = int(np.count_nonzero(arrival_clocks <= len(self._stream) * 8))

        new = slice(self._delivered, reached)
        awake = self._wake(new, words[new, 0]) if self._sleeps else True
        self._duty[new] = duty[new][:, self._dies] * awake
        self._delivered = reached
        over = reached == count and (count == len(self._duty) or count < whole)
        return end if over else None

    def _wake(self, leds: slice, flags: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Wake Würth LEDs or put them to sleep, by their flags. Returns which are awake now."""
        now = self._clock()
        awake_at = np.minimum(self._awake_at[leds], now + _WAKE_SECONDS)
        self._awake_at[leds] = np.where(flags >> 5 == 0b101, np.inf, awake_at)
        return (self._awake_at[leds] <= now)[:, np.newaxis]
