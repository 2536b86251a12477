"""Carries out a command on a light or on a zone's members: levels, looks, sweeps and timers.

`plan` looks at all the members together and changes nothing. Each `Change` that it returns affects
one light, so a zone can apply them chain by chain.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ledchain.light.commands.goals import (
    LEAST_EXACT_LEVEL,
    Goal,
    Member,
    level_goals,
    timed,
    white_goal,
)
from ledchain.light.effects import EFFECTS
from ledchain.light.fades import Fade, Front, Sweep
from ledchain.light.light import RUNNING, Light, joint_state
from ledchain.light.looks import Moment
from ledchain.light.state import (
    PAINTING,
    Command,
    LightState,
    Timer,
    apply,
    at_level,
    carried_on,
    common_span,
    exact_level,
    is_one_shot,
    repeats,
)
from ledchain.util.clock import OwnTime
from ledchain.util.units import whole


class Group(NamedTuple):
    """The zone, or the chain's group, that a command was sent to."""

    zone: str  # empty for a chain's group
    leds: int
    proportional: bool


class Lead(NamedTuple):
    """A lit member before a command. Others that its effect spans keep in step with it."""

    state: LightState
    seconds_run: float


class Change(NamedTuple):
    """What a command does to one light."""

    light: Light
    moment: Moment[OwnTime]
    command: Command
    fade: Fade
    level: Goal | None
    group: Group | None
    span: str | None  # what the effect will span: a zone's id, "" for the chain, None for no change
    head_start_seconds: float = 0.0  # how long other members have already run the effect
    look: LightState | None = None  # from a preset

    def make(self, leads: Mapping[Hashable, Lead] | None = None) -> None:
        """Change the light's state, and start the fades of what the command sets."""
        light, command, now = self.light, self.command, self.moment.now
        before, fade = light.state, self.fade
        if fade.front and len(fade.front.distances) != light.place.leds:
            fade = fade._replace(front=None)  # its chain has counted its LEDs since the plan
        if white := white_goal(light, command, now):
            command = command._replace(kelvin=int(white.value))
        elif command.rgb or command.kelvin:
            kelvin = light.kelvin_for(command.rgb or before.rgb, command.kelvin)
            if kelvin != command.kelvin:
                command = command._replace(rgb=None, kelvin=kelvin)
        state = self._new_state(command)
        state, is_shown = self._time_effect(state, fade, leads or {})
        light.state = state
        stale = light.look_is_stale
        if state.on and (stale or (command.names_look and not is_shown)):
            light.fade_look(self.moment, timed(fade, white))
        # Nearly every command includes ON, so ON restarts the level's fade only if the light is
        # off, or if it asks for a sweep. A sensor at the other end of the stairs gets its sweep
        # even though it repeats the colour.
        sweeps_on = command.sweep and (
            not command.names_look or (light.level.is_sweeping(now) and not stale)
        )
        sweeps_on = sweeps_on and command.power is not None
        if command.power == "off" or (state.on and (self.level or sweeps_on or not before.on)):
            light.fade_level(timed(fade, self.level))

    def _time_effect(
        self, state: LightState, fade: Fade, leads: Mapping[Hashable, Lead]
    ) -> tuple[LightState, bool]:
        """Let the effect start, carry on, or fall in step with its lead.

        Returns the state with the effect's time, and whether the light has taken its look already.
        """
        light, (now, wall), before = self.light, self.moment, self.light.state
        starts = before.effect_waits or (
            self.command.effect is not None and not self._keeps_effect(state)
        )
        retuned = (before.speed, before.intensity) != (state.speed, state.intensity)
        if not (starts or retuned or self.look or (state.on and not before.on)):
            return state, False
        leds, shift_seconds, head_start = light.effect_leds(state), None, self.head_start_seconds
        lead = leads.get(_step_key(light, state, state.speed)) if state.spans else None
        # A dark member keeps time, to return to an effect that spans it.
        runs = not light.is_dark(now) or (state.spans and not (state.on and self.group))
        if lead:
            shift_seconds, factor = carried_on(lead.state, state, leds, wall)
            head_start = lead.seconds_run * factor
        elif runs and not self.look and RUNNING(before) == RUNNING(state):
            shift_seconds = carried_on(before, state, leds, wall)[0]
        if shift_seconds != state.shift_seconds:
            state = replace(state, shift_seconds=shift_seconds)
        carries_on = retuned and not starts and RUNNING(before) == RUNNING(state)
        is_shown = carries_on and light.carry_on(state, self.moment, fade)
        if starts or (lead and not math.isclose(head_start, light.own_effect_seconds(now))):
            light.restart_effect(head_start)
        return state, is_shown

    def _keeps_effect(self, state: LightState) -> bool:
        """Whether the light is running the effect of its new state already."""
        before = self.light.state
        # Turning a member back on does not restart an effect that spans its group or zone.
        in_step = before.on or (self.group is None and before.spans)
        same = in_step and RUNNING(before) == RUNNING(state)
        return same and not self.light.effect_has_ended(self.moment.now)

    def _new_state(self, command: Command) -> LightState:
        state, look = self.light.state, self.look
        if look and look.effect == PAINTING:
            state = replace(state, painting=look.painting)
        if command.effect == PAINTING and not state.painting:
            command = command._replace(effect=None)
        state = apply(state, command, to_group=self.span is not None, zone=self.span or "")
        if look:
            state = replace(state, spans=look.spans, zone=look.zone)
        if (level := self.level) and level.value != command.brightness:
            state = at_level(state, level.value)
        if state.on and command.on_time is not None:
            state = replace(state, timer=self._timer(command.on_time, state.timer))
        return state

    def _timer(self, seconds: float, running: Timer | None) -> Timer | None:
        if not seconds:
            return None
        off_at, sweep, group = self.moment.wall + seconds, self.command.sweep, self.group
        if sweep:
            zone = group.zone if group else ""
            spans, by = group is not None, self.command.sweep_by
            return Timer(off_at, seconds, sweep, self.fade.seconds, spans, zone, by)
        if running and self.command.power is None:  # a renewal keeps the timer's sweep
            return replace(running, off_at=off_at, seconds=seconds)
        return Timer(off_at, seconds)


