"""One light over time: its level, and the cross-fade between its looks.

Level and look fade independently, so changing one does not disturb the other, and dimming an effect
costs one multiplication. Every change starts from what is showing. A new speed needs no
cross-fade, as the effect carries on from the same picture.
"""

import math
from collections.abc import Callable, Collection, Mapping
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ledchain.light.color import Frame, Rgb, blend
from ledchain.light.effects import EFFECTS
from ledchain.light.fades import DONE, Amount, Fade
from ledchain.light.failures import Failure
from ledchain.light.gamut import FULL_COLOR, Gamut
from ledchain.light.layout import Indices, Place, Span, Where
from ledchain.light.looks import (
    Excerpt,
    Look,
    Looks,
    Moment,
    NightLight,
    Still,
    Zoom,
    are_colors,
    awaits_frame,
    dim,
    is_built_in_effect,
    is_fading,
)
from ledchain.light.state import NO_EFFECT, LightState, carried_on, exact_level, group_state
from ledchain.light.timing.ramp import Ramp
from ledchain.light.timing.waits import OwnClock
from ledchain.light.timing.white import Glide, White
from ledchain.light.warming import Warming, warming_table
from ledchain.util.clock import ChainTime, LightTime, OwnTime

_LONG_AGO_SECONDS = 1e6  # so that a restored one-shot effect has already ended
_JOIN_SECONDS = 0.2  # the cross-fade to the white at which a move starts
RUNNING = attrgetter("effect", "spans", "zone")
"""Tells which effect a state runs, and over which LEDs."""
_APPEARANCE = attrgetter(
    *("rgb", "kelvin", "effect", "spans", "zone", "painting"),
    *("speed", "intensity", "palette", "shift_seconds"),
)
_FULL = np.ones((1, 3), dtype=np.float32)


class Handover:
    """Shows the old look, no brighter than it was, until an own effect has frames. Then fades."""

    def __init__(self, old: Look, level: Amount, now: LightTime, seconds: float) -> None:
        """The cross-fade takes `seconds`, or as long as the wait took if that is shorter."""
        self._old = old
        self._level = level
        self._began = now
        self._seconds = seconds
        self._ready = math.inf  # when the first frame came

    def over(self, pixels: Frame, new: Look, level: Amount, moment: Moment) -> Frame | None:
        """Return the pixels to show instead of the new look's, or None once the handover ends."""
        share = 0.0
        if awaits_frame(new):
            self._ready = math.inf
        else:
            self._ready = ready = min(self._ready, moment.now)
            seconds = min(self._seconds, ready - self._began)
            if moment.now >= ready + seconds:
                return None
            share = (moment.now - ready) / seconds
        lower = np.minimum(level, self._level)
        held = dim(*self._old.at(moment), lower if lower.ndim else float(lower))
        return blend(held, pixels, share) if share else held


class Membership(NamedTuple):
    """A light's id, its chain's id and the zones' layouts, which locate the light in a zone."""

    light_id: str
    chain_id: str
    spans: Mapping[str, Span]  # by zone


_NO_MEMBERSHIP = Membership("", "", {})


class Transition(NamedTuple):
    """A snapshot of a light's two fades, from which a `Batch` can draw it."""

    indices: Indices
    before: Look
    after: Look
    cross_fade: Fade
    start_level: Amount
    target_level: float
    level_fade: Fade
    within_effect: bool = False  # whether the cross-fade is between settings of one effect


class _Interrupted:
    """A cross-fade that was stopped partway. Its effects keep running while it fades out."""

    moving = True

    def __init__(self, looks: Looks, start: Look, end: Look, share: Amount) -> None:
        self._mix = looks.mix
        self._arguments = start, end, share

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        return self._mix(*self._arguments, moment)


