"""Reads the keys that name a GPIO line, and checks that no line is used twice."""

from collections.abc import Mapping

from ledchain.config.parsing.section import Section, flag, integer, line
from ledchain.util.gpio_line import Line, chip_name

LINE_KEYS = ("gpio", "chip", "active_low")


def read_line(section: Section, *, active_low: bool = False) -> Line:
    """Read `gpio`, `chip` and `active_low`. The argument `active_low` is that key's default."""
    return Line(
        gpio=section.need("gpio", _parse_gpio, "27"),
        chip=section.get("chip", _parse_chip, None),
        active_low=section.get("active_low", flag, active_low),
    )


def refuse_shared(section: Section, wanted: Line, taken: Mapping[str, Line]) -> None:
    """Raise if `wanted` is already in `taken`, whose keys name users, such as `the input door`."""
    for user, other in taken.items():
        if (other.gpio, other.chip) == (wanted.gpio, wanted.chip):
            raise section.error(
                "gpio", f"{wanted} is already used by {user}: give each its own line"
            )


def _parse_gpio(text: str) -> int:
    """Parse a GPIO number, also when written as in a pinout: `GPIO27` or `BCM 27`."""
    number = text.strip().lower().removeprefix("gpio").removeprefix("bcm")
    return integer(0, 1023, "it is the GPIO number, not the pin's place on the header")(number)


def _parse_chip(text: str) -> str:
    chip = chip_name(line(text))
    if "/" in chip and not chip.startswith("/"):
        raise ValueError("expected a number, a label, or a whole path such as /dev/gpiochip0")
    return chip
