"""Finds and decodes the ISELED frames in an oversampled recording of the data line.

Every LED replies at its own rate, up to 30 % off nominal, so each frame's clock is recovered from
the frame itself. All frames of a capture go through each step together:

1. A majority of three removes glitches one sample wide.
2. A low that is too long for data is a frame sync. Its length gives the bit rate roughly.
3. Rates near that one are tried, and the one whose bit grid best fits the edges is chosen.
   Rising edges come late, as a resistor pulls the line up, so they get a phase of their own.
4. Each bit is read midway between the latest edge before it and the earliest after it.

A frame with a wrong sync, code, length or CRC is counted as damaged.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.wire.protocols.iseled import timing
from ledchain.wire.protocols.iseled.frames import (
    FRAME_SYNC_BITS,
    Bits,
    Ints,
    Mask,
    parse_commands,
    parse_replies,
)

Floats = NDArray[np.float64]

MIN_SAMPLE_HZ = 7_500_000
"""About three samples of the shortest bit. Fewer lose the fastest replies."""

# Longer than any run in a frame (five slow bits), shorter than a frame sync or a pause.
_LONG_RUN_SECONDS = 6.2 * timing.SLOWEST_BIT_SECONDS
_MOST_EDGES = 40  # enough for any reply
_FEWEST_EDGES = 8  # a burst with fewer, and no sync, is noise rather than a damaged frame
# The bit rates to try, relative to the rough rate. A late rise makes the rough rate too low.
_LOWEST_TRIAL_RATE, _TRIAL_RATE_STEP, _TRIALS = 0.96, 0.005, 24
_BATCH_FRAMES = 512  # keeps the trials in the processor's cache
_IDLE_BYTE = np.array([0xFF], np.uint8)


class Kind(IntEnum):
    """What a frame in a capture turned out to be."""

    DAMAGED = 0
    REPLY = 1
    COMMAND = 2
    COMMAND_WITHOUT_CRC = 3
    CUT_OFF = 4  # by the start or the end of the capture


class Capture(NamedTuple):
    """The frames found in a recording. Each array has one entry a frame, in time order."""

    kind: Ints
    seconds: Floats  # of its start
    bit_seconds: Floats  # this and the fields below are valid only for an intact frame
    instruction: Ints
    address: Ints
    data: Ints

    def rows(self, which: Mask) -> "Capture":
        """Select the frames where `which` is true."""
        return Capture._make([column[which] for column in self])


def decode(capture: bytes, sample_hz: float) -> Capture:
    """Find and parse the frames in a recording. Each bit is a sample, most significant first."""
    if not capture.strip(b"\xff"):
        none = np.empty(0, np.int64)
        return Capture(none, np.empty(0), np.empty(0), none, none, none)
    packed = _without_glitches(np.frombuffer(capture, np.uint8))
    edges = _edges(packed)
    line = np.unpackbits(np.append(packed, _IDLE_BYTE))  # bits past the end read as idle
    length = 8 * len(capture)
    falls, rises = edges[::2], edges[1::2]
    long_run = int(_LONG_RUN_SECONDS * sample_hz)
    is_sync = rises - falls > long_run
    after_pause = np.ones(len(falls), np.bool_)
    after_pause[1:] = falls[1:] - rises[:-1] > long_run

    # A burst of edges begins with each sync and after each pause.
    firsts = np.flatnonzero(is_sync | after_pause)
    ends = np.append(firsts[1:], len(falls))[: len(firsts)]
    is_frame = is_sync[firsts] | (2 * (ends - firsts) >= _FEWEST_EDGES)
    firsts, ends = firsts[is_frame], ends[is_frame]

    starts = falls[firsts]
    bit_samples, phase = np.empty(len(firsts)), np.empty(len(firsts))
    bits = np.empty((timing.REPLY_BITS, len(firsts)), np.uint8).T  # laid out as `_read_bits` is
    for at in range(0, len(firsts), _BATCH_FRAMES):
        batch = slice(at, at + _BATCH_FRAMES)
        bit_samples[batch], phase[batch] = _recover_clocks(edges, firsts[batch], ends[batch])
        bits[batch] = _read_bits(
            line, starts[batch], bit_samples[batch], phase[batch], timing.REPLY_BITS
        )

    valid, instruction, address, data = parse_replies(bits)
    kind = np.where(valid, Kind.REPLY, Kind.DAMAGED)
    for command_kind in (Kind.COMMAND, Kind.COMMAND_WITHOUT_CRC):
        if not len(rest := np.flatnonzero(kind == Kind.DAMAGED)):
            break
        bits = _read_bits(line, starts[rest], bit_samples[rest], phase[rest], timing.COMMAND_BITS)
        fields = parse_commands(bits, crc=command_kind is Kind.COMMAND)
        kind[rest[fields.valid]] = command_kind
        instruction[rest], address[rest], data[rest] = fields[1:]
    at_border = (starts <= long_run) | (length - rises[ends - 1] <= long_run)
    # The missing bits of a frame that is cut off read as ones, which may happen to fit its CRC.
    unfinished = starts + (timing.REPLY_BITS - timing.IDLE_BITS) * bit_samples > length + 1
    kind[at_border & ((kind == Kind.DAMAGED) | unfinished)] = Kind.CUT_OFF
    return Capture(kind, starts / sample_hz, bit_samples / sample_hz, instruction, address, data)


def _without_glitches(packed: Bits) -> Bits:
    """Replace each sample with the majority of it and its neighbours, eight samples at a time."""
    before, after = packed >> 1, packed + packed
    before[1:] |= packed[:-1] * 0x80
    after[:-1] |= packed[1:] >> 7
    # The first and the last sample stand in for the neighbour that they lack.
    before[0] |= packed[0] & 0x80
    after[-1] |= packed[-1] & 1
    return np.asarray(before & after | packed & (before | after), np.uint8)


def _edges(packed: Bits) -> Ints:
    """The index of the first sample after each edge.

    The line is taken to be high outside the capture, so even edges fall and odd ones rise.
    """
    padded = np.concatenate([_IDLE_BYTE, packed, _IDLE_BYTE])
    before = padded[1:] >> 1 | padded[:-1] * 0x80
    return np.flatnonzero(np.unpackbits(padded[1:] ^ before).view(np.bool_))


def _recover_clocks(edges: Ints, firsts: Ints, ends: Ints) -> tuple[Floats, Floats]:
    """For each burst, the samples in a bit, and where in a bit to read it, as a share of the bit.

    A burst spans the falling edges from number `firsts` up to `ends`.
    """
    most_edges = min(_MOST_EDGES, 2 * int((ends - firsts).max()))
    index = 2 * firsts + np.arange(most_edges)[:, None]
    starts = edges[2 * firsts]
    offsets = (edges.take(index, mode="clip") - starts).astype(np.float32)
    rough_bit_samples = offsets[1] / FRAME_SYNC_BITS

    # Each edge is a unit vector whose angle is its place within a bit. The right rate makes those
    # of one direction agree, and so their sum long. Each further trial turns them a little.
    angles = offsets * (2 * np.pi / rough_bit_samples)
    vectors = _unit_vectors(angles * _LOWEST_TRIAL_RATE)
    vectors[index >= 2 * ends] = 0
    turn = _unit_vectors(angles * _TRIAL_RATE_STEP)
    sums = np.empty((_TRIALS, 2, len(firsts)), np.complex64)
    by_direction = vectors.reshape(-1, 2, len(firsts))
    for trial in sums:
        np.add.reduce(by_direction, out=trial)
        vectors *= turn
    best = np.abs(sums).sum(axis=1).argmax(axis=0)
    bit_samples = rough_bit_samples / (_LOWEST_TRIAL_RATE + _TRIAL_RATE_STEP * best)
    falling, rising = np.angle(sums[best, :, np.arange(len(firsts))]).T / (2 * np.pi)
    # In bits, from a little early to well over half a bit late.
    rise_delay = (rising - falling + 0.3) % 1 - 0.3
    return bit_samples, falling + 0.5 + rise_delay / 2


def _read_bits(line: Bits, starts: Ints, bit_samples: Floats, phase: Floats, count: int) -> Bits:
    """A row with the first `count` bits of each frame."""
    # Frames lie along the last axis until the end, as numpy is faster along a long axis.
    offsets = np.arange(count, dtype=np.float32)[:, None] + phase.astype(np.float32)
    offsets *= bit_samples.astype(np.float32)
    # An edge's index is that of the first sample after it, on average half a sample late: so
    # rounding down finds the nearest sample.
    where = np.floor(offsets, out=offsets).astype(np.intp)
    where += starts
    return line.take(where, mode="clip").T


def _unit_vectors(angles: NDArray[np.floating]) -> NDArray[np.complex64]:
    vectors = np.empty(angles.shape, np.complex64)
    vectors.real, vectors.imag = np.cos(angles), np.sin(angles)
    return vectors