class Light:
    """A segment, or a chain without segments: its state, and the fades that lead there."""

    def __init__(
        self,
        looks: Looks,
        place: Place,
        state: LightState,
        now: ChainTime,
        membership: Membership = _NO_MEMBERSHIP,
        gamut: Gamut = FULL_COLOR,
    ) -> None:
        """Create a light that shows `state` at once, without a fade."""
        self.membership = membership
        self.clock = OwnClock()
        self.gamut = gamut
        self._looks = looks
        self.state = state = self.fit(state)
        self.place = place
        self.level = Ramp(*_levels(state))
        self.white = White(looks, state)
        self.failure: Failure | None = None  # of its look, or of an overlay on it
        self._fell_back = False  # whether `_look` is its plain colour, in place of one that failed
        self._keep_lit = NightLight(looks)
        self._warmest: int | None = None  # its white at level 1, if it dims to warm
        self._cross_fade = DONE
        self._effect_started: OwnTime | None = OwnTime(min(now, 0.0) - _LONG_AGO_SECONDS)
        self._head_start_seconds = 0.0
        self._from_look: Look | None = None
        self._within_effect = False  # whether the cross-fade is between settings of one effect
        self._zoom: Zoom | None = None
        self._pattern_fades_until = -math.inf  # while an effect or a painting gives way
        self._handover: Handover | None = None
        self._shown = state  # the state behind `_look`; `state` may change during a fade-out
        self._look = self._make_look()

    @property
    def looks(self) -> Looks:
        return self._looks

    def kelvin_for(self, rgb: Rgb, kelvin: int | None) -> int | None:
        """Return the white that it shows for a colour or a white. None: the colour itself."""
        if not (kelvin or self.gamut.has_color):
            kelvin = self._looks.nearest_kelvin(rgb)
        return kelvin and self.gamut.clamp(kelvin)

    def fit(self, state: LightState) -> LightState:
        """Return a state, which may be from another part, with the colour that this light shows."""
        kelvin = self.kelvin_for(state.rgb, state.kelvin)
        return state if kelvin == state.kelvin else replace(state, kelvin=kelvin)

    def is_dark(self, now: OwnTime) -> bool:
        """Whether it is off, and has faded out."""
        return not self.level.target and self.level.due(now) == math.inf

    def position_in(self, zone: str) -> tuple[Where, int] | None:
        """Return the light's position in a zone ("" for its chain's group), and the zone's size."""
        place, (light_id, chain_id, spans) = self.place, self.membership
        if not zone:
            return place.in_span, place.span_leds
        span = spans.get(zone)
        where = span.locate(light_id, chain_id, place) if span else None
        return None if span is None or where is None else (where, span.leds)

    def effect_leds(self, state: LightState) -> int:
        """Return the number of LEDs that the state's effect is drawn for."""
        position = self.position_in(state.zone) if state.spans else None
        return position[1] if position else self.place.leds

    def restart_effect(self, head_start_seconds: float = 0.0) -> None:
        """Restart the effect at the next `fade_look`, which waits until the light is on."""
        self._effect_started, self._head_start_seconds = None, head_start_seconds

    def carry_on(self, state: LightState, moment: Moment[OwnTime], fade: Fade) -> bool:
        """Take what needs no cross-fade from the next state: its speed, and a zoom.

        Call it before setting `state`. Returns whether that changed the look, and left no more to
        fade.
        """
        now, leds, shown = moment.now, self.effect_leds(state), self._shown
        factor = carried_on(self.state, state, leds, moment.wall)[1]
        if factor != 1 and self._effect_started is not None:
            self._effect_started = now - self.own_effect_seconds(now) * factor
        effect = EFFECTS.get(state.effect)
        if not effect or RUNNING(shown) != RUNNING(state) or self._fell_back or self.is_dark(now):
            return False
        tuned = replace(shown, speed=state.speed)
        if effect.zooms and not (effect.relay or fade.front) and shown.intensity != state.intensity:
            start = self._zoom.intensity(now) if self._zoom else shown.intensity
            self._zoom = Zoom(start, state.intensity, fade)
            tuned = replace(tuned, intensity=state.intensity)
        if tuned == shown:
            return False
        tuned = replace(tuned, shift_seconds=carried_on(shown, tuned, leds, moment.wall)[0])
        is_all = _APPEARANCE(tuned) == _APPEARANCE(state)
        if effect.relay and not (is_all and factor != 1):  # it cannot, or has no frames in time
            return False
        self._shown, old = tuned, self._look
        self._look = self._make_look()
        self._hand_over(old, self.level.at(now), now, fade.seconds)
        return is_all

    def continue_effect(self, seconds: float, now: ChainTime) -> None:
        """Continue an effect that another light has run for `seconds`. Only for a new light."""
        self._effect_started = OwnTime(now - seconds)
        self.remake_look()

    def effect_seconds(self, now: ChainTime) -> float:
        """Return how long the effect has run."""
        return self.own_effect_seconds(OwnTime(now - self.clock.behind_seconds))

    def own_effect_seconds(self, now: OwnTime) -> float:
        return 0.0 if self._effect_started is None else now - self._effect_started

    def effect_has_ended(self, now: OwnTime) -> bool:
        effect, started = EFFECTS.get(self.state.effect), self._effect_started
        if effect is None or started is None:
            return False
        return now - started >= effect.seconds(self.state.speed)

    @property
    def look_is_stale(self) -> bool:
        """Whether `state` has a look that `fade_look` has not been called for yet."""
        return self._effect_started is None or _APPEARANCE(self.state) != _APPEARANCE(self._shown)

    def set(self, state: LightState, moment: Moment[ChainTime], seconds: float) -> None:
        """Fade both look and level to `state`, ending any wait."""
        self.clock.let_run()
        self.state, own = self.fit(state), self.clock.shifted(moment)
        if state.on:
            self.fade_look(own, Fade(own.now, seconds))
        self.fade_level(Fade(own.now, seconds))

    def fade_level(self, fade: Fade) -> None:
        """Start fading the level to that of `state`."""
        if self._from_look and self.is_dark(fade.start):
            self._from_look = None  # drop a cross-fade that is invisible anyway
        self.level.go(*_levels(self.state), fade)

    def fade_look(self, moment: Moment[OwnTime], fade: Fade) -> None:
        """Start fading the look to that of `state`. Call it before `fade_level`."""
        now, state = moment.now, self.state
        level = self.level.at(now)
        lit = bool(level.any()) if isinstance(level, np.ndarray) else level > 0
        glided = isinstance(self._look, Glide)
        try:
            if isinstance(self._look, Glide):
                self._look = self._look.stopped(now)
            showing = self._showing(moment)
        except Exception as error:
            self.fall_back(error)
            showing = self._look
        glide = None
        if fade.kind == "move" and fade.seconds and state.kelvin and state.effect == NO_EFFECT:
            glide = Glide(self._looks, self.white.kelvin(now), state.kelvin, fade, self._warming)
        self.white.go(state, fade if lit or glide else DONE, glide)
        same_effect = state.effect in EFFECTS and RUNNING(state) == RUNNING(self._shown)
        zoom = self._zoom
        had_pattern = self._shown.effect != NO_EFFECT or now < self._pattern_fades_until
        if not (same_effect and fade.seconds and state.intensity == self._shown.intensity):
            self._zoom = None
        if glide or glided or zoom is not self._zoom or self._fell_back or self.look_is_stale:
            if self._effect_started is None:
                self._effect_started = now - self._head_start_seconds
            self._shown, self._fell_back = state, False
            self._look = glide or self._make_look()
        self._cross_fade = Fade(now, _JOIN_SECONDS) if glide else fade
        fades = lit and fade.seconds > 0 and showing is not self._look
        self._from_look = showing if fades else None
        self._within_effect = same_effect and not fade.front
        self._pattern_fades_until = self._cross_fade.end if fades and had_pattern else -math.inf
        self._hand_over(showing if lit else None, level, now, fade.seconds)

    def move(self, place: Place) -> None:
        """Move the light to other LEDs. A level fade continues, but a resize ends a sweep."""
        before, self.place, self._within_effect = self.place, place, False
        if place.leds != before.leds:
            self._from_look = self._handover = None
            self.level.resize()
        if not isinstance(self._look, Glide) and (place.leds != before.leds or self._shown.spans):
            self._look = self._make_look()

    def use(self, looks: Looks) -> None:
        """Switch to the `Looks` of another white balance."""
        if looks is not self._looks:
            self._looks, self._keep_lit = looks, NightLight(looks)
            self.remake_look()

    def dim_to_warm(self, kelvin: int | None) -> None:
        """Set the temperature that a white has at level 1. With None it keeps its own."""
        if kelvin and not self.gamut.has_color:
            kelvin = self.gamut.clamp(kelvin)
        if kelvin != self._warmest:
            self._warmest = kelvin
            if self._shown.effect == NO_EFFECT:
                self.remake_look()

    def _warming(self, kelvin: float | None) -> Warming | None:
        """Return the look of a white, if that gets warmer as the light is dimmed."""
        if not (self._warmest and kelvin and kelvin > self._warmest):
            return None
        table = warming_table(self._looks.optics, self._warmest, kelvin)
        return Warming(self._looks, table, lambda now: self.level.at(now))

    def remake_look(self) -> None:
        """Rebuild the look after a change to its effect, its palette or the zone that it spans."""
        if not isinstance(self._look, Glide):
            old, self._look, self._from_look = self._look, self._make_look(), None
            self._hand_over(old if self.state.on else None, self.level.target, OwnTime(0), 0.0)

    def fall_back(self, error: Exception) -> None:
        """Show the plain colour after an error in drawing. If that failed, end the level's fade."""
        if self._fell_back:
            self.level = Ramp(*_levels(self.state))
        self._look, self._from_look, self._handover = self._instead(error), None, None

    def _instead(self, error: Exception) -> Look:
        """Record that the look has failed, and return the one to show in its place."""
        effect = self._shown.effect
        self.note_failure("its colour" if effect == NO_EFFECT else f"the effect {effect}", error)
        self._fell_back, self._zoom = True, None
        return self._looks.plain(self._shown)

    def note_failure(self, what: str, error: Exception) -> None:
        """Record an error in drawing `what`, unless the light's own look has failed."""
        if not self._fell_back:
            self.failure = self._looks.failures.note(self.membership.light_id, what, error)

    def forget_failure(self) -> None:
        """Call after drawing the light. The failure stays for as long as the plain colour does."""
        if not self._fell_back:
            self.failure = None

    def _hand_over(self, old: Look | None, level: Amount, now: OwnTime, seconds: float) -> None:
        """Keep showing `old` until the new look has a frame. A running handover is not replaced."""
        if old is None:
            self._handover = None
        elif self._handover is None and awaits_frame(self._look) and old is not self._look:
            self._handover = Handover(old, level, now, seconds)

    @property
    def is_still(self) -> bool:
        """Whether its look is a colour or a painting, which does not change by itself."""
        return isinstance(self._look, Still)

    @property
    def pattern_until(self) -> float:
        """The time on the chain's clock until which its look has an effect or a painting in it."""
        if self._shown.effect != NO_EFFECT:
            return math.inf
        return self._pattern_fades_until + self.clock.behind_seconds

    @property
    def fades_until(self) -> float:
        """The time on the chain's clock at which its fades end."""
        return max(self._cross_fade.end, self.level.fade.end) + self.clock.behind_seconds

    def is_predictable(self, now: ChainTime) -> bool:
        """Whether only a built-in effect changes it, so that it can be drawn for a later time."""
        steady = not (self._from_look or self._handover) and self.level.due(now) == math.inf
        return steady and self.clock.is_chains and is_built_in_effect(self._look)

    def draw_ahead(self, frame: Frame, moment: Moment[ChainTime]) -> None:
        """A quicker `draw`, for a light that `is_predictable` and on."""
        pixels, floor = self._look.at(moment)
        frame[self.place.on_chain] = self._keep_lit(dim(pixels, floor, self.level.target))

    def transition(self, now: LightTime) -> Transition | None:
        """Return a snapshot of the fades for a `Batch`, or None if `draw` should draw the light."""
        indices, look, before, cross_fade = (
            self.place.indices,
            self._look,
            self._from_look,
            self._cross_fade,
        )
        if (
            not (ramp := self.level.single_fade(now))
            or self._handover
            or not self.clock.is_chains
            or not len(indices)
        ):
            return None
        if before is None or now >= cross_fade.end:
            before, cross_fade = look, DONE
            if ramp[1] is DONE and not isinstance(look, Still):
                return None
        levels = ramp[0], self.level.target, ramp[1]
        return Transition(indices, before, look, cross_fade, *levels, self._within_effect)

    def draw(self, frame: Frame, moment: Moment[ChainTime]) -> float:
        """Write the light's pixels into the frame, and return when to draw again.

        Both times are on the chain's clock. The result is `moment.now` if every frame differs, and
        infinity if the light is at rest.
        """
        if self.clock.is_chains:
            return self._draw(frame, moment)
        return self._on_own_clock(self._draw, frame, moment)

    def _on_own_clock(
        self, draw: Callable[[Frame, Moment], float], frame: Frame, chain_moment: Moment[ChainTime]
    ) -> float:
        clock = self.clock
        if clock.waits and clock.hides:
            frame[self.place.on_chain] = 0
            return chain_moment.now
        due = draw(frame, clock.shifted(chain_moment)) + clock.behind_seconds
        return chain_moment.now if clock.waits else due

    def _draw(self, frame: Frame, moment: Moment) -> float:
        if self._zoom and moment.now >= self._zoom.fade.end:
            self._zoom = None
            self._look = self._make_look()
        now, look, before, level = moment.now, self._look, self._from_look, self.level
        due = level.due(now)
        if before and (now >= self._cross_fade.end or (due == math.inf and not level.target)):
            before = self._from_look = None
        if before:
            pixels, floor = self._mixed(before, moment)
        else:
            pixels, floor = look.at(moment)
        pixels = dim(pixels, floor, level.target if due == math.inf else level.at(now))
        if self._handover:
            held = self._handover.over(pixels, look, level.at(now), moment)
            pixels, self._handover = (pixels, None) if held is None else (held, self._handover)
        frame[self.place.on_chain] = self._keep_lit(pixels) if level.target else pixels
        if due == math.inf and not level.target:
            return due
        if look.moving or self._handover or (before and before.moving):
            return now
        return min(due, self._cross_fade.due(now)) if before else due

    def _mixed(self, before: Look, moment: Moment) -> tuple[Frame, Amount]:
        share, within = self._cross_fade.share(moment.now), self._within_effect
        return self._looks.mix(before, self._look, share, moment, within_effect=within)

    def draw_level(self, factors: Frame, moment: Moment[ChainTime]) -> float:
        """Write the factors by which the level dims a stream. Times are as in `draw`."""
        return self._on_own_clock(self._draw_level, factors, moment)

    def _draw_level(self, factors: Frame, moment: Moment) -> float:
        now = moment.now
        factors[self.place.on_chain] = dim(_FULL, self._looks.stream_floor, self.level.at(now))
        return self.level.due(now)

    def _showing(self, moment: Moment) -> Look:
        """Return what shows now as a look, for a new cross-fade to start from."""
        start, end = self._from_look, self._look
        if start is None or moment.now >= self._cross_fade.end:
            return end
        if self._within_effect and (
            fading := self._looks.fading(start, end, self._cross_fade, moment.now)
        ):
            return fading  # a frozen frame would wash the moving pattern out
        share = self._cross_fade.share(moment.now)
        warming = next((x for x in (start, end) if isinstance(x, Warming)), None)
        if warming and (between := warming.between(start, end, share)):
            return between
        if (start.moving or end.moving or warming) and not (
            isinstance(start, _Interrupted) or is_fading(start)
        ):
            return _Interrupted(self._looks, start, end, share)
        # Freezing the second interruption keeps a burst of commands from piling up fades.
        is_pattern = not are_colors(start, end)
        return Still(*self._mixed(start, moment), is_pattern=is_pattern)

    def _make_look(self) -> Look:
        started = self._effect_started or 0.0
        state, place = self._shown, self.place
        spans = state.spans and state.effect in EFFECTS and place.leds
        self._fell_back = False
        try:
            if position := spans and self.position_in(state.zone):
                where, leds = position
                return Excerpt(self._looks.of(state, leds, started, self._zoom), where)
            warming = self._warming(state.kelvin) if state.effect == NO_EFFECT else None
            return warming or self._looks.of(state, place.leds, started, self._zoom)
        except Exception as error:
            return self._instead(error)


def joint_state(lights: Collection[Light], zone: str) -> LightState:
    """Return `group_state` of lights whose parts may differ.

    The colour is that of the lit members that can show most, as the others only come near it.
    """
    state = group_state([light.state for light in lights], zone)
    shown = [light for light in lights if light.state.on] or lights
    if len({light.gamut for light in shown}) == 1:
        return state
    leader = max(shown, key=lambda x: (x.gamut.has_color, x.gamut.is_tunable, x.state.brightness))
    kelvin, (low, high) = leader.state.kelvin, leader.gamut.kelvin_range
    if kelvin in (low, high):  # another's range may reach further
        whites = [x.state.kelvin for x in shown if x.state.kelvin and x.gamut.is_tunable]
        kelvin = (min if kelvin == low else max)(whites, default=kelvin)
    return replace(state, rgb=leader.state.rgb, kelvin=kelvin)


def _levels(state: LightState) -> tuple[float, float]:
    """Return the level to show and the unrounded level. Both are 0 if the light is off."""
    if not state.on:
        return 0.0, 0.0
    return float(state.brightness), exact_level(state)
