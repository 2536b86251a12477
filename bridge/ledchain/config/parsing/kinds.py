"""The kinds of value that settings have: how each is read from the file, and from a request.

Both ways end in the same parser, so a request takes what the file takes.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

from ledchain.config.parsing.section import Section
from ledchain.config.parsing.values import Choice, Number, choice, flag, for_key, integer, number
from ledchain.light.arguments import Arguments, as_text, color, one_value, parsed, truth
from ledchain.light.commands.parsing import COMMAND_KEYS, bare_command, read_command
from ledchain.light.optics import MAX_KELVIN, Optics
from ledchain.parts import PARTS, Part, Triple
from ledchain.util.errors import RefusedError
from ledchain.util.hints import misspelt
from ledchain.util.names import parse_name

REQUIRED = object()
"""The default of a key that has none."""

PowerOn = Literal["restore", "on", "off"]
POWER_ON: Callable[[str], PowerOn] = choice(get_args(PowerOn))

# Other products' words for restore, on and off. They are refused, as a preset is unlikely here.
_FOREIGN = re.compile(
    r"(last|previous|prev|keep|toggle|default|none|memory|always|restore[ds]?)"
    r"([ _-](state|value|on|off|default|inverted|and|from).*)?"
)
_ANY_OPTICS = Optics(PARTS["sk9822"], None)  # only a colour given as x and y depends on them
_STAND_INS = {"effect": "off", "palette": "default", "preset": "Any"}
_WARMEST = for_key("kelvin", integer(1000, MAX_KELVIN))
_FACTOR = number(0, 1, "these are factors, as in [1, 0.9, 0.7]")


@dataclass(frozen=True)
class PresetAtStart:
    """A `power_on` that names a preset."""

    name: str


@dataclass(frozen=True)
class ConfiguredCommand:
    """A light command in the config, with each value as text. It is parsed when it is used."""

    keys: tuple[tuple[str, str], ...]

    @property
    def preset(self) -> str | None:
        return dict(self.keys).get("preset")

    @classmethod
    def of(cls, content: Mapping[str, Any]) -> Self:
        """Check all but the names of effects, palettes and presets, which may be the user's own.

        Raises ValueError.
        """
        try:
            given = Arguments(content, COMMAND_KEYS).values
            if isinstance(value := given.get("color"), dict | list):
                given["color"] = f"#{bytes(color('color', value, _ANY_OPTICS)).hex()}"
            keys = {key: parsed(key, x, one_value) for key, x in given.items()}
            stand_ins = {x: _STAND_INS[x] for x in keys.keys() & _STAND_INS}
            read_command({**keys, **stand_ins}, _ANY_OPTICS, [_STAND_INS["preset"]])
        except RefusedError as error:
            raise ValueError(str(error)) from None
        return cls(tuple(keys.items()))


StartSetting = PowerOn | PresetAtStart | ConfiguredCommand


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


class LightCommand(Kind):
    """Any light command, as a mapping of its keys."""

    def read(self, section: Section, key: str) -> Any:
        if not section.has_section(key):
            return super().read(section, key)
        try:
            return self.of(section.mapping(key))
        except ValueError as error:
            raise section.error(key, str(error)) from None

    def of(self, content: Mapping[str, Any]) -> Any:
        return ConfiguredCommand.of(content)


class AtStart(LightCommand):
    """What a light does at the start: `restore`, `on`, `off`, a preset, or any command."""

    def of(self, content: Mapping[str, Any]) -> PresetAtStart | ConfiguredCommand:
        if content.keys() == {"preset"}:
            return PresetAtStart(parse_name(as_text("preset", content["preset"])))
        return ConfiguredCommand.of(content)

    def from_request(self, arguments: Arguments, key: str, config: Any) -> Any:
        return arguments.parsed(key, self._from_json)

    def _from_json(self, value: object) -> StartSetting:
        if isinstance(value, dict):
            return self.of(value)
        try:
            return POWER_ON(str(value))
        except ValueError as error:
            raise ValueError(f'{error}, or a preset as in {{"preset": "Evening"}}') from None

    def to_json(self, value: StartSetting) -> Any:
        if isinstance(value, ConfiguredCommand):
            return dict(value.keys)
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


def _parse_bare_command(text: str) -> ConfiguredCommand:
    """Parse `on`, `off`, `toggle` or a colour, which need no mapping."""
    try:
        return ConfiguredCommand.of(bare_command(text))
    except RefusedError:
        raise ValueError(
            "expected on, off, toggle, a colour, or keys as in {brightness: 40} or {preset: Night}"
        ) from None


def _parse_dim_to_warm(text: str) -> int:
    """Parse a colour temperature, or `off` as 0."""
    try:
        return 0 if truth(text) is False else _WARMEST(text)
    except ValueError as error:
        raise ValueError(f"{error}. Give the white of level 1, as in 2000K, or off") from None


DIM_TO_WARM = Kind(_parse_dim_to_warm)
COMMAND = LightCommand(_parse_bare_command)
NAME = Name(parse_name)
WHITE_BALANCE = WhiteBalance(_FACTOR)
AT_START = AtStart(_parse_power_on)