def _step_key(light: Light, state: LightState, speed: int) -> Hashable:
    """Return what the members that show one animation have in common."""
    return state.effect, state.zone or light.membership.chain_id, speed


def find_leads(changes: Sequence[Change], others: Iterable[Member]) -> dict[Hashable, Lead]:
    """Return a lead for each spanning effect, at each speed that it has after the changes.

    `others` are members that the changes leave out. One that keeps its speed is preferred.
    """
    speeds = [(x.light, x.moment.now, x.command.speed) for x in changes]
    speeds += [(light, moment.now, None) for light, moment in others]
    leads: dict[Hashable, Lead] = {}
    for light, now, speed in speeds:
        state = light.state
        if state.on and state.spans:
            key = _step_key(light, state, state.speed if speed is None else speed)
            lead = leads.get(key)
            is_better = not lead or (
                speed in (None, state.speed) and lead.state.speed != state.speed
            )
            if is_better and not light.effect_has_ended(now):
                leads[key] = Lead(state, light.own_effect_seconds(now))
    return leads


def plan(
    members: Sequence[Member], command: Command, seconds: float, group: Group | None
) -> list[Change]:
    """Return what a command does to each member. The caller must have resolved `toggle`."""
    lit = [member for member in members if member.light.state.on]
    if command.power is None and command.is_relative:
        members = lit
    if not members:
        return []
    scales = bool(group and group.proportional and command.names_level)
    # Do not scale for a level sent to a dark group, which sets all members alike, or for a
    # painting, which needs all its LEDs lit.
    scales = scales and bool(lit or command.brightness is None) and command.effect != PAINTING
    levels: dict[Light, Goal] = {}
    if command.brightness is not None and not scales:
        levels = dict.fromkeys((light for light, _ in members), Goal(command.brightness))
    elif command.names_level:
        for peers in [lit or members] if scales else ([member] for member in members):
            levels.update(level_goals(peers, command))
    span, head_start = None, 0.0
    if group and command.effect in EFFECTS:
        span = _span_of_effect(members, command.effect, group)
        if command.speed is None and is_one_shot(command.effect):  # join one that runs
            running = (x.state for x, _ in lit if RUNNING(x.state) == (command.effect, True, span))
            command = command._replace(speed=next((state.speed for state in running), None))
        if group.zone:
            command = _with_one_set_of_settings(command, members)
        head_start = _seconds_run(lit, command.effect or "", span)
    for_dark = command
    if scales and lit:  # members that are off stay off, and do not store a one-shot effect
        for_dark = command._replace(power=None, brightness=None)
        if is_one_shot(command.effect or ""):
            for_dark = for_dark._replace(effect=None, speed=None)
    fades = _fades(members, command, seconds, group)
    return [
        Change(
            light,
            moment,
            command if light.state.on else for_dark,
            fade,
            levels.get(light),
            group,
            span,
            head_start,
        )
        for (light, moment), fade in zip(members, fades, strict=True)
    ]


