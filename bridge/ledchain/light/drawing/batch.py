"""Draws many fading lights with one set of array operations.

`Light.draw` costs a dozen numpy calls or more for each light, which is too slow for hundreds of
segments. A batch computes the same pixels for all of them at once. Its arrays have one row for a
light whose LEDs all show the same, and one row for each LED of any other light.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Frame, blend, largest_channel, vivid
from ledchain.light.fades import Amount, Fade, front_share, seconds_between_frames
from ledchain.light.layout import Indices
from ledchain.light.light import Transition
from ledchain.light.looks import Look, Looks, Moment, Still, are_colors, dim
from ledchain.light.timing.ramp import FAINTEST_LEVEL
from ledchain.light.warming import Warming, WarmingRows
from ledchain.util.clock import LightTime

_Column = NDArray[np.float64]
_BLACK: tuple[Frame, Amount] = np.zeros((1, 3), np.float32), 1.0


class _Rows:
    """Which rows of the batch's arrays belong to which light."""

    def __init__(self, counts: Sequence[int]) -> None:
        self.counts = np.array(counts)
        self.starts: Indices = self.counts.cumsum() - self.counts
        self.total = int(self.counts.sum())

    def slices(self) -> list[slice]:
        return list(map(slice, self.starts.tolist(), (self.starts + self.counts).tolist()))

    def column(self, amounts: Sequence[Amount]) -> _Column:
        """Build a column from each light's amount: one number, or a value for each LED."""
        numbers = [0.0 if isinstance(each, np.ndarray) else each for each in amounts]
        column = np.array(numbers, np.float64).repeat(self.counts)[:, np.newaxis]
        for index, amount in enumerate(amounts):
            if isinstance(amount, np.ndarray):
                start = self.starts.item(index)
                column[start : start + len(amount)] = amount
        return column


class _Fades:
    """One `Fade` for each light, as columns."""

    def __init__(self, fades: Sequence[Fade], rows: _Rows) -> None:
        starts = np.array([fade.start for fade in fades], np.float64)
        seconds = np.array([fade.seconds for fade in fades], np.float64)
        timed = seconds > 0
        self.ends: _Column = np.where(timed, starts + seconds, -math.inf)
        self._rows = rows
        self._starts, self._seconds = np.where(timed, starts, 0), np.where(timed, seconds, 1)
        self._sweeps: NDArray[np.bool_] | None = None
        widths = np.zeros(len(fades))
        if any(fade.front for fade in fades):
            widths = np.array([fade.front.width if fade.front else 0.0 for fade in fades])
            self._sweeps = (widths > 0).repeat(rows.counts)[:, np.newaxis]
            self._widths = np.where(widths > 0, widths, 1).repeat(rows.counts)[:, np.newaxis]
            self._distances = rows.column([x.front.distances if x.front else 0.0 for x in fades])
        self._frame_seconds = seconds_between_frames(seconds, widths)

    def share(self, now: LightTime) -> _Column:
        """`Fade.share` for each row."""
        elapsed = np.where(now >= self.ends, 1, np.maximum(now - self._starts, 0) / self._seconds)
        column: _Column = elapsed.repeat(self._rows.counts)[:, np.newaxis]
        if self._sweeps is None:
            return column
        swept = front_share(column, self._distances, self._widths)
        return np.where(self._sweeps & (column < 1), swept, column)

    def due(self, now: LightTime, shown: NDArray[np.bool_]) -> float:
        """The earliest `Fade.due` among the `shown` lights whose fade is still running."""
        dues = np.minimum(self.ends, now + self._frame_seconds)
        return float(dues.min(where=shown & (now < self.ends), initial=math.inf))


class _Moving(NamedTuple):
    """A look that is rendered in every frame, until the time when it stops showing."""

    look: Look
    rows: slice
    until: float


class _Pictures:
    """The pixels and the floors of one look for each light."""

    def __init__(self, looks: Sequence[Look], rows: _Rows, until: _Column) -> None:
        shown = [look.shown if isinstance(look, Still) else _BLACK for look in looks]
        firsts = [pixels if len(pixels) == 1 else _BLACK[0] for pixels, _ in shown]
        self.pixels: Frame = np.concatenate(firsts).repeat(rows.counts, axis=0)
        self.floors = rows.column([floor for _, floor in shown])
        self._moving: list[_Moving] = []
        warms = any(isinstance(look, Warming) for look in looks)
        self._warming = WarmingRows(looks, rows.counts) if warms else None
        if not all(isinstance(look, Still) and look.is_color for look in looks):
            for look, own, end in zip(looks, rows.slices(), until.tolist(), strict=True):
                if isinstance(look, Still):
                    self.pixels[own] = look.shown[0]
                else:
                    self._moving.append(_Moving(look, own, end))

    def update(self, moment: Moment, levels: _Column, looks: Looks) -> bool:
        """Fetch the pixels of effects, and of whites that dim to warm.

        Returns whether any effect will change again.
        """
        moves, pixels, floors = False, self.pixels, self.floors
        if warming := self._warming:
            pixels[warming.rows] = whites = warming.at(levels)
            floors[warming.rows] = looks.color_floors(whites)
        for look, own, until in self._moving:
            if moment.now < until:
                pixels[own], floors[own] = look.at(moment)
                moves = moves or look.moving
        return moves


