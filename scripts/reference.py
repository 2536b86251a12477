"""Writes the manual's tables of config keys from their rows. Run `python -m scripts.reference`."""

import re
from collections.abc import Iterable
from pathlib import Path

from ledchain.config import model, streams
from ledchain.config.parsing.kinds import REQUIRED
from ledchain.config.settings import Setting, keys_of, settings_of

DOCS = Path(__file__).parents[1] / "docs"
# A table follows a comment that names its class, and perhaps what its rows are `only_for`.
_TABLE = re.compile(r"^(<!-- keys of (\w+)(?: for (\w+))? -->\n)(?:\|.*\n)*", re.MULTILINE)


def with_current_tables(page: str) -> str:
    """Return a page's text with each of its marked tables written anew."""
    return _TABLE.sub(lambda found: found[1] + _table(_rows(found[2], found[3])), page)


def _rows(name: str, only_for: str | None) -> list[Setting]:
    cls = getattr(model, name, None) or getattr(streams, name)
    elsewhere = {
        model.ChainConfig: keys_of(model.IseledConfig),
        streams.E131Config: keys_of(streams.Listener),
    }.get(cls, ())
    kinds = (only_for,) if only_for else ("", "bridge")
    rows = [x for x in settings_of(cls) if x.key not in elsewhere and x.only_for in kinds]
    return sorted(rows, key=lambda row: bool(_default(row)))  # those that are required first


def _table(rows: Iterable[Setting]) -> str:
    lines = [f"| `{row.key}` | {_default(row)} | {_meaning(row)} |" for row in rows]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *lines, ""])


def _default(row: Setting) -> str:
    if row.usual or row.default is REQUIRED:
        return row.usual
    if isinstance(row.default, bool | str):
        return f"`{str(row.default).lower()}`"
    return f"{row.default:.10g}" if isinstance(row.default, int | float) else "none"


def _meaning(row: Setting) -> str:
    form = row.kind.form() if row.kind else {}
    notes = [row.help]
    if "min" in form:
        notes.append(f"From {form['min']:.10g} to {form['max']:.10g}")
    if any(f"`{x}`" not in row.help for x in form.get("choices", ())):
        notes.append(f"One of {', '.join(f'`{x}`' for x in form['choices'])}")
    marks = ["live"] * (row.applies == "live") + ["restart"] * (row.applies == "restart")
    marks += ["editable"] * row.editable
    return ". ".join(notes) + (f" *({', '.join(marks)})*" if marks else "")


if __name__ == "__main__":
    for path in DOCS.rglob("*.md"):
        if (text := with_current_tables(path.read_text())) != path.read_text():
            path.write_text(text)
            print(f"Rewrote {path}")
