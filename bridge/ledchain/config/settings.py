"""The row that defines a config key, and the code that works from such rows.

Each field of a config class, as in `model.py`, is made by `setting`. From that one row the loader
reads the key, requests edit it, `info` reports it, the card builds its form, a reload knows whether
to reopen the chain, and `scripts/reference.py` writes the manual's table.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from operator import attrgetter
from typing import Any, Literal, TypeVar, cast

from ledchain.config.parsing.kinds import REQUIRED, Kind
from ledchain.config.parsing.section import Section

C = TypeVar("C")
Applies = Literal["live", "reopening", "restart"]


@dataclass(frozen=True)
class Setting:
    """One key of the config file."""

    key: str
    kind: Kind | None  # its type and limits. None: its section's own code reads it
    help: str  # for the manual, in Markdown
    default: Any = REQUIRED
    usual: str = ""  # the default in words, where it depends on other keys
    applies: Applies = "reopening"  # what a change needs: nothing, its chain reopened, or a restart
    editable: bool = False  # whether requests may change it
    label: str = ""  # the card's form shows it under this name
    only_for: str = ""  # "bridge" if `open_chain` does not take it, or the kind of input that does
    attribute: str = ""  # where the config holds it, with dots. `settings_of` fills this in

    def value_in(self, config: object) -> Any:
        return attrgetter(self.attribute)(config)

    def set_in(self, config: C, value: object) -> C:
        """Return a copy of the config in which this setting has the value."""
        return _replaced(config, self.attribute, value)


def setting(
    default: Any, kind: Kind | Callable[[str], Any] | None, help: str, key: str = "", **more: Any
) -> Any:
    """Define a config class's field and its key. `more` are the other fields of `Setting`.

    `kind` may be a parser of the value's text. `key` is needed only if it is not the field's name.
    """
    row = Setting(key, Kind(kind) if callable(kind) else kind, help, default, **more)
    return field(default=MISSING if default is REQUIRED else default, metadata={"rows": (row,)})


def made_of(*rows: Setting, **options: Any) -> Any:
    """Define a field that several keys make up together. `options` are those of `field`."""
    return field(metadata={"rows": rows}, **options)


def settings_of(cls: type) -> tuple[Setting, ...]:
    """Return the rows of all keys in the section that a config class is read from."""
    return _rows_of(cls)


@cache
def _rows_of(cls: type) -> tuple[Setting, ...]:
    return tuple(
        replace(row, key=row.key or x.name, attribute=f"{x.name}.{row.attribute}".rstrip("."))
        for x in fields(cls)
        for row in x.metadata.get("rows", ())
    )


def keys_of(cls: type) -> tuple[str, ...]:
    return tuple(row.key for row in settings_of(cls))


def editable(cls: type) -> Mapping[str, Setting]:
    """Return the settings that requests may change, by key."""
    return {row.key: row for row in settings_of(cls) if row.editable}


def read(section: Section, cls: type[C], usual: Mapping[str, object] = {}, /, **given: object) -> C:
    """Build a config class from its section. Fields that are not `given` are read by their rows.

    `usual` holds the defaults that depend on other keys.
    """
    for row in settings_of(cls):
        if row.kind and row.attribute.partition(".")[0] not in given:
            given[row.attribute] = row.kind.get(section, row.key, usual.get(row.key, row.default))
    return cls(**given)


def differing(config: C, other: C, applies: Applies) -> list[str]:
    """Return the keys in which two configs differ, of those whose change `applies` in this way."""
    rows = (row for row in settings_of(type(config)) if row.applies == applies)
    return [row.key for row in rows if row.value_in(config) != row.value_in(other)]


def taken_over(config: C, other: C, applies: Applies) -> C:
    """Return the config with the other's values for those keys."""
    keys = differing(config, other, applies)
    for row in (row for row in settings_of(type(config)) if row.key in keys):
        config = row.set_in(config, row.value_in(other))
    return config


def _replaced(config: C, attribute: str, value: object) -> C:
    name, _, rest = attribute.partition(".")
    inner = _replaced(getattr(config, name), rest, value) if rest else value
    return cast(C, replace(cast(Any, config), **{name: inner}))
