"""Simulates the state of ISELEDs: their registers, light, heat and voltages."""

import math

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame
from ledchain.parts import Part
from ledchain.wire.protocols.iseled import profile
from ledchain.wire.protocols.iseled.capture import Floats
from ledchain.wire.protocols.iseled.dim import PWM_STEPS, pwm_hz
from ledchain.wire.protocols.iseled.frames import Ints, Mask

ROOM_CELSIUS = 22.0

_SUPPLY_VOLTS = 5.0
_KELVIN_PER_WATT = 120.0  # the CoAsia and Everlight sheets' limit

# Invented values of a plausible size.
_WARMING_SECONDS = 30.0
_OFFSET_COUNTS = (262, 292)  # gives the raw readings that real chains have shown
_FORWARD_VOLTS = {"R": 2.1, "G": 3.0, "B": 3.0}
_SHORTED_VOLTS = 0.1

_HEAT_STEP_SECONDS = 0.1


class Leds:
    """The state of a simulated chain's LEDs, as arrays with a row for each LED.

    Where an array has a column for each die, they are in the order of SET_RGB's bytes.
    """

    def __init__(self, part: Part, count: int, random: np.random.Generator, now: float) -> None:
        self._to_rgb = [part.color_order.index(die) for die in "RGB"]
        self._milliamps = np.array([part.milliamps["RGB".index(die)] for die in part.color_order])
        self._forward_volts = np.array([_FORWARD_VOLTS[die] for die in part.color_order])
        self._idle_milliamps = part.idle_milliamps
        self._heated_at = now
        self._random = random

        self.address = np.zeros(count, np.int64)  # 0 until initialised
        self.init_word = np.zeros(count, np.int64)
        self.codes = np.zeros((count, 3), np.int64)
        self.dims = np.zeros((count, 3), np.int64)
        self.groups = np.zeros(count, np.int64)
        self.red_table = np.zeros((count, profile.RED_TABLE_ENTRIES), np.int64)
        self.status = np.zeros(count, np.int64)
        self.measured = np.zeros(count, np.int64)  # the result of the last test

        self.offset = random.integers(*_OFFSET_COUNTS, count)
        self.celsius = np.full(count, ROOM_CELSIUS)
        self.held_celsius = np.full(count, np.nan)
        self.supply_volts = np.full(count, _SUPPLY_VOLTS)
        self.open = np.zeros((count, 3), np.bool_)
        self.shorted = np.zeros((count, 3), np.bool_)
        self.damaged_memory = np.zeros(count, np.bool_)

    def reset(self, which: slice) -> None:
        """Clear the registers of these LEDs, as RESET or a loss of power does."""
        registers = (self.address, self.init_word, self.codes, self.dims, self.groups)
        for register in (*registers, self.red_table, self.status, self.measured):
            register[which] = 0

    def mend(self) -> None:
        """Remove the injected faults in temperature, supply, dies and memory."""
        self.held_celsius[:] = np.nan
        self.supply_volts[:] = _SUPPLY_VOLTS
        self.open[:] = self.shorted[:] = self.damaged_memory[:] = False

    def after_set_rgb(self, which: Mask) -> None:
        """Of these LEDs, give those with damaged memory arbitrary codes in place of any below 255.

        Everlight's sheet (18.8) makes no exception for 0, so neither does this.
        """
        if (damaged := which & self.damaged_memory).any():
            arbitrary = damaged[:, None] & (self.codes < 255)
            self.codes[arbitrary] = self._random.integers(256, size=arbitrary.sum())

    def column_of(self, die: int) -> int:
        """The array column of a die, where `die` is 0 for red, 1 for green and 2 for blue."""
        return self._to_rgb[die]

    @property
    def power_save(self) -> Mask:
        """Which LEDs have switched their current sources off, because they are dark."""
        return ~np.asarray(self.codes.any(axis=1))

    def pwm_hz(self) -> Ints:
        return pwm_hz(self.codes, self.dims)[:, self._to_rgb]

    def duty(self) -> Frame:
        light = self._pwm() * ~(self.open | self.shorted)
        return light[:, self._to_rgb].astype(np.float32)

    def milliamps(self) -> Floats:
        dies: Floats = (self._pwm() * ~self.open) @ self._milliamps
        return dies + self._idle_milliamps

    def warm(self, now: float) -> None:
        """Advance the LEDs' temperatures to time `now`, at their present current."""
        if now - self._heated_at >= _HEAT_STEP_SECONDS:
            settled = ROOM_CELSIUS + self.milliamps() / 1000 * _SUPPLY_VOLTS * _KELVIN_PER_WATT
            left = math.exp((self._heated_at - now) / _WARMING_SECONDS)
            self.celsius = settled + (self.celsius - settled) * left
            self._heated_at = now

    def raw_temperature(self) -> Ints:
        """Each LED's temperature reading, in counts."""
        celsius = np.where(np.isnan(self.held_celsius), self.celsius, self.held_celsius)
        counts = profile.COUNTS_AT_ZERO_CELSIUS - celsius * profile.COUNTS_PER_KELVIN
        return _rounded(self.offset + counts)

    def measure(self, test: int, which: Mask) -> None:
        """Run a supply or die voltage test on these LEDs, and store the result in `measured`."""
        volts = self.supply_volts
        if test in profile.DIE_TESTS:
            die = profile.DIE_TESTS.index(test)
            volts = np.where(self.open[:, die], volts, self._forward_volts[die])
            volts[self.shorted[:, die]] = _SHORTED_VOLTS
        self.measured[which] = _rounded(volts[which] * profile.COUNTS_PER_VOLT)

    def _pwm(self) -> Floats:
        steps: Floats = np.rint(self.codes * (PWM_STEPS / 255) / (1 << self.dims))
        return steps / PWM_STEPS


def _rounded(values: NDArray[np.floating]) -> Ints:
    return np.asarray(np.rint(values), np.int64)
