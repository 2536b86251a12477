"""Runs a config's supplies and connects the chains to them, across reloads and restarts.

The current that each chain still draws when the bridge stops is saved in `<id>.supplies.json`.
After a crash, the chains' LEDs are taken at the worst that the record has for them.
"""

import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import msgspec

from ledchain.config.model import InputConfig, PlugConfig, RelayConfig, SupplyConfig
from ledchain.hardware.drivers.base import Problem
from ledchain.parts import Protocol
from ledchain.runtime.chain import reserves
from ledchain.runtime.chain.chain import Chain
from ledchain.runtime.chain.reserves import Abandoned, Former
from ledchain.runtime.supplies.budget import Share
from ledchain.runtime.supplies.outlet import Outlet, Supply, consumption_of
from ledchain.runtime.supplies.parting import Parting
from ledchain.runtime.supplies.record import Leds, Milliamps, Record, RecordFile, Switched, leds_of
from ledchain.runtime.supplies.relay import Consumer, Relay, same_switch
from ledchain.runtime.supplies.switches import PlugMessages
from ledchain.util import clock
from ledchain.util.files import sync_folder
from ledchain.util.state_folder import StateFolder
from ledchain.util.threads import lasting_thread

_SETTLE_SECONDS = 3.0
_POLL_SECONDS = 0.002
_CLOSE_SECONDS = 1.0
_RETRY_SECONDS = 10.0

_FILE_NAME, _FILE_VERSION = "supplies.json", 1

_Heirs = Mapping[str | None, str | None]


