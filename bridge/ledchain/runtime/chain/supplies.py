"""Runs a config's supplies and connects the chains to them, across reloads and restarts.

The current that each chain still draws when the bridge stops is saved in `<id>.supplies.json`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

import msgspec

from ledchain.config.sections.supplies import SupplyConfig
from ledchain.hardware.drivers.base import Problem
from ledchain.parts import Protocol
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.supplies.budget import Share
from ledchain.runtime.supplies.outlet import Outlet, Supply, consumption_of
from ledchain.runtime.supplies.relay import Consumer, same_switch
from ledchain.runtime.supplies.switches import PlugMessages
from ledchain.util import clock
from ledchain.util.state_folder import StateFolder

_SETTLE_SECONDS = 3.0
_POLL_SECONDS = 0.002
_CLOSE_SECONDS = 1.0

_FILE_NAME, _FILE_VERSION = "supplies.json", 1


class Supplies:
    """Owns the running supplies. Not thread-safe."""

    def __init__(self, folder: StateFolder, on_change: Callable[[], None]) -> None:
        self.by_id: dict[str, Supply] = {}
        self.plug_messages = PlugMessages(on_change)
        self._on_change = on_change
        self._chains: list[Chain] = []
        self._folder = folder
        self._not_started: list[Supply] = []

    def arrange(self, configs: Sequence[SupplyConfig], chains: Iterable[Chain]) -> None:
        """Update the supplies and connect new chains. Call before any chain starts or stops."""
        old_chains, self._chains = self._chains, list(chains)
        leaving = {chain.config.device: chain for chain in old_chains if chain not in self._chains}
        self._arrange_supplies(configs, old_chains)
        for chain in self._chains:
            if chain.config.supply and chain not in old_chains:
                self._plug_in(
                    chain, self.by_id[chain.config.supply], leaving.get(chain.config.device)
                )
        for chain in leaving.values():
            if outlet := chain.worker.outlet:
                outlet.retired = True
        if self.by_id and not old_chains:
            saved_milliamps = take_saved_milliamps(self._folder)
            for supply in self.by_id.values():
                supply.budget.assume_shown(saved_milliamps)
            for chain in self._chains:
                if (outlet := chain.worker.outlet) and outlet.share.held:
                    outlet.hold_power(True)  # it needs a dark frame if `power_on` turned it off

    def update_demands(self) -> None:
        """Tell each supply what its chains' lights need now. Call before `start`.

        The current that the LEDs were left drawing stays reserved.
        """
        for chain in self._chains:
            chain.worker.power.foresee(chain.worker.drawing.need)

    def start(self) -> None:
        """Start the relays of the supplies that are new."""
        while self._not_started:
            self._not_started.pop().relay.start()

    def settle(self) -> None:
        """End all fades, and wait until each chain shows its final frame. Call before stopping."""
        outlets = []
        for chain in self._chains:
            if (outlet := chain.worker.outlet) and chain.worker.running:
                chain.settle()
                outlet.stale = True
                chain.worker.repaint()
                outlets.append(outlet)
        deadline = clock.monotonic() + _SETTLE_SECONDS
        calm_rounds = 0  # one round can miss a redraw that a later chain asks of an earlier one
        while outlets and calm_rounds < 2 and clock.monotonic() < deadline:
            clock.sleep(_POLL_SECONDS)
            calm_rounds = calm_rounds + 1 if all(outlet.settled for outlet in outlets) else 0

    def stop(self) -> None:
        """Close the relays, and save each chain's current. Call after the chains have stopped."""
        for supply in self.by_id.values():
            supply.relay.close()
        for supply in self.by_id.values():
            supply.relay.join(_CLOSE_SECONDS)
        # An offline chain is left out, so that a restart frees the share of one that is turned off.
        shares = [outlet.share for chain in self._chains if (outlet := chain.worker.outlet)]
        if left := {share.name: share.taken for share in shares if not share.frozen}:
            save_milliamps(self._folder, left)

    def problems(self) -> list[Problem]:
        failures = [
            f"the relay of supply {id_} cannot be switched: {problem}"
            for id_, supply in self.by_id.items()
            if (problem := supply.relay.problem)
        ]
        return [Problem("relay_failed", "; ".join(failures))] if failures else []

    def _arrange_supplies(self, configs: Sequence[SupplyConfig], old_chains: list[Chain]) -> None:
        ids = {config.id for config in configs}
        gone = {id_: supply for id_, supply in self.by_id.items() if id_ not in ids}
        supplies = {}
        for config in configs:
            supply = self.by_id.get(config.id) or gone.pop(_former_id(config, gone), None)
            if supply is None:
                supply = Supply(config, self.plug_messages, self._on_change)
                self._not_started.append(supply)
            supply.configure(config)
            supplies[config.id] = supply
        self.by_id = supplies
        devices = {chain.config.device for chain in self._chains}
        for id_, supply in gone.items():
            if any(old.config.supply == id_ and old.config.device in devices for old in old_chains):
                supply.configure(replace(supply.config, relay=None))  # which leaves it on
            supply.relay.close()

    def _plug_in(self, chain: Chain, supply: Supply, before: Chain | None) -> None:
        """Connect a chain to its supply. `before` is the chain that had its device until now."""
        worker = chain.worker
        need = worker.drawing.need()
        load = consumption_of(chain.config, chain.leds, need.demand_milliamps)
        held = before.worker.drawing.counted_milliamps if before else 0.0
        share = Share(chain.config.id, load, held, worker.wake)
        consumer = Consumer(need.needs_power, worker.wake, partial(_lose_power, chain, supply))
        worker.outlet = Outlet(supply, share, consumer)
        former = before.worker.outlet if before else None
        supply.budget.join(share, former.share if former else None)
        supply.relay.add(consumer)


def _lose_power(chain: Chain, supply: Supply) -> None:
    """Handle a power cut: tell the budget, and make simulated ISELEDs forget their addresses."""
    supply.budget.power_was_cut()
    if chain.virtual and chain.config.part.protocol is Protocol.ISELED:
        chain.virtual.inject("brown_out", {})


def _former_id(config: SupplyConfig, gone: Mapping[str, Supply]) -> str:
    """Return the id of a removed supply with the same switch, or "".

    Such a supply was only renamed. It keeps its relay, so that the power is not interrupted.
    """
    for id_, supply in gone.items():
        if config.relay and supply.config.relay and same_switch(config.relay, supply.config.relay):
            return id_
    return ""


class _Saved(msgspec.Struct):
    milliamps: dict[str, Annotated[float, msgspec.Meta(ge=0, le=1e9)]]  # by chain, without idle


def save_milliamps(folder: StateFolder, milliamps: Mapping[str, float]) -> None:
    """Save the current that each chain is left drawing, by chain id."""
    folder.file(_FILE_NAME, _FILE_VERSION).save(msgspec.to_builtins(_Saved(dict(milliamps))))


def take_saved_milliamps(folder: StateFolder) -> dict[str, float]:
    """Read the saved currents and delete the file, which would be out of date after a crash."""
    file = folder.file(_FILE_NAME, _FILE_VERSION)
    left: _Saved | None = file.load(partial(msgspec.convert, type=_Saved))
    if left is None:
        return {}
    with suppress(OSError):
        file.path.unlink()
    return left.milliamps
