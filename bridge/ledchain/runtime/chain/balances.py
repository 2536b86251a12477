"""Applies the white balances of segments that override their chain's."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ledchain.config.model import ChainConfig
from ledchain.config.parsing.ranges import indices
from ledchain.light.color import Frame
from ledchain.light.light import Light
from ledchain.light.looks import Looks
from ledchain.light.optics import Optics
from ledchain.parts import Triple
from ledchain.wire.protocols.levels import Planes


def for_each_led(chain: ChainConfig, leds: int, value: Callable[[Optics], ArrayLike]) -> Planes:
    """Return three planes that hold `value(optics)` for each LED's white balance."""
    planes = np.empty((3, leds), dtype=np.float32)
    planes[:] = np.reshape(value(Optics(chain.part, chain.white_balance)), (3, 1))
    for segment in chain.segments:
        if segment.white_balance:
            where, optics = indices(segment.ranges), Optics(chain.part, segment.white_balance)
            planes[:, where[where < leds]] = np.reshape(value(optics), (3, 1))
    return planes


class Balances:
    """Builds the looks of segments with their own white balance, and corrects their pixels."""

    def __init__(self, chain_optics: Optics, step: float) -> None:
        self._optics = chain_optics
        self._step = step
        self._looks: dict[Triple, Looks] = {}
        self._factors: Frame | None = None

    def looks(self, chain: ChainConfig) -> dict[str, Looks]:
        """Return the `Looks` of each such segment. Equal balances share one, also across calls."""
        balances = {x.id: x.white_balance for x in chain.segments if x.white_balance}
        self._looks = {
            balance: self._looks.get(balance) or Looks(Optics(chain.part, balance), self._step)
            for balance in set(balances.values())
        }
        return {id_: self._looks[balance] for id_, balance in balances.items()}

    def arrange(self, lights: Mapping[str, Light], leds: int) -> None:
        """Compute each LED's correction: its own balance divided by the chain's."""
        factors = None
        if self._looks:
            factors = np.ones((leds, 3), dtype=np.float32)
            for light in lights.values():
                factors[light.place.on_chain] = light.looks.optics.balance / self._optics.balance
        self._factors = factors

    def applied(self, frame: Frame) -> Frame:
        """Return the frame with the corrections applied."""
        return frame if self._factors is None else frame * self._factors

    def removed(self, frame: Frame) -> Frame:
        """Undo `applied`, for previews."""
        factors = self._factors
        return frame if factors is None or factors.shape != frame.shape else frame / factors
