"""Parses single config values from their text. The parsers' ValueErrors are shown to users."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ledchain.light.arguments import truth
from ledchain.util.hints import misspelt
from ledchain.util.names import is_one_line
from ledchain.util.units import Unit, scaled, unit_of

T = TypeVar("T")
N = TypeVar("N", int, float)
Word = TypeVar("Word", bound=str)

_DECIMAL = re.compile(r"[+-]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]00")

# From this value up, a time without a unit is more likely to be in milliseconds.
_LONG_SECONDS = 50
# The same for the keys whose times are often long.
_LONG_SECONDS_BY_KEY = {
    "timeout_seconds": 250,
    **dict.fromkeys(("health_seconds", "keepalive", "on_time"), 1000),
    **dict.fromkeys(("off_seconds", "pause_seconds"), 1000),
}


def line(text: str) -> str:
    """Parse one non-empty line of text."""
    text = text.strip()
    if not text or not is_one_line(text):
        raise ValueError("expected one line of text")
    return text


def flag(text: str) -> bool:
    """Parse a boolean: true or false, yes or no, on or off, enabled or disabled, 1 or 0."""
    if (known := truth(text)) is None:
        raise ValueError("expected true or false")
    return known


@dataclass(frozen=True)
class Choice(Generic[Word]):
    """A parser that accepts one of `words`, in any letter case. A mapping gives each a label."""

    words: Collection[Word]

    def __call__(self, text: str) -> Word:
        typed, words = text.strip().lower(), self.words
        # Tools that speak YAML 1.1 write `on` and `off` back as `true` and `false`.
        if typed not in words and (known := truth(typed)) is not None:
            typed = "on" if known else "off"
        for word in words:
            if word == re.sub(r"[ -]", "_", typed) or word == typed:
                return word
        close = misspelt(typed, words)
        guess = f"did you mean {close}? It is" if close else "expected"
        raise ValueError(f"{guess} one of {', '.join(words)}")


def choice(words: Collection[Word]) -> Callable[[str], Word]:
    return Choice(words)


@dataclass(frozen=True)
class Number(Generic[N]):
    """A parser for a number from `low` to `high`.

    `why` is added to the error for a number out of range. `for_key` sets `unit`.
    """

    kind: type[N]
    low: float
    high: float
    why: str = ""
    unit: Unit | None = None

    def __call__(self, text: str) -> N:
        value = self._read(text.strip().lower())
        if not self.low <= value <= self.high:
            why = self.why or self._unit_hint()
            raise ValueError(f"{self._expected()}{why and f': {why}'}")
        if self.kind is int and not value.is_integer():
            raise ValueError(f"expected a whole number from {self.low} to {self.high}")
        return self.kind(value)

    def _read(self, typed: str) -> float:
        if re.fullmatch(r"0x[0-9a-f]{1,16}", typed):
            return float(int(typed, 16))
        digits, factor = (self.unit and self.unit.split(typed)) or (typed, 1)
        if self.kind is int and not re.search(r"[0-9]", typed):
            raise ValueError(self._expected())
        if not _DECIMAL.fullmatch(digits):
            if self.unit:
                form = f"no comma or space in it: {self._unit_hint()}"
            else:
                form = "no unit, comma or space"
            raise ValueError(f"{self._expected()}, with a point for decimals and {form}")
        value = float(digits.replace("_", ""))
        if self.high >= 1000 * factor and _THOUSANDS.fullmatch(digits):
            whole = digits.replace(".", "")
            unit = "" if factor == 1 else typed[len(digits) :].strip()
            raise ValueError(f"could mean {value:g}{unit} or {whole}{unit}: write one of those")
        return scaled(value, factor)

    def _expected(self) -> str:
        return f"expected a number from {self.low:.10g} to {self.high:.10g}"

    def _unit_hint(self) -> str:
        if self.unit is None or set(self.unit.factors.values()) == {1}:
            return f"it is in {self.unit.name}" if self.unit else ""
        return f"it is in {self.unit.name}, unless it has a unit as in {self.unit.example}"


def number(low: float, high: float, why: str = "") -> Callable[[str], float]:
    return Number(float, low, high, why)


def integer(low: int, high: int, why: str = "") -> Callable[[str], int]:
    return Number(int, low, high, why)


def for_key(key: str, parse: Callable[[str], T]) -> Callable[[str], T]:
    """Return a number's parser extended to accept the units of `key`. Others are unchanged."""
    return replace(parse, unit=unit_of(key)) if isinstance(parse, Number) else parse


def why_time_is_doubtful(key: str, text: str, least_seconds: float = 0) -> str | None:
    """Return a warning if `key` is a time, and its number without a unit may be milliseconds.

    `least_seconds` is the shortest time that the key takes.
    """
    if unit_of(key) is not unit_of("seconds") or not is_plain_number(text):
        return None
    seconds = float(text.replace("_", ""))
    if seconds < max(_LONG_SECONDS_BY_KEY.get(key, _LONG_SECONDS), 1000 * least_seconds):
        return None
    return f"is in seconds: write {seconds:g}ms for milliseconds, or {seconds:g}s if you mean it"


def is_plain_number(text: str) -> bool:
    """Whether the text is a decimal number without a unit."""
    return bool(_DECIMAL.fullmatch(text.strip().lower()))
