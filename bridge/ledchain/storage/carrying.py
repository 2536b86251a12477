"""Carries what belongs to the lights from one layout of the LEDs to another.

The state file and the presets file each hold the `Layout` that they were written for. A request, a
reload and a start all compare that with the config's, in a `Succession`, and so they give the same
result. The config is always written first, so a file that a crash has left behind catches up at the
next start.
"""

from collections import Counter
from collections.abc import Container, Hashable, Mapping
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import asdict, replace

from ledchain.config.model import ChainConfig, Config, VirtualConfig
from ledchain.config.parsing.ranges import MAX_LEDS, indices, merged
from ledchain.light.effects import EFFECTS
from ledchain.light.layout import Indices
from ledchain.light.paintings import PaintedLeds
from ledchain.light.state import LightState, group_state
from ledchain.util.clock import WallTime

T = TypeVar("T")
S = TypeVar("S", bound=LightState)
_Led = Annotated[int, Meta(ge=1, le=MAX_LEDS)]
_Segments = dict[str, Annotated[tuple[tuple[_Led, _Led], ...], Meta(min_length=1)]]
_MAX_GONE_CHAINS = 16


class Record(NamedTuple):
    """All that belongs to one light. Groups and zones have only a `preset`."""

    state: LightState | None = None  # with its timer
    preset: str | None = None  # the one that it last showed
    lit_by: str | None = None  # the motion sensor that turned it on
    effect_started: WallTime | None = None


class ChainLayout(Struct, frozen=True, omit_defaults=True):
    """Which of a chain's LEDs each segment has."""

    hardware: str  # the same for the same LEDs, whatever their id
    leds: _Led | None = None
    segments: _Segments = {}
    joined: _Segments = {}  # of a chain without segments: its last ones, in case they return


class Layout(Struct, frozen=True, omit_defaults=True):
    """The lights of a config, as far as carrying needs to know them."""

    chains: dict[str, ChainLayout] = {}
    zones: dict[str, tuple[str, ...]] = {}  # each one's lights
    gone: dict[str, ChainLayout] = {}  # the last chains that left, in case they return

    @property
    def members(self) -> set[str]:
        return {x for id_, chain in self.chains.items() for x in chain.segments or (id_,)}


def layout_of(config: Config) -> Layout:
    return Layout(
        {
            chain.id: ChainLayout(
                _hardware(chain), chain.leds, {x.id: merged(x.ranges) for x in chain.segments}
            )
            for chain in config.chains
        },
        {zone.id: zone.lights for zone in config.zones},
    )


def _hardware(chain: ChainConfig) -> str:
    is_virtual = isinstance(chain.bus, VirtualConfig)
    return f"{chain.leds} virtual {chain.part.id}" if is_virtual else chain.device


class Heir(NamedTuple):
    """A member whose LEDs have changed hands."""

    sources: tuple[str, ...]  # itself, the member that had most of its LEDs, or all that it joins
    leds: Indices | None  # None: a whole chain that counts its LEDs itself
    chain: str  # its chain's old id


