"""Composes all the lights of one chain into one frame.

The layers, from the bottom: the lights, a pixel stream if one is live, and the overlays
(notifications, a highlight, a white balance trial). The chain's own id names its only light or, if
it has segments, their group.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from operator import attrgetter

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.commands.any_light import AnyLight, ChainMembers
from ledchain.light.commands.dimmer import Group
from ledchain.light.drawing.redraw import Redraw, draw_each
from ledchain.light.effects import EFFECTS
from ledchain.light.fades import Fade
from ledchain.light.failures import check_finite, describe
from ledchain.light.gamut import FULL_COLOR, Gamut
from ledchain.light.layout import EvenPattern, Indices, Place, Span, lay_out
from ledchain.light.light import Light, Membership
from ledchain.light.looks import Looks, Moment
from ledchain.light.overlays import Highlight, Notification, Overlay, StillFrame
from ledchain.light.state import LightState, group_state
from ledchain.parts import Triple
from ledchain.util.clock import ChainTime

# Overlay keys that cannot collide with a light's id:
_HIGHLIGHT, _WHITE_TRIAL = "", " "
_OVERLAY_NAMES = {_HIGHLIGHT: "a highlight", _WHITE_TRIAL: "a white balance trial"}
_PATTERN = attrgetter("effect", "spans", "zone", "painting", "on", "brightness")


class Canvas:
    """One chain's lights and overlays, and the frame that they make."""

    proportional = False
    """Whether a level sent to the lit group scales its members, rather than setting each."""

    follow_light = False
    """Whether the lights' levels dim a stream."""

    first_state = LightState()
    """The state of a light that has no saved state."""

    frame_seconds: float | None = None
    """The time between frames. If it is known, effects are drawn a few frames ahead."""

    upcoming: Sequence[Frame] = ()
    """If frames were drawn ahead: the one that `render` last gave, and those after it."""

    kept_leds: int | None = None
    """If set, LEDs from this index on are dark. Used for the last frame before a chain shrinks."""

    def __init__(self, chain_id: str, looks: Looks, gamut: Gamut = FULL_COLOR) -> None:
        self.looks = looks
        self._gamut = gamut
        self.lights: dict[str, Light] = {}  # without the group
        self._id = chain_id
        self._group = lay_out({chain_id: np.arange(0)}, 0)[1]
        self._frame: Frame = np.zeros((0, 3), dtype=np.float32)
        self._unsettled = Redraw({})  # the lights whose pixels in `_frame` may be out of date
        self._stream_factors = self._frame.copy()  # what `follow_light` multiplies a stream by
        self._dimming: dict[str, Light] = {}  # the lights whose factors may be out of date
        self._patterns: Sequence[Sequence[Indices]] = ()
        self._pattern_effects: Mapping[Light, object] = {}  # what each light in `_patterns` shows
        self._patterns_due = -math.inf  # when they may next differ
        self._overlays: dict[str, Overlay] = {}
        self._covered: dict[str, frozenset[str]] = {}  # the lights under each overlay
        self._spans: dict[str, Span] = {}  # by zone; shared with the lights, so change in place

    @property
    def leds(self) -> int:
        return len(self._frame)

    def lay_out(
        self,
        segments: Mapping[str, Indices],
        leds: int,
        saved: Callable[[str], tuple[LightState | None, float | None]],
        now: ChainTime,
        own_looks: Mapping[str, Looks],
    ) -> None:
        """Lay out the lights for these segments. Existing lights keep their states and fades.

        `saved` gives a new light's state, and for how long its effect has run. `own_looks` holds
        the `Looks` of each segment that has its own white balance.
        """
        places, group = lay_out(segments or {self._id: np.arange(leds)}, leds)
        self._uncover(_WHITE_TRIAL)  # it was made for the former white balances
        for key, covered in list(self._covered.items()):
            pairs = [(places.get(id_), self.lights[id_].place) for id_ in covered]
            pairs += [(group, self._group)] if key == self._id else []
            if leds != self.leds or not all(_is_same(new, old) for new, old in pairs):
                self._uncover(key)
        lights = {}
        for id_, place in places.items():
            looks = own_looks.get(id_, self.looks)
            if light := self.lights.get(id_):
                light.move(place)
                light.use(looks)
            else:
                state, effect_seconds = saved(id_)
                membership = Membership(id_, self._id, self._spans)
                light = Light(looks, place, state or self.first_state, now, membership, self._gamut)
                if effect_seconds is not None:
                    light.continue_effect(effect_seconds, now)
            lights[id_] = light
        self.lights, self._group = lights, group
        self._patterns, self._pattern_effects, self._patterns_due = (), {}, -math.inf
        self._frame = np.zeros((leds, 3), dtype=np.float32)
        self._stream_factors = self._frame.copy()
        self._unsettled, self._dimming = Redraw(lights), dict(lights)

    def adopt(self, states: Mapping[str, LightState], moment: Moment[ChainTime]) -> None:
        """Show at once the looks that a new layout has given to lights that stay."""
        for id_, light in self.lights.items():
            if (state := light.fit(states.get(id_, light.state))) != light.state:
                light.state, own = state, light.clock.shifted(moment)
                if state.on:
                    light.fade_look(own, Fade(own.now, 0))
                self.touch({id_: light})

    def members(self, light_id: str) -> dict[str, Light]:
        """Return the members of a light by id: all of them for the chain's id, else just itself."""
        return self.lights if light_id == self._id else {light_id: self.lights[light_id]}

    def place(self, light_id: str) -> Place:
        return self._group if light_id == self._id else self.lights[light_id].place

    def state(self, light_id: str) -> LightState:
        if light := self.lights.get(light_id):
            return light.state
        return group_state([light.state for light in self.lights.values()])

    def any_light(self, light_id: str, on_chain: ChainMembers) -> AnyLight:
        """Return a light or the chain's group, for commands."""
        group = None if light_id in self.lights else Group("", self._group.leds, self.proportional)
        return AnyLight(light_id, [on_chain], group)

    def touch(self, lights: Mapping[str, Light], *, turned_off: bool = False) -> None:
        """Mark these lights for redrawing.

        With `turned_off`, also end their notifications that no longer cover any lit light.
        """
        self._unsettled.add(lights)
        self._dimming |= lights
        self._patterns_due = -math.inf
        if turned_off:
            for key in self._covered.keys() - self._spans.keys():  # a zone's spans other chains
                covered = self._covered[key]
                lit = any(self.lights[id_].state.on for id_ in covered)
                if not lit and not covered.isdisjoint(lights):
                    self._uncover(key)

    def cover(self, key: str, lights: Collection[str], overlay: Overlay) -> None:
        """Show an overlay over these lights, in place of an earlier one with the same key."""
        self._uncover(key)  # the newest goes on top
        self._overlays[key], self._covered[key] = overlay, frozenset(lights)
        # Drawing a light again clears the failure of an earlier overlay.
        if failed := {id_: x for id_ in lights if (x := self.lights.get(id_)) and x.failure}:
            self._unsettled.add(failed)

    def _uncover(self, key: str) -> None:
        self._overlays.pop(key, None)
        self._covered.pop(key, None)
        self._patterns_due = -math.inf

    def join(self, spans: Mapping[str, Span]) -> None:
        """Set the zones' layouts, by zone id, and rebuild the effects that span a changed zone."""
        changed = {id_ for id_ in (*spans, *self._spans) if spans.get(id_) != self._spans.get(id_)}
        self._spans.clear()
        self._spans.update(spans)
        for id_ in changed:
            self._uncover(id_)
        self._remake(lambda state: state.zone in changed)

    def highlight(self, indices: Indices, end: ChainTime) -> None:
        """Mark these LEDs and dim the others, until the time `end`."""
        self.cover(_HIGHLIGHT, (), Highlight(indices, end))

    def try_white(self, light_id: str, balance: Triple | None, end: ChainTime) -> None:
        """Show white on all LEDs as if the light had this white balance. None ends the trial."""
        self._uncover(_WHITE_TRIAL)
        if balance:
            of_chain = self.looks if light_id == self._id else None
            pixels = trial_white(self.leds, self.members(light_id).values(), balance, of_chain)
            self.cover(_WHITE_TRIAL, (), StillFrame(pixels, end))

    def refresh(self, names: Collection[str]) -> None:
        """Rebuild the looks that use one of the named effects or palettes, which have changed."""
        for looks in {self.looks, *(light.looks for light in self.lights.values())}:
            looks.forget_animations()
        self._remake(lambda state: state.effect in names or state.palette in names)

    def _remake(self, is_affected: Callable[[LightState], bool]) -> None:
        for id_, light in self.lights.items():
            if is_affected(light.state):
                light.remake_look()
                self._unsettled.add({id_: light})

    def settle(self, moment: Moment[ChainTime]) -> None:
        """End every fade and overlay, so that each light shows its state at once."""
        for light in self.lights.values():
            light.set(light.state, moment, 0)
        self._unsettled, self._dimming = Redraw(self.lights), dict(self.lights)
        self._overlays, self._covered, self._patterns_due = {}, {}, -math.inf

    def render(
        self, moment: Moment[ChainTime], stream: Frame | None = None
    ) -> tuple[Frame, ChainTime]:
        """Return the frame, which is valid until the next call, and when it next changes."""
        due, self.upcoming = math.inf, ()
        if stream is None or len(stream) != self.leds:
            frame = self._frame
            due = self._unsettled.draw(frame, moment, self.frame_seconds)
            if not self._overlays and self.kept_leds is None:
                self.upcoming = self._unsettled.upcoming
        elif self.follow_light:
            factors, due = self.level_factors(moment)
            frame = stream * factors
        else:
            frame = np.zeros_like(stream)
            frame[self._group.on_chain] = stream[self._group.on_chain]
        if self._overlays:
            for key in [key for key, each in self._overlays.items() if each.end <= moment.now]:
                self._uncover(key)
            frame = self._overlaid(frame, moment)
            due = moment.now if self._overlays else due
        if self.kept_leds is not None:
            frame = frame.copy()
            frame[self.kept_leds :] = 0
        return frame, ChainTime(due)

    def level_factors(self, moment: Moment[ChainTime]) -> tuple[Frame, float]:
        """Return the factors by which the lights' levels dim each LED, and their next change."""
        factors, due = self._stream_factors, math.inf
        if self._dimming:
            due = draw_each(self._dimming, Light.draw_level, factors, moment, self._unsettled.add)
        return factors, due

    def patterns(self, now: ChainTime) -> Sequence[Sequence[Indices]]:
        """Return the LEDs of each light that shows an effect or a painting.

        Those that one effect spans at one level are grouped. A notification's effect counts too.
        The object stays the same until they change.
        """
        if now >= self._patterns_due:
            ends = {light: light.pattern_until for light in self.lights.values()}
            for key, overlay in self._overlays.items():
                if isinstance(overlay, Notification) and overlay.style == "effect":
                    ends |= {self.lights[id_]: math.inf for id_ in self._covered[key]}
            showing = (light for light, end in ends.items() if now < end and light.place.leds)
            effects = {x: (_PATTERN(x.state), now < x.fades_until) for x in showing}
            times = (time for x in effects for time in (ends[x], x.fades_until) if now < time)
            self._patterns_due = min(times, default=math.inf)
            if effects != self._pattern_effects:
                self._pattern_effects = effects
                groups: dict[object, list[Indices]] = {}
                for light, shown in effects.items():
                    whole = shown[0] if light.state.spans else light
                    effect = EFFECTS.get(light.state.effect)
                    kind = EvenPattern if effect and effect.even else list
                    groups.setdefault(whole, kind()).append(light.place.indices)
                self._patterns = list(groups.values())
        return self._patterns

    def _overlaid(self, under: Frame, moment: Moment[ChainTime]) -> Frame:
        """Return the frame with the overlays drawn on a copy. An overlay that fails ends."""
        frame = under
        for key, overlay in [*self._overlays.items()]:
            under, frame = frame, frame.copy()
            try:
                overlay.draw(frame, moment)
                check_finite(frame)
            except Exception as error:
                what = _OVERLAY_NAMES.get(key, f"a notification on {key}")
                for id_ in self._covered[key] or self.lights:
                    self.lights[id_].note_failure(what, error)
                self._uncover(key)
                frame = under
        return frame

    def failures(self) -> str:
        """Describe what cannot be drawn, if anything, with the lights' ids. Needs no lock."""
        lights = self.lights.copy()
        return describe({id_: found for id_, x in lights.items() if (found := x.failure)})


def _is_same(new: Place | None, old: Place) -> bool:
    return new is not None and np.array_equal(new.indices, old.indices)


def trial_white(
    leds: int, lights: Iterable[Light], balance: Triple, of_chain: Looks | None
) -> Frame:
    """Return a white frame, scaled so that after the output stage these lights show `balance`.

    To try the balance for the whole chain, pass the chain's looks as `of_chain`. It then applies to
    all LEDs except those of segments that have their own balance.
    """
    pixels = np.ones((leds, 3), dtype=np.float32)
    if of_chain:
        pixels[:] = balance / of_chain.optics.balance
    for light in lights:
        keeps_own = of_chain and light.looks is not of_chain
        pixels[light.place.on_chain] = 1 if keeps_own else balance / light.looks.optics.balance
    return pixels
