"""Reserves current for what LEDs still show from before a restart or a reload.

A reserve ends with the chain's first frame, when the relay cuts the power, or when the owner takes
the supply's limit away. LEDs that no chain drives any more keep theirs in the same way.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import msgspec
import numpy as np

from ledchain.config.model import ChainConfig, SpiConfig
from ledchain.hardware.drivers.factory import build_driver
from ledchain.parts import Protocol
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.chain.output import Output
from ledchain.runtime.supplies.budget import Consumption, Share
from ledchain.runtime.supplies.outlet import Supply
from ledchain.runtime.supplies.record import Leds, Record, leds_of
from ledchain.util.state_folder import StateFolder


class Former(NamedTuple):
    """LEDs as an earlier chain has left them."""

    leds: Leds
    known: bool  # their current is what they show, not only the most that they could
    share: Share | None = None  # if a budget counts them now
    is_driven: bool = False  # by a running chain, which turns off what no light covers any more


class Abandoned(NamedTuple):
    """LEDs that may be lit, and that belong to no chain."""

    leds: Leds
    supply: Supply
    share: Share

    def now(self) -> Leds:
        return with_milliamps(self.leds, self.share.taken)


def with_milliamps(leds: Leds, milliamps: float) -> Leds:
    return msgspec.structs.replace(leds, milliamps=milliamps)


def left_by_last_run(record: Record, saved_milliamps: Mapping[str, float]) -> list[Former]:
    """Return each chain's LEDs at the current that a clean stop saved, or else at their worst."""
    chains = (
        Former(with_milliamps(x, saved_milliamps.get(x.id, x.milliamps)), x.id in saved_milliamps)
        for x in record.chains
    )
    return [*chains, *(Former(leds, False) for leds in record.abandoned)]


def left_by(chain: Chain, leds: Leds) -> Former:
    """Return the LEDs of a chain that a reload stops. `leds` has them at their worst."""
    worker = chain.worker
    if outlet := worker.outlet:
        share = outlet.share
        is_driven = worker.online is not False and not share.frozen and not outlet.wipe
        return Former(with_milliamps(leds, share.taken), share.known, share, is_driven)
    if worker.online is False:
        return Former(leds, False)
    return Former(with_milliamps(leds, worker.drawing.counted_milliamps), True, None, True)


def match(chains: Sequence[Chain], formers: list[Former]) -> dict[Chain, Former]:
    """Take from `formers` the LEDs of each chain: those on its device, or else with its id.

    A driven chain whose device changes turns its LEDs off, so they are not the new chain's.
    """
    found: dict[Chain, Former] = {}
    for by_id in (False, True):
        for chain in chains:
            for former in () if chain in found else formers:
                same_id = by_id and former.leds.id == chain.config.id and not former.is_driven
                if same_id or former.leds.device == chain.config.device:
                    found[chain] = former
                    formers.remove(former)
                    break
    return found


def abandon(former: Former, supply: Supply) -> Abandoned:
    """Count LEDs that have no chain in this supply's budget."""
    leds = msgspec.structs.replace(
        former.leds, supply=supply.config.id, limited=supply.config.max_milliamps is not None
    )
    share = former.share
    if share is None or share not in supply.budget:
        milliamps = 0.0 if former.is_driven else leds.milliamps
        share = Share(leds.id, Consumption(leds.idle_milliamps, 0, 0), milliamps, lambda: None)
        share.frozen, share.has_chain = True, False
        supply.budget.join(share)
    share.has_chain = False
    return Abandoned(leds, supply, share)


def cover_tail(chain: Chain, former: Former, folder: StateFolder) -> Former | None:
    """Have the lit LEDs beyond a shortened chain's end turned off. Returns those that cannot be."""
    config, leds, outlet = chain.config, former.leds, chain.worker.outlet
    beyond = leds.count - (config.leds or leds.count)
    if beyond <= 0 or former.is_driven or chain.virtual or not outlet or not outlet.share.held:
        return None
    is_plain = isinstance(config.bus, SpiConfig) and config.part.protocol is not Protocol.ISELED
    if is_plain and config.part.id == leds.part:
        outlet.wipe = partial(_send_dark, replace(config, leds=leds.count, segments=()), folder)
        return None
    tail = leds_of(replace(config, leds=beyond, max_milliamps=None), None)
    most, idle = min(tail.milliamps, leds.milliamps), tail.idle_milliamps
    return Former(msgspec.structs.replace(leds, milliamps=most, idle_milliamps=idle), False)


def _send_dark(config: ChainConfig, folder: StateFolder) -> None:
    with closing(build_driver(config, folder)[0]) as driver:
        driver.open()
        dark = np.zeros((driver.leds, 3), dtype=np.float32)
        driver.show(Output(config, driver.quantiser).levels(dark))
