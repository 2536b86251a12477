"""Chooses the SPI clock rates for an ISELED chain: one for recordings, and one for writes."""

import math
from functools import cache

from ledchain.wire.protocols.dividers import slowest_hz
from ledchain.wire.protocols.iseled import timing

SAMPLE_HZ = 8_000_000  # at least; a Pi's divider takes up to 4 % off

_SPARE_SAMPLES = 3  # how many more samples a bit may get, to suit the dividers
_STEP_HZ = 10_000


def samples_per_bit(speed_hz: int, longest_bit_seconds: float) -> int:
    """How many samples to record for each bit of a command.

    This is the fewest that reach `SAMPLE_HZ` and keep the bits short enough on every Pi.
    """
    fewest = math.ceil(SAMPLE_HZ / speed_hz)
    bit_seconds = {
        samples: samples / slowest_hz(speed_hz * samples)
        for samples in range(fewest, fewest + _SPARE_SAMPLES + 1)
    }
    return min(bit_seconds, key=lambda samples: max(bit_seconds[samples], longest_bit_seconds))


@cache
def lowest_speed_hz(longest_bit_seconds: float) -> int:
    """The lowest `speed_hz` that keeps written and oversampled bits short enough on every Pi."""

    def suits(speed_hz: int) -> bool:
        repeats = (1, samples_per_bit(speed_hz, longest_bit_seconds))
        return all(n / slowest_hz(n * speed_hz) <= longest_bit_seconds for n in repeats)

    speed_hz = round(1 / timing.BIT_SECONDS)
    while suits(speed_hz - _STEP_HZ):
        speed_hz -= _STEP_HZ
    return speed_hz


def paced_hz(speed_hz: int, led_bit_seconds: float, longest_bit_seconds: float) -> int:
    """The clock rate for consecutive commands that an LED with this bit time can keep up with.

    An LED passes a command on at its own clock rate, so a slow LED needs more time from the start
    of one command to the next. A lower rate lengthens the command and its pause together.
    """
    keeps_up_hz = timing.SLOT_BITS / (timing.COMMAND_BITS * led_bit_seconds)
    rounded = math.floor(keeps_up_hz / _STEP_HZ) * _STEP_HZ
    return min(speed_hz, max(rounded, lowest_speed_hz(longest_bit_seconds)))
