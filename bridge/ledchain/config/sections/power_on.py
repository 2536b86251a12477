"""Reads the `power_on` key: `restore`, `on`, `off`, or the name of a preset."""

import re
from collections.abc import Callable
from typing import TypeVar, get_args

from ledchain.config.model import PowerOn, PresetAtStart
from ledchain.config.parsing.names import parse_name
from ledchain.config.parsing.section import Section, choice
from ledchain.util.hints import misspelt

D = TypeVar("D")

POWER_ON: Callable[[str], PowerOn] = choice(get_args(PowerOn))

# Other products' words for restore, on and off. They are refused, as a preset is unlikely here.
_FOREIGN = re.compile(
    r"(last|previous|prev|keep|toggle|default|none|memory|always|restore[ds]?)"
    r"([ _-](state|value|on|off|default|inverted|and|from).*)?"
)


def read_power_on(section: Section, default: D) -> PowerOn | PresetAtStart | D:
    """Read a section's `power_on`. A preset may be given as `Evening` or `{preset: Evening}`."""
    if section.has_section("power_on"):
        name = section.section("power_on").only("preset").need("preset", parse_name, "Evening")
        return PresetAtStart(name)
    return section.get("power_on", _parse, default)


def _parse(text: str) -> PowerOn | PresetAtStart:
    """Parse restore, on or off. Other text names a preset, unless it looks like a mistake."""
    try:
        return POWER_ON(text)
    except ValueError as error:
        typed = text.strip().lower()
        if (
            typed in ("of", "onn", "offf")
            or _FOREIGN.fullmatch(typed)
            or misspelt(typed, ["restore"])
        ):
            raise ValueError(f"{error}, or a preset as in {{preset: Evening}}") from None
    return PresetAtStart(parse_name(text))
