"""Converts numbers with a unit, such as `3A` or `500ms`, in config files, payloads and options.

A key's name determines its unit, so a new key such as `pause_seconds` accepts units automatically.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

_QUANTITY = re.compile(r"([+-]?[0-9.][0-9_.]{0,30}(?:e[+-]?[0-9]{1,3})?)\s*([^\s0-9.,_]{1,16})")


@dataclass(frozen=True)
class Unit:
    """The unit of a key's plain number, and the other units that convert to it."""

    name: str
    example: str
    factors: Mapping[str, float]  # by spelling, in lower case

    def split(self, text: str) -> tuple[str, float] | None:
        """Split `500ms` into the number's text and its factor. None if the unit is unknown."""
        match = _QUANTITY.fullmatch(text.strip().lower())
        if match and match[2] in self.factors:
            return match[1], self.factors[match[2]]
        return None


def scaled(value: float, factor: float) -> float:
    """Multiply and round off floating-point error, so that 2.3 MHz is a whole number of hertz."""
    return value if factor == 1 else float(f"{value * factor:.12g}")


def _unit(name: str, example: str, factors: Mapping[str, float]) -> Unit:
    each = {word: factor for words, factor in factors.items() for word in words.split()}
    return Unit(name, example, each)


_SECONDS = _unit(
    "seconds",
    "500ms",
    {
        "ms msec millis millisecond milliseconds": 0.001,
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h hr hour hours": 3600,
    },
)
_NANOSECONDS = _unit("nanoseconds", "600ns", {"ns": 1, "us \u00b5s \u03bcs": 1000})
_MILLIAMPS = _unit(
    "milliamps",
    "20mA or 3A",
    {"ua \u00b5a \u03bca": 0.001, "ma milliamp milliamps": 1, "a amp amps ampere amperes": 1000},
)
_HERTZ = _unit("hertz", "2MHz", {"hz": 1, "k khz": 1e3, "m mhz": 1e6})
_BAUD = _unit(
    "baud", "2Mbaud", {"bd baud bps": 1, "k kbd kbaud kbps": 1e3, "m mbd mbaud mbps": 1e6}
)
_VOLTS = _unit("volts", "5V", {"mv": 0.001, "v vdc volt volts": 1})
_CELSIUS = _unit("degrees Celsius", "40°C", {"c °c \u00bac \u2103 celsius": 1})
_PERCENT = _unit("percent", "50%", {"% pct percent": 1})
_LEVELS = _unit("levels", "50%", {"% pct percent": 2.55})
_KELVIN = _unit("kelvin", "2700K", {"k °k kelvin": 1})

# By a key's whole name, or else by its last word.
_UNITS = {
    **dict.fromkeys(("seconds", "transition", "flash", "keepalive", "on_time"), _SECONDS),
    **dict.fromkeys(("percent", "pct", "speed", "intensity"), _PERCENT),
    "ns": _NANOSECONDS,
    "milliamps": _MILLIAMPS,
    "hz": _HERTZ,
    "baud": _BAUD,
    "volts": _VOLTS,
    "celsius": _CELSIUS,
    "fps": _unit("frames a second", "60fps", {"fps hz": 1}),
    "leds": _unit("LEDs", "60 LEDs", {"led leds px pixel pixels": 1}),
    "white_balance": _unit("factors", "90%", {"%": 0.01}),
    **dict.fromkeys(("brightness", "brightness_step", "brightness_move"), _LEVELS),
    **dict.fromkeys(("kelvin", "color_temp", "color_temp_step", "color_temp_move"), _KELVIN),
}


def unit_of(key: str) -> Unit | None:
    """Return the unit that a key's name implies, or None."""
    return _UNITS.get(key) or _UNITS.get(key.rpartition("_")[2])


def whole(value: float) -> int:
    """Round to the nearest integer. Unlike with `round`, a half always goes up."""
    return math.floor(value + 0.5)
