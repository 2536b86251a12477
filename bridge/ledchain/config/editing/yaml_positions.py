"""Finds entries in a parsed YAML file, and where their text starts and ends."""

import re

from ruamel.yaml.nodes import CollectionNode, MappingNode, Node, ScalarNode

from ledchain.config.parsing.document import LINE_END
from ledchain.config.parsing.section import Entry

_COLON_AND_ALIAS = re.compile(r"( *:( *\*[^\s,}\]]+)?)?")


class SharedError(Exception):
    """The text to change is shared through a YAML anchor, alias or merge."""


class Positions:
    """Locates the nodes of one YAML text. A position is an index into that text."""

    def __init__(self, text: str) -> None:
        self._text = text

    def span(self, entry: Entry) -> tuple[int, int]:
        """Return the start and end of an entry's value. Raises `SharedError` if it is shared."""
        self.refuse_if_shared(entry)
        return entry[1].start_mark.index, self.end(entry)

    def refuse_if_shared(self, entry: Entry) -> None:
        """Raise `SharedError` if the entry's value is an anchor or an alias."""
        if is_alias(entry) or self._text[entry[1].start_mark.index] == "&":
            raise SharedError

    def dash_column(self, sequence: Node) -> int:
        """Return the column of a block list's dashes."""
        dash = self._text.rindex("-", 0, sequence.value[0].start_mark.index)
        return dash - max(self._text.rfind(end, 0, dash) for end in "\r\n") - 1

    def end(self, entry: Entry) -> int:
        """Return where an entry's last value ends.

        A block's own end mark is no use for this, as it lies beyond the comments that follow.
        """
        key, node = entry
        if is_alias(entry) or _is_bare(node):
            return self.after_colon(key)
        if isinstance(node, ScalarNode) or is_flow(node):
            return len(self._text[: node.end_mark.index].rstrip())
        last = node.value[-1]
        return self.end(last if isinstance(node, MappingNode) else (key, last))

    def after_colon(self, key: Node) -> int:
        """Return the position after a key's colon, and after the alias that follows, if any."""
        match = _COLON_AND_ALIAS.match(self._text, key.end_mark.index)
        assert match is not None
        return match.end()

    def line_end(self, index: int) -> int:
        ending = LINE_END.search(self._text, index)
        return ending.start() if ending else len(self._text)


def find(mapping: Node, key: str) -> Entry | None:
    """Return a mapping's entry for a lower-case key, or None. Merged keys are not searched."""
    entries: list[Entry] = mapping.value if isinstance(mapping, MappingNode) else []
    return next((entry for entry in entries if entry[0].value.strip().lower() == key), None)


def is_flow(node: Node) -> bool:
    """Whether the node is a list or mapping in brackets."""
    return isinstance(node, CollectionNode) and bool(node.flow_style)


def _is_bare(node: Node) -> bool:
    return isinstance(node, ScalarNode) and not node.value and not node.style


def is_alias(entry: Entry) -> bool:
    """Whether the entry's value is an alias. Its node is then the anchor's, before the key."""
    key, node = entry
    return bool(node.start_mark.index < key.start_mark.index)