class Succession:
    """Who inherits from whom, when the lights go from an `old` layout to a `new` one."""

    def __init__(self, old: Layout | None, new: Layout) -> None:
        """Without `old`, as for a file from an earlier release, each light keeps what it has."""
        old = old or new
        self._chains = old.gone | old.chains
        was_on, is_on = ({id_: x.hardware for id_, x in y.chains.items()} for y in (old, new))
        returning = {id_ for id_, x in old.gone.items() if x.hardware == is_on.get(id_)}
        self.renamed = {a: b for a, b in _renamed(was_on, is_on).items() if b not in returning}
        old_ids = {id_: was for was, id_ in self.renamed.items()}
        self.heirs: dict[str, Heir] = {}
        self._back: set[str] = set()  # segments that divide a chain where they did before
        self._members = old.members, new.members
        chains = dict(new.chains)
        for id_, chain in new.chains.items():
            if before := self._chains.get(was := old_ids.get(id_, id_)):
                self._follow(was, id_, chain)
                if not chain.segments:
                    chains[id_] = replace(chain, joined=before.segments or before.joined)
        zones = {id_: tuple(self.renamed.get(x, x) for x in y) for id_, y in old.zones.items()}
        self.renamed |= _renamed(zones, new.zones)
        self._concerned = {x for heir in self.heirs.values() for x in heir.sources}
        gone = [x for x in self._chains.items() if x[0] not in (*new.chains, *self.renamed)]
        self.layout = Layout(chains, new.zones, dict(gone[-_MAX_GONE_CHAINS:]))

    def _follow(self, was: str, chain_id: str, chain: ChainLayout) -> None:
        """Find the heirs and the renamed segments of one chain."""
        before, after, (had, has) = self._chains[was].segments, chain.segments, self._members
        if before == after:
            return
        if not after:
            self.heirs[chain_id] = Heir(
                tuple(before), np.arange(chain.leds) if chain.leds else None, was
            )
            return
        self._back |= {id_ for id_, x in after.items() if x == self._chains[was].joined.get(id_)}
        names = list(before) or [was]
        owners = np.full(MAX_LEDS, -1 if before else 0)
        for number, ranges in enumerate(before.values()):
            owners[indices(ranges)] = number
        changed = {id_: indices(x) for id_, x in after.items() if x != before.get(id_)}
        takes = {id_: Counter(owners[x][owners[x] >= 0].tolist()) for id_, x in changed.items()}
        trades = [(id_, names[x]) for id_, own in takes.items() for x in own if names[x] != id_]
        trading = {id_ for pair in trades for id_ in pair}
        for id_, leds in changed.items():
            if id_ in before:
                # One that trades no LEDs keeps its whole painting, which is stretched over them.
                if id_ in trading:
                    self.heirs[id_] = Heir((id_,), leds, was)
            elif takes[id_] and id_ not in had:
                donor = names[min(takes[id_], key=lambda x: (-takes[id_][x], x))]
                if before.get(donor) == after[id_] and donor not in has:
                    self.renamed[donor] = id_
                else:
                    self.heirs[id_] = Heir((donor,), leds, was)

    def records(self, records: Mapping[str, Record]) -> dict[str, Record]:
        """Return the records for the new layout. Those of lights that have left stay."""
        states = {id_: x.state for id_, x in records.items() if x.state}
        carried = self._under_new_ids(records)
        returning = self._returning(states)
        for id_, state in self._inherited(states, self.heirs.keys()).items():
            state = states[id_] if id_ in returning else state
            sources = [records[x] for x in self.heirs[id_].sources if x in states]
            lit = [x for x in sources if x.state and x.state.on] or sources
            leader = max(lit, key=lambda x: x.state.brightness if x.state else 0)
            # A chain's presets stay with the chain, whether or not it has segments.
            own = carried.get(id_, Record()) if self._joins_or_divides(id_) else leader
            lit_by = leader.lit_by if state.on and all(x.lit_by for x in lit) else None
            carried[id_] = Record(state, own.preset, lit_by, leader.effect_started)
        for id_, record in carried.items():
            if record.state:
                state, lit_by = self._in_renamed_zone(record.state), record.lit_by
                if (
                    lit_by and id_ not in self._members[1]
                ):  # no sensor would turn it off on its return
                    state, lit_by = replace(state, on=False, timer=None), None
                carried[id_] = record._replace(state=state, lit_by=lit_by)
        return carried

    def preset(self, preset: Mapping[str, S]) -> dict[str, S]:
        """Return a preset's looks for the new layout.

        A chain's look stays whole, as recalling it gives each of the chain's segments its part.
        """
        if self._concerned.isdisjoint(preset) and not self.renamed:
            return dict(preset)
        looks, heirs = self._under_new_ids(preset), set()
        for id_, heir in self.heirs.items():
            if heir.sources == (heir.chain,):
                if id_ not in self._back and heir.chain in preset:
                    looks.pop(id_, None)  # it was the look of other LEDs
            elif not (id_ in looks and id_ in self.layout.chains):
                heirs.add(id_)
        for chain, ids in self._divided().items():
            if self._back.issuperset(ids) and not looks.keys().isdisjoint(ids):
                looks.pop(self.renamed.get(chain, chain), None)  # it was made from theirs
        looks |= self._inherited(preset, heirs)
        return {id_: self._in_renamed_zone(look) for id_, look in looks.items()}

    def values(self, values: Mapping[str, T]) -> dict[str, T]:
        """Carry anything else that is kept by member."""
        inherited = ((id_, x) for id_, heir in self.heirs.items() for x in heir.sources)
        return self._under_new_ids(values) | {id_: values[x] for id_, x in inherited if x in values}

    def donors(self) -> dict[str, str]:
        """Map each new segment that was split from another segment to that one."""
        split = (id_ for id_ in self.heirs if not self._joins_or_divides(id_))
        return {id_: x for id_ in split if (x := self.heirs[id_].sources[0]) != id_}

    def _joins_or_divides(self, heir_id: str) -> bool:
        """Whether the heir is a whole chain, or inherits from one."""
        heir = self.heirs[heir_id]
        return heir.sources == (heir.chain,) or heir_id in self.layout.chains

    def _divided(self) -> dict[str, list[str]]:
        """Map the old id of each chain that gets its first segments to those."""
        by_chain: dict[str, list[str]] = {}
        for id_, heir in self.heirs.items():
            if heir.sources == (heir.chain,):
                by_chain.setdefault(heir.chain, []).append(id_)
        return by_chain

    def _returning(self, states: Mapping[str, LightState]) -> set[str]:
        """Return the segments that come back to a chain which is still as they left it."""
        return {
            id_
            for chain, ids in self._divided().items()
            if states.keys() >= {chain, *ids}
            and self._back.issuperset(ids)
            and replace(group_state([states[x] for x in ids]), painting=b"")
            == replace(states[chain], painting=b"")
            for id_ in ids
        }

    def _inherited(self, states: Mapping[str, S], heir_ids: Container[str]) -> dict[str, S]:
        """Return the states of those heirs that have a source among `states`."""
        inherited: dict[str, S] = {}
        painted: dict[str, PaintedLeds] = {}
        for id_, heir in self.heirs.items():
            if id_ in heir_ids and (sources := [states[x] for x in heir.sources if x in states]):
                state = sources[0]
                if id_ in self.layout.chains:
                    state = type(state)(**asdict(group_state([*sources])))
                elif heir.sources == (heir.chain,) and state.effect in EFFECTS:
                    state = replace(state, spans=True)  # so that the picture runs on as it is
                if state.painting:
                    if heir.chain not in painted:
                        painted[heir.chain] = self._painted_leds(heir.chain, states)
                    state = replace(
                        state, painting=painted[heir.chain].fit(state.painting, heir.leds)
                    )
                inherited[id_] = state
        return inherited

    def _painted_leds(self, chain_id: str, states: Mapping[str, LightState]) -> PaintedLeds:
        chain = self._chains[chain_id]
        if chain.segments:
            present = chain.segments.keys() & states.keys()
            return PaintedLeds((indices(chain.segments[x]), states[x].painting) for x in present)
        painting = states[chain_id].painting
        return PaintedLeds([(np.arange(chain.leds or len(painting) // 3), painting)])

    def _under_new_ids(self, values: Mapping[str, T]) -> dict[str, T]:
        moved = {id_: values[was] for was, id_ in self.renamed.items() if was in values}
        return {id_: x for id_, x in values.items() if id_ not in self.renamed} | moved

    def _in_renamed_zone(self, state: S) -> S:
        if (timer := state.timer) and timer.zone in self.renamed:
            state = replace(state, timer=replace(timer, zone=self.renamed[timer.zone]))
        return (
            replace(state, zone=self.renamed[state.zone]) if state.zone in self.renamed else state
        )


def _renamed(old: Mapping[str, Hashable], new: Mapping[str, Hashable]) -> dict[str, str]:
    """Map each id that has gone to the one that has come, where only these two are alike."""
    gone, come = (
        {id_: x for id_, x in a.items() if id_ not in b} for a, b in ((old, new), (new, old))
    )
    counts, by_kind = Counter([*gone.values(), *come.values()]), {x: id_ for id_, x in come.items()}
    return {id_: by_kind[x] for id_, x in gone.items() if x in by_kind and counts[x] == 2}