class Batch:
    """A snapshot of the running fades of many lights that share one `Looks`."""

    def __init__(self, transitions: Sequence[Transition], looks: Looks) -> None:
        indices, befores, afters, cross_fades, starts, targets, fades, within_effect = zip(
            *transitions, strict=True
        )
        leds = np.array([len(each) for each in indices])
        even_level = np.array(list(map(_is_even_level, starts, fades)))
        between_colors = np.array(list(map(are_colors, befores, afters)))
        # Whether all of a light's LEDs show the same colour and level throughout its fades:
        even = even_level & between_colors & np.array([not fade.front for fade in cross_fades])
        self._looks = looks
        self._rows = rows = _Rows(np.where(even, 1, leds).tolist())
        self._leds: Indices = np.concatenate(indices)
        self._row_of_led = np.arange(rows.total).repeat(np.where(even, leds, 1).repeat(rows.counts))
        self._lit = np.array(targets) > 0
        self._level_fades, self._cross_fades = _Fades(fades, rows), _Fades(cross_fades, rows)
        self._start_levels, self._target_levels = rows.column(starts), rows.column(targets)
        least = FAINTEST_LEVEL * (self._lit & even_level)
        self._least_levels = least.repeat(rows.counts)[:, np.newaxis]
        dark_at = np.where(self._lit, math.inf, self._level_fades.ends)
        crossed_at = np.minimum(dark_at, self._cross_fades.ends)
        self.ends: _Column = np.maximum(self._level_fades.ends, crossed_at)
        """When each light's fades are over."""
        self.end = float(self.ends.max())
        self._after = _Pictures(afters, rows, dark_at)
        self._before: _Pictures | None = None
        self._crossed_at = float(crossed_at.max())
        if self._crossed_at > -math.inf:
            self._before = _Pictures(befores, rows, crossed_at)
            self._within_effect = np.array(within_effect).repeat(rows.counts)[:, np.newaxis]
            self._between_colors = between_colors.repeat(rows.counts)[:, np.newaxis]

    def draw(self, frame: Frame, moment: Moment) -> float:
        """Write all its lights into the frame. Returns when to draw again, as `Light.draw` does."""
        now, start, target = moment.now, self._start_levels, self._target_levels
        share = self._level_fades.share(now)
        levels = np.where(share < 1, start + (target - start) * share, target)
        np.maximum(levels, self._least_levels, out=levels)
        moves = self._after.update(moment, levels, self._looks)
        pixels, floors = self._after.pixels, self._after.floors
        if self._before and now < self._crossed_at:
            moves |= self._before.update(moment, levels, self._looks)
            pixels, floors = self._mixed(self._before, self._cross_fades.share(now))
        pixels = self._kept_lit(dim(pixels, floors, levels))
        frame[self._leds] = pixels.take(self._row_of_led, axis=0)
        if moves:
            return now
        shown = self._lit | (now < self._level_fades.ends)
        return min(self._level_fades.due(now, shown), self._cross_fades.due(now, shown))

    def _mixed(self, before: _Pictures, share: _Column) -> tuple[Frame, _Column]:
        """`Looks.mix` for each row. A light whose cross-fade is over keeps its new look."""
        after, over = self._after, share >= 1
        pixels = blend(before.pixels, after.pixels, share.astype(np.float32))
        if self._within_effect.any():
            saturated = vivid(pixels, before.pixels, after.pixels, share)
            pixels = np.where(self._within_effect, saturated, pixels)
        floors = before.floors + (after.floors - before.floors) * share
        floors = np.where(self._between_colors, self._looks.color_floors(pixels), floors)
        return np.where(over, after.pixels, pixels), np.where(over, after.floors, floors)

    def _kept_lit(self, pixels: Frame) -> Frame:
        """Apply `NightLight` to each light that is on."""
        steps = largest_channel(pixels / self._looks.first_steps)
        most = np.maximum.reduceat(steps[:, 0], self._rows.starts)
        too_dark = self._lit & (most > 0) & (most < 1 - 1e-5)
        if not too_dark.any():
            return pixels
        divisors = np.where(too_dark, most, np.float32(1)).repeat(self._rows.counts)
        return (pixels / divisors[:, np.newaxis]).clip(max=1)


def _is_even_level(start: Amount, fade: Fade) -> bool:
    return isinstance(start, float) and not fade.front