def plan_recall(
    members: Sequence[Member],
    looks: Mapping[Light, LightState],
    command: Command,
    seconds: float,
    group: Group | None,
) -> list[Change]:
    """Return the changes that show a preset's looks. A level in the command scales their levels."""
    top = max(exact_level(look) for look in looks.values() if look.on)
    factor = 1.0
    if command.brightness not in (None, max(1, whole(top))):
        factor = (command.brightness or top) / top
    lit = [member for member in members if member.light.state.on]
    spanning = {RUNNING(look) for look in looks.values() if look.spans}
    head_starts = {each: _seconds_run(lit, each[0], each[2]) for each in spanning}
    changes = []
    for (light, moment), fade in zip(
        members, _fades(members, command, seconds, group), strict=True
    ):
        if (look := looks.get(light)) is None:
            own, level = Command(power="off" if command.power == "off" else None), None
        elif not look.on:
            own, level, look = Command(power="off" if command.power else None), None, None
        else:
            level = Goal(min(max(exact_level(look) * factor, LEAST_EXACT_LEVEL), 255))
            own = command._replace(
                brightness=None,
                rgb=None if look.kelvin else look.rgb,
                kelvin=look.kelvin,
                effect=look.effect,
                speed=look.speed,
                intensity=look.intensity,
                palette=look.palette,
            )
        head_start = head_starts.get(RUNNING(look), 0.0) if look else 0.0
        changes.append(Change(light, moment, own, fade, level, group, None, head_start, look))
    return changes


def plan_stops(members: Sequence[Member], group: Group | None) -> list[Change]:
    """Return the changes that stop running moves.

    They are applied before OFF, so that the next ON does not come back at the move's limit.
    """
    dimming = [each for each in members if each.light.level.fade.is_moving(each.moment.now)]
    tinting = [each for each in members if each.light.white.fade.is_moving(each.moment.now)]
    return [
        *plan(dimming, Command(brightness_move=0), 0, group),
        *plan(tinting, Command(kelvin_move=0), 0, group),
    ]


def _fades(
    members: Sequence[Member], command: Command, seconds: float, group: Group | None
) -> list[Fade]:
    """Return each member's fade. In a sweep, each gets its own stretch of the group's front."""
    if not (command.sweep and seconds):
        plain = {now: Fade(now, seconds) for now in {moment.now for _, moment in members}}
        return [plain[moment.now] for _, moment in members]
    if command.sweep_by == "segment":
        fronts = _steps([light for light, _ in members], command.sweep, group)
        return [Fade(moment.now, seconds, fronts.get(light)) for light, moment in members]
    front = Front.along(group.leds if group else members[0].light.place.leds, command.sweep)
    fades = []
    for light, moment in members:
        own: Front | None = front
        if group:
            position = light.position_in(group.zone)
            own = position and front._replace(distances=front.distances[position[0]])
        fades.append(Fade(moment.now, seconds, own))
    return fades


def _steps(lights: Sequence[Light], sweep: Sweep, group: Group | None) -> dict[Light, Front]:
    """Return the fronts that fade whole members one after the other, in the group's order."""
    along = np.arange(group.leds if group else 0)
    positions = ((x, x.position_in(group.zone)) for x in lights if group and x.place.leds)
    firsts = {light: along[position[0]].min() for light, position in positions if position}
    distances = Front.along(len(firsts), sweep).distances
    if (turns := len(np.unique(distances))) < 2:
        return {}
    return {
        light: Front(np.full((light.place.leds, 1), distance, np.float32), 1 / (turns - 1))
        for light, distance in zip(sorted(firsts, key=firsts.__getitem__), distances, strict=True)
    }


def _span_of_effect(members: Sequence[Member], effect: str | None, group: Group) -> str:
    """Return the id of the zone that the effect will span, or "" for the chain's group.

    That is the commanded group, unless it is part of a larger one that already has this effect. A
    Home Assistant scene repeats the effect to each of its lights, which must not split it.
    """
    first = members[0].light
    if first.state.effect != effect:
        return group.zone
    zone = common_span([light.state for light, _ in members])
    if zone is None or (not zone and len({light.membership.chain_id for light, _ in members}) > 1):
        return group.zone
    position = first.position_in(zone)
    # If both have the same length, a zone wins over a chain's group.
    least_leds = group.leds + 1 if group.zone else group.leds
    return zone if position and position[1] >= least_leds else group.zone


def _with_one_set_of_settings(command: Command, members: Sequence[Member]) -> Command:
    """Fill in missing effect settings from the zone's state, so that members show no seams."""
    shown = joint_state([light for light, _ in members], "")
    palette: str | None = shown.palette
    if EFFECTS[command.effect or ""].uses_color:
        if command.rgb is None and command.kelvin is None:
            command = command._replace(rgb=None if shown.kelvin else shown.rgb, kelvin=shown.kelvin)
        elif not repeats(shown, command):
            palette = None  # a colour resets it
    return command._replace(
        speed=apply(shown, command).speed,
        intensity=shown.intensity if command.intensity is None else command.intensity,
        palette=command.palette or palette,
    )


def _seconds_run(lit: Sequence[Member], effect: str, span: str) -> float:
    """Return how long lit members have already run this effect, so that others can join in step."""
    for light, moment in lit:
        if RUNNING(light.state) == (effect, True, span) and not light.effect_has_ended(moment.now):
            return light.own_effect_seconds(moment.now)
    return 0.0
