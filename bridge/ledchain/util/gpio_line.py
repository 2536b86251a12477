"""Names a GPIO line, for the config and for the GPIO bus, which opens it."""

import re
from dataclasses import dataclass
from typing import Literal

Pull = Literal["up", "down", "none"]


@dataclass(frozen=True)
class Line:
    """A GPIO line. `chip` is a number, name, label or path, or None for a Pi's header."""

    gpio: int
    chip: str | None = None
    active_low: bool = False

    def __str__(self) -> str:
        return f"GPIO {self.gpio}" + (f" of {chip_name(self.chip)}" if self.chip else "")


def chip_name(chip: str) -> str:
    """Normalise `0` and `/dev/gpiochip0` to `gpiochip0`. Other names are returned unchanged."""
    number = re.fullmatch(r"(?:(?:/dev/)?gpiochip)?([0-9]+)", chip)
    return f"gpiochip{int(number[1])}" if number else chip
