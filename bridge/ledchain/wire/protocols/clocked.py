"""Encodes frames for clocked LEDs: a start frame, one word for each LED, and an end frame.

Each LED passes the data on half a clock or a clock late, so the end frame has to supply enough
clocks to push the last word to the last LED. docs/wiring.md has the table.
"""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.parts import Protocol
from ledchain.wire.protocols.levels import FULL_GAIN, Levels, Planes, constant

_Words = NDArray[np.uint8]
_Dies = Sequence[Planes]  # three rows of codes, in the order of the wire
_Gains = NDArray[np.float32] | None

_PIXEL_FLAG = constant(0b111 << 5)
_WURTH_SLEEP_WORD = bytes([0b101 << 5, 0, 0, 0])  # Würth sheet, flag command mapping
_WURTH_DARK_WORD = b"\xff" + bytes(3)  # not zeros alone: the sheet reserves the flag 000
_HD108_DARK_WORD = b"\xff\xff" + bytes(6)


def _pack_bytes(words: _Words, dies: _Dies, _gains: _Gains) -> None:
    words[:, -3], words[:, -2], words[:, -1] = dies


def _pack_apa102(words: _Words, dies: _Dies, gains: _Gains) -> None:
    words[:, 0] = _PIXEL_FLAG + (FULL_GAIN if gains is None else gains)
    _pack_bytes(words, dies, gains)


def _pack_hd108(words: _Words, dies: _Dies, _gains: _Gains) -> None:
    wide = words.view(">u2")
    wide[:, 0] = 0xFFFF  # the flag and three full gains: 16 bits need no more range
    wide[:, 1], wide[:, 2], wide[:, 3] = dies


def _pack_lpd8806(words: _Words, dies: _Dies, gains: _Gains) -> None:
    _pack_bytes(words, dies, gains)
    words |= 0x80


def _pack_p9813(words: _Words, dies: _Dies, gains: _Gains) -> None:
    _pack_bytes(words, dies, gains)
    tops = words >> 6
    words[:, 0] = ~(tops[:, 1] << 4 | tops[:, 2] << 2 | tops[:, 3])


def _pack_lpd6803(words: _Words, dies: _Dies, _gains: _Gains) -> None:
    words.view(">u2")[:, 0] = 0x8000 + dies[0] * 1024 + dies[1] * 32 + dies[2]


def _dark_words(word: bytes, length: int) -> bytes:
    """An end frame of dark words. Plain ones would light the next LEDs of a longer strip.

    It starts with ones, as the datasheets ask. The next frame's start completes its last word.
    """
    return (word * length)[:length]


class _Framing(NamedTuple):
    """One protocol's frame layout. `start` and `end` take the LED count."""

    start: Callable[[int], bytes]
    word_bytes: int
    pack: Callable[[_Words, _Dies, _Gains], None]
    end: Callable[[int], bytes]


_FRAMINGS = {
    # Zeros end the frame: an SK9822 latches on them, and ones would light one LED too many.
    Protocol.APA102: _Framing(
        lambda _: bytes(4), 4, _pack_apa102, lambda leds: bytes(4 + ceil(leds / 16))
    ),
    Protocol.WURTH: _Framing(
        lambda _: bytes(4),
        4,
        _pack_apa102,
        lambda leds: _dark_words(_WURTH_DARK_WORD, ceil(leds / 16)),
    ),
    Protocol.HD108: _Framing(
        lambda _: bytes(16),
        8,
        _pack_hd108,
        lambda leds: _dark_words(_HD108_DARK_WORD, ceil(leds / 8)),
    ),
    Protocol.WS2801: _Framing(lambda _: b"", 3, _pack_bytes, lambda _: b""),
    Protocol.LPD8806: _Framing(
        lambda leds: bytes(ceil(leds / 32)), 3, _pack_lpd8806, lambda leds: bytes(ceil(leds / 32))
    ),
    Protocol.P9813: _Framing(lambda _: bytes(4), 4, _pack_p9813, lambda _: bytes(4)),
    Protocol.LPD6803: _Framing(
        lambda _: bytes(4), 2, _pack_lpd6803, lambda leds: bytes(ceil(leds / 8))
    ),
}


def wire_order(color_order: str) -> list[int]:
    """The indices of the colour planes, in the order in which the wire carries them."""
    return ["RGBW".index(die) for die in color_order]


class ClockedEncoder:
    """Encodes levels as one frame. With `end_on_ones`, the end frame is all ones, not dark."""

    def __init__(
        self, protocol: Protocol, color_order: str, leds: int, *, end_on_ones: bool = False
    ) -> None:
        framing = _FRAMINGS[protocol]
        self._pack = framing.pack
        self._order = wire_order(color_order)
        self._start, self._end = framing.start(leds), framing.end(leds)
        if end_on_ones:
            self._end = b"\xff" * len(self._end)
        self._frame = bytearray(self._start + bytes(leds * framing.word_bytes) + self._end)
        self._words = np.frombuffer(
            self._frame, np.uint8, leds * framing.word_bytes, len(self._start)
        ).reshape(leds, framing.word_bytes)
        self.frame_bytes = len(self._frame)

    def encode(self, levels: Levels) -> bytes:
        codes, (first, second, third) = levels.codes, self._order
        self._pack(self._words, (codes[first], codes[second], codes[third]), levels.gains)
        return bytes(self._frame)

    def sleep(self) -> bytes:
        """The frame that puts Würth LEDs to sleep."""
        return self._start + _WURTH_SLEEP_WORD * len(self._words) + self._end
