"""What a config puts on the pins, as far as the board must know it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ledchain.board.system import System
from ledchain.util.finding import Finding

TimingCheck = Literal["on", "measure", "off"]


class Strip(NamedTuple):
    """What the board must know of a chain on SPI."""

    id: str
    device: str
    timed_leds: str | None = None  # the LEDs' name, if they take their timing from the data line
    readback: bool = False
    timing_check: TimingCheck = "on"
    wrong_speed: Finding | None = None  # its `speed_hz` is one that the LEDs misread anywhere


@dataclass(frozen=True)
class Wiring:
    """All that a config puts on the pins. `gpios` is by names such as `the input door`."""

    strips: tuple[Strip, ...] = ()
    gpios: Mapping[str, int] = field(default_factory=dict)


def spi_address(system: System, device: str) -> tuple[int, int] | None:
    """The numbers of the SPI controller and the chip select behind a device path."""
    match = re.search(r"spidev([0-9]+)\.([0-9]+)$", os.path.realpath(system.path(device)))
    return (int(match[1]), int(match[2])) if match else None


def controller_of(system: System, device: str) -> int | None:
    """The number of the SPI controller behind a device path."""
    address = spi_address(system, device)
    return address[0] if address else None
