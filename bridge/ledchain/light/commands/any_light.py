"""Applies commands to any light: a segment, a chain's group, or a zone across several chains.

An `AnyLight` owns no LEDs and keeps no state. It works out what a command means for all its members
together, and then changes them chain by chain, so it never holds two chains' locks.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from msgspec.structs import replace

from ledchain.light.color import to_srgb
from ledchain.light.commands.dimmer import (
    Change,
    Group,
    Lead,
    find_leads,
    plan,
    plan_recall,
    plan_stops,
)
from ledchain.light.commands.goals import Member
from ledchain.light.effects import EFFECTS
from ledchain.light.gamut import Gamut, joint_gamut
from ledchain.light.layout import Indices, Where
from ledchain.light.light import Light, joint_state
from ledchain.light.looks import Excerpt, Look, Looks, Moment, joined
from ledchain.light.overlays import Notification, Overlay, Style, Unbuilt
from ledchain.light.paintings import Painting, stretch
from ledchain.light.state import NO_EFFECT, PAINTING, Command, LightState, apply, group_state
from ledchain.light.timing.waits import OwnClock, Postponed, Wait
from ledchain.util.clock import ChainTime, Monotonic, OwnTime
from ledchain.util.errors import RefusedError


class Surface(Protocol):
    """What a light needs of a chain's canvas."""

    def touch(self, lights: Mapping[str, Light], *, turned_off: bool = False) -> None: ...

    def cover(self, key: str, lights: Collection[str], overlay: Overlay) -> None: ...


def _never_paused(moment: Moment[Monotonic]) -> Moment[ChainTime]:
    return Moment(ChainTime(moment.now), moment.wall)


class ChainMembers(NamedTuple):
    """A light's members on one chain, with access to that chain's lock, clock and power."""

    lights: Mapping[str, Light]
    changing: Callable[[], AbstractContextManager[Surface]]  # holds the chain's lock
    clock: Callable[[Moment[Monotonic]], Moment[ChainTime]] = _never_paused
    has_power: Callable[[], bool] = lambda: True  # without power, the chain's clock is paused
    seconds_to_power: Callable[[], float] = lambda: 0.0  # at most; 0 if waiting is of no use
    follow: Callable[[OwnClock], None] = lambda clock: None  # keeps a held clock up to date


