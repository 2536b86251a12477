"""Reads one mapping of the config file, key by key.

Every value is taken as the text that was typed and converted to what its key needs, so quotes and
letter case make no difference. Error messages say what is expected and do not quote the value,
because a typing mistake can put a password under any key.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ledchain.config.parsing.document import Document
from ledchain.config.parsing.values import (
    Number,
    Word,
    choice,
    flag,
    for_key,
    integer,
    line,
    number,
    why_time_is_doubtful,
)
from ledchain.config.parsing.variables import NOT_EXPANDED, advice_on_variable, has_variable
from ledchain.util.errors import ConfigError
from ledchain.util.hints import in_another_unit, misspelt_key
from ledchain.util.names import parse_id

__all__ = ["D", "Entry", "Section", "T", "Word", "choice", "flag", "integer", "line", "number"]

T = TypeVar("T")
D = TypeVar("D")
Entry = tuple[Node, Node]

_COMMA_NEEDS_QUOTES = (
    "expected `key: value` with a space after the colon; "
    "inside { }, a value with a comma needs quotes"
)
_SECTION_EXAMPLES = {
    "chains": "{shelf: {part: apa102, leds: 60, spi: /dev/spidev0.0}}",
    "segments": "{left: 1-30, right: 31-60}",
    "virtual": "{leds: 30}",
    "realtime": "{ddp: {bind: 0.0.0.0}}",
    "ddp": "{bind: 0.0.0.0, port: 4048}",
    "e131": "{bind: 0.0.0.0, universe: 1}",
}


class Section:
    """One mapping of a YAML file, whose errors and warnings name the file, line and key."""

    def __init__(self, document: Document, folder: Path, node: Node, key: Node, path: str) -> None:
        self._document = document
        self._folder = folder
        self._key = key
        self._path = path
        self._entries: dict[str, Entry] = {}
        self._warnings: dict[str, int] = {}  # to their index in the text; shared with subsections
        if isinstance(node, MappingNode):
            self._add(node)
        elif _as_flag(node) is False:
            raise self.error(None, "cannot be false: remove it, or give its keys")
        elif not _is_null(node) and not _as_flag(node):
            problem = "expected `key: value` pairs under it"
            if isinstance(node, SequenceNode):
                problem += ", without dashes"
            if example := _SECTION_EXAMPLES.get(name := path.rpartition(".")[2]):
                problem += f", as in `{name}: {example}`"
            raise self.error(None, problem)

    def _add(self, mapping: MappingNode) -> None:
        """Add a mapping's entries. Its own keys override those merged with `<<: *anchor`."""
        merged: list[Node] = []
        for key, value in mapping.value:
            if key.value == "<<":
                merged = value.value if isinstance(value, SequenceNode) else [value]
            else:
                self._entries.setdefault(key.value.strip().lower(), (key, value))
        for other in merged:
            if not isinstance(other, MappingNode):
                raise self.error(
                    None, "<< must be followed by a section's alias, as in `<<: *base`"
                )
            self._add(other)

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def error(self, key: str | None, problem: str) -> ConfigError:
        """Build an error at the line of `key`, or of this section if it has no such key."""
        return self._document.error(self._index(key), self._path_to(key), problem)

    def warn(self, key: str, doubt: str) -> None:
        """Record a warning about a valid but improbable value. `doubt` says what to write."""
        self._warnings[str(self.error(key, doubt))] = self._index(key)

    def warnings(self) -> tuple[str, ...]:
        """Return the warnings recorded so far for the whole file, in line order."""
        return tuple(sorted(self._warnings, key=self._warnings.__getitem__))

    def _index(self, key: str | None) -> int:
        node = self._entries[key][0] if key in self._entries else self._key
        return int(node.start_mark.index)

    def _path_to(self, key: str | None) -> str:
        return ".".join(part for part in (self._path, key) if part)

    def only(self, *keys: str, hints: Mapping[str, str] | None = None) -> "Section":
        """Refuse every key that is not in `keys`. `hints` maps unknown keys to advice."""
        for name in self._entries:
            if name not in keys:
                raise self._unknown_key_error(name, keys, hints or {})
        return self

    def _unknown_key_error(
        self, name: str, keys: tuple[str, ...], hints: Mapping[str, str]
    ) -> ConfigError:
        key, _ = self._entries[name]
        if not re.fullmatch(r"[\w -]{1,64}", name) or not self._has_colon(key):
            return self._document.error(key.start_mark.index, self._path, _COMMA_NEEDS_QUOTES)
        if name in hints:
            advice = hints[name]
        elif found := in_another_unit(name, keys):
            advice = f"the unit goes with the value of {found[0]}, as in {found[1].example}"
        elif close := misspelt_key(name, keys):
            advice = f"did you mean {close}?"
        else:
            advice = f"the keys here are {', '.join(keys)}"
        return self.error(name, f"unknown key: {advice}")

    def _has_colon(self, key: Node) -> bool:
        end = key.end_mark.index
        return self._document.text[end : end + 80].lstrip().startswith(":")

    def require(self, key: str, example: str) -> None:
        """Raise if `key` is missing. The message shows `example` as its value."""
        if key not in self:
            raise self.error(key, f"is missing: add it, as in `{key}: {example}`")

    def section(self, key: str, short_for: str | None = None) -> "Section":
        """Return the section under `key`. It is empty if the key is missing, bare or `true`.

        With `short_for`, a plain value is short for that key: `spi: X` means `spi: {device: X}`.
        """
        nothing = ScalarNode("tag:yaml.org,2002:null", "")
        key_node, node = self._entries.get(key, (self._key, nothing))
        short = short_for and self.is_short(key) and _as_flag(node) is None
        below = Section(
            self._document, self._folder, nothing if short else node, key_node, self._path_to(key)
        )
        below._warnings = self._warnings
        if short_for and short:
            below._entries[short_for] = (key_node, node)
        return below

    def is_short(self, key: str) -> bool:
        """Whether the key has a single value or a list, and not a mapping or nothing."""
        return key in self and not self.has_section(key) and not _is_null(self._entries[key][1])

    def is_on(self, key: str) -> bool:
        """Whether the key is present and not set to `false`."""
        return key in self and _as_flag(self._entries[key][1]) is not False

    def typed(self, key: str) -> str:
        """Return the key's value as typed, or "" if it is missing or not a single value."""
        node = self._entries[key][1] if key in self else None
        return node.value.strip() if isinstance(node, ScalarNode) else ""

    def has_section(self, key: str) -> bool:
        return key in self and isinstance(self._entries[key][1], MappingNode)

    def __len__(self) -> int:
        return len(self._entries)

    def names(self) -> list[str]:
        return list(self._entries)

    def by_id(self, short_for: str | None = None) -> Iterator[tuple[str, "Section"]]:
        """Yield the id and section of each entry, for a mapping whose keys are ids."""
        for name, (key, value) in self._entries.items():
            if _is_null(value) and not self._has_colon(key):
                raise self._document.error(key.start_mark.index, self._path, _COMMA_NEEDS_QUOTES)
            try:
                id = parse_id(key.value)
            except ValueError as error:
                raise self._document.error(key.start_mark.index, self._path, str(error)) from None
            yield id, self.section(name, short_for)

    def get(self, key: str, parse: Callable[[str], T], default: D) -> T | D:
        """Parse the key's text, or return `default` if the key is missing.

        A ValueError from `parse` becomes a ConfigError with the same message.
        """
        return self._parse(key, self._entries[key][1], parse) if key in self else default

    def need(self, key: str, parse: Callable[[str], T], example: str) -> T:
        """Like `get`, but raise if the key is missing."""
        self.require(key, example)
        return self._parse(key, self._entries[key][1], parse)

    def each(self, key: str, parse: Callable[[str], T]) -> tuple[T, ...]:
        """Parse each item of a list. A single value is a list of one, and a missing key empty."""
        if key not in self:
            return ()
        return tuple(self._parse(key, item, parse) for item in _split(self._entries[key][1]))

    def mapping(self, key: str) -> dict[str, object]:
        """Return the section under `key` as nested dictionaries and lists of text."""
        section = self.section(key)

        def value(name: str) -> object:
            return (
                section.mapping(name)
                if section.has_section(name)
                else section.need_whole(name, lambda x: x, "")
            )

        return {name: value(name) for name in section.names()}

    def need_whole(self, key: str, parse: Callable[[object], T], example: str) -> T:
        """Like `need`, but `parse` gets the whole value: text, or nested lists of text."""

        def texts(node: Node) -> object:
            if isinstance(node, SequenceNode):
                return [texts(item) for item in node.value]
            return self._parse(key, node, str)

        self.require(key, example)
        try:
            return parse(texts(self._entries[key][1]))
        except ValueError as error:
            raise self.error(key, str(error)) from None

    def _parse(self, key: str, node: Node, parse: Callable[[str], T]) -> T:
        if not isinstance(node, ScalarNode):
            raise self.error(
                key,
                "expected one value: leave out any [ ] or { }, or put it in quotes if they belong",
            )
        if _is_null(node):
            raise self.error(key, "has no value: remove the line, or put the value in quotes")
        if not node.style and node.start_mark.line != node.end_mark.line:
            raise self.error(key, "runs into the next line: check that line's indentation")
        try:
            value = for_key(key, parse)(node.value)
        except ValueError as error:
            cause = f" ({NOT_EXPANDED})" if has_variable(node.value) else ""
            raise self.error(key, f"{error}{cause}") from None
        if has_variable(node.value):
            self.warn(key, advice_on_variable(key))
        if isinstance(parse, Number) and (
            doubt := why_time_is_doubtful(key, node.value, parse.low)
        ):
            self.warn(key, doubt)
        return value

    def path(self, text: str) -> Path:
        """Parse a path. It may start with `~`, and is relative to the config file's folder."""
        return self._folder / os.path.expanduser(line(text))  # noqa: PTH111 (Path's can raise)

    def file(self, text: str) -> Path:
        """Parse a path like `path`, and check that the file can be read."""
        path = self.path(text)
        try:
            path.open("rb").close()
        except OSError as error:
            raise ValueError(f"cannot be read: {error.strerror}") from None
        return path


def _is_null(node: Node) -> bool:
    return isinstance(node, ScalarNode) and str(node.tag).endswith(":null")


def _as_flag(node: Node) -> bool | None:
    """Return the boolean that a word such as `true` or `off` means. Digits do not count."""
    if isinstance(node, ScalarNode) and not node.value.strip().isdigit():
        with suppress(ValueError):
            return flag(node.value)
    return None


def _split(node: Node) -> list[Node]:
    """Return the items of a list, which may be written without brackets: `1, 0.9, 0.7`."""
    if isinstance(node, SequenceNode):
        return list(node.value)
    if not isinstance(node, ScalarNode) or ", " not in node.value:
        return [node]
    marks = node.start_mark, node.end_mark
    return [ScalarNode(node.tag, piece, *marks, node.style) for piece in node.value.split(", ")]
