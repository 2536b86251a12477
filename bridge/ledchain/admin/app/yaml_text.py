"""Turns the app's config into plain dictionaries and back. Every value keeps its own text."""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from ledchain.admin.app.options import Tree
from ledchain.config.editing.rewrite import quote

_BARE = re.compile(r"true|false|[0-9]+\.[0-9]+|/[\w/.-]+")


def to_tree(node: Node) -> Any:
    """Convert a YAML node to dictionaries, lists and strings."""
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
