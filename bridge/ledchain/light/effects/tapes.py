"""Look-up tables that make effects move.

A tape is a looped table. Each LED reads it at its own offset, and all offsets advance with time.
That costs one slice and one `take` a frame, whatever curve the tape holds.
"""

from collections.abc import Callable, Hashable
from functools import cache
from hashlib import blake2b
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ledchain.light.color import Frame, luminances

_Value = TypeVar("_Value", bound=np.generic)

Reader = Callable[[float], NDArray[_Value]]
"""A function from seconds since the epoch to a value for each LED."""

Levels = NDArray[np.float32]
"""Linear light in one column, ready to multiply colours by."""

STEPS = 1024
RAMP = np.linspace(0, 1, STEPS)
"""The value from 0 to 1 that each row of a table of `STEPS` rows stands for."""

TURN = np.arange(4096) / 4096
"""The positions, from 0 to 1, on a tape that is fine enough for smooth movement between LEDs."""

_NOISE_CELLS = 128
_NOISE_SAMPLES_PER_CELL = 256
_NOISE_TOP = 511

_TABLES: WeakValueDictionary[Hashable, NDArray[Any]] = WeakValueDictionary()


def chance(count: int, seed: int) -> NDArray[np.float64]:
    """Return pseudo-random numbers from 0 to below 1 that are the same on every machine.

    This is SplitMix64. numpy's own generators may change their output between versions.
    """
    bits: NDArray[Any] = np.arange(1, count + 1, dtype=np.uint64) + np.uint64(seed << 32)
    bits = bits * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((bits ^ bits >> 31) >> 11) / 2.0**53, dtype=np.float64)


def ease(value: ArrayLike) -> NDArray[np.float64]:
    """Smoothstep: 0 up to 0, 1 from 1 on, and a smooth curve between."""
    held = np.clip(np.asarray(value, dtype=np.float64), 0, 1)
    return np.asarray(held * held * (3 - 2 * held))


def shade(shape: NDArray[np.float64], floor: float) -> Levels:
    """Convert a shape from 0 to 1 into levels whose perceived lightness runs from `floor` to 1."""
    lightness = (floor + (1 - floor) * shape).astype(np.float32)
    return luminances(lightness).clip(0, 1)[:, None]


def doubled(tape: NDArray[_Value]) -> NDArray[_Value]:
    """Return the tape twice in a row, so that reading it never has to wrap round."""
    return np.concatenate([tape, tape])


def play(twice: NDArray[_Value], places: NDArray[np.float64], hertz: float) -> Reader[_Value]:
    """`scroll` for a tape that is `doubled` already, and so can be shared."""
    length = len(twice) // 2
    rows = _rows(places, length)
    rows_per_second = -hertz * length
    return lambda now: twice[int(now * rows_per_second) % length :].take(rows, 0)


def scroll(tape: NDArray[_Value], places: NDArray[np.float64], hertz: float) -> Reader[_Value]:
    """Read a tape at `places`, in turns, while its pattern advances `hertz` turns a second."""
    return play(_shared(doubled(tape)), places, hertz)


def drift(
    table: Frame, positions: NDArray[np.float64], hertz: float, *layers: tuple[float, float]
) -> Reader[np.float32]:
    """Return a reader that moves smoothly and randomly through a table of `STEPS` rows.

    Each row is about equally likely. The movement is a sum of layers of noise. A layer is the size
    of its features in LEDs, and how many pass in 1 / `hertz` seconds, backwards if negative. With
    no simple ratio between those rates, the sum does not repeat.
    """
    starts = chance(len(layers), seed=1)
    places = [positions / size / _NOISE_CELLS + starts[n] for n, (size, _) in enumerate(layers)]
    return _wander(table, places, [hertz * rate for _, rate in layers])


def flicker(
    table: Frame, leds: int, hertz: float, *layers: tuple[float, float]
) -> Reader[np.float32]:
    """Like `drift`, but nothing travels: each layer's patches of LEDs vary independently."""
    places = [
        chance(leds + len(layers), seed=n)[((np.arange(leds) + n) // size).astype(np.intp)]
        for n, (size, _) in enumerate(layers)
    ]
    return _wander(table, places, [hertz * rate for _, rate in layers])


def _wander(
    table: Frame, places: list[NDArray[np.float64]], cells_per_second: list[float]
) -> Reader[np.float32]:
    noise = _noise()
    length = len(noise) // 2
    (first_rows, first_rate), *others = (
        (_rows(where, length), -rate * _NOISE_SAMPLES_PER_CELL)
        for where, rate in zip(places, cells_per_second, strict=True)
    )
    by_sum = _shared(table.take(_evened_rows(len(places)), 0))

    def read(now: float) -> Frame:
        total = noise[int(now * first_rate) % length :][first_rows]
        for rows, rate in others:
            total += noise[int(now * rate) % length :][rows]
        return by_sum.take(total, 0)

    return read


def _shared(table: NDArray[_Value]) -> NDArray[_Value]:
    """Return an equal table that another light already uses, or else this one.

    Segments with the same effect then read the same memory, which stays in the processor's cache.
    """
    key = table.shape, table.dtype, blake2b(table.tobytes()).digest()
    return _TABLES.setdefault(key, table)


def _rows(places: NDArray[np.float64], length: int) -> NDArray[np.intp]:
    return np.floor(places * length).astype(np.intp) % length


@cache
def _noise() -> NDArray[np.int16]:
    """A cubic B-spline through random points, doubled."""
    points = chance(_NOISE_CELLS, seed=7)
    t = np.arange(_NOISE_SAMPLES_PER_CELL) / _NOISE_SAMPLES_PER_CELL
    weights = ((1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3)
    curve = np.sum([np.roll(points, -n)[:, None] * w for n, w in enumerate(weights)], axis=0) / 6
    return doubled(np.rint(curve.ravel() * _NOISE_TOP).astype(np.int16))


@cache
def _evened_rows(layers: int) -> NDArray[np.intp]:
    """Map each sum of the layers to a table row, so that all rows are about equally likely."""
    noise = _noise()
    deviations = (np.arange(layers * _NOISE_TOP + 1) / layers - noise.mean()) / noise.std()
    # A logistic curve of slope 1.7 is within 1 % of the normal distribution's integral.
    share = 1 / (1 + np.exp(-1.7 * layers**0.5 * deviations))
    return np.asarray(np.rint(share * (STEPS - 1)), dtype=np.intp)
