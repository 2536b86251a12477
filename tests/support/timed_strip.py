"""A one-wire strip that shows what a wrong clock rate does to it."""

import time

import numpy as np


class TolerantStrip:
    """Reads each pulse as a real WS2812B does: a 1 if it is still high after half a microsecond.

    Unlike the product's simulation, it rejects nothing. A transfer takes its time on the wire.
    """

    self_clocked = True

    def __init__(self, leds, sleep=time.sleep):
        self.codes = np.zeros(3 * leds, np.uint8)
        self.most_milliamps = 0.0
        self.drop_within = None  # the share of the next frame after which it slows, and by how much
        self._sleep = sleep

    @property
    def milliamps(self):
        return float(self.codes.sum()) / 255 * 20

    def transfer(self, data, speed_hz):
        line = np.unpackbits(np.frombuffer(data, np.uint8)).view(np.bool_)
        bits = np.full(len(line), 1 / speed_hz)
        if self.drop_within and line.any():
            (share, stretch), self.drop_within = self.drop_within, None
            bits[int(share * len(line)) :] *= stretch
        edges = np.append(0, bits.cumsum())[np.diff(line, prepend=False, append=False)]
        codes = np.packbits(edges[1::2] - edges[::2] > 500e-9)[: len(self.codes)]
        self.codes[: len(codes)] = codes
        self.most_milliamps = max(self.most_milliamps, self.milliamps)
        self._sleep(float(bits.sum()))
        return bytes(len(data))
