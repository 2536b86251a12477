"""Stores the LEDs' raw measurements, and derives temperatures, failed dies and supply voltage."""

import math
from typing import Any

import numpy as np

from ledchain.hardware.drivers.base import Problem
from ledchain.hardware.drivers.iseled.memory import Memory
from ledchain.wire.protocols.iseled.capture import Floats
from ledchain.wire.protocols.iseled.frames import FIRST_ADDRESS, Ints
from ledchain.wire.protocols.iseled.profile import (
    COUNTS_AT_ZERO_CELSIUS,
    COUNTS_PER_KELVIN,
    COUNTS_PER_VOLT,
    SUPPLY_TEST,
    Profile,
)

MIN_SUPPLY_VOLTS = 4.5  # the recommended range of all three sheets

_LOCKOUT_VOLTS = 3.1  # Brightek sheet, the lowest of the three: below it no LED answers
_DIE_NAMES = {"R": "red", "G": "green", "B": "blue"}
_STALE_AFTER_ROUNDS = 6
_TEMPERATURE_NOISE_COUNTS = 3
_VOLTAGE_NOISE_COUNTS = 10


class Series:
    """One measured quantity for every LED, in raw counts. NaN means unknown.

    A reply's CRC has only four bits. So a value that differs from the last by more than `noise` is
    accepted only when the next read agrees with it. A round of reads counts as complete even
    without some LEDs, if none has been missed for more than `missable_rounds` rounds in a row.
    """

    def __init__(self, noise: float, missable_rounds: int = 0) -> None:
        self._noise = noise
        self._missable_rounds = missable_rounds
        self.values: Floats = np.empty(0)
        self.resize(0)

    def resize(self, leds: int) -> None:
        """Change the LED count. The remaining LEDs keep their values until they are read again."""
        self._unconfirmed = np.full(leds, np.nan)
        kept = self.values[:leds]
        self.values = np.concatenate([kept, self._unconfirmed[len(kept) :]])
        self._rounds_unheard = np.ones(leds, np.int64)

    def begin_round(self, *, need_all: bool = False) -> None:
        """Start a round of reads and forget stale values. With `need_all`, miss no LED."""
        self._rounds_unheard += 1 + need_all * self._missable_rounds
        self.values[self._rounds_unheard > _STALE_AFTER_ROUNDS] = np.nan

    def take(self, address: Ints, values: Ints) -> None:
        """Store one read's values. A value that jumps waits for a second read to confirm it."""
        known = address <= len(self.values)
        leds, values = address[known] - FIRST_ADDRESS, values[known]
        distance = np.fmin(abs(values - self.values[leds]), abs(values - self._unconfirmed[leds]))
        believed = ~(distance > self._noise) if math.isinf(self._noise) else distance <= self._noise
        self.values[leds[believed]] = values[believed]
        self._rounds_unheard[leds[believed]] = 0
        self._unconfirmed[leds] = np.where(believed, np.nan, values)

    @property
    def fresh(self) -> Floats:
        """The values accepted in this round, and NaN for the other LEDs."""
        return np.where(self._rounds_unheard == 0, self.values, np.nan)

    @property
    def settled(self) -> bool:
        """Whether this round has accepted some values, and none awaits confirmation."""
        return bool((self._rounds_unheard == 0).any() and np.isnan(self._unconfirmed).all())

    @property
    def complete(self) -> bool:
        """Whether this round needs no further read."""
        return self.settled and bool(self._rounds_unheard.max() <= self._missable_rounds)