class Supplies:
    """Owns the running supplies. Not thread-safe."""

    def __init__(self, folder: StateFolder, on_change: Callable[[], None]) -> None:
        self.by_id: dict[str, Supply] = {}
        self.plug_messages = PlugMessages(on_change)
        self._on_change = on_change
        self._chains: dict[Chain, Leds] = {}
        self._abandoned: list[Abandoned] = []
        self._switches: Sequence[Switched] = ()
        self._inputs: Sequence[InputConfig] = ()  # whose pins must never be driven
        self._partings: list[Parting] = []
        self._folder = folder
        self._file = RecordFile(folder)
        self._not_started: list[Supply] = []
        # The thread writes the record and runs the partings. It reads the lists above only while
        # they are whole: `_arranging` is odd while `arrange` runs.
        self._thread = lasting_thread(self._run, "supplies")
        self._changed = threading.Event()
        self._arranging = 0
        self._stopping = False

    def arrange(
        self,
        configs: Sequence[SupplyConfig],
        chains: Iterable[Chain],
        inputs: Sequence[InputConfig] = (),
    ) -> None:
        """Update the supplies and connect new chains. Call before any chain starts or stops."""
        is_first, self._inputs = not self._arranging, inputs
        self._arranging += 1
        try:
            self._arrange(configs, list(chains), is_first)
        finally:
            self._arranging += 1
        if is_first:
            self._write_record()  # before any frame
        self._changed.set()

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
        if (self.by_id or self._partings) and self._thread.ident is None:
            self._thread.start()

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

    def wind_down(self) -> None:
        """Settle, and switch the dark supplies off. Call while plugs and reports can be sent."""
        self.settle()
        relays = [supply.relay for supply in self.by_id.values()]
        for relay in relays:
            relay.hurry()
        deadline = clock.monotonic() + _CLOSE_SECONDS
        while any(relay.is_about_to_cut for relay in relays) and clock.monotonic() < deadline:
            clock.sleep(_POLL_SECONDS)

    def stop(self) -> None:
        """Close the relays, and save each chain's current. Call after the chains have stopped."""
        for supply in self.by_id.values():
            supply.relay.close()
        for supply in self.by_id.values():
            supply.relay.join(_CLOSE_SECONDS)
        self._stopping = True
        self._changed.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_SECONDS)
        shares = [outlet.share for chain in self._chains if (outlet := chain.worker.outlet)]
        left = {share.name: share.taken for share in shares if share.known}
        if left and not self._thread.is_alive():  # else the record may be for other chains
            save_milliamps(self._folder, left)

    def problems(self) -> list[Problem]:
        relays = [(id_, supply.relay.problem) for id_, supply in self.by_id.items()]
        relays += [(parting.switched.supply, parting.problem) for parting in self._partings]
        details = {
            "relay_failed": [
                f"the relay of supply {id_} cannot be switched: {problem}"
                for id_, problem in relays
                if problem
            ],
            "current_reserved": [
                f"LEDs that {leds.id} had on {leds.device} may still be lit, so supply "
                f"{supply.config.id} keeps {share.held:.0f} mA for them. Put them back into the "
                f"config and turn them off, or {supply.how_to_end_reserves()}"
                for leds, supply, share in self._abandoned
                if share.frozen and share.held and supply.config.max_milliamps
            ],
        }
        return [Problem(code, "; ".join(texts)) for code, texts in details.items() if texts]

    def _run(self) -> None:
        while True:
            self._changed.clear()
            stopping, now, problems = self._stopping, clock.monotonic(), self.problems()
            due = min((parting.step(now) for parting in self._partings), default=math.inf)
            self._write_record()
            if problems != self.problems():
                self._on_change()
            if stopping:
                return
            if self._file.failed:
                due = min(due, now + _RETRY_SECONDS)
            self._changed.wait(None if due == math.inf else max(0.0, due - clock.monotonic()))

    def _write_record(self) -> None:
        arranging = self._arranging
        owed = (parting.switched for parting in self._partings if not parting.is_over)
        chains, lowered = dict(self._chains), set()
        outlets = {chain: outlet for chain in chains if (outlet := chain.worker.outlet)}
        for chain, outlet in outlets.items():
            if (most := outlet.supply.budget.cap_if_frozen(outlet.share)) is not None:
                chains[chain] = reserves.with_milliamps(chains[chain], most)
                lowered.add(chain)
        record = Record(
            tuple(chains.values()),
            tuple(each.now() for each in self._abandoned if each.share.taken),
            (*self._switches, *owed),
        )
        if arranging == self._arranging and arranging % 2 == 0:
            self._file.write(record)
            for chain in outlets.keys() - lowered:
                outlets[chain].share.recorded = math.inf

    def _supply_changed(self) -> None:
        self._changed.set()  # a chain may have frozen or thawed, or a cut ended a reserve
        self._on_change()

    def _arrange(self, configs: Sequence[SupplyConfig], chains: list[Chain], first: bool) -> None:
        limits = {config.id: config.max_milliamps for config in configs}
        now = {x: leds_of(x.config, limits.get(x.config.supply or "")) for x in chains}
        old, old_relays = self._chains, [supply.relay for supply in self.by_id.values()]
        leaving = [chain for chain in old if chain not in now]
        if first:
            saved_milliamps, found = take_saved_milliamps(self._folder), self._file.read()
            record = found or Record()
            formers = reserves.left_by_last_run(record, saved_milliamps)
            before, self._switches = record.chains, record.switches
        else:
            before = tuple(old.values())
            formers = [reserves.left_by(chain, old[chain]) for chain in leaving]
            formers += [Former(x.now(), False, x.share) for x in self._abandoned if x.share.taken]
        formers = [_freed_if_unlimited(former, limits) for former in formers]
        # By a supply's former id, the present supplies of the LEDs that it had.
        heirs = {
            was.supply: leds.supply
            for was in before
            for leds in now.values()
            if was.device == leds.device or was.id == leds.id
        }
        self._arrange_supplies(configs, heirs)
        self._connect([chain for chain in chains if chain not in old], formers, heirs)
        if first:
            self._start_from(chains, None if found else saved_milliamps)
        for chain in leaving:
            if outlet := chain.worker.outlet:
                outlet.retired = True
        for chain, leds in now.items():
            if outlet := chain.worker.outlet:  # an offline chain may be over a limit that is new
                same = (x.count for x in before if outlet.wipe and x.device == leds.device)
                most = max(leds.milliamps, outlet.share.taken)
                count = max(same, default=leds.count)
                now[chain] = msgspec.structs.replace(leds, count=count, milliamps=most)
        self._chains = now
        self._part_from_switches(heirs, old_relays, leaving)

    def _start_from(self, chains: list[Chain], saved_milliamps: Mapping[str, float] | None) -> None:
        """Keep the power on for LEDs that may be lit. Without a record, go by what was saved."""
        if saved_milliamps is not None:
            for supply in self.by_id.values():
                supply.budget.assume_shown(saved_milliamps)
        for outlet in filter(None, (chain.worker.outlet for chain in chains)):
            share = outlet.share
            if share.held and (share.known or share.consumption.demand):
                outlet.hold_power(True)  # it needs a dark frame if `power_on` turns it off

    def _connect(self, chains: list[Chain], formers: list[Former], heirs: _Heirs) -> None:
        """Connect new chains to their supplies, and keep reserves for the LEDs that none takes."""
        found = reserves.match(chains, formers)
        for chain in chains:
            former = found.get(chain)
            if chain.config.supply:
                self._plug_in(chain, self.by_id[chain.config.supply], former)
            if former and (tail := reserves.cover_tail(chain, former, self._folder)):
                formers.append(tail)
            if former and former.share:
                former.share.has_chain = True
        abandoned = []
        for former in formers:
            id_, is_virtual = former.leds.supply, former.leds.device == former.leds.id
            supply = self.by_id.get(id_ or "") or self.by_id.get(heirs.get(id_) or "")
            if id_ and supply and not is_virtual:
                abandoned.append(reserves.abandon(former, supply))
        for _, supply, share in self._abandoned:
            if all(share is not each.share for each in abandoned):
                supply.budget.leave(share)
        self._abandoned = abandoned

    def _part_from_switches(
        self, heirs: _Heirs, old_relays: list[Relay], leaving: list[Chain]
    ) -> None:
        """Switch off each switch that has left the config, or on if it may still feed a chain."""
        relays = {id_: x.config.relay for id_, x in self.by_id.items() if x.config.relay}
        former = [*self._switches]
        known = [each.plug or each.line for each in former if each.leave_on is None]

        inputs = [RelayConfig(switch=each.contact.line) for each in self._inputs]

        def stays(switched: Switched) -> bool:
            if (switch := switched.plug or switched.line) is None:
                return True
            # A power strip's sockets share a topic, so only a new one can be this one, edited.
            supplies = switched.supply, heirs.get(switched.supply)
            edited = (
                x
                for id_, x in relays.items()
                if x.switch not in known and (switched.line or id_ in supplies)
            )
            return any(x.switch == switch for x in relays.values()) or any(
                same_switch(x, RelayConfig(switch=switch)) for x in (*edited, *inputs)
            )

        def is_in_use(switched: Switched) -> bool:
            switch = switched.plug or switched.line
            workers = (x.worker for x in leaving if x.config.supply == switched.supply)
            is_lit = not switched.leave_on and any(x.running and not x.hung for x in workers)
            return is_lit or any(switch and relay.holds(switch) for relay in old_relays)

        for parting in self._partings:
            parting.is_over |= stays(parting.switched)
        partings = [parting for parting in self._partings if not parting.is_over]
        for each in former:
            if not stays(each):
                on = each.supply in heirs if each.leave_on is None else each.leave_on
                owed = msgspec.structs.replace(each, leave_on=on)
                in_use = partial(is_in_use, owed)
                partings.append(Parting(owed, in_use, self.plug_messages, self._changed.set))
        self._partings = partings
        self._switches = [
            Switched(id_, plug=x.switch)
            if isinstance(x.switch, PlugConfig)
            else Switched(id_, line=x.switch)
            for id_, x in relays.items()
        ]

    def _arrange_supplies(self, configs: Sequence[SupplyConfig], heirs: _Heirs) -> None:
        ids = {config.id for config in configs}
        gone = {id_: supply for id_, supply in self.by_id.items() if id_ not in ids}
        supplies = {}
        for config in configs:
            supply = self.by_id.get(config.id) or gone.pop(_former_id(config, gone), None)
            if supply is None:
                supply = Supply(config, self.plug_messages, self._supply_changed)
                self._not_started.append(supply)
            supply.configure(config)
            supplies[config.id] = supply
        self.by_id = supplies
        for id_, supply in gone.items():
            if id_ in heirs:
                supply.configure(replace(supply.config, relay=None))  # so that it does not cut
            supply.relay.close()

    def _plug_in(self, chain: Chain, supply: Supply, former: Former | None) -> None:
        """Connect a chain to its supply. LEDs that the bridge has never driven count as dark."""
        worker = chain.worker
        need = worker.drawing.need()
        load = consumption_of(chain.config, chain.leds, need.demand_milliamps)
        load = load._replace(level=need.level)
        share = Share(chain.config.id, load, former.leds.milliamps if former else 0.0, worker.wake)
        share.known = not former or former.known
        consumer = Consumer(need.needs_power, worker.wake, partial(_lose_power, chain, supply))
        worker.outlet = Outlet(supply, share, consumer)
        supply.budget.join(share, former.share if former else None)
        supply.relay.add(consumer)


def _freed_if_unlimited(former: Former, limits: Mapping[str, float | None]) -> Former:
    """End a reserve if the owner has taken its supply's limit away, as `Budget.set_limit` does."""
    leds = former.leds
    if leds.limited and limits.get(leds.supply or "", 0) is None and not former.is_driven:
        return former._replace(leds=reserves.with_milliamps(leds, 0.0), known=True)
    return former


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
    milliamps: dict[str, Milliamps]  # by chain


def save_milliamps(folder: StateFolder, milliamps: Mapping[str, float]) -> None:
    """Save the current that each chain is left drawing, by chain id."""
    folder.file(_FILE_NAME, _FILE_VERSION).save(msgspec.to_builtins(_Saved(dict(milliamps))))


def take_saved_milliamps(folder: StateFolder) -> dict[str, float]:
    """Read the saved currents and delete the file, which would be out of date after a crash."""
    file = folder.file(_FILE_NAME, _FILE_VERSION)
    left: _Saved | None = file.load(partial(msgspec.convert, type=_Saved))
    if left is None:
        return {}
    try:
        file.path.unlink()
        sync_folder(folder.path)
    except OSError:  # then an earlier run may have failed to delete it too
        return {}
    return left.milliamps
