"""Formats values as YAML that fits on one line, with quotes only where they are needed."""

import re
from collections.abc import Mapping

Value = str | bool | int | float
Tree = Value | tuple[Value, ...] | Mapping[str, "Tree"]

_PLAIN = re.compile(r"[^\W\d_][\w ./()'-]*(?<! )|[1-9][0-9]*(-[0-9]+)?")
_KEYWORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


class Formatter:
    """Formats values for one file. With `ascii_only`, it escapes characters outside ASCII."""

    def __init__(self, *, ascii_only: bool) -> None:
        self._ascii_only = ascii_only

    def entry(self, key: str, value: Tree) -> str:
        return f"{self.scalar(key)}: {self.value(value)}"

    def value(self, value: Tree) -> str:
        if isinstance(value, Value):
            return self.scalar(value)
        if isinstance(value, tuple):
            return f"[{', '.join(map(self.scalar, value))}]"
        return f"{{{', '.join(self.entry(*x) for x in value.items())}}}"

    def scalar(self, text: Value, style: str | None = None) -> str:
        if isinstance(text, bool):
            return str(text).lower()
        if not isinstance(text, str):
            return repr(text).removesuffix(".0")
        return quote(text, style, ascii_only=self._ascii_only)


def quote(text: str, style: str | None = None, *, ascii_only: bool = False) -> str:
    """Format text as a YAML value, in the quotes that `style` names if the text allows it."""
    if text.isprintable() and (text.isascii() or not ascii_only):
        if style == "'":
            return "'" + text.replace("'", "''") + "'"
        if style != '"' and _PLAIN.fullmatch(text) and text.lower() not in _KEYWORDS:
            return text
    escaped = (
        letter
        if letter.isprintable() and letter != "\\" and (letter.isascii() or not ascii_only)
        else letter.encode("unicode_escape").decode()
        for letter in text
    )
    return '"' + "".join(escaped).replace('"', '\\"') + '"'
