"""Computes the currents that a chain's supply has to be sized for."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ledchain.config.model import ChainConfig
from ledchain.light.optics import Optics
from ledchain.parts import ISELED_MAX_LEDS
from ledchain.runtime.chain.load import load_of


def white_milliamps(chain: ChainConfig, leds: int) -> float:
    """The typical current of full white without a limit. On RGBW, of the colour that draws most."""
    part, balances = chain.part, {chain.white_balance}
    balances |= {segment.white_balance for segment in chain.segments if segment.white_balance}
    highest = _highest_balance(chain)

    def most(optics: Optics) -> float:
        load = load_of(part, optics)
        # On RGBW the balance also decides how much the white die carries.
        return load.total(load.heaviest(optics.balance if part.white_kelvin else highest))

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
