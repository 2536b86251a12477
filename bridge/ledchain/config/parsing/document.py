"""Decodes a YAML file in any common encoding, and parses it into a checked tree of nodes.

Nodes keep each value's own text and position. So `0123` can stay a password and `off` a name, an
error can give its line, and an edit can change a few characters and leave the rest alone.

The parser's own error messages are never shown, because they quote the file, which may contain a
password.
"""

import codecs
import errno
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.reader import ReaderError
from ruamel.yaml.scanner import Scanner

from ledchain.config.parsing.variables import NOT_EXPANDED
from ledchain.util.errors import ConfigError
from ledchain.util.files import read_limited, why_unreadable
from ledchain.util.hosting import advice

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_NODES = 100_000  # counted with every alias expanded

LINE_END = re.compile(r"\r\n?|\n")

# Byte order marks. UTF-32 is tested first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
# Blanks that mean nothing but would trip the parser: tabs and no-break spaces between tokens.
_ODD_BLANKS = re.compile(r"(?<![^\r\n])[ \xa0]+|(?<![ \t\xa0])[ \t\xa0]+(?=[#\r\n]|\Z)")
_BLANKS_AFTER_KEY = re.compile(r"(?<![^\r\n]) *[\w-]+:[ \t\xa0]+")
_TAB_INDENT = re.compile(r"(?<![^\r\n]) *\t")
_KEY_OF_LINE = re.compile(r"\s*([\w-]{1,64}):")
_COLOR_CUTS_LIST = re.compile(
    r"""^ *[\w -]+: *\[(?:[^#"'\r\n]|"[^"\r\n]*"|'[^'\r\n]*')*(?<=[\[, ])(?<!\] )"""
    r"#(?:[0-9a-f]{3}){1,2} *[,\]]",
    re.IGNORECASE | re.MULTILINE,
)

_C_PALETTE = re.compile(r"DEFINE_GRADIENT_PALETTE|\{\s*0\s*,|^\s*(//|\};|([0-9]+ *, *){3})")
_PASTE_C = "paste C after a | and indent every line, or put its numbers in [ ]"

_QUOTE_IT = "put the value in single quotes"
_SYNTAX_FIXES = (
    ("cannot start any token", f"a value starts with a character that YAML reserves: {_QUOTE_IT}"),
    ("alias", f"a value that starts with * must name an anchor: otherwise {_QUOTE_IT}"),
    ("escape", f"a backslash has a special meaning in double quotes: {_QUOTE_IT}"),
    ("quoted scalar", "a quote is not closed"),
    ("flow mapping", "a { is not closed, or a comma or a colon is missing inside it"),
    ("flow sequence", "a [ is not closed, or a comma is missing inside it"),
    ("simple key", "expected `key: value`, with a space after the colon"),
    ("single document", "a second document starts here: remove the ---"),
    (
        "mapping values are not allowed",
        "check the indentation and the colon of this line and the one before; "
        "a value with a colon in it needs quotes",
    ),
    ("block mapping", "check the indentation: the keys of one section must line up"),
)


class _ShallowScanner(Scanner):
    """A YAML scanner that stops early at deeply nested brackets, which take quadratic time."""

    def fetch_more_tokens(self) -> None:
        if self.flow_level > MAX_DEPTH:
            raise RecursionError
        super().fetch_more_tokens()


class TooLargeError(ConfigError):
    """A file holds more than `MAX_NODES` values."""


