"""Keeps the lines that end in `# set by the app` up to date in the user's config file."""

import re
from dataclasses import replace

from ruamel.yaml.nodes import MappingNode, Node

from ledchain.admin.app.options import Tree
from ledchain.admin.app.yaml_text import inline
from ledchain.config.editing.rewrite import find
from ledchain.config.parsing.document import LINE_END, Document

_MARK = "  # set by the app"
_KEYS = "id|state_dir|mqtt|host|port|username|password_file|tls"
_MARKED_LINE = re.compile(rf"(?<![^\r\n]) *({_KEYS}): [^\r\n]*{_MARK} *(?:\r\n?|\n|\Z)")
_ACCOUNT_KEYS = ("username", "password", "password_file")
_NO_BRACES = "expected lines of `key: value`, without braces around them"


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