class AnyLight:
    """Any light, as the members that own its LEDs. `group` is None for a single member."""

    def __init__(self, id: str, chains: Sequence[ChainMembers], group: Group | None) -> None:
        self.id = id
        self.group = group
        self.members = {id_: light for chain in chains for id_, light in chain.lights.items()}
        self._chains = chains

    @property
    def leds(self) -> int:
        return self.group.leds if self.group else self.members[self.id].place.leds

    @cached_property
    def gamut(self) -> Gamut:
        return joint_gamut(light.gamut for light in self.members.values())

    def states(self) -> dict[str, LightState]:
        """Return each member's state, by id."""
        return {id_: light.state for id_, light in self.members.items()}

    def state(self) -> LightState:
        """Return the light's own state, combined from those of its members."""
        if self.group is None:
            return self.members[self.id].state
        if len(self._chains) == 1:
            return group_state([light.state for light in self.members.values()], self.group.zone)
        state = joint_state(self.members.values(), self.group.zone)
        # The same effect on each chain's group is not one effect across the zone.
        if state.spans and not state.zone:
            return replace(state, effect=NO_EFFECT, spans=False)
        return state

    def command(
        self,
        command: Command,
        moment: Moment[Monotonic],
        seconds: float,
        only: Collection[str] | None = None,
        looks: Mapping[str, LightState] | None = None,
        find: Callable[[str], "AnyLight"] | None = None,
    ) -> None:
        """Carry out a command. `only` limits it to some members, and `looks` are a preset's.

        `find` gives a chain's group or a zone by id, to keep in step with the rest of its effect.
        """
        chains = self._chains if only is None else _narrowed(self._chains, only)
        if command.power == "toggle":
            command = command._replace(power="off" if self.state().on else "on")
        unpowered = _unpowered(chains)  # read first, as power may come at any time
        members = [each for chain in chains for each in _members(chain, moment, command)]
        if command.effect == PAINTING and not any(light.state.painting for light, _ in members):
            raise RefusedError(f"{self.id} has not been painted yet")
        if command.power == "off" and (stops := plan_stops(members, self.group)):
            _make(stops, chains, {}, turned_off=False)
        if looks is None:
            changes = plan(members, command, seconds, self.group)
        else:
            by_light = {self.members[id_]: look for id_, look in looks.items()}
            changes = plan_recall(members, by_light, command, seconds, self.group)
        if unpowered:
            _wait_together(members, changes, chains, unpowered, moment.now)
        leads: Mapping[Hashable, Lead] = {}
        if any(_may_join_effect(change) for change in changes):
            changed = {change.light for change in changes}
            wholes = map(find, _spanning(changes) - {self.id}) if find else ()
            others = (x for whole in wholes for x in whole._spanned(moment, changed))
            leads = find_leads(changes, others)
        _make(changes, chains, leads, turned_off=command.power == "off")

    def _spanned(self, moment: Moment[Monotonic], but: Collection[Light]) -> Iterator[Member]:
        """Yield the members that an effect spans, each with the time on its own clock."""
        for chain in self._chains:
            now, wall = chain.clock(moment)
            for light in chain.lights.values():
                if light.state.spans and light not in but:
                    yield Member(light, Moment(light.clock.read(now, moment.now), wall))

    def positions(self) -> dict[str, Where]:
        """Return the position along this light of each member that has LEDs."""
        if self.group is None:
            return {self.id: slice(None)} if self.leds else {}
        zone = self.group.zone
        found = ((id_, x.position_in(zone)) for id_, x in self.members.items() if x.place.leds)
        return {id_: position[0] for id_, position in found if position}

    def picture(self) -> Painting:
        """Return the colours that `paint` requests start from.

        Each member gives its painting, or its plain colour if it is on. Otherwise it is black.
        """
        picture = np.zeros((self.leds, 3), dtype=np.uint8)
        for id_, where in self.positions().items():
            light = self.members[id_]
            state = light.state
            if state.effect == PAINTING and state.painting:
                picture[where] = stretch(state.painting, light.place.leds)
            elif state.on and state.effect == NO_EFFECT:
                picture[where] = to_srgb(light.looks.color(state))
        return picture

    def paint(self, painting: Painting, only: Collection[str] | None = None) -> None:
        """Store a painting in the members. A command with the effect `painting` shows it."""
        positions = self.positions()
        for chain in _narrowed(self._chains, positions if only is None else only):
            with chain.changing():
                for id_, light in chain.lights.items():
                    light.state = replace(light.state, painting=painting[positions[id_]].tobytes())

    def notify(
        self, style: Style, command: Command, moment: Moment[Monotonic], seconds: float
    ) -> None:
        """Show a notification over the light. Colour and level default to the light's own."""
        command = command._replace(effect=command.effect or NO_EFFECT)
        state, positions = apply(self.state(), command), self.positions()
        chains = _narrowed(self._chains, positions)
        unpowered = _unpowered(chains) if seconds else []
        wait = Wait([x.seconds_to_power for x in unpowered], moment.now) if unpowered else None
        for chain in chains:
            at, lights = chain.clock(moment), chain.lights
            now = at.now
            with chain.changing() as surface:
                try:
                    if state.effect == PAINTING:
                        parts = [_own_painting(light, command) for light in lights.values()]
                    else:
                        parts = list(_shared_look(lights, state, positions, self.leds, now))
                    look = joined([(each, len(where)) for each, where in parts], at)
                except Exception as error:
                    surface.cover(self.id, lights, Unbuilt(error, now + seconds))
                    continue
                where = np.concatenate([where for _, where in parts])
                notification = Notification(
                    style, look, state.brightness, where, now, now + seconds
                )
                overlay: Overlay = notification
                if wait:
                    clock = OwnClock()
                    clock.hold(OwnTime(now), wait, hides=True)
                    chain.follow(clock)
                    overlay = Postponed(notification, clock)
                surface.cover(self.id, lights, overlay)


def _own_painting(light: Light, command: Command) -> tuple[Look, Indices]:
    """Return a member's painting, or its colour if it has none, and the LEDs to show it on."""
    return light.looks.of(apply(light.state, command), light.place.leds, 0), light.place.indices


