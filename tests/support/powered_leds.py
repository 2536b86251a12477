"""A stand-in for LEDs on SPI whose power supply can be switched off."""

import threading
import time
from dataclasses import replace

import numpy as np

from ledchain.parts import Protocol
from ledchain.wire.virtual.clocked import VirtualClockedChain
from ledchain.wire.virtual.iseled import VirtualIseledChain


class Mains:
    """What the `PoweredLeds` of one bridge share."""

    def __init__(self):
        self.lock = threading.RLock()
        self.leds = {}  # by chain id
        self.sums = []  # the milliamps of all LEDs, after each transfer
        self.has_risen = True  # clear it for a supply that is slow


class PoweredLeds:
    """Simulated LEDs that lose all their state, and hear nothing, while their supply is off.

    They have power while their relay's `pin` is high or has never been driven, or if it is None.
    """

    def __init__(self, mains, config, pin, on_transfer):
        self.shown = []  # for `on_transfer(leds, duty)` to fill
        self.frames = []  # each new duty
        self.fed = []  # the transfers that left MOSI high at any time while there was no power
        self.last_byte = 0
        self.running = threading.Event()  # clear it, and transfers do not return
        self.running.set()
        self.hangs = False
        self.cut_off = False  # from the bridge
        self.cut_after = None  # the LED after which the chain is broken, from its next power-up
        self.self_clocked = config.part.protocol is Protocol.ISELED
        self._mains, self._config = mains, replace(config, leds=config.leds or 12)
        self._pin, self._on_transfer = pin, on_transfer
        self._power_up()
        with mains.lock:
            mains.leds[config.id] = self

    def duty(self):
        return self._chain.duty() * (self._has_power and self._cuts_at_power_up == self._cuts)

    def milliamps(self):
        part = self._config.part
        dies = float(self.duty().sum(axis=0, dtype=float) @ part.milliamps)
        return dies + self._config.leds * part.idle_milliamps

    def replug(self):
        """Interrupt their power by hand."""
        with self._mains.lock:
            self._power_up()

    def transfer(self, data, speed_hz):
        self.hangs = not self.running.is_set()
        self.running.wait()
        time.sleep(len(data) * 8 / speed_hz)
        with self._mains.lock:
            if self.cut_off:
                return bytes(len(data))
            self.last_byte = data[-1]
            if not self._has_power:
                self.fed += [data] * any(data)
                return bytes(len(data))
            if self._cuts_at_power_up != self._cuts:
                self._power_up()
            answer = self._chain.transfer(data, speed_hz)
            duty = self.duty()
            if not self.frames or not np.array_equal(self.frames[-1], duty):
                self.frames.append(duty)
            self._on_transfer(self, duty)
            self._mains.sums.append(sum(leds.milliamps() for leds in self._mains.leds.values()))
            return answer

    @property
    def _levels(self):
        return self._pin.driven if self._pin else []

    @property
    def _has_power(self):
        return self._mains.has_risen and self._levels[-1:] != [0]

    @property
    def _cuts(self):
        return self._levels.count(0)

    def _power_up(self):
        self._cuts_at_power_up = self._cuts
        if not self.self_clocked:
            self._chain = VirtualClockedChain(self._config.part, self._config.leds)
            return
        self._chain = VirtualIseledChain(self._config)
        if self.cut_after:
            self._chain.inject("cut", {"after": self.cut_after})
