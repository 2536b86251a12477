"""Saves the current that each chain still draws when the bridge stops: `<id>.supplies.json`."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Annotated

import msgspec

from ledchain.util.state_folder import StateFolder

_NAME, _VERSION = "supplies.json", 1


class _Saved(msgspec.Struct):
    milliamps: dict[str, Annotated[float, msgspec.Meta(ge=0, le=1e9)]]  # by chain, without idle


def save_milliamps(folder: StateFolder, milliamps: Mapping[str, float]) -> None:
    """Save the current that each chain is left drawing, by chain id."""
    folder.file(_NAME, _VERSION).save(msgspec.to_builtins(_Saved(dict(milliamps))))


def take_saved_milliamps(folder: StateFolder) -> dict[str, float]:
    """Read the saved currents and delete the file, which would be out of date after a crash."""
    file = folder.file(_NAME, _VERSION)
    left: _Saved | None = file.load(partial(msgspec.convert, type=_Saved))
    if left is None:
        return {}
    with suppress(OSError):
        file.path.unlink()
    return left.milliamps
