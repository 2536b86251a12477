"""Writes the app's YAML: the config made from the form, and the lines marked `# set by the app`.

The marked lines hold what the app provides, and are all that it changes in a user's own file.
`Rewriter` cannot stand in: it edits text that exists, and writes no comments.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from ledchain.admin.app.options import Tree
from ledchain.config.editing.rewrite import find, quote
from ledchain.config.parsing.document import LINE_END, Document

_BARE = re.compile(r"true|false|[0-9]+\.[0-9]+|/[\w/.-]+")

_MARK = "  # set by the app"
_KEYS = "id|state_dir|mqtt|host|port|username|password_file|tls"
_MARKED_LINE = re.compile(rf"(?<![^\r\n]) *({_KEYS}): [^\r\n]*{_MARK} *(?:\r\n?|\n|\Z)")
_ACCOUNT_KEYS = ("username", "password", "password_file")
_NO_BRACES = "expected lines of `key: value`, without braces around them"


def to_tree(node: Node) -> Any:
    """Convert a YAML node to dictionaries, lists and strings. Every value keeps its own text."""
    if isinstance(node, MappingNode):
        return {key.value: to_tree(value) for key, value in node.value}
    if isinstance(node, SequenceNode):
        return [to_tree(item) for item in node.value]
    return node.value


def block_lines(tree: Tree) -> Iterator[str]:
    """Yield the tree as indented YAML lines, without empty sections and values."""
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield f"{quote(key)}:"
            yield from (f"  {line}" for line in block_lines(value))
        elif value not in (None, "", {}):
            yield f"{quote(key)}: {inline(value)}"


def inline(value: object) -> str:
    """Write a value as YAML on one line."""
    if isinstance(value, dict):
        pairs = (f"{quote(key)}: {inline(item)}" for key, item in value.items() if item is not None)
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if _BARE.fullmatch(text) else quote(text)


def marked_lines(provided: Tree) -> list[str]:
    """Return a marked line for each key that has a value."""
    return [f"{key}: {inline(value)}{_MARK}" for key, value in provided.items() if value]


def without_marked_lines(document: Document) -> Document:
    """Blank the marked lines. Errors then still have the file's line numbers."""
    blanked = _MARKED_LINE.sub(lambda x: x[0][len(x[0].rstrip("\r\n")) :], document.text)
    return replace(document, text=blanked)


def names_broker(document: Document) -> bool:
    """Whether the user's own lines give the broker's address."""
    entry = find(without_marked_lines(document).compose(), "mqtt")
    if entry and isinstance(entry[1], MappingNode):
        return bool(find(entry[1], "host") or find(entry[1], "<<"))
    return bool(entry and entry[1].value)


def with_marked_lines(document: Document, provided: Tree) -> Document:
    """Replace the marked lines with one for each provided key that the user does not set.

    An `mqtt` section without a host gets the provided broker's keys inside it.
    """
    blanked = without_marked_lines(document)
    own = blanked.compose()
    missing = {key: value for key, value in provided.items() if not find(own, key)}
    if missing and own.flow_style:
        raise blanked.error(own.start_mark.index, "", _NO_BRACES)
    hostless = "mqtt" in provided and not names_broker(document) and find(own, "mqtt")
    if hostless and getattr(hostless[1], "flow_style", False):
        raise blanked.error(hostless[0].start_mark.index, "mqtt", f"has no host, so {_NO_BRACES}")
    old = _MARKED_LINE.search(document.text)
    document = replace(document, text=_MARKED_LINE.sub("", document.text))
    root = document.compose()
    if hostless and (entry := find(root, "mqtt")):
        document = _with_broker(document, *entry, provided["mqtt"])
    first = root.value[0][0].start_mark
    top = first.index - first.column
    return _inserted(document, min(top, old.start()) if old else top, first.column, missing)


def _with_broker(document: Document, key: Node, section: Node, broker: Tree) -> Document:
    """Add the broker's keys to the user's `mqtt` section. An account there is kept as it is."""
    has_account = any(find(section, x) for x in _ACCOUNT_KEYS)
    missing = {
        name: value
        for name, value in broker.items()
        if not (find(section, name) or (has_account and name in _ACCOUNT_KEYS))
    }
    column = section.value[0][0].start_mark.column if section.value else key.start_mark.column + 2
    if line_end := LINE_END.search(document.text, key.end_mark.index):
        return _inserted(document, line_end.end(), column, missing)
    ended = replace(document, text=document.text + _newline(document))
    return _inserted(ended, len(ended.text), column, missing)


def _inserted(document: Document, index: int, column: int, keys: Tree) -> Document:
    lines = "".join(f"{' ' * column}{line}{_newline(document)}" for line in marked_lines(keys))
    return replace(document, text=document.text[:index] + lines + document.text[index:])


def _newline(document: Document) -> str:
    return str(next(iter(LINE_END.findall(document.text)), "\n"))
