"""Dim to warm: a white whose temperature follows its light's level.

Such a white is a table of colours, from level 1 to level 255. So a `Batch` looks up many at once,
and a cross-fade between two that is stopped halfway is a table again.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ledchain.light.color import Frame, blend, read_only
from ledchain.light.fades import Amount, Column
from ledchain.light.layout import Indices
from ledchain.light.looks import Look, Looks, Moment, Still
from ledchain.light.optics import Optics
from ledchain.util.clock import LightTime

_ROWS = 17  # of a table; between two of them, colours are interpolated


@lru_cache(maxsize=64)  # the segments of a group ask for the same table
def warming_table(optics: Optics, warmest: int, kelvin: float) -> Frame:
    """Return the whites from `warmest` at level 1 to `kelvin` at level 255, evenly in mireds."""
    mireds = np.linspace(1e6 / warmest, 1e6 / kelvin, _ROWS)[:-1].tolist()
    return read_only(np.array([optics.kelvin(x) for x in (*(1e6 / x for x in mireds), kelvin)]))


def _look_up(tables: Frame, levels: Column, first_rows: Indices | int = 0) -> Frame:
    """Return the colour at each level, from the table that starts at that level's first row."""
    position = (np.maximum(levels[:, 0], 1) - 1) * ((_ROWS - 1) / 254)
    below: Indices = np.minimum(position.astype(np.intp), _ROWS - 2)
    share = (position - below).astype(np.float32)[:, np.newaxis]
    rows = below + first_rows
    low, high = tables.take(rows, axis=0), tables.take(rows + 1, axis=0)
    return np.asarray(low * (1 - share) + high * share, dtype=np.float32)


class Warming(Still):
    """The look of such a white. It changes only with the level, and asks for no frames."""

    def __init__(self, looks: Looks, table: Frame, level: Callable[[LightTime], Amount]) -> None:
        super().__init__(table[-1:], 1.0)
        self.table = table
        self._looks = looks
        self._level = level

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        level = self._level(moment.now)
        if isinstance(level, np.ndarray):
            pixels = _look_up(self.table, level)
            return pixels, self._looks.color_floors(pixels)
        position = (max(level, 1) - 1) * ((_ROWS - 1) / 254)
        below = min(int(position), _ROWS - 2)
        share = position - below
        pixel = self.table[below : below + 1] * (1 - share) + self.table[below + 1] * share
        return pixel, self._looks.color_floor(pixel)

    def between(self, start: Look, end: Look, share: Amount) -> "Warming | None":
        """Return its light's look partway through a cross-fade, if that is one colour."""
        colors = [x for x in (start, end) if isinstance(x, Still) and x.is_color]
        if len(colors) < 2 or isinstance(share, np.ndarray):
            return None
        first, last = (x.table if isinstance(x, Warming) else x.shown[0] for x in colors)
        return Warming(self._looks, blend(first, last, share), self._level)


class WarmingRows:
    """The rows of a `Batch` that show such whites."""

    def __init__(self, looks: Sequence[Look], counts: Indices) -> None:
        """Each look has its number of rows. At least one is a `Warming`."""
        tables = {id(x.table): x.table for x in looks if isinstance(x, Warming)}
        starts = {key: number * _ROWS for number, key in enumerate(tables)}
        firsts = [starts[id(x.table)] if isinstance(x, Warming) else -1 for x in looks]
        first_rows = np.array(firsts).repeat(counts)
        self.rows: Indices = np.flatnonzero(first_rows >= 0)
        self._first_rows = first_rows[self.rows]
        self._tables = np.concatenate(list(tables.values()))

    def at(self, levels: Column) -> Frame:
        """Return the colours of `rows`, given the levels of all the batch's rows."""
        return _look_up(self._tables, levels[self.rows], self._first_rows)
