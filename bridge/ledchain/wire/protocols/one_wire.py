"""Encodes frames for one-wire LEDs on SPI, where four SPI bits make one data bit.

A 0 is sent as 1000, and a 1 as 1100 or 1110, whichever fits the part's pulse widths. A frame starts
and ends with enough zeros for a latch. The first latch discards anything that the LEDs read from
the line's idle level. The two also make every frame long enough for a Pi to use DMA.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.parts import Part, Pulses
from ledchain.wire.protocols.levels import Levels

SPI_BITS = 4  # for each data bit, and so also the SPI bytes for each data byte
# The longest latch in any datasheet. Every part gets it, as strips are often mislabelled.
LATCH_SECONDS = 300e-6
_TWO_ZEROS = bytes([0b1000_1000])


class Pulse(NamedTuple):
    """The width of the high or low half of a 0 or a 1, and the part's limits for it."""

    name: str
    ns: float
    shortest_ns: float
    longest_ns: float


def pulses_at(pulses: Pulses, clocked_hz: float) -> list[Pulse]:
    """The four pulse widths that result when SPI really runs at `clocked_hz`."""
    ns, high = 1e9 / clocked_hz, pulses.high_bits_of_one
    return [
        Pulse("the pulse of a 0", ns, *pulses.zero_high_ns),
        Pulse("the pause after a 0", (SPI_BITS - 1) * ns, *pulses.zero_low_ns),
        Pulse("the pulse of a 1", high * ns, *pulses.one_high_ns),
        Pulse("the pause after a 1", (SPI_BITS - high) * ns, *pulses.one_low_ns),
    ]


def frame_bytes(part: Part, leds: int, speed_hz: int) -> int:
    """The length of a frame, which must be sent in one transfer."""
    return 2 * _latch_bytes(speed_hz) + _data_bytes(part, leds)


def most_leds(part: Part, speed_hz: int, transfer_bytes: int) -> int:
    """The most LEDs whose frame fits into a transfer of `transfer_bytes`."""
    room = transfer_bytes - 2 * _latch_bytes(speed_hz)
    return max(0, room // _data_bytes(part, 1) * part.leds_per_chip)


def dark_frame(part: Part, leds: int, speed_hz: int) -> bytes:
    """The frame that turns all LEDs off."""
    latch = bytes(_latch_bytes(speed_hz))
    return latch + _TWO_ZEROS * _data_bytes(part, leds) + latch


def _data_bytes(part: Part, leds: int) -> int:
    """The SPI bytes of these LEDs, filled up to whole chips, as a chip ignores part of its word."""
    filled = leds + -leds % part.leds_per_chip
    return filled * part.channels * part.bits // 8 * SPI_BITS


def _latch_bytes(speed_hz: int) -> int:
    return math.ceil(LATCH_SECONDS * speed_hz / 8)  # a Pi's divider can only lengthen the latch


class OneWireEncoder:
    """Encodes levels as one frame, using a lookup table of the SPI bytes for each code."""

    def __init__(self, part: Part, leds: int, speed_hz: int) -> None:
        assert part.pulses
        bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, np.newaxis], axis=1)
        high_bits = np.where(bits, part.pulses.high_bits_of_one, 1)
        line = np.arange(SPI_BITS) < high_bits[:, :, np.newaxis]
        self._table: NDArray[np.unsignedinteger] = np.packbits(line).view(np.uint32)
        if part.bits == 16:
            high, low = np.meshgrid(self._table, self._table, indexing="ij")
            self._table = np.stack((high, low), axis=-1).view(np.uint64).ravel()
        self._codes = np.zeros(_data_bytes(part, leds) // self._table.itemsize, np.intp)
        self._words = np.zeros(self._codes.shape, self._table.dtype)
        slots = self._codes.reshape(-1, part.channels)[:leds]
        self._slots = [slots[:, part.color_order.index(die)] for die in part.dies]
        self._latch = bytes(_latch_bytes(speed_hz))
        self.frame_bytes = frame_bytes(part, leds, speed_hz)

    def encode(self, levels: Levels) -> bytes:
        for die, slot in enumerate(self._slots):
            slot[:] = levels.codes[die]
        self._table.take(self._codes, out=self._words, mode="clip")
        return b"".join((self._latch, self._words.data, self._latch))
