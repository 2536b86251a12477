"""Edits YAML text in place, leaving every other character as it is.

Dumping a parsed file would change its indentation, wrapping and spacing. So each edit is a splice:
it replaces the text between two positions that the parser found, in the style of its neighbours.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from operator import itemgetter

from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ledchain.config.editing.yaml_positions import Positions, SharedError, find, is_alias, is_flow
from ledchain.config.editing.yaml_values import Formatter, Tree, Value, quote
from ledchain.config.parsing.document import LINE_END, Document
from ledchain.config.parsing.section import Entry

__all__ = ["Rewriter", "SharedError", "Tree", "Value", "find", "quote"]


class Rewriter:
    """Collects edits to one document, which `result` applies.

    All edits refer to the nodes of the original text, so they must not overlap. An edit to an
    anchor or an alias raises `SharedError`.
    """

    def __init__(self, document: Document) -> None:
        self._document = document
        self._text = document.text
        self._where = Positions(self._text)
        # Escapes keep a file in an old code page from becoming a mix of two encodings.
        self._format = Formatter(ascii_only=document.in_code_page)
        ending = LINE_END.search(self._text)
        self._newline = ending[0] if ending else "\n"
        self._splices: list[tuple[int, int, str]] = []

    def result(self) -> Document:
        """Return the document with all edits applied."""
        text = self._text
        # Work backwards, so that positions stay valid. Insertions at one place keep their order.
        for start, end, new in sorted(self._splices, key=itemgetter(0, 1))[::-1]:
            text = text[:start] + new + text[end:]
        return replace(self._document, text=text)

    def descend(self, mapping: Node, *keys: str) -> Entry:
        """Return the entry at a path of keys. A missing key or an alias raises `SharedError`."""
        for key in keys:
            entry = find(mapping, key)
            if entry is None or is_alias(entry):
                raise SharedError
            mapping = entry[1]
        assert entry is not None
        return entry

    def set(self, parent: Entry, key: str, value: Tree) -> None:
        """Set or add `key` under `parent`, keeping the style of the old value where possible."""
        entry = find(parent[1], key)
        if entry is None:
            self.add(parent, key, value)
        elif isinstance(value, Value) and isinstance(entry[1], ScalarNode):
            self.replace(entry, value)
        elif isinstance(value, tuple) and isinstance(entry[1], SequenceNode):
            self.replace_items(entry, value)
        else:
            start, end = self._where.span(entry)
            colon_end = self._where.after_colon(entry[0])
            if self._text[colon_end:start].isspace():  # replace a block on its key's line
                self._splices.append((colon_end, end, f" {self._format.value(value)}"))
            else:
                self._splices.append((start, end, self._format.value(value)))

    def set_beside(self, parent: Entry, short_for: str, key: str, value: Tree) -> None:
        """Like `set`, but expand `parent` first if it is the short form of its key `short_for`."""
        if isinstance(parent[1], MappingNode):
            self.set(parent, key, value)
        else:
            self.expand(parent, short_for, {key: value})

    def replace(self, entry: Entry, value: Value) -> None:
        """Replace an entry's single value, keeping its style of quotes."""
        node = entry[1]
        if not isinstance(node, ScalarNode):
            raise SharedError
        self._splices.append((*self._where.span(entry), self._format.scalar(value, node.style)))

    def replace_items(self, entry: Entry, values: Sequence[Value]) -> None:
        """Replace a list's items by position with `values`, which must not be empty."""
        key, sequence = entry
        self._where.refuse_if_shared(entry)
        spans = [self._where.span((key, item)) for item in sequence.value]
        for span, item, value in zip(spans, sequence.value, values, strict=False):
            style = item.style if isinstance(item, ScalarNode) else None
            self._splices.append((*span, self._format.scalar(value, style)))
        kept, last = spans[: len(values)][-1][1], spans[-1][1]
        added = [self._format.scalar(value) for value in values[len(spans) :]]
        if is_flow(sequence):
            self._splices.append((kept, last, "".join(f", {value}" for value in added)))
        else:
            dash = f"{self._newline}{' ' * self._where.dash_column(sequence)}- "
            lines = "".join(dash + value for value in added)
            self._splices.append((self._where.line_end(kept), self._where.line_end(last), lines))

    def rearrange_items(self, entry: Entry, values: Sequence[str]) -> None:
        """Like `replace_items`, but an item that moves takes its line's comment along."""
        key, sequence = entry
        if is_flow(sequence):
            self.replace_items(entry, values)
            return
        self._where.refuse_if_shared(entry)
        starts = [self._where.span((key, item))[0] for item in sequence.value]
        old = [item.value.strip().lower() for item in sequence.value]
        texts = {
            x: self._text[at : self._where.line_end(at)] for x, at in zip(old, starts, strict=True)
        }
        lines = [texts.get(value) or self._format.scalar(value) for value in values]
        gone = [at for x, at in zip(old, starts, strict=True) if x not in values]
        gone = gone[: max(0, len(starts) - len(lines))]
        kept = [at for at in starts if at not in gone]
        for at in gone:
            line_before = self._text[: self._text.rindex("-", 0, at)].rstrip(" ")
            self._splices.append(
                (len(line_before) - len(self._newline), self._where.line_end(at), "")
            )
        dash = f"{self._newline}{' ' * self._where.dash_column(sequence)}- "
        lines[len(kept) - 1 :] = [dash.join(lines[len(kept) - 1 :])]
        for at, line in zip(kept, lines, strict=True):
            self._splices.append((at, self._where.line_end(at), line))

    def expand(self, entry: Entry, key: str, first: Mapping[str, Tree]) -> None:
        """Turn `id: value` into a mapping with the entries `first` and then `key: value`."""
        own_key, node = entry
        start, end = self._where.span(entry)
        heads = [*(self._format.entry(*item) for item in first.items()), f"{key}:"]
        if isinstance(node, ScalarNode) or is_flow(node):
            value = self._text[start:end]
            if isinstance(node, ScalarNode) and node.style not in ("'", '"'):
                value = self._format.scalar(node.value.strip())  # a comma now needs quotes
            self._splices.append((start, end, f"{{{', '.join(heads)} {value}}}"))
            return
        column = self._where.dash_column(node)
        if column == own_key.start_mark.column:  # the dashes now need indenting
            column += 2
            for line in re.compile(r"(?<=[\r\n]) *[^\s]").finditer(
                self._text, self._where.line_end(own_key.end_mark.index), end
            ):
                self._splices.append((line.start(), line.start(), "  "))
        at = self._where.line_end(own_key.end_mark.index)
        self._splices.append((at, at, "".join(self._newline + " " * column + x for x in heads)))

    def add(self, parent: Entry, key: str, value: Tree) -> None:
        """Append an entry to the mapping of `parent`, which may be empty or have no value."""
        parent_key, mapping = parent
        if not isinstance(mapping, MappingNode):
            self._add_to_bare(parent, key, value)
        elif mapping.flow_style:
            new = self._format.entry(key, value)
            at = self._where.end(mapping.value[-1]) if mapping.value else mapping.end_mark.index - 1
            comma = " , " if self._text[at - 1] == ":" else ", "  # `key:,` would be one word
            self._splices.append((at, at, comma + new if mapping.value else new))
        else:
            last_key, last = mapping.value[-1]
            column = last_key.start_mark.column
            lines = [self._format.entry(key, value)]
            if isinstance(value, Mapping) and not self._takes_one_line(last, value):
                step = " " * max(column - parent_key.start_mark.column, 1)
                lines = [f"{self._format.scalar(key)}:"]
                lines += [step + self._format.entry(*item) for item in value.items()]
            self._add_lines(self._where.end(mapping.value[-1]), column, lines)

    def add_to_top(self, root: MappingNode, key: str, value: Mapping[str, Tree]) -> None:
        """Append a section to the file, indented like its other sections."""
        if root.flow_style:
            self.add((root, root), key, value)
            return
        column = root.value[0][0].start_mark.column
        blocks = (x for _, x in root.value if isinstance(x, MappingNode) and not is_flow(x))
        step = next((x.value[0][0].start_mark.column - column for x in blocks), 2)
        lines = [" " * step + self._format.entry(*item) for item in value.items()]
        self._add_lines(self._where.end(root.value[-1]), column, [f"{key}:", *lines])

    @staticmethod
    def _takes_one_line(neighbour: Node, value: Mapping[str, Tree]) -> bool:
        flat = not any(isinstance(item, Mapping) for item in value.values())
        return flat and (isinstance(neighbour, ScalarNode) or is_flow(neighbour))

    def _add_to_bare(self, parent: Entry, key: str, value: Tree) -> None:
        """Add the first entry under a key that has no value."""
        parent_key, null = parent
        colon_end = self._where.after_colon(parent_key)
        rest = self._text[colon_end : self._where.line_end(colon_end)].strip()
        if rest and not rest.startswith("#"):  # `~`, `null`, or inside { }
            new = f" {{{self._format.entry(key, value)}}}"
            self._splices.append((colon_end, null.end_mark.index if null.value else colon_end, new))
        else:
            column = parent_key.start_mark.column + 2
            self._add_lines(colon_end, column, [self._format.entry(key, value)])

    def _add_lines(self, after: int, column: int, lines: list[str]) -> None:
        at = self._where.line_end(after)
        # Comments that are indented further belong to the entry above.
        deeper = re.compile(rf"(?:(?:\r\n?|\n) {{{column + 1},}}#[^\r\n]*)+")
        if comments := deeper.match(self._text, at):
            at = comments.end()
        self._splices.append((at, at, "".join(self._newline + " " * column + x for x in lines)))

    def remove(self, parent: Entry, key: str) -> None:
        """Remove an entry and the comments on its lines. All other comments stay."""
        mapping = parent[1]
        entry = find(mapping, key)
        if entry is None:
            raise SharedError
        start, end = entry[0].start_mark.index, self._where.end(entry)
        if is_flow(mapping):
            if comma := re.compile(r"\s*, *").match(self._text, end):
                end = comma.end()
            elif (before := self._text[:start].rstrip(" ")).endswith(","):
                start = len(before) - 1
        before = self._text[:start].rstrip(" \xa0")
        rest = self._text[end : self._where.line_end(end)].strip()
        if before.endswith(("\r", "\n")) and (not rest or rest.startswith("#")):
            start = len(before) - (2 if before.endswith("\r\n") else 1)
            end = self._where.line_end(end)
        self._splices.append((start, end, ""))
