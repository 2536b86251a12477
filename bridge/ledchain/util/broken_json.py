"""Recovers the complete entries of a JSON object that is cut short or damaged.

The text is read from its start up to the damage, and from after the damage to its end, where the
closing braces tell how deep each entry lies. Nothing is repaired: an entry is whole, or left out.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

_Object = dict[str, Any]

_KEY = re.compile(r'\s*("(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*")\s*:\s*')
_OPEN, _CLOSE = re.compile(r"\s*\{"), re.compile(r"\s*\}")
_START = re.compile(r'[^{"\x00]*\{')  # after any stray text that cannot be a part of the object
_SEPARATOR, _END = re.compile(r"\s*(?:,|(?=\}))"), re.compile(r"\s*\Z")
_UNREADABLE = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BOUNDARY_LENGTH = len('},"a":{')  # the least text that ends one object and starts the next
_DECODER = json.JSONDecoder()


class _DamageError(Exception):
    def __init__(self, position: int) -> None:
        self.position = position


def complete_entries(data: bytes, tables: Mapping[str, int]) -> _Object:
    """Return what can be read of a damaged JSON object.

    `tables` gives the keys whose values may be kept in part, and how many levels deep their entries
    lie: 1 for an object of entries, 2 for an object of such objects.
    """
    text = data.decode(json.detect_encoding(data), "replace").replace("\ufffd", "\0")
    content: _Object = {}
    opened = [content]
    start = _START.match(text)
    try:
        _read_members(text, start.end() if start else 0, opened, tables)
    except _DamageError as damage:
        resumed_at, levels = _read_end(text, damage.position)
        if len(_UNREADABLE.findall(text, damage.position, resumed_at)) >= _BOUNDARY_LENGTH:
            del opened[2:]  # the name of the object that the next entries belong to may be lost
        for target, members in zip(opened, levels, strict=False):
            target.update(members | target)
    return content


def _read_members(
    text: str, position: int, opened: list[_Object], tables: Mapping[str, int] | int = 0
) -> int:
    """Add members to the last of the `opened` objects, and return the position after its end."""
    while not (closed := _CLOSE.match(text, position)):
        if not (key := _KEY.match(text, position)):
            raise _DamageError(position)
        name = json.loads(key[1])
        depth = tables if isinstance(tables, int) else tables.get(name, 0)
        if depth and (inner := _OPEN.match(text, key.end())):
            opened[-1][name] = table = dict[str, Any]()
            opened.append(table)
            position = _read_members(text, inner.end(), opened, depth - 1)
            opened.pop()
        else:
            value, position = _read_value(text, key.end())
            opened[-1][name] = value
        position = _after_separator(text, position)
    return closed.end()


def _read_value(text: str, position: int) -> tuple[Any, int]:
    try:
        value, end = _DECODER.raw_decode(text, position)
    except (ValueError, RecursionError) as error:
        raise _DamageError(getattr(error, "pos", position)) from None
    if isinstance(value, int | float):
        _after_separator(text, end)  # only that shows that a number is whole
    return value, end


def _after_separator(text: str, position: int) -> int:
    if not (separator := _SEPARATOR.match(text, position)):
        raise _DamageError(position)
    return separator.end()


def _read_end(text: str, position: int) -> tuple[int, list[_Object]]:
    """Find the first key from which the text is sound to its end.

    Returns its position, and the members from there on of each object around it, outermost first.
    """
    while (position := text.find('"', position)) >= 0:
        if not _KEY.match(text, position):
            position += 1
            continue
        levels: list[_Object] = [{}]
        try:
            end = _read_members(text, position, levels[:1])
            while not _END.match(text, end):
                levels.insert(0, {})
                end = _read_members(text, _after_separator(text, end), levels[:1])
        except _DamageError as damage:
            position = max(damage.position, position + 1)
        else:
            return position, levels
    return len(text), []
