"""Reads the `palettes` section: the user's own lists of colours for effects.

A palette is a list of colours, or of stops, which are colours with positions. Stops may be written
as WLED and FastLED have them. A palette that starts with a colour has no stops.
"""

import re
from collections.abc import Iterator

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ledchain.config.model import OwnPalettes
from ledchain.config.parsing.document import Document
from ledchain.config.parsing.section import Section
from ledchain.light.arguments import color, quote
from ledchain.light.color_forms import misspelt_color, read_color
from ledchain.light.effects.palettes import BUILT_IN_PALETTES, LAST_POSITION, Palette, placed
from ledchain.light.effects.palettes import MAX_COLORS as MAX_COLORS
from ledchain.light.optics import Optics
from ledchain.parts import PARTS
from ledchain.util.errors import RefusedError
from ledchain.util.names import parse_id

MAX_PALETTES = 64
_MAX_STOPS = 256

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
_STOP_FORMS = (
    "with positions, write [[0, 255, 0, 0], [96, 255, 120, 0], [255, 0, 0, 255]]: "
    "each is a position from 0 to 255, then red, green and blue"
)
_C_COMMENT = re.compile(r"//[^\r\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_WORD = re.compile(r"""rgb\([^()]*\)|[^\s,;:\[\]{}"'>]+""")
_SMALL_NUMBER = re.compile(r"[0-9]{1,3}(\.[0-9]+)?")
# WLED's RRGGBB, or its RRGGBBWW, of which it uses no white. 16711680 is more likely decimal.
_STOP_HEX = re.compile(r"(?!1[0-9]{7})([0-9a-f]{6})(?:[0-9a-f]{2})?", re.IGNORECASE)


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


def _read_colors(section: Section, key: str) -> Palette:
    # Values do not include comments, so finding a colour in one needs the nodes and the raw text.
    document, (key_node, node) = section._document, section._entries[key]
    if (index := _color_in_comment(document, key_node, node)) is not None:
        raise document.error(index, f"palettes.{key}", _NEEDS_QUOTES)
    if isinstance(node, MappingNode) and [x.value for x, _ in node.value] == ["palette"]:
        node = node.value[0][1]  # as in WLED's palette0.json
    items = _items(node)
    if items and not read_color(items[0][1]) and (stops := _stops(document, node)):
        return _read_stops(document, f"palettes.{key}", stops)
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


def _stops(document: Document, node: Node) -> list[tuple[Node, list[object]]]:
    """Split a palette into stops, each with its node. Returns none unless a number comes first."""
    whole = _to_builtins(node)
    if "//" in str(whole) and getattr(node, "style", None) not in ("|", '"'):
        # YAML has joined the lines, and with them lost the ends of C's comments.
        whole = document.text[node.start_mark.index : node.end_mark.index]
    if isinstance(whole, list) and isinstance(whole[0], list):
        stops = [(item, x if isinstance(x, list) else [x]) for item, x in _items(node)]
    else:
        values = [x for _, x in _items(node)] if isinstance(whole, list) else [whole]
        flat = [word for value in values for word in _words(value)]
        width = 4 if len(flat) > 1 and _is_small_number(flat[1]) else 2
        stops = [(node, flat[start : start + width]) for start in range(0, len(flat), width)]
    return stops if stops and any(map(_is_small_number, stops[0][1][:1])) else []


def _words(value: object) -> list[object]:
    """Split pasted C or JSON into the values between its braces."""
    if not isinstance(value, str) or read_color(value):
        return [value]
    text = _C_COMMENT.sub(" ", value)
    body = text[text.find("{") + 1 :].rsplit("}", 1)[0]
    return [word for word in _WORD.findall(body) if word != "palette"]


def _is_small_number(value: object) -> bool:
    return isinstance(value, str) and bool(_SMALL_NUMBER.fullmatch(value))


def _read_stops(document: Document, key: str, stops: list[tuple[Node, list[object]]]) -> Palette:
    positions: list[int] = []
    colors = []
    for number, (node, stop) in enumerate(stops, 1):
        try:
            if number > _MAX_STOPS:
                raise ValueError(f"is over the limit of {_MAX_STOPS} colours")
            colors.append(_stop_color(stop[1:]))
            positions.append(_position(stop[0], positions, is_last=number == len(stops)))
        except (ValueError, RefusedError) as error:
            problem = f"colour {number}: {error} ({_STOP_FORMS})"
            raise document.error(node.start_mark.index, key, problem) from None
    return placed(positions, tuple(colors))


def _stop_color(values: list[object]) -> int:
    if len(values) not in (1, 3):
        raise ValueError(f"expected 4 numbers, or a position and a colour, not {len(values) + 1}")
    value = values[0] if len(values) == 1 else values
    digits = _STOP_HEX.fullmatch(value) if isinstance(value, str) else None
    return int(digits[1], 16) if digits else _parse_color(value)


def _position(value: object, before: list[int], *, is_last: bool) -> int:
    """Parse a position. Both ends must be there, so that percentages or RGBW cannot pass for it."""
    if not (_is_small_number(value) and str(value).isdigit()):
        raise ValueError(f"its position must be a whole number, not {quote(value)}")
    position = int(str(value))
    if not before and position != 0:
        raise ValueError(f"the first position must be 0, not {position}")
    if before and not before[-1] <= position <= LAST_POSITION:
        raise ValueError(f"its position must be from {before[-1]} to 255, not {position}")
    if is_last and position != LAST_POSITION:
        raise ValueError(f"the last position must be 255, not {position}")
    if is_last and len(before) > 1 and set(before) <= {0, LAST_POSITION}:
        raise ValueError("every position is 0 or 255, so these may be colours without positions")
    return position


def _color_in_comment(document: Document, key: Node, node: Node) -> int | None:
    """Return the index of an unquoted `#ff0000` in the palette that YAML read as a comment."""
    spans = [(leaf.start_mark.index, leaf.end_mark.index) for leaf in _leaves(node) if leaf.value]
    start = end = key.end_mark.index
    if getattr(node, "flow_style", False):
        end = max(end, node.end_mark.index)
    elif isinstance(node, SequenceNode):  # an empty item is marked just after its dash
        end = max(end, *(item.start_mark.index for item in node.value))
    end = max([end, *(last for _, last in spans)])
    if getattr(node, "style", None) in ("|", ">"):  # a block of text ends on the next key's line
        end = len(document.text[:end].rstrip())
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
        return f" ({_STOP_FORMS})"
    if re.fullmatch(r"[0-9]{6}", value.strip()):
        return ": six digits could be decimal, so put them in quotes with a # in front"
    close = misspelt_color(value)
    return f": did you mean {close}?" if close else ""
