"""Reads the `palettes` section: the user's own lists of colours for effects."""

import re
from collections.abc import Iterator

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ledchain.config.model import OwnPalettes
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.section import Section
from ledchain.light.arguments import color
from ledchain.light.color_forms import misspelt_color, read_color
from ledchain.light.effects.palettes import BUILT_IN_PALETTES
from ledchain.light.optics import Optics
from ledchain.parts import PARTS
from ledchain.util.errors import RefusedError
from ledchain.util.names import parse_id

MAX_PALETTES = 64
MAX_COLORS = 32

_EXAMPLE = '["#ff0000", orange, [255, 255, 255]]'
_FORMS = 'expected a colour such as "#ff7800", orange, [255, 120, 0] or {h: 30, s: 100}'
_COLOR_AS_COMMENT = re.compile(
    r"^[^#\r\n]*(#)(?:[0-9a-f]{6}\b|[0-9a-f]{3} *(?:[,\]#\r]|$))", re.IGNORECASE | re.MULTILINE
)
_NEEDS_QUOTES = (
    'YAML reads a colour that starts with # as a comment: put it in quotes, as in "#ff0000" '
    "(or put a space after the # of a real comment)"
)
_COMMA_OUTSIDE_BRACKETS = re.compile(r"[,;](?![^(\[]*[)\]])")


def parse_own_name(text: str) -> str:
    """Normalise the name of a user's palette or effect for commands. Raises ValueError."""
    try:
        return parse_id("_".join(text.split()))
    except ValueError as error:
        raise ValueError(str(error).replace("an id", "a name")) from None


def read_palettes(section: Section) -> OwnPalettes:
    """Read every palette. A palette cannot have the name of a built-in one."""
    if len(section) > MAX_PALETTES:
        raise section.error(None, f"has {len(section)} palettes, over the limit of {MAX_PALETTES}")
    palettes: dict[str, tuple[int, ...]] = {}
    for key in section.names():
        try:
            name = parse_own_name(key)
        except ValueError as error:
            raise section.error(key, str(error)) from None
        if name in BUILT_IN_PALETTES:
            raise section.error(
                key, f"is a built-in palette: choose another name, such as my_{name}"
            )
        if name in palettes:
            raise section.error(key, f"is the same name as {name}: keep one of them")
        palettes[name] = _read_colors(section, key)
    return tuple(palettes.items())


def _read_colors(section: Section, key: str) -> tuple[int, ...]:
    # Values do not include comments, so finding a colour in one needs the nodes and the raw text.
    document, (key_node, node) = section._document, section._entries[key]
    if (index := _color_in_comment(document, key_node, node)) is not None:
        raise document.error(index, f"palettes.{key}", _NEEDS_QUOTES)
    items = _items(node)
    if not 0 < len(items) <= MAX_COLORS:
        problem = f"expected 1 to {MAX_COLORS} colours, as in {_EXAMPLE}, and found {len(items)}"
        raise section.error(key, problem)
    colors = []
    for number, (item, value) in enumerate(items, 1):
        try:
            colors.append(_parse_color(value))
        except (ValueError, RefusedError) as error:
            place = item.start_mark.index
            raise document.error(place, f"palettes.{key}", f"colour {number}: {error}") from None
    return tuple(colors)


def _color_in_comment(document: Document, key: Node, node: Node) -> int | None:
    """Return the index of an unquoted `#ff0000` in the palette that YAML read as a comment."""
    spans = [(leaf.start_mark.index, leaf.end_mark.index) for leaf in _leaves(node) if leaf.value]
    start = end = key.end_mark.index
    if getattr(node, "flow_style", False):
        end = max(end, node.end_mark.index)
    elif isinstance(node, SequenceNode):  # an empty item is marked just after its dash
        end = max(end, *(item.start_mark.index for item in node.value))
    end = max([end, *(last for _, last in spans)])
    letters = list(
        document.text[start:end] + re.split(r"[\r\n]", document.text[end:], maxsplit=1)[0]
    )
    for first, last in spans:
        if first >= start:  # an alias's values are at its anchor, earlier in the file
            letters[first - start : last - start] = " " * (last - first)
    found = _COLOR_AS_COMMENT.search("".join(letters))
    return start + found.start(1) if found else None


def _leaves(node: Node) -> Iterator[Node]:
    if isinstance(node, ScalarNode):
        yield node
        return
    for item in node.value:
        for child in item if isinstance(node, MappingNode) else (item,):
            yield from _leaves(child)


def _to_builtins(node: Node) -> object:
    """Convert a node to dicts, lists and strings."""
    if isinstance(node, MappingNode):
        return {key.value: _to_builtins(value) for key, value in node.value}
    return (
        [_to_builtins(item) for item in node.value]
        if isinstance(node, SequenceNode)
        else node.value
    )


def _items(node: Node) -> list[tuple[Node, object]]:
    """Split a palette into colours, each with its node. The list's brackets are optional."""
    whole = _to_builtins(node)
    if isinstance(whole, str):
        if read_color(whole):
            return [(node, whole)]
        pieces = [piece for piece in _COMMA_OUTSIDE_BRACKETS.split(whole) if piece.strip()]
        return [(node, piece) for piece in (pieces if len(pieces) > 1 else whole.split())]
    if not isinstance(whole, list) or (len(whole) == 3 and all(map(_is_channel, whole))):
        return [(node, whole)]
    items: list[tuple[Node, object]] = []
    for item, value in zip(node.value, whole, strict=True):
        before = items[-1][1] if items else None
        if isinstance(before, str) and "(" in before and ")" not in before:
            items[-1] = items[-1][0], f"{before}, {value}"  # YAML cuts rgb(1, 2, 3) at its commas
        else:
            items.append((item, value))
    return items


def _is_channel(value: object) -> bool:
    # With a leading zero, as in 080, it is more likely hex that lost its #.
    return isinstance(value, str) and bool(re.fullmatch(r"(0|[1-9][0-9]{0,2})(\.[0-9]+)?", value))


def _parse_color(value: object) -> int:
    found = read_color(value)
    if found is None:
        raise ValueError(_FORMS + _hint(value))
    if found[0] == "xy":
        raise ValueError(f"x and y give a different colour on each part: {_FORMS}")
    any_optics = Optics(PARTS["sk9822"], None)  # only x and y would depend on them
    return int.from_bytes(bytes(color("color", value, any_optics)))


def _hint(value: object) -> str:
    if not isinstance(value, str):
        return ""
    if re.fullmatch(r"[0-9]{6}", value.strip()):
        return ": six digits could be decimal, so put them in quotes with a # in front"
    close = misspelt_color(value)
    return f": did you mean {close}?" if close else ""
