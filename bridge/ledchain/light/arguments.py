"""Parses the JSON arguments of commands and requests.

Spelling is lenient: letter case, quoted numbers and units are accepted. A value that is invalid or
ambiguous raises RefusedError, with a message for users.
"""

import colorsys
import json
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from ledchain.light.color import Rgb, to_srgb
from ledchain.light.color_forms import COLOR_FORMS, misspelt_color, read_color
from ledchain.light.color_forms import HEX_COLOR as HEX_COLOR
from ledchain.light.foreign import FOREIGN_KEYS
from ledchain.light.optics import Optics
from ledchain.util.errors import RefusedError
from ledchain.util.hints import in_another_unit, misspelt
from ledchain.util.units import scaled, unit_of
from ledchain.util.units import whole as whole

T = TypeVar("T")

MAX_PAYLOAD_BYTES = 1 << 20  # painting 20,000 LEDs one by one takes 700 kB
MAX_NESTING = 16  # real payloads reach 4

_TOO_DEEP = f"the JSON is nested more than {MAX_NESTING} levels deep"
_LISTED_CHOICES = 40
_TRUTH = {
    **dict.fromkeys(("true", "on", "yes", "y", "enabled", "1", "1.0"), True),
    **dict.fromkeys(("false", "off", "no", "n", "disabled", "0", "0.0"), False),
}
# In other products, a signed value for these keys means a step up or down, so a sign is refused.
_LEVELS = (
    *("brightness", "color_temp"),
    *("speed", "intensity", "percent", "brightness_percent", "brightness_pct"),
)


def quote(value: object) -> str:
    """Format a user's value as JSON on one line of at most 60 characters, for a message or log."""
    short = value[:60] if isinstance(value, str | list) else value
    text = json.dumps(short, ensure_ascii=False)
    if not text.isprintable():
        text = json.dumps(short)
    return text if len(text) <= 60 else f"{text[:57]}..."


def decode_text(payload: bytes) -> str:
    """Decode a payload of at most 1 MiB, and strip the white space around it."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise RefusedError(f"the payload has {len(payload)} bytes, over the limit of 1 MiB")
    try:
        return payload.decode(json.detect_encoding(payload)).strip()
    except UnicodeDecodeError:
        raise RefusedError("the payload is not UTF-8 text") from None


def decode_object(text: str) -> dict[str, Any]:
    """Parse a JSON object that is nested at most `MAX_NESTING` levels deep."""
    try:
        content = json.loads(text)
    except RecursionError:
        raise RefusedError(_TOO_DEEP) from None
    except ValueError as error:
        raise RefusedError(f"the payload is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise RefusedError("the payload must be a JSON object")
    if text.count("{") + text.count("[") <= MAX_NESTING:
        return content
    level: list[Any] = [content]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
        if not level:
            return content
    raise RefusedError(_TOO_DEEP)


def number(name: str, value: object, low: float, high: float) -> float:
    """Parse a number from `low` to `high`. As a string, it may have a unit that fits `name`."""
    if (type(value) is int or type(value) is float) and low <= value <= high:
        return float(value)
    if name in _LEVELS and isinstance(value, str) and value.lstrip().startswith(("+", "-")):
        key = "brightness" if name.startswith("brightness") else name
        step = (
            f". A light's command steps with {key}_step"
            if key in ("brightness", "color_temp")
            else ""
        )
        raise RefusedError(
            f"{name} takes no step such as {quote(value)}: give the value itself, without a sign, "
            f'as in {{"{name}": {2700 if name == "color_temp" else 50}}}{step}'
        )
    unit = unit_of(name)
    result = math.nan
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        quantity = unit.split(value) if unit and isinstance(value, str) else None
        amount, factor = quantity or (value, 1)
        with suppress(ValueError, OverflowError):
            result = scaled(float(amount), factor)
    if not low <= result <= high:
        problem = f"{name} must be a number from {low:g} to {high:g}, not {quote(value)}"
        raise RefusedError(f"{problem}: it is in {unit.name}" if unit else problem)
    return result


def truth(value: object) -> bool | None:
    """Parse a boolean, also written as on or off, yes or no, 1 or 0. Returns None otherwise."""
    return _TRUTH.get(str(value).strip().lower()) if isinstance(value, str | int | float) else None


def as_text(name: str, value: object) -> str:
    """Return a value that must be text. A whole number is taken as its digits."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise RefusedError(f"{name} must be text, in quotes")
    return str(value)


def one_value(value: object) -> str:
    """Return a number, boolean or text as the config file would have it. Raises ValueError."""
    if not isinstance(value, str | int | float):
        raise ValueError("expected one value")
    return str(value)


def parsed(name: str, value: Any, parse: Callable[[Any], T]) -> T:
    """Use one of the config file's parsers, whose ValueError becomes a refusal."""
    try:
        return parse(value)
    except ValueError as error:
        raise RefusedError(f"{name}: {error}") from None


def choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return the lower-case choice that `value` names, in any case and with spaces for `_`."""
    text = str(value).strip().lower() if isinstance(value, str | int) else ""
    for spelling in (text, text.replace(" ", "_")):
        if spelling in choices:
            return spelling
    if name == "key" and (advice := _advice_for_key(text, choices)):
        hint = advice
    elif close := misspelt(text, choices):
        hint = f"did you mean {quote(close)}?"
    else:
        listed = list(choices)[:_LISTED_CHOICES]
        hint = f"use one of {', '.join(listed)}" if listed else "there are none to choose from"
    raise RefusedError(f"unknown {name} {quote(value)}: {hint}")


def _advice_for_key(typed: str, keys: Collection[str]) -> str | None:
    if found := in_another_unit(typed, keys):
        key, unit = found
        return f'the unit goes with the value, as in {{"{key}": "{unit.example}"}}'
    for key, others, advice in FOREIGN_KEYS:
        if key in keys and typed in others.split():
            return advice
    return None


def color(name: str, value: object, optics: Optics) -> Rgb:
    """Parse a colour in any supported form into sRGB bytes."""
    match read_color(value):
        case "rgb", parts:
            channels = _channels(name, parts)
        case "hs", (hue, saturation):
            channels = _from_hue(name, hue, saturation)
        case "xy", (given_x, given_y):
            x, y = number(f"{name}.x", given_x, 0, 1), number(f"{name}.y", given_y, 0, 1)
            if x + y > 1.001:
                raise RefusedError(f"{name}: x and y add up to more than 1, which is no colour")
            channels = to_srgb(optics.xy(x, y)).tolist()
        case _:
            problem = f"{name} must be {COLOR_FORMS}, not {quote(value)}"
            raise RefusedError(problem + (_color_hint(value) if isinstance(value, str) else ""))
    red, green, blue = map(whole, channels)
    return red, green, blue


def _channels(name: str, parts: list[object]) -> list[float]:
    pairs = zip("rgb", parts, strict=True)
    channels = [number(f"{name}.{key}", part, 0, 255) for key, part in pairs]
    if 0 < max(channels) <= 1 and any(isinstance(x, float) or "." in str(x) for x in parts):
        raise RefusedError(
            f"{name}: red, green and blue run from 0 to 255, not from 0 to 1: "
            f"write {[whole(255 * share) for share in channels]}"
        )
    return channels


def _from_hue(name: str, hue: object, saturation: object) -> list[float]:
    degrees, percent = number(f"{name}.h", hue, 0, 360), number(f"{name}.s", saturation, 0, 100)
    if 0 < percent <= 1 and 0 < degrees < 1:
        raise RefusedError(
            f"{name}: h runs from 0 to 360 and s from 0 to 100, not from 0 to 1, "
            'as in {"h": 30, "s": 100}'
        )
    return [255 * share for share in colorsys.hsv_to_rgb(degrees / 360, percent / 100, 1)]


def _color_hint(text: str) -> str:
    if close := misspelt_color(text):
        return f": did you mean {quote(close)}?"
    if any(word in text.lower() for word in ("warm", "cool", "cold", "daylight")):
        return ': for a shade of white, set a colour temperature, as in {"color_temp": 2700}'
    return ""


class Arguments:
    """The arguments of a command or request. Unknown keys are refused, and null ones dropped."""

    def __init__(self, content: Mapping[str, Any], keys: Collection[str]) -> None:
        self.values: dict[str, Any] = {}
        for typed, value in content.items():
            key = typed if typed in keys else choice("key", typed, keys)
            if value is not None:
                self.values[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def __getitem__(self, key: str) -> Any:
        if key not in self.values:
            raise RefusedError(f"{key} is missing")
        return self.values[key]

    def number(self, key: str, low: float, high: float) -> float | None:
        return number(key, self.values[key], low, high) if key in self.values else None

    def parsed(self, key: str, parse: Callable[[Any], T]) -> T | None:
        return parsed(key, self.values[key], parse) if key in self.values else None

    def text(self, key: str, parse: Callable[[str], T]) -> T | None:
        return self.parsed(key, lambda value: parse(as_text(key, value)))

    def seconds(self, default: float, longest: float) -> float:
        """Parse the argument `seconds`, from 0 to `longest`."""
        return number("seconds", self.values.get("seconds", default), 0, longest)

    def choice(self, key: str, choices: Collection[str]) -> str | None:
        return choice(key, self.values[key], choices) if key in self.values else None

    def flag(self, key: str, default: bool | None = None) -> bool:
        """Parse a boolean argument. Without a `default`, it is required."""
        value = self[key] if default is None else self.values.get(key, default)
        if (known := truth(value)) is None:
            raise RefusedError(f"{key} must be true or false, not {quote(value)}")
        return known

    def color(self, key: str, optics: Optics) -> Rgb | None:
        return color(key, self[key], optics) if key in self else None

    def items(self, key: str, fewest: int, most: int) -> list[Any]:
        """Return a required list argument of `fewest` to `most` items."""
        items = self[key]
        if not isinstance(items, list) or not fewest <= len(items) <= most:
            raise RefusedError(f"{key} must be a list of {fewest} to {most} items")
        return items
