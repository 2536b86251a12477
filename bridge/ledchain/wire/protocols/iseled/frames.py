"""Encodes and parses ISELED commands and replies, bit by bit.

A frame is 15 zeros (frame sync), 10101 (frequency sync) and then nibbles, each as a code of five
bits. The idle line is high.

    command  instruction (1 nibble), address (3), data (6), CRC-8 (2)
    reply    address (3), data (3), CRC-4 (1)

A CRC covers the coded bits after the syncs. It is linear, so that of a frame is the XOR of one
table entry for each field, and a whole chain is encoded by a few look-ups.

The sheets give the framing. They give no code table, CRC or instruction: see docs/iseled.md.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ledchain.wire.protocols.iseled.timing import IDLE_BITS, SLOT_BITS

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]  # name the type: numpy's default has 32 bits on a 32-bit system
Mask = NDArray[np.bool_]

# The published instructions. No other is ever sent unless a profile gives it.
RESET = 0x2
SET_RGB = 0x4
READ = 0x8
INIT = 0x9

BROADCAST = 0
FIRST_ADDRESS = 1

FRAME_SYNC_BITS = 15
SYNC = np.array([0] * FRAME_SYNC_BITS + [1, 0, 1, 0, 1], np.uint8)
CODE_BITS = 5
SLOT_BYTES = SLOT_BITS // 8

# fmt: off
CODES = np.array([
    0b00100, 0b01001, 0b10100, 0b01010, 0b10001, 0b01011, 0b01110, 0b11001,
    0b10010, 0b10011, 0b10110, 0b01101, 0b11010, 0b11011, 0b11100, 0b11101,
], np.int64)
# fmt: on
_NIBBLES = np.full(2**CODE_BITS, -1, np.int64)
_NIBBLES[CODES] = np.arange(16)
_CODE_SHIFTS = np.arange(CODE_BITS)[::-1]


class Command(NamedTuple):
    """One ISELED command: a 4-bit instruction, a 12-bit address and 24 bits of data."""

    instruction: int
    address: int = BROADCAST
    data: int = 0


READ_TEMPERATURE = Command(READ)


class Fields(NamedTuple):
    """The fields of parsed frames, one entry a frame. Use them only where `valid` is true."""

    valid: Mask
    instruction: Ints  # 0 in a reply
    address: Ints
    data: Ints

    def rows(self, which: slice) -> "Fields":
        return Fields._make([column[which] for column in self])


class _Layout:
    """Builds and parses one kind of frame. The CRC's seed and final XOR are all ones."""

    def __init__(self, nibbles: int, data_nibbles: int, crc_bits: int, polynomial: int) -> None:
        self.nibbles = nibbles
        self.data_bits = 4 * data_nibbles
        self.crc_nibbles = crc_bits // 4
        ones = (1 << crc_bits) - 1

        def shifted(register: int) -> int:
            return (register << 1 & ones) ^ (polynomial if register > ones >> 1 else 0)

        # What a one in each place adds to the CRC, counted from the last, and what the seed adds.
        effects, seed = [polynomial], ones
        for _ in range(nibbles * CODE_BITS):
            effects.append(shifted(effects[-1]))
            seed = shifted(seed)
        by_place = np.array(effects[-2::-1], np.int64).reshape(nibbles, 1, CODE_BITS)
        self.shares: Ints = np.bitwise_xor.reduce(by_place * _bits(np.arange(16)[:, None]), axis=2)
        self.shares[0] ^= seed ^ ones

    def crc(self, nibbles: Ints) -> Ints:
        crc: Ints = np.bitwise_xor.reduce(self.shares[np.arange(self.nibbles), nibbles], axis=1)
        return crc

    def build(self, content: Ints, crc: bool) -> Bits:
        nibbles = _split(content, self.nibbles)
        if crc:
            nibbles = np.hstack([nibbles, _split(self.crc(nibbles), self.crc_nibbles)])
        rows = len(nibbles)
        idle = np.ones((rows, IDLE_BITS), np.uint8)
        return np.hstack([np.tile(SYNC, (rows, 1)), _bits(nibbles), idle])

    def parse(self, bits: Bits, crc: bool) -> Fields:
        count = self.nibbles + crc * self.crc_nibbles
        end = len(SYNC) + count * CODE_BITS
        codes = bits[:, len(SYNC) : end].reshape(-1, count, CODE_BITS)
        nibbles = _NIBBLES[codes @ (1 << _CODE_SHIFTS).astype(np.uint8)]
        valid = (bits[:, : len(SYNC)] == SYNC).all(axis=1) & (nibbles >= 0).all(axis=1)
        valid &= bits[:, end : end + IDLE_BITS].all(axis=1)
        if crc:
            valid &= self.crc(nibbles[:, : self.nibbles]) == _join(nibbles[:, self.nibbles :])
        content = _join(nibbles[:, : self.nibbles])
        head = content >> self.data_bits
        return Fields(valid, head >> 12, head & 0xFFF, content & (2**self.data_bits - 1))


