"""Simulates the data line between the host and LED 1: converts samples to frames and back."""

from typing import NamedTuple

import numpy as np

from ledchain.wire.protocols.iseled import timing
from ledchain.wire.protocols.iseled.capture import Floats
from ledchain.wire.protocols.iseled.frames import FRAME_SYNC_BITS, Bits, Ints

RISE_SECONDS = 60e-9  # 1 kΩ pulls the line up
_RATE_SLACK = 0.98  # a Pi's divider leaves the slowest setting a little slower still


class Frames(NamedTuple):
    """Frames on the line, in time order."""

    start_seconds: Floats
    bit_seconds: Floats
    bits: Bits  # a row for each

    @property
    def end_seconds(self) -> Floats:
        return self.start_seconds + self.bit_seconds * int(self.bits.shape[1])


def hear(samples: Bits, sample_hz: float) -> Frames:
    """Find the host's frames in its samples. Each bit is a whole number of samples long."""
    edges = np.flatnonzero(np.diff(samples.view(np.bool_), prepend=True, append=True))
    width, rest = np.divmod(edges[1::2] - edges[::2], FRAME_SYNC_BITS)
    is_sync = (rest == 0) & (width >= timing.FASTEST_BIT_SECONDS * sample_hz)
    is_sync &= width * _RATE_SLACK <= timing.SLOWEST_BIT_SECONDS * sample_hz
    starts, width = edges[::2][is_sync], width[is_sync]
    where = starts[:, None] + width[:, None] * np.arange(timing.COMMAND_BITS)
    return Frames(starts / sample_hz, width / sample_hz, samples.take(where, mode="clip"))


def echo(sent: Bits, sample_hz: float, rise_seconds: float) -> Bits:
    """Return the host's own bytes as it reads them back, with each rising edge delayed."""
    late = round(rise_seconds * sample_hz)
    if not late:
        return sent
    samples = np.unpackbits(sent)
    for _ in range(late):
        samples[1:] &= samples[:-1].copy()
    return np.packbits(samples)


def uncoded(address: Ints, data: Ints) -> Bits:
    """Encode replies as bare bits, readable only with the clock on SIO1_N. An invented format."""
    bits = (address << 12 | data)[:, None] >> np.arange(24)[::-1] & 1
    return np.pad(bits, ((0, 0), (0, timing.IDLE_BITS)), constant_values=1).astype(np.uint8)


def say(
    frames: Frames,
    from_seconds: float,
    count: int,
    sample_hz: float,
    rise_seconds: float = RISE_SECONDS,
) -> Bits:
    """Sample the line `count` times from `from_seconds` on, while the LEDs send these frames."""
    first = np.searchsorted(frames.end_seconds, from_seconds)
    last = np.searchsorted(frames.start_seconds, from_seconds + count / sample_hz)
    starts, bit_seconds, bits = (column[first:last] for column in frames)
    seconds = (starts - from_seconds)[:, None] + bit_seconds[:, None] * np.arange(bits.shape[1])
    seconds += bits * rise_seconds
    # Drop a rising edge that is delayed beyond the next falling edge.
    in_order = np.minimum.accumulate(seconds.ravel()[::-1])[::-1]
    borders = np.ceil(in_order * sample_hz).clip(0, count).astype(np.intp)
    # Each frame ends on idle, which lasts until the next.
    levels: Bits = np.concatenate([np.ones(1, np.uint8), bits.ravel()])
    return levels.repeat(np.diff(borders, prepend=0, append=count))
