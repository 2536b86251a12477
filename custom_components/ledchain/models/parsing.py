"""Parses a JSON payload and validates it against a TypedDict."""

from collections.abc import Callable
from typing import Annotated, Any

import probatio
from homeassistant.util.json import json_loads

Number = int | float
Byte = Annotated[int, probatio.Range(0, 255)]
Percent = Annotated[Number, probatio.Range(0, 100)]


class MalformedError(ValueError):
    """A payload does not have the format that docs/mqtt.md describes."""


def parse_object(payload: bytes | str) -> dict[str, Any]:
    """Parse a JSON object, or raise `MalformedError`."""
    try:
        parsed = json_loads(payload)
    except ValueError as error:
        raise MalformedError("not JSON") from error
    if not isinstance(parsed, dict):
        raise MalformedError("not a JSON object")
    return parsed


def parser[T](shape: type[T]) -> Callable[[bytes | str], T]:
    """Return a function that parses a payload as `shape`, or raises `MalformedError`."""
    schema = probatio.TypedDictSchema(shape, extra=probatio.REMOVE_EXTRA)

    def parse(payload: bytes | str) -> T:
        try:
            return schema(parse_object(payload))
        except probatio.Invalid as error:
            raise MalformedError(str(error)) from error

    return parse
