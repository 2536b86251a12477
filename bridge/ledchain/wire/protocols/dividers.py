"""Computes the SPI clock rates of a Raspberry Pi, which divides a source by an even number."""

import math

MIN_DMA_BYTES = 96  # below this a Pi uses no DMA, and pauses after every byte
MAX_DMA_BYTES = 65_532  # the most that a Pi's DMA engine takes in one transfer

PI_SOURCE_HZ = {
    "Pi 3 at 250 MHz": 250_000_000,
    "Pi 3 at 400 MHz": 400_000_000,
    "Pi 4": 500_000_000,
    "Pi 4 at 550 MHz": 550_000_000,
    "Pi 5": 200_000_000,
}


def divided_hz(source_hz: int, wanted_hz: int) -> float:
    """The rate that a Pi gives when asked for `wanted_hz`. It is never higher than that."""
    return source_hz / (2 * math.ceil(source_hz / wanted_hz / 2))


def slowest_hz(wanted_hz: int) -> float:
    """The lowest rate that any Pi gives when asked for `wanted_hz`."""
    return min(divided_hz(source_hz, wanted_hz) for source_hz in PI_SOURCE_HZ.values())