class Readings:
    """All the measurements of one chain, and the health figures derived from them."""

    def __init__(self, profile: Profile, color_order: str, memory: Memory) -> None:
        self._profile = profile
        self._die_names = [_DIE_NAMES[letter] for letter in color_order]
        self._memory = memory
        # A long chain loses replies between windows. The next round's windows lie elsewhere and
        # catch those, which saves a second read now.
        self.temperature = Series(_TEMPERATURE_NOISE_COUNTS, missable_rounds=1)
        self.offset = Series(0)
        self.status = Series(math.inf)  # no second read: reading may clear a flag
        self.supply = Series(_VOLTAGE_NOISE_COUNTS)
        self.dies = [Series(_VOLTAGE_NOISE_COUNTS) for _ in range(3)]

    def resize(self, leds: int) -> None:
        for series in (self.temperature, self.offset, self.status, self.supply, *self.dies):
            series.resize(leds)

    def lose_power(self) -> None:
        """Forget the values that change while the LEDs are off."""
        for series in (self.temperature, self.status, self.supply):
            leds = len(series.values)
            series.resize(0)
            series.resize(leds)

    def calibrate(self, celsius: float) -> int:
        """Save offsets that make this round's readings mean `celsius`. Returns the LEDs covered."""
        offsets = self.temperature.fresh + celsius * COUNTS_PER_KELVIN - COUNTS_AT_ZERO_CELSIUS
        count = int(np.count_nonzero(~np.isnan(offsets)))
        if count:
            self._memory.calibrate(offsets)
        return count

    def could_come_from(self, test: int, counts: Ints) -> bool:
        """Whether the counts are plausible results of this test, and not left from another test."""
        limits = self._profile.test
        if not limits or not len(counts):
            return False
        volts = float(np.median(counts)) / COUNTS_PER_VOLT
        if test == SUPPLY_TEST:
            return volts >= _LOCKOUT_VOLTS
        too_few_to_tell = len(self.supply.values) < 3
        return too_few_to_tell or limits.short_below_volts <= volts <= limits.open_above_volts

    def celsius(self) -> Floats:
        """Each LED's temperature. NaN if its reading or its offset is unknown."""
        raw = self.temperature.values
        offsets = self.offset.values if self._profile.temperature_offset else self._memory.offsets
        return (offsets[: len(raw)] + COUNTS_AT_ZERO_CELSIUS - raw) / COUNTS_PER_KELVIN

    def temperatures(self) -> dict[str, Any]:
        """The lowest, mean and highest temperature, and the hottest LED.

        All are None without offsets. These differ by tens of degrees, so raw readings do not even
        tell which LED is the hottest.
        """
        celsius = self.celsius()
        known = celsius[~np.isnan(celsius)]
        if not len(known):
            return dict.fromkeys(("min", "mean", "max", "hottest_led"))
        return {
            "min": _rounded(known.min()),
            "mean": _rounded(known.mean()),
            "max": _rounded(known.max()),
            "hottest_led": int(np.nanargmax(celsius)) + 1,
        }

    def failed_dies(self) -> list[dict[str, Any]]:
        """The dies whose forward voltage shows them open or shorted."""
        test = self._profile.test
        if not test:
            return []
        volts = np.stack([die.values for die in self.dies], axis=1) / COUNTS_PER_VOLT
        is_open = volts > test.open_above_volts
        failed = np.argwhere(is_open | (volts < test.short_below_volts)).tolist()
        return [
            {
                "led": led + 1,
                "die": self._die_names[die],
                "fault": "open" if is_open[led, die] else "short",
            }
            for led, die in failed
        ]

    def lowest_supply(self) -> tuple[int, float] | None:
        """The number of the LED with the lowest supply, and its volts. None if none is known."""
        counts = self.supply.values
        if np.isnan(counts).all():
            return None
        led = int(np.nanargmin(counts))
        return led + 1, round(float(counts[led]) / COUNTS_PER_VOLT, 2)

    def problems(self) -> list[Problem]:
        """The `led_failed` and `low_supply` problems, where they apply."""
        problems = []
        if failed := self.failed_dies():
            first = failed[0]
            state = "open" if first["fault"] == "open" else "shorted"
            detail = f"the {first['die']} die of LED {first['led']} is {state}"
            more = f", and {len(failed) - 1} more failed" if len(failed) > 1 else ""
            problems.append(Problem("led_failed", detail + more, first["led"]))
        if (lowest := self.lowest_supply()) and lowest[1] < MIN_SUPPLY_VOLTS:
            # Leave the measured voltage out: every change of the text is published at once.
            detail = f"the supply at LED {lowest[0]} is below {MIN_SUPPLY_VOLTS} V"
            problems.append(Problem("low_supply", detail, lowest[0]))
        return problems

    def table(self) -> list[dict[str, Any]]:
        """A row of readings for each LED, as the answer to the `leds` request."""
        columns = zip(self.temperature.values.tolist(), self.celsius().tolist(), strict=True)
        rows: list[dict[str, Any]] = [
            {
                "led": led,
                "raw": None if math.isnan(raw) else int(raw),
                "celsius": _rounded(celsius),
                "faults": [] if self._profile.test else None,
            }
            for led, (raw, celsius) in enumerate(columns, 1)
        ]
        for failed in self.failed_dies():
            rows[failed.pop("led") - 1]["faults"].append(failed)
        if status := self._profile.status:
            for row, word in zip(rows, self.status.values.tolist(), strict=True):
                flags = (name for name, bit in status.flags if int(word) >> bit & 1)
                row["status"] = None if math.isnan(word) else list(flags)
        return rows


def _rounded(celsius: float) -> float | None:
    return None if math.isnan(celsius) else round(float(celsius), 1)
