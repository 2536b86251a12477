"""All the lights of one chain, composed into one frame.

From the bottom: the lights, a pixel stream if one is live, notifications, and a highlight. The
chain's own id names its only light or, when it has segments, their group.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import nullcontext

import numpy as np
from msgspec.structs import replace

from ledchain.light.color import Frame
from ledchain.light.dimmer import Group
from ledchain.light.effects import EFFECTS
from ledchain.light.layout import Indices, Place, Span, lay_out
from ledchain.light.light import Home, Light
from ledchain.light.looks import Looks, Moment, stretch
from ledchain.light.overlays import Highlight, Overlay, StillFrame, Style
from ledchain.light.paintings import Painting
from ledchain.light.redraw import Redraw, draw_each
from ledchain.light.state import Command, LightState, group_state
from ledchain.light.white_trial import trial_white
from ledchain.light.zone import Share, Zone
from ledchain.parts import Triple

# Their keys among the overlays, which no light's id can be:
_HIGHLIGHT, _WHITE_TRIAL = "", " "


class Canvas:
    """One chain's lights and overlays, and the frame that they make."""

    proportional = False
    """Whether a level sent to the lit group scales its members, rather than setting each."""

    follow_light = False
    """Whether the lights' levels dim a stream."""

    first_state = LightState()
    """That of a light which was never set."""

    kept_leds: int | None = None
    """For the last frame of a chain that is being shortened: the LEDs after these go dark."""

    def __init__(self, chain_id: str, looks: Looks) -> None:
        self.looks = looks
        self.lights: dict[str, Light] = {}  # without the group
        self._id = chain_id
        self._group = lay_out({chain_id: np.arange(0)}, 0)[1]
        self._frame: Frame = np.zeros((0, 3), dtype=np.float32)
        self._unsettled = Redraw({})  # the lights whose pixels in `_frame` may be out of date
        self._stream_factors = self._frame.copy()  # what `follow_light` multiplies a stream by
        self._dimming: dict[str, Light] = {}  # those whose factors may be out of date
        self._overlays: dict[str, Overlay] = {}
        self._covered: dict[str, frozenset[str]] = {}  # the lights under each overlay
        self._spans: dict[str, Span] = {}  # of the zones; its lights hold this very object

    @property
    def leds(self) -> int:
        return len(self._frame)

    def arrange(
        self,
        segments: Mapping[str, Indices],
        leds: int,
        saved: Callable[[str], LightState | None],
        now: float,
        own_looks: Mapping[str, Looks] | None = None,
    ) -> None:
        """Lay the lights out anew. Those that stay carry on as they were.

        `own_looks` are those of the segments that have a white balance of their own.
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
            looks = (own_looks or {}).get(id_, self.looks)
            if light := self.lights.get(id_):
                light.move(place)
                light.use(looks)
            else:
                state = self._initial_state(id_, place, saved(id_))
                light = Light(looks, place, state, now, Home(id_, self._id, self._spans))
            lights[id_] = light
        running, old = self.running_effects(now), self.lights
        self.lights, self._group = lights, group
        self.continue_effects(running, now, lights.keys() - old.keys())
        self._frame = np.zeros((leds, 3), dtype=np.float32)
        self._stream_factors = self._frame.copy()
        self._unsettled, self._dimming = Redraw(lights), dict(lights)

    def _initial_state(self, light_id: str, place: Place, saved: LightState | None) -> LightState:
        """A new light's state. The room stays lit when the first segment comes or the last goes."""
        if light_id == self._id and self.lights:
            return self.state(self._id)
        if saved or self._id not in self.lights:
            return saved or self.first_state
        whole = self.state(self._id)
        if not whole.painting:
            return whole
        pixels = stretch(whole.painting, self.leds).take(place.indices, axis=0, mode="clip")
        return replace(whole, painting=pixels.tobytes())

    def running_effects(self, now: float) -> dict[str, tuple[str, float]]:
        """Each effect that is under way, by light, and how long it has run."""
        return {
            id_: (light.state.effect, light.effect_seconds(now))
            for id_, light in self.lights.items()
            if light.state.effect in EFFECTS
        }

    def continue_effects(
        self, running: Mapping[str, tuple[str, float]], now: float, new: Iterable[str]
    ) -> None:
        """Let `new` lights carry on the `running_effects` of those whose place they take."""
        seconds_by_effect = dict(running.values())
        for id_ in new if running else ():
            light = self.lights[id_]
            effect, seconds = running.get(id_, ("", None))
            if effect != light.state.effect:
                seconds = seconds_by_effect.get(light.state.effect)
            if seconds is not None:
                light.continue_effect(seconds, now)

    def members(self, light_id: str) -> dict[str, Light]:
        return self.lights if light_id == self._id else {light_id: self.lights[light_id]}

    def place(self, light_id: str) -> Place:
        return self._group if light_id == self._id else self.lights[light_id].place

    def state(self, light_id: str) -> LightState:
        if light := self.lights.get(light_id):
            return light.state
        return group_state([light.state for light in self.lights.values()])

    def zone(self, light_id: str, share: Share | None = None) -> Zone:
        """One of its lights, or their group. `share` is for a caller who has to take a lock."""
        share = share or Share(self.members(light_id), lambda: nullcontext(self))
        group = None if light_id in self.lights else Group("", self._group.leds, self.proportional)
        return Zone(light_id, [share], group)

    def command(self, light_id: str, command: Command, moment: Moment, seconds: float) -> None:
        """Carry out a command on a light."""
        self.zone(light_id).command(command, moment, seconds)

    def picture(self) -> Painting:
        """`Zone.picture` for the whole chain."""
        whole = np.zeros((self.leds, 3), dtype=np.uint8)
        whole[self._group.on_chain] = self.zone(self._id).picture()
        return whole

    def paint(self, light_id: str, painting: Painting) -> None:
        """Store a painting. A command with the effect `painting` shows it."""
        self.zone(light_id).paint(painting)

    def notify(
        self, light_id: str, style: Style, command: Command, now: float, seconds: float
    ) -> None:
        """Show `command` over the light, whose own colour and level fill in what it leaves out."""
        self.zone(light_id).notify(style, command, Moment(now, 0.0), seconds)

    def touch(self, lights: Mapping[str, Light], *, turned_off: bool = False) -> None:
        """Draw these lights again. OFF ends the notifications that cover nothing lit any more."""
        self._unsettled.add(lights)
        self._dimming |= lights
        if turned_off:
            for key in self._covered.keys() - self._spans.keys():  # a zone's reaches further
                covered = self._covered[key]
                lit = any(self.lights[id_].state.on for id_ in covered)
                if not lit and not covered.isdisjoint(lights):
                    self._uncover(key)

    def cover(self, key: str, lights: Collection[str], overlay: Overlay) -> None:
        """Show an overlay over these lights, in place of an earlier one with the same key."""
        self._uncover(key)  # the newest goes on top
        self._overlays[key], self._covered[key] = overlay, frozenset(lights)

    def _uncover(self, key: str) -> None:
        self._overlays.pop(key, None)
        self._covered.pop(key, None)

    def join(self, spans: Mapping[str, Span]) -> None:
        """Take the layout of the zones, by id. Effects that span a changed one follow it."""
        changed = {id_ for id_ in (*spans, *self._spans) if spans.get(id_) != self._spans.get(id_)}
        self._spans.clear()
        self._spans.update(spans)
        for id_ in changed:
            self._uncover(id_)
        self._remake(lambda state: state.zone in changed)

    def highlight(self, indices: Indices, end: float) -> None:
        self.cover(_HIGHLIGHT, (), Highlight(indices, end))

    def try_white(self, light_id: str, balance: Triple | None, end: float) -> None:
        """Show white on all LEDs, as it would be if that light had this balance. None ends it."""
        self._uncover(_WHITE_TRIAL)
        if balance:
            of_chain = self.looks if light_id == self._id else None
            pixels = trial_white(self.leds, self.members(light_id).values(), balance, of_chain)
            self.cover(_WHITE_TRIAL, (), StillFrame(pixels, end))

    def refresh(self, names: Collection[str]) -> None:
        """Draw anew the lights whose effect or palette is among those that have changed."""
        for looks in {self.looks, *(light.looks for light in self.lights.values())}:
            looks.forget_animations()
        self._remake(lambda state: state.effect in names or state.palette in names)

    def _remake(self, is_affected: Callable[[LightState], bool]) -> None:
        for id_, light in self.lights.items():
            if is_affected(light.state):
                light.remake_look()
                self._unsettled.add({id_: light})

    def settle(self, moment: Moment) -> None:
        """End every fade and overlay, leaving what the states say."""
        for light in self.lights.values():
            light.set(light.state, moment, 0)
        self._unsettled, self._dimming = Redraw(self.lights), dict(self.lights)
        self._overlays, self._covered = {}, {}

    def render(self, moment: Moment, stream: Frame | None = None) -> tuple[Frame, float]:
        """The frame, valid until the next call, and when it next changes by itself."""
        due = math.inf
        if stream is None or len(stream) != self.leds:
            frame = self._frame
            due = self._unsettled.draw(frame, moment)
        elif self.follow_light:
            due = draw_each(self._dimming, Light.draw_level, self._stream_factors, moment)
            frame = stream * self._stream_factors
        else:
            frame = np.zeros_like(stream)
            frame[self._group.on_chain] = stream[self._group.on_chain]
        if self._overlays:
            for key in [key for key, each in self._overlays.items() if each.end <= moment.now]:
                self._uncover(key)
            frame = frame.copy()
            for overlay in self._overlays.values():
                overlay.draw(frame, moment)
                due = moment.now
        if self.kept_leds is not None:
            frame = frame.copy()
            frame[self.kept_leds :] = 0
        return frame, due


def _is_same(new: Place | None, old: Place) -> bool:
    return new is not None and np.array_equal(new.indices, old.indices)
