"""Computes the current that a part's dies draw, without the idle current.

Planes here hold duty or steps. They have three rows, or on RGBW four once white is split off.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from ledchain.light.optics import Optics
from ledchain.parts import Part
from ledchain.wire.protocols.levels import Planes
from ledchain.wire.protocols.white_die import WhiteDie


class Load:
    """Computes the current of red, green and blue dies that are driven separately."""

    def __init__(self, part: Part) -> None:
        self._dies = np.array(part.die_milliamps, dtype=np.float32)
        self._flat_dies = self._dies  # as long as the flattened planes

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
    """Computes the current of RGBW dies. Three planes are first split into four."""

    def __init__(self, part: Part, white: WhiteDie) -> None:
        super().__init__(part)
        self._white = white

    def each(self, planes: Planes) -> NDArray[np.float32]:
        return super().each(self._four(planes))

    def total(self, planes: Planes) -> float:
        return super().total(self._four(planes))

    def heaviest(self, balance: NDArray[np.float32]) -> Planes:
        """Return the corner of the colour cube that draws most. White may draw less than yellow."""
        corners = (np.array([*itertools.product((0, 1), repeat=3)], np.float32) * balance).T
        return corners[:, [self.each(corners).argmax()]]

    def _four(self, planes: Planes) -> Planes:
        return self._white.split(planes) if len(planes) == 3 else planes


def load_of(part: Part, optics: Optics, white: WhiteDie | None = None) -> Load:
    """Return the `Load` for a part. `white` overrides the white die that the optics give."""
    if optics.white_mix is not None:
        return WhiteLoad(part, white or WhiteDie(optics.white_mix))
    return SeriesLoad(part) if part.dies_in_series else Load(part)
