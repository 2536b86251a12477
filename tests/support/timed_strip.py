"""A one-wire strip behind the real driver, on a Pi whose core clock can drop. Time is simulated."""

import time

import numpy as np

from ledchain.hardware.drivers.factory import build_driver
from ledchain.runtime.chain.output import Output
from tests.support.rig import chain_config
from tests.support.spidev import Kernel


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


class TimedRig:
    """`delay()` gives the seconds that the machine adds to each call."""

    def __init__(self, folder, set_attribute, leds=300, core_hz=500_000_000, **spi):
        self.now = 1000.0
        self.delay = lambda: 100e-6
        self.before_transfer = lambda data: None
        self.kernel = Kernel(folder, core_hz=core_hz).patch(set_attribute)
        self.strip = TolerantStrip(leds, self._pass)
        self.device = self.kernel.attach("spidev0.0", self.strip)
        self.kernel.before_transfer = lambda data: self.before_transfer(data)
        spi["device"] = str(self.device.path)
        config = chain_config("ws2812b", leds, spi=spi, max_milliamps=2000)
        set_attribute(time, "monotonic", lambda: self.now)
        self.driver = build_driver(config, folder)[0]
        self._output = Output(config, self.driver.quantiser)

    def _pass(self, seconds):
        self.now += seconds + self.delay()

    def show(self, level):
        """Show this much white. Returns whether the strip has exactly that."""
        levels = self._output.levels(np.full((self.driver.leds, 3), level, np.float32))
        self.driver.show(levels)
        return self.strip.codes.sum() == levels.codes.sum()

    def reopen(self):
        self.driver.close()
        self.driver.open()
