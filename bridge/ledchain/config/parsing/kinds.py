"""The kinds of value that settings have: how each is read from the file, and from a request.

Both ways end in the same parser, so a request takes what the file takes.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ledchain.config.parsing.names import parse_name
from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import Choice, Number, choice, flag, for_key, number
from ledchain.light.arguments import Arguments, as_text, one_value
from ledchain.parts import Part, Triple
from ledchain.util.hints import misspelt

REQUIRED = object()
"""The default of a key that has none."""

PowerOn = Literal["restore", "on", "off"]
POWER_ON: Callable[[str], PowerOn] = choice(get_args(PowerOn))

# Other products' words for restore, on and off. They are refused, as a preset is unlikely here.
_FOREIGN = re.compile(
    r"(last|previous|prev|keep|toggle|default|none|memory|always|restore[ds]?)"
    r"([ _-](state|value|on|off|default|inverted|and|from).*)?"
)
_FACTOR = number(0, 1, "these are factors, as in [1, 0.9, 0.7]")


@dataclass(frozen=True)
class PresetAtStart:
    """A `power_on` that names a preset."""

    name: str


@dataclass(frozen=True)
class Kind:
    """A single value, which `parse` reads from its text."""

    parse: Callable[..., Any]
    example: str = ""  # shown if a required key is missing

    def get(self, section: Section, key: str, default: object) -> Any:
        """Read the key if it is there. If `default` is REQUIRED, it has to be."""
        return self.read(section, key) if key in section or default is REQUIRED else default

    def read(self, section: Section, key: str) -> Any:
        return section.need(key, self.parse, self.example)

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Any:
        """Parse the argument `key`, as a new value for the chain, segment or zone `config`."""
        return arguments.parsed(key, lambda value: for_key(key, self.parse)(one_value(value)))

    def to_json(self, value: Any) -> Any:
        """Return a value as `info` gives it and as an edit writes it. None stands for no key."""
        return value

    def form(self) -> dict[str, Any]:
        """Describe the field for it in the card's form."""
        if isinstance(parse := self.parse, Number):
            whole = parse.kind is int
            return {"type": "number", "min": parse.low, "max": parse.high, "whole": whole}
        if isinstance(parse, Choice):
            words = parse.words
            labels = words if isinstance(words, Mapping) else {x: x.capitalize() for x in words}
            return {"type": "choice", "choices": dict(labels)}
        return {"type": "flag" if parse is flag else "text"}


class Name(Kind):
    """A display name."""

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Any:
        return arguments.text(key, self.parse)


class OfPart(Kind):
    """A value that depends on the chain's part, which `parse` takes first."""

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Any:
        part: Part = config.part
        return arguments.parsed(key, lambda value: self.parse(part, one_value(value)))


class LedCount(OfPart):
    """A chain's number of LEDs, or None for `auto`."""

    def to_json(self, value: int | None) -> int | str:
        return value or "auto"


class ColorOrder(OfPart):
    """The letters of a part's dies, in some order."""

    def form(self) -> dict[str, Any]:
        return {"type": "order"}


class WhiteBalance(Kind):
    """Three factors. A request takes them away with "default"."""

    def read(self, section: Section, key: str) -> Triple:
        try:
            return _three(section.each(key, _FACTOR))
        except ValueError as error:
            raise section.error(key, str(error)) from None

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Triple | None:
        return arguments.parsed(key, parse_white_balance)

    def form(self) -> dict[str, Any]:
        return {"type": "balance"}  # the card has a form of its own for it


class AtStart(Kind):
    """What a light does at the start: `restore`, `on`, `off`, or a preset."""

    def read(self, section: Section, key: str) -> Any:
        if not section.has_section(key):
            return super().read(section, key)
        return PresetAtStart(
            section.section(key).only("preset").need("preset", parse_name, "Evening")
        )

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Any:
        return arguments.parsed(key, _power_on_from_json)

    def to_json(self, value: PowerOn | PresetAtStart) -> Any:
        return {"preset": value.name} if isinstance(value, PresetAtStart) else value

    def form(self) -> dict[str, Any]:
        return {"type": "power_on"}


def parse_white_balance(value: object) -> Triple | None:
    """Parse a request's three factors, or "default" as None. Raises ValueError."""
    if isinstance(value, str) and value.strip().lower() == "default":
        return None
    return _three(tuple(_FACTOR(str(x)) for x in value[:4]) if isinstance(value, list) else ())


def _three(factors: tuple[float, ...]) -> Triple:
    if len(factors) != 3 or not all(factors):
        raise ValueError("expected three factors above 0, as in [1, 0.9, 0.7]")
    return factors


def _parse_power_on(text: str) -> PowerOn | PresetAtStart:
    """Parse restore, on or off. Other text names a preset, unless it looks like a mistake."""
    try:
        return POWER_ON(text)
    except ValueError as error:
        typed = text.strip().lower()
        is_typo = typed in ("of", "onn", "offf") or misspelt(typed, ["restore"])
        if is_typo or _FOREIGN.fullmatch(typed):
            raise ValueError(f"{error}, or a preset as in {{preset: Evening}}") from None
    return PresetAtStart(parse_name(text))


def _power_on_from_json(value: object) -> PowerOn | PresetAtStart:
    if isinstance(value, dict) and value.keys() == {"preset"}:
        return PresetAtStart(parse_name(as_text("preset", value["preset"])))
    try:
        return POWER_ON(str(value))
    except ValueError as error:
        raise ValueError(f'{error}, or a preset as in {{"preset": "Evening"}}') from None


NAME = Name(parse_name)
WHITE_BALANCE = WhiteBalance(_FACTOR)
AT_START = AtStart(_parse_power_on)
