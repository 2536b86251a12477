"""Turns the plain words of `ledchain set`, such as `red 50%`, into the keys of a light command."""

import re
from collections.abc import Collection, Sequence

from ledchain.config.parsing.part_names import WHITE_NAMES
from ledchain.config.parsing.values import is_plain_number
from ledchain.light.arguments import truth
from ledchain.light.color_forms import misspelt_color, read_color
from ledchain.util.hints import misspelt
from ledchain.util.names import find_name
from ledchain.util.units import unit_of

_STATES = ("on", "off", "toggle")
_WHITES = WHITE_NAMES | {"daylight": 6500}
_LONGEST_PHRASE = 50  # words; no name has more
_FORMS = (
    "on, off, toggle, a colour such as red, a level such as 50%, a white such as 2700K, "
    "an effect or a preset"
)


def read_words(
    words: Sequence[str], effects: Collection[str], presets: Collection[str]
) -> dict[str, str]:
    """Return the command's keys. Raises ValueError for an unknown word, or a key given twice.

    A name may be spread over several words, as in `light blue`. The longest name counts.
    """
    keys: dict[str, str] = {}
    start = 0
    while start < len(words):
        for end in range(min(len(words), start + _LONGEST_PHRASE), start, -1):
            if found := _meaning(" ".join(words[start:end]), effects, presets):
                break
        else:
            where = f"word {start + 1}" if len(words) > 1 else "the word"
            advice = _advice(words[start], [*_STATES, *effects, *presets])
            raise ValueError(f"{where} after the light is not understood: {advice}")
        key, value = found
        if key in keys:
            raise ValueError(f"{key} is given twice: keep one")
        keys[key], start = value, end
    return keys


def key_by_unit(word: str) -> str | None:
    """Return the key that a number's unit implies, as for `50%` or `2700K`. A sign means a step."""
    for key in ("brightness", "color_temp"):
        if _has_unit_of(key, word):
            return f"{key}_step" if word.lstrip().startswith(("+", "-")) else key
    return None


def _has_unit_of(key: str, word: str) -> bool:
    unit = unit_of(key)
    return bool(unit and unit.split(word))


def _meaning(
    phrase: str, effects: Collection[str], presets: Collection[str]
) -> tuple[str, str] | None:
    """Return the key and the value that a phrase stands for, or None."""
    name = phrase.strip().lower()
    if name in _STATES or truth(name) is not None:
        return "state", phrase
    if key := key_by_unit(phrase):
        return key, phrase
    if preset := find_name(phrase, presets):
        return "preset", preset
    if read_color(phrase):
        return "color", phrase
    if (effect := name.replace(" ", "_")) in effects:
        return "effect", effect
    if kelvin := _WHITES.get(re.sub("[ _-]?white$", "", name)):
        return "color_temp", str(kelvin)
    return None


def _advice(word: str, names: Collection[str]) -> str:
    if is_plain_number(word):
        return "a number needs its unit, as in 50% or 2700K, or an option such as --brightness"
    if _has_unit_of("seconds", word):
        return "put --transition before the time of a fade, or --on-time before that of a timer"
    if close := misspelt(word, names) or misspelt_color(word):
        return f"did you mean {close}?"
    return f"expected {_FORMS}"
