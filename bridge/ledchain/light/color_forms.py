"""Recognises the ways to write a colour, and reduces them to three models: rgb, hs and xy."""

import re
from typing import Literal

from ledchain.util.hints import misspelt

Model = Literal["rgb", "hs", "xy"]

COLOR_FORMS = (
    'a name such as "orange", "#ff7800", [255, 120, 0], {"r", "g", "b"}, {"h", "s"} or {"x", "y"}'
)
HEX_COLOR = re.compile(r"#([0-9a-f]{6}|[0-9a-f]{3})", re.IGNORECASE)
# Without `#` or `0x`, hex must contain a letter, as 255120 could be decimal.
_OTHER_HEX = re.compile(r"(?:0x|(?=.*[a-f]))([0-9a-f]{6})")
_NUMBER = r"([0-9]{1,3}(?:\.[0-9]{1,20})?)"
_THREE_NUMBERS = re.compile(
    r"(?:rgb)?[(\[]? ?" + "(?: ?[,;] ?| )".join([_NUMBER] * 3) + r" ?[)\]]?"
)
_SHORT_KEYS = {"red": "r", "green": "g", "blue": "b", "hue": "h", "saturation": "s", "sat": "s"}
_RGB_KEYS = frozenset("rgb")
_LONGEST_TEXT = 100


def read_color(value: object) -> tuple[Model, list[object]] | None:
    """Return a colour's model and its unchecked numbers, or None if the form is unknown."""
    if isinstance(value, dict):
        if value.keys() == _RGB_KEYS:  # as Home Assistant sends it
            return "rgb", [value["r"], value["g"], value["b"]]
        return _from_mapping({str(key).strip().lower(): part for key, part in value.items()})
    if isinstance(value, str):
        value = _from_text(value)
    return ("rgb", value) if isinstance(value, list) and len(value) == 3 else None


def misspelt_color(text: str) -> str | None:
    """Return the CSS colour name that was probably meant, or None."""
    import webcolors

    return misspelt(_as_name(text), webcolors.names())


def _from_mapping(given: dict[str, object]) -> tuple[Model, list[object]] | None:
    if given.keys() in ({"hex"}, {"rgb"}):  # as Zigbee2MQTT takes them
        (inner,) = given.values()
        return None if isinstance(inner, dict) else read_color(inner)
    parts = {_SHORT_KEYS.get(key, key): part for key, part in given.items()}
    if not parts.keys() <= set("rgbhsxy"):
        return None
    # A state passed on from another light has the same colour in several models.
    if parts.keys() >= set("rgb"):
        return "rgb", [parts[key] for key in "rgb"]
    if parts.keys() in (set("hs"), set("hsxy")):
        return "hs", [parts["h"], parts["s"]]
    return ("xy", [parts["x"], parts["y"]]) if parts.keys() == set("xy") else None


def _from_text(typed: str) -> list[object] | None:
    text = " ".join(typed.lower().split())
    if len(text) > _LONGEST_TEXT:
        return None
    if match := HEX_COLOR.fullmatch(text) or _OTHER_HEX.fullmatch(text):
        digits = match[1] if len(match[1]) == 6 else "".join(2 * digit for digit in match[1])
        return list(bytes.fromhex(digits))
    if match := _THREE_NUMBERS.fullmatch(text):
        return [float(part) if "." in part else int(part) for part in match.groups()]
    import webcolors  # imported late, as most bridges never get a colour name

    try:
        return list(webcolors.name_to_rgb(_as_name(text)))
    except ValueError:
        return None


def _as_name(text: str) -> str:
    return re.sub(r"[\s_-]", "", text[:_LONGEST_TEXT].lower())
