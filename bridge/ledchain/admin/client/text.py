"""Formats values from a bridge as text that is safe to print in a terminal."""

import unicodedata
from collections.abc import Mapping
from datetime import datetime
from typing import Any

_JOINERS = "\u200c\u200d"  # part of many emoji, and of Persian and Indic words
_UNSAFE_CATEGORIES = ("Cc", "Cf", "Cs", "Zl", "Zp")  # controls, surrogates and line breaks


def plain(value: object) -> str:
    """Return the value as one line, with control characters and line breaks escaped."""
    return "".join(
        ascii(x)[1:-1] if unicodedata.category(x) in _UNSAFE_CATEGORIES and x not in _JOINERS else x
        for x in str(value)
    )


def local_time(timestamp: str) -> str:
    """Format an ISO 8601 timestamp in this machine's time zone."""
    return f"{datetime.fromisoformat(timestamp).astimezone():%Y-%m-%d %H:%M:%S}"


def describe_light(state: Mapping[str, Any]) -> str:
    """Summarise a light's state, as in `on, 40%, #ffa500`."""
    if state["state"] != "ON":
        return "off"
    words = ["on", f"{max(1, round(state['brightness'] / 2.55))}%"]
    if state.get("color_mode") == "color_temp":
        words.append(f"{state['color_temp']} K")
    elif "color" in state:
        words.append("#{r:02x}{g:02x}{b:02x}".format_map(state["color"]))
    if state.get("effect", "off") != "off":
        words.append(f"showing {state['effect']}")
        if state.get("palette", "default") != "default":
            words.append(f"palette {state['palette']}")
    if state.get("off_at"):
        words.append(f"until {local_time(state['off_at'])}")
    return plain(", ".join(words))