@dataclass(frozen=True)
class Document:
    """The text of a YAML file, with the encoding and byte order mark needed to write it back."""

    name: str  # for messages
    text: str  # bytes that are not UTF-8 are kept as surrogates
    encoding: str = "utf-8"
    mark: bytes = b""  # the byte order mark

    @classmethod
    def decode(cls, data: bytes, name: str) -> "Document":
        """Decode UTF-8, UTF-16 or UTF-32, detected from the first bytes."""
        unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le"
        mark, encoding = next(
            (known for known in _MARKS if data.startswith(known[0])),
            (b"", unmarked if b"\0" in data[:2] else "utf-8"),
        )
        try:
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
            return cls(name, data[len(mark) :].decode(encoding, errors), encoding, mark)
        except UnicodeDecodeError:
            raise ConfigError(f"{name}: is not valid {encoding}: save it as UTF-8") from None

    def encode(self) -> bytes:
        return self.mark + self.text.encode(self.encoding, "surrogateescape")

    @property
    def in_code_page(self) -> bool:
        """Whether the file has bytes that are not UTF-8, as one in a legacy code page does."""
        return bool(_UNDECODED.search(self.text))

    def line_at(self, index: int) -> int:
        """Return the line number, from 1, of the character at `index`."""
        return len(LINE_END.findall(self.text, 0, index)) + 1

    def error(self, index: int, key: str, problem: str) -> ConfigError:
        """Build an error that names the file, the line of the character at `index`, and the key."""
        parts = (f"{self.name}, line {self.line_at(index)}", key, problem)
        return ConfigError(": ".join(part for part in parts if part))

    def tidied(self) -> str:
        """Return the text with characters that would trip the parser replaced, one for one."""
        text = _UNDECODED.sub("\ufffd", self.text)
        if self.in_code_page:  # some of Shift JIS's bytes happen to be UTF-8 for control characters
            text = re.sub("[\x80-\x9f]", "\ufffd", text)
        for blanks in (_ODD_BLANKS, _BLANKS_AFTER_KEY):
            text = blanks.sub(lambda match: re.sub("[\t\xa0]", " ", match[0]), text)
        return text

    def compose(self) -> MappingNode:
        """Parse the text and return its top mapping. Raises ConfigError if it is invalid."""
        text = self.tidied()
        if tab := _TAB_INDENT.search(text):
            raise self._line_error(tab.start(), "is indented with a tab: use spaces")
        yaml = YAML(typ="safe", pure=True)
        yaml.Scanner = _ShallowScanner
        yaml.composer.warn_double_anchors = False
        try:
            root = yaml.compose(text)
        except YAMLError as error:
            raise self._syntax_error(error) from None
        except RecursionError:
            raise ConfigError(f"{self.name}: is nested more than {MAX_DEPTH} deep") from None
        except (AssertionError, ValueError, OverflowError):  # odd directives and escapes
            raise ConfigError(f"{self.name}: is not valid YAML") from None
        if root is None:
            raise ConfigError(f"{self.name}: is empty")
        if not isinstance(root, MappingNode):
            raise self.error(root.start_mark.index, "", "expected lines of `key: value`")
        for count, node in enumerate(self._walk(root, 1)):
            if count > MAX_NODES:
                raise TooLargeError(f"{self.name}: holds over {MAX_NODES} values, aliases included")
            self._check(node)
        return root

    def _walk(self, node: Node, depth: int) -> Iterator[Node]:
        if depth > MAX_DEPTH:
            raise self._line_error(node.start_mark.index, f"is nested more than {MAX_DEPTH} deep")
        yield node
        if not isinstance(node, ScalarNode):
            for item in node.value:
                for child in item if isinstance(node, MappingNode) else (item,):
                    yield from self._walk(child, depth + 1)

    def _check(self, node: Node) -> None:
        """Refuse custom tags, undecodable characters, and values that YAML read as markup."""
        start = node.start_mark.index
        if not str(node.tag).startswith("tag:yaml.org,2002:"):
            raise self._line_error(
                start,
                "tags such as !secret are not supported: use password_file for a password, "
                "and single quotes for a value that starts with !",
            )
        if isinstance(node, ScalarNode):
            if "\ufffd" in node.value:
                raise self._line_error(
                    start,
                    "has a character in an old code page, which could be read in several ways: "
                    "save the file as UTF-8",
                )
            if not node.style and not node.value and self.text[start : start + 1] in ("!", "&"):
                raise self._line_error(start, f"YAML reads no value here: {_QUOTE_IT}")
        elif isinstance(node, MappingNode):
            self._check_keys(node)

    def _check_keys(self, mapping: MappingNode) -> None:
        """Refuse a key that is not a single value, or that appears twice in any letter case."""
        seen: dict[str, int] = {}
        for key, value in mapping.value:
            start = key.start_mark.index
            if not isinstance(key, ScalarNode):
                raise self._line_error(start, f"a key must be a plain word: {_QUOTE_IT}")
            if (first := seen.setdefault(key.value.lower(), start)) != start:
                if _C_PALETTE.match(self.text, mapping.start_mark.index):
                    raise self._line_error(mapping.start_mark.index, _PASTE_C)
                # A bare word between commas may be a piece of an unquoted password.
                shown = "" if mapping.flow_style and not value.value else key.value[:64]
                problem = f"this key is already on line {self.line_at(first)}: keep one of them"
                raise self.error(start, shown, problem)

    def _syntax_error(self, error: YAMLError) -> ConfigError:
        """Translate the parser's error into a message that says how to fix the file."""
        if isinstance(error, ReaderError):
            return self._line_error(error.position, "has a control character: remove it")
        said = f"{getattr(error, 'context', '')} {getattr(error, 'problem', '')}"
        cause, fix = next(
            (known for known in _SYNTAX_FIXES if known[0] in said),
            ("", f"is not valid YAML: check the indentation, or {_QUOTE_IT}"),
        )
        # The parser notices an unclosed quote or bracket only later, so report where it opened.
        opened = cause in ("quoted scalar", "flow mapping", "flow sequence", "simple key")
        mark = getattr(error, "context_mark" if opened else "problem_mark", None)
        index = mark.index if mark else 0
        if color := _COLOR_CUTS_LIST.search(self.text):
            index, fix = color.start(), 'YAML reads # as a comment: use quotes, as in "#ff0000"'
        elif self.text[index : index + 1] == "\t":
            fix = "has a tab: use spaces"
        elif cause == "flow mapping" and "${" in self._line(index):
            fix = f"{NOT_EXPANDED}: write the value itself, or use password_file for a password"
        elif _C_PALETTE.search(self._line(index)):
            fix = _PASTE_C
        elif self.text.startswith("```", index):
            fix = "the ``` lines around a pasted example are no part of it: remove them"
        return self._line_error(index, fix)

    def _line_error(self, index: int, problem: str) -> ConfigError:
        key = _KEY_OF_LINE.match(self._line(index))
        return self.error(index, key[1] if key else "", problem)

    def _line(self, index: int) -> str:
        return LINE_END.split(self.text)[self.line_at(index) - 1]


def without_line(error: ConfigError, path: Path) -> str:
    """The error's message without its file and line, for a text that was never saved there."""
    return re.sub(rf"^{re.escape(str(path))}, line \d+: ", "", str(error))


def read_bytes(path: Path) -> bytes:
    """Read a file of at most `MAX_BYTES`. Raises ConfigError if it is larger or unreadable."""
    try:
        return read_limited(path, MAX_BYTES)[0]
    except OSError as error:
        step = advice(
            "run this as its owner, or with sudo",
            docker="make the compose file's `user` its owner",
            app="save a copy in the app's config folder, and use that",
        )
        hint = f" ({step})" if error.errno == errno.EACCES else ""
        raise ConfigError(f"{path}: {why_unreadable(error)}{hint}") from None
