"""Finds the word that someone meant to type, for "did you mean" hints.

A wrong hint is worse than none, because following it gives a valid setting with another meaning. So
looking similar is not enough: `topic_prefix` does not suggest `discovery_prefix`, and `speed_khz`
does not suggest `speed_hz`.
"""

import re
from collections.abc import Collection

from ledchain.util.units import Unit, unit_of

_MAX_LENGTH = 80
_MIN_LENGTH_FOR_TYPO = 4  # below this, one letter makes another word: min and max, ms and ns
_UNIT_WORDS = ("seconds", "hz", "ns")


def misspelt(typed: str, words: Collection[str]) -> str | None:
    """Return the word that differs from `typed` only in separators or by one typo.

    Returns None if there is no such word, or more than one.
    """
    parts = _parts(typed[:_MAX_LENGTH])
    same = [word for word in words if "".join(_parts(word)) == "".join(parts)]
    close = same or [word for word in words if _differs_by_one_typo(parts, _parts(word))]
    return close[0] if len(close) == 1 else None


def misspelt_key(typed: str, keys: Collection[str]) -> str | None:
    """Like `misspelt`, but also find a key whose unit was left off: `speed_hz` for `speed`."""
    whole = (key for unit in _UNIT_WORDS if (key := f"{typed}_{unit}") in keys)
    return misspelt(typed, keys) or next(whole, None)


def in_another_unit(typed: str, keys: Collection[str]) -> tuple[str, Unit] | None:
    """Find the key that `typed` names with a different unit, as `transition` for `transition_ms`.

    Returns that key and its unit, or None.
    """
    *stem, last = _parts(typed[:_MAX_LENGTH])
    for key in keys:
        unit, words = unit_of(key), _parts(key)
        if not (stem and unit and last in unit.factors):
            continue
        if stem == words or (stem == words[:-1] and words[-1] in unit.factors):
            return key, unit
    return None


def _parts(text: str) -> list[str]:
    return re.split(r"[\s_-]+", text.strip().lower())


def _differs_by_one_typo(typed: list[str], known: list[str]) -> bool:
    if len(typed) != len(known):
        return False
    different = [pair for pair in zip(typed, known, strict=True) if pair[0] != pair[1]]
    return len(different) == 1 and _is_typo(*different[0])


def _is_typo(one: str, other: str) -> bool:
    """Whether one letter was added, dropped, replaced, or swapped with the next."""
    if max(len(one), len(other)) < _MIN_LENGTH_FOR_TYPO:
        return False
    # Different digits are not a typo: an APA104 is not an APA102.
    if sorted(filter(str.isdigit, one)) != sorted(filter(str.isdigit, other)):
        return False
    while one and one[:1] == other[:1]:
        one, other = one[1:], other[1:]
    swapped = one[:2] == other[1::-1] and one[2:] == other[2:]
    return swapped or one[1:] in (other, other[1:]) or one == other[1:]