def _shared_look(
    lights: Mapping[str, Light],
    state: LightState,
    positions: Mapping[str, Where],
    leds: int,
    started: float,
) -> Iterator[tuple[Look, Indices]]:
    """Yield the look of a whole light for each white balance, and the LEDs to show it on."""
    along = np.arange(leds)
    by_balance: dict[Looks, list[str]] = {}
    for id_, light in lights.items():
        by_balance.setdefault(light.looks, []).append(id_)
    for looks, ids in by_balance.items():
        look = looks.of(state, leds, started)
        where = np.concatenate([lights[id_].place.indices for id_ in ids])
        if state.effect in EFFECTS:
            excerpt = np.concatenate([along[positions[id_]] for id_ in ids])
            look = Excerpt(look, np.resize(excerpt, len(where)))  # it may have just grown
        yield look, where


def _narrowed(chains: Iterable[ChainMembers], only: Collection[str]) -> list[ChainMembers]:
    wanted = set(only)
    narrowed = (
        chain._replace(lights={id_: x for id_, x in chain.lights.items() if id_ in wanted})
        for chain in chains
    )
    return [chain for chain in narrowed if chain.lights]


def _members(chain: ChainMembers, moment: Moment[Monotonic], command: Command) -> Iterator[Member]:
    """Yield one chain's members, each with the time on its own clock.

    A dark member's clock first catches up with the chain's, and OFF ends a lit member's wait.
    """
    at = chain.clock(moment)
    for light in chain.lights.values():
        clock = light.clock
        if clock.is_chains:
            yield Member(light, clock.shifted(at))
            continue
        with chain.changing():
            if not clock.waits and light.is_dark(clock.read(at.now, moment.now)):
                clock.release(at.now, moment.now, catch_up=True)
            elif command.power == "off" and clock.waits and not clock.hides:
                clock.release(at.now, moment.now)
        yield Member(light, Moment(clock.read(at.now, moment.now), at.wall))


def _unpowered(chains: Sequence[ChainMembers]) -> list[ChainMembers]:
    """Return the chains without power, which a zone's other chains may have to wait for."""
    return [chain for chain in chains if not chain.has_power()] if len(chains) > 1 else []


def _wait_together(
    members: Iterable[Member],
    changes: Iterable[Change],
    chains: Iterable[ChainMembers],
    unpowered: Iterable[ChainMembers],
    now: Monotonic,
) -> None:
    """Pause the members' clocks if the changes turn on a member whose chain has no power yet."""
    lit = {x.light for x in changes if apply(x.light.state, x.command).on}
    needed = [x.seconds_to_power for x in unpowered if not lit.isdisjoint(x.lights.values())]
    if not needed:
        return
    wait, times = Wait(needed, now), {light: moment.now for light, moment in members}
    for chain in chains:
        with chain.changing():
            for light in chain.lights.values():
                dark = light.is_dark(times[light])
                if light in lit or not dark:  # a held dark member would switch its supply on
                    light.clock.hold(times[light], wait, hides=dark)
                    chain.follow(light.clock)


def _may_join_effect(change: Change) -> bool:
    """Whether the change may bring its light to an effect that spans it, or to another pace."""
    state, command = change.light.state, change.command
    if not state.spans:
        return change.span is not None or bool(change.look and change.look.spans)
    return command.names_look or (command.power == "on" and not state.on)


def _spanning(changes: Iterable[Change]) -> set[str]:
    """Return the ids of the zones and chains whose effects span these changes' lights."""
    spanned = (change.light for change in changes if change.light.state.spans)
    return {x.state.zone or x.membership.chain_id for x in spanned if x.position_in(x.state.zone)}


def _make(
    changes: Iterable[Change],
    chains: Iterable[ChainMembers],
    leads: Mapping[Hashable, Lead],
    *,
    turned_off: bool,
) -> None:
    """Apply the changes chain by chain, each under its chain's lock."""
    by_chain: dict[str, list[Change]] = {}
    for change in changes:
        by_chain.setdefault(change.light.membership.chain_id, []).append(change)
    for chain in chains:
        chain_id = next(iter(chain.lights.values())).membership.chain_id
        with chain.changing() as surface:
            for change in by_chain.get(chain_id, ()):
                change.make(leads)
            surface.touch(chain.lights, turned_off=turned_off)
