"""Computes the current of a frame, and the currents that a chain's supply has to be sized for.

A `Load` leaves the idle current out. Its planes hold RGB duty, and those of its `of_dies` hold the
duty or steps of each die. On RGB parts the two are the same.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ledchain.config.model import ChainConfig
from ledchain.light.optics import Optics
from ledchain.parts import ISELED_MAX_LEDS, Part
from ledchain.wire.protocols.dies import Dies
from ledchain.wire.protocols.levels import Planes

_COLOR_GRID = np.indices((17, 17, 17), np.float32).reshape(3, -1) / 16


class Load:
    """Computes the current of dies that are driven separately."""

    def __init__(self, part: Part) -> None:
        self._dies = np.array(part.die_milliamps, dtype=np.float32)
        self._flat_dies = self._dies  # as long as the flattened planes
        self.of_dies = self

    def each(self, planes: Planes) -> NDArray[np.float32]:
        """The milliamps of each LED."""
        milliamps: NDArray[np.float32] = self._dies.dot(planes)
        return milliamps

    def total(self, planes: Planes) -> float:
        """The milliamps of all LEDs."""
        if len(self._flat_dies) != planes.size:
            self._flat_dies = self._dies.repeat(planes.shape[1])
        return float(self._flat_dies.dot(planes.ravel()))

    def heaviest(self, balance: NDArray[np.float32]) -> Planes:
        """Return one LED's duty for the colour that draws the most current."""
        return balance[:, np.newaxis]


class SeriesLoad(Load):
    """Computes the current of dies in series, which flows for as long as any of them is lit."""

    def each(self, planes: Planes) -> NDArray[np.float32]:
        milliamps: NDArray[np.float32] = np.maximum.reduce(planes * self._dies[:, np.newaxis])
        return milliamps

    def total(self, planes: Planes) -> float:
        return float(self.each(planes).sum())


class WhiteLoad(Load):
    """Computes the current of a part with white dies, among which RGB is first split."""

    def __init__(self, part: Part, white: Dies) -> None:
        self.of_dies = Load(part)
        self._white = white
        self._blend: Load | None = None  # if the whites draw alike, their shares do not matter
        if len({x.milliamps for x in part.whites}) == 1:
            self._blend = Load(replace(part, colder_whites=()))

    def each(self, planes: Planes) -> NDArray[np.float32]:
        return self.of_dies.each(self._split(planes))

    def total(self, planes: Planes) -> float:
        if self._blend and len(planes) == 3:
            return self._blend.total(self._white.blended(planes)[0])
        return self.of_dies.total(self._split(planes))

    def heaviest(self, balance: NDArray[np.float32]) -> Planes:
        """Search the colour cube, as white may draw less than yellow, or than a paler yellow."""
        colors: Planes = np.hstack((_COLOR_GRID, self._white.whites.T), dtype=np.float32)
        colors *= balance[:, np.newaxis]
        return colors[:, [self.each(colors).argmax()]]

    def _split(self, planes: Planes) -> Planes:
        return self._white.split(planes) if len(planes) == 3 else planes


def load_of(part: Part, optics: Optics, white: Dies | None = None) -> Load:
    """Return the `Load` for a part. `white` overrides the dies that the optics give."""
    if part.whites:
        return WhiteLoad(part, white or Dies(optics))
    return SeriesLoad(part) if part.dies_in_series else Load(part)


def white_milliamps(chain: ChainConfig, leds: int) -> float:
    """The typical current of full white without a limit. With whites, of the heaviest colour."""
    part, balances = chain.part, {chain.white_balance}
    balances |= {segment.white_balance for segment in chain.segments if segment.white_balance}
    highest = _highest_balance(chain)

    def most(optics: Optics) -> float:
        load = load_of(part, optics)
        # The balance also decides how much the white dies carry.
        return load.total(load.heaviest(optics.balance if part.white_kelvin else highest))

    if part.whites and chain.realtime and chain.realtime.takes_white:  # that may light every die
        return leds * (part.idle_milliamps + part.all_lit_milliamps)
    return leds * (part.idle_milliamps + max(most(Optics(part, x)) for x in balances))


def worst_case_milliamps(chain: ChainConfig, leds: int) -> float:
    """Return `white_milliamps` with the datasheet's maximum currents, where it gives them."""
    return white_milliamps(replace(chain, part=chain.part.at_maximum()), leds)


def most_within_limit(chain: ChainConfig) -> float:
    """Return the most that a frame within `max_milliamps` can draw at the datasheet's maximums.

    The worst case spends the budget first on whichever die, or idle current, can exceed its counted
    current by the largest factor.
    """
    counted, highest = chain.part_for_limits, chain.part.at_maximum()
    if counted == highest and chain.leds:
        idle = chain.leds * counted.idle_milliamps
        unlimited = worst_case_milliamps(chain, chain.leds)
        return max(idle, min(unlimited, chain.max_milliamps or math.inf))
    balance = _highest_balance(chain).tolist()
    dies = zip(balance, counted.milliamps, highest.milliamps, strict=True)
    loads = sorted(((high / low, share * low) for share, low, high in dies), reverse=True)

    def most(leds: int) -> float:
        budget = max(0.0, (chain.max_milliamps or math.inf) - leds * counted.idle_milliamps)
        drawn = leds * highest.idle_milliamps
        for excess, milliamps in loads:
            spent = min(budget, leds * milliamps)
            budget, drawn = budget - spent, drawn + spent * excess
        return drawn

    if chain.leds:
        return most(chain.leds)
    lengths = range(1, ISELED_MAX_LEDS + 1)
    limit = chain.max_milliamps or math.inf
    return max(most(n) for n in lengths if n == 1 or n * counted.idle_milliamps <= limit)


def _highest_balance(chain: ChainConfig) -> NDArray[np.float32]:
    """Each die's highest duty in white, as a segment's own balance may lie above the chain's."""
    own = [segment.white_balance for segment in chain.segments if segment.white_balance]
    balances = np.array([Optics(chain.part, chain.white_balance).balance, *own], dtype=np.float32)
    return np.asarray(balances.max(axis=0), dtype=np.float32)