def _split(values: Ints, count: int) -> Ints:
    return values[:, None] >> 4 * np.arange(count)[::-1] & 0xF


def _join(nibbles: Ints) -> Ints:
    return nibbles @ 16 ** np.arange(nibbles.shape[1], dtype=np.int64)[::-1]


def _bits(nibbles: Ints) -> Bits:
    bits = (CODES[nibbles][..., None] >> _CODE_SHIFTS & 1).astype(np.uint8)
    return bits.reshape(len(nibbles), nibbles.shape[1] * CODE_BITS)


_COMMAND = _Layout(nibbles=10, data_nibbles=6, crc_bits=8, polynomial=0x07)
_REPLY = _Layout(nibbles=6, data_nibbles=3, crc_bits=4, polynomial=0x3)

# A slot is built as two 64-bit words, from a table for each field. An entry holds the field's codes
# in their place in the first word, and its share of the CRC where the syncs will go.
_SYNCS_BIT = 38
_TRIPLES = _split(np.arange(4096), 3)
_CODED = CODES[_TRIPLES] @ 32 ** np.arange(3)[::-1]


def _table(first_nibble: int, codes: Ints) -> Ints:
    shares = _COMMAND.shares[np.arange(first_nibble, first_nibble + 3), _TRIPLES]
    table: Ints = np.bitwise_xor.reduce(shares, axis=1) << _SYNCS_BIT | codes
    return table


_INSTRUCTION = _COMMAND.shares[0] << _SYNCS_BIT | CODES << 33
_ADDRESS = _table(1, _CODED << 18)
_HIGH_DATA = _table(4, _CODED << 3)
_LOW_DATA = _table(7, _CODED >> 12)  # the other 12 bits of its codes begin the second word
_REST_OF_LOW_DATA = _CODED << 52
_CRC_AND_PAUSE = (_CODED[:256] & 0x3FF) << 42 | 2**42 - 1
_IDLE_AND_SYNCS = np.int64(-1 << 64 - IDLE_BITS | 0b10101 << _SYNCS_BIT)
_SLOT_OF_TWO_WORDS = np.dtype([("slot", f"V{SLOT_BYTES}"), ("spare", f"V{16 - SLOT_BYTES}")])


def _ints(values: ArrayLike) -> Ints:
    return np.atleast_1d(np.asarray(values, np.int64))


def encode(instruction: ArrayLike, address: ArrayLike, data: ArrayLike) -> bytes:
    """Encode commands, each as a slot of 14 bytes: six idle bits, the frame, and a pause.

    Each argument may be a number or an array.
    """
    data = _ints(data)
    low = data & 0xFFF
    fields = _ADDRESS[_ints(address)] ^ _HIGH_DATA[data >> 12] ^ _LOW_DATA[low]
    fields = fields ^ _INSTRUCTION[_ints(instruction)]
    words = np.empty((len(fields), 2), ">i8")
    words[:, 0] = fields & 2**_SYNCS_BIT - 1 | _IDLE_AND_SYNCS
    words[:, 1] = _REST_OF_LOW_DATA[low] | _CRC_AND_PAUSE[fields >> _SYNCS_BIT]
    return words.view(_SLOT_OF_TWO_WORDS)["slot"].copy().tobytes()


def encode_without_crc(command: Command) -> bytes:
    """Encode one command as a slot without a CRC, for a chain that is not in CRC mode."""
    content = command.instruction << 36 | command.address << 24 | command.data
    frame = _COMMAND.build(_ints(content), crc=False)[0]
    slot = np.ones(SLOT_BITS, np.uint8)
    slot[IDLE_BITS : IDLE_BITS + len(frame)] = frame
    return np.packbits(slot).tobytes()


def reply_bits(address: ArrayLike, data: ArrayLike, *, crc: bool = True) -> Bits:
    """Encode replies as rows of bits, each from its frame sync to the end of its idle."""
    return _REPLY.build(_ints(address) << 12 | _ints(data), crc)


def parse_commands(bits: Bits, *, crc: bool = True) -> Fields:
    """Parse commands from rows of at least 86 bits, each starting at a frame sync."""
    return _COMMAND.parse(bits, crc)


def parse_replies(bits: Bits, *, crc: bool = True) -> Fields:
    """Parse replies from rows of at least 61 bits, each starting at a frame sync."""
    return _REPLY.parse(bits, crc)
