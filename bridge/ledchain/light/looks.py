"""Builds and dims looks. A look is what a light shows at full brightness.

It is a colour, a painting, an effect, or a cross-fade between them. Each look comes with its floor:
the factor by which level 1 dims it. The floor keeps the lowest levels lit, and their hue right, on
parts with few steps.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, partial
from operator import mul
from typing import Generic, NamedTuple, Protocol
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import (
    Frame,
    Rgb,
    blend,
    from_srgb,
    largest_channel,
    luminance,
    luminances,
    read_only,
    vivid,
)
from ledchain.light.effects import EFFECTS, PALETTES, Animation, Effect
from ledchain.light.effects.scene import FrameSource, Scene
from ledchain.light.fades import Amount, Column, Fade
from ledchain.light.failures import Failures
from ledchain.light.layout import Where
from ledchain.light.optics import Optics
from ledchain.light.paintings import stretch
from ledchain.light.state import PAINTING, LightState
from ledchain.util.clock import LightTime, Time_co, WallTime

_LEVEL_ONE = luminance(1 / 255)
_HUE_STEPS = 8  # steps that the brightest die needs for the others to be right to about 1/16
_NIGHT_LIGHT_DUTY = 0.001  # a part with coarse steps loses hue rather than be brighter than this
_PATTERN_STEPS = 3  # most LEDs of an effect or painting lie well below its peak
_BLACK = np.float32(1e-9)  # a frame no brighter than this has no hue left to lift
_GLOW = np.float32(1e-6)  # far below any part's first step, to which `NightLight` lifts it
_CACHED_COLORS = 64
_MOST_NESTED_FADES = 12  # enough for a slider that is dragged
_WHITE = np.ones(3, dtype=np.float32)


class Moment(NamedTuple, Generic[Time_co]):
    """A point in time, on the wall clock and one other. Unless it is named, that is a light's."""

    now: Time_co  # for fades
    wall: WallTime  # for effects


class Look(Protocol):
    """What a light shows at full brightness, as a function of time."""

    @property
    def moving(self) -> bool:
        """Whether the next `at` may differ from the last one."""

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        """Return the pixels (one for each LED, or one for all) and the floor."""


class Still:
    """A look that never changes: a colour or a painting."""

    moving = False

    def __init__(self, pixels: Frame, floor: Amount, *, is_pattern: bool = False) -> None:
        """`is_pattern` tells a painting or an effect's frame on a single LED from a colour."""
        self.shown = pixels, floor
        self.is_color = len(pixels) == 1 and not (is_pattern or isinstance(floor, np.ndarray))

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        return self.shown


class _Animation:
    """The look of a built-in effect. Renders once a moment, however many segments show it."""

    moving = True

    def __init__(
        self, render: Animation, started: float, shift_seconds: float, seconds: float, floor: float
    ) -> None:
        self._render = render
        self._shift_seconds = shift_seconds
        self._started = started
        self._ends = started + seconds
        self._floor = floor
        self._last: tuple[Moment, Frame] | None = None

    def at(self, moment: Moment) -> tuple[Frame, float]:
        if self._last is None or self._last[0] is not moment:
            now = moment.wall + self._shift_seconds
            self._last = moment, self._render(now, moment.now - self._started)
            self.moving = moment.now < self._ends
        return self._last[1], self._floor


class Zoom(NamedTuple):
    """The way of an effect that `zooms` from one intensity to another."""

    start: float
    end: int
    fade: Fade

    def intensity(self, now: LightTime) -> float:
        return round(self.start + (self.end - self.start) * self.fade.elapsed(now), 2)


class _Zooming:
    """The look of an effect during a zoom, which is built anew for each intensity on the way."""

    moving = True

    def __init__(self, build: Callable[[float], Look], zoom: Zoom) -> None:
        self._build = lru_cache(1)(build)
        self._zoom = zoom

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        return self._build(self._zoom.intensity(moment.now)).at(moment)


class _Fading:
    """A cross-fade between two settings of one effect, which runs on under a newer one."""

    moving = True

    def __init__(self, looks: "Looks", start: Look, end: Look, fade: Fade) -> None:
        self._mix = looks.mix
        self._start, self._end, self._fade = start, end, fade
        self._last: tuple[Moment, tuple[Frame, Amount]] | None = None

    def depth(self, now: LightTime) -> int:
        """Return how many fades still run, this one included. Drops those that are over."""
        if now >= self._fade.end:
            self._start = self._end
            return 0
        return 1 + (self._start.depth(now) if isinstance(self._start, _Fading) else 0)

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        if self._start is self._end or moment.now >= self._fade.end:
            return self._end.at(moment)
        if self._last is None or self._last[0] is not moment:
            share = self._fade.elapsed(moment.now)
            self._last = (
                moment,
                self._mix(self._start, self._end, share, moment, within_effect=True),
            )
        return self._last[1]


class _FromSource:
    """The look of an own effect, drawn in another process. Shows the light's colour if it fails."""

    moving = True

    def __init__(
        self, source: FrameSource, started: float, plain: Still, floors: tuple[float, float]
    ) -> None:
        """`plain` has a pixel for each LED. `floors` are for white and for the light's colour."""
        self.waiting = source.waiting  # as of the last call of `at`
        self._source = source
        self._started = started
        self._plain = plain
        self._floors = floors
        self._last: tuple[Moment, tuple[Frame, Amount]] | None = None

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        if self._last is None or self._last[0] is not moment:
            self.waiting = self._source.waiting  # read first, as a frame may arrive at any time
            frame, self.moving = self._source.at(moment.wall, moment.now - self._started)
            shown = self._plain.at(moment)
            if frame is not None:
                shown = _never_black(frame, shown[0]), self._floors[self._source.uses_color]
            self._last = moment, shown
        return self._last[1]


def _never_black(frame: Frame, color: Frame) -> Frame:
    """Return the frame, or the faintest glow of the light's colour if the frame is all black."""
    return frame if frame.max() > _BLACK else np.broadcast_to(color * _GLOW, frame.shape)


class Excerpt(NamedTuple):
    """The look of one member: its stretch of an effect that spans a group or zone."""

    whole: Look
    where: Where

    @property
    def moving(self) -> bool:
        return self.whole.moving

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        pixels, floor = self.whole.at(moment)
        return pixels[self.where], floor


class _Joined:
    """Several looks in a row, each on its number of LEDs."""

    moving = True

    def __init__(self, parts: Sequence[tuple[Look, int]]) -> None:
        self._parts = parts
        self._leds = sum(leds for _, leds in parts)

    def at(self, moment: Moment) -> tuple[Frame, Amount]:
        pixels, floors = (np.empty((self._leds, columns), np.float32) for columns in (3, 1))
        end = 0
        for look, leds in self._parts:
            start, end = end, end + leds
            pixels[start:end], floors[start:end] = look.at(moment)
        return pixels, floors


def joined(parts: Sequence[tuple[Look, int]], moment: Moment) -> Look:
    """Return one look that shows these in a row, each on its number of LEDs."""
    if len(parts) == 1:
        return parts[0][0]
    whole = _Joined(parts)
    return whole if any(look.moving for look, _ in parts) else Still(*whole.at(moment))


def are_colors(start: Look, end: Look) -> bool:
    """Whether both looks are plain colours, so that their cross-fade has a floor of its own."""
    return isinstance(start, Still) and start.is_color and isinstance(end, Still) and end.is_color


def awaits_frame(look: Look) -> bool:
    """Whether the look is an own effect that has not delivered a frame yet."""
    whole = look.whole if isinstance(look, Excerpt) else look
    return isinstance(whole, _FromSource) and whole.waiting


def is_fading(look: Look) -> bool:
    """Whether the look came from `Looks.fading`."""
    return isinstance(look.whole if isinstance(look, Excerpt) else look, _Fading)


def is_built_in_effect(look: Look) -> bool:
    return isinstance(look.whole if isinstance(look, Excerpt) else look, _Animation)


class Looks:
    """Builds and caches the looks for one white balance. `step` is the part's smallest duty."""

    def __init__(self, optics: Optics, step: float) -> None:
        self.optics = optics
        self.failures = Failures()
        self._dimmest_duty = max(step, min(_HUE_STEPS * step, _NIGHT_LIGHT_DUTY))
        self._dimmest_pattern_duty = max(self._dimmest_duty, _PATTERN_STEPS * step)
        self._animations: WeakValueDictionary[Hashable, Look] = WeakValueDictionary()
        # By kelvin or sRGB colour, as a group gives the same one to all its segments:
        self._linear = lru_cache(_CACHED_COLORS)(self._make_linear)
        self._plain = lru_cache(_CACHED_COLORS)(self._make_plain)
        self.nearest_kelvin: Callable[[Rgb], int] = lru_cache(_CACHED_COLORS)(
            lambda rgb: optics.nearest_kelvin(from_srgb(rgb))
        )
        self._balance: list[float] = optics.balance.tolist()
        self.first_steps = np.float32(step) / optics.balance  # the least light of each die
        self.stream_floor = min(1.0, self._floor(_WHITE, self._dimmest_pattern_duty))

    def forget_animations(self) -> None:
        """Clear the cache of effects, after an effect or a palette has changed."""
        self._animations.clear()

    def color(self, state: LightState) -> NDArray[np.float32]:
        """Return the state's colour in linear light."""
        return self._linear(state.kelvin or state.rgb)

    def of(self, state: LightState, leds: int, started: float, zoom: Zoom | None = None) -> Look:
        """Return the state's look on this many LEDs. `started` is when its effect began."""
        if leds and (effect := EFFECTS.get(state.effect)):
            build = partial(self._animation, effect, state, leds, started)
            return _Zooming(build, zoom) if zoom else build(state.intensity)
        if state.effect == PAINTING and len(state.painting) >= 3:
            return self._still(from_srgb(stretch(state.painting, leds)), is_pattern=True)
        return self.plain(state)

    def plain(self, state: LightState) -> Still:
        """Return the look of the state's colour, whatever its effect."""
        return self._plain(state.kelvin or state.rgb)

    def _make_linear(self, color: int | Rgb) -> NDArray[np.float32]:
        return read_only(self.optics.kelvin(color) if isinstance(color, int) else from_srgb(color))

    def _make_plain(self, color: int | Rgb) -> Still:
        return self._still(self._linear(color)[np.newaxis])

    def white(self, kelvin: float) -> tuple[Frame, float]:
        """Return the pixel and the floor of a colour temperature."""
        pixels = self.optics.kelvin(kelvin)[np.newaxis]
        return pixels, self.color_floor(pixels)

    def mix(
        self, start: Look, end: Look, share: Amount, moment: Moment, *, within_effect: bool = False
    ) -> tuple[Frame, Amount]:
        """Return the pixels and the floor `share` of the way through a cross-fade."""
        (first, first_floor), (last, last_floor) = start.at(moment), end.at(moment)
        pixels = blend(first, last, share)
        if within_effect:
            pixels = vivid(pixels, first, last, share)
        if not are_colors(start, end):
            return pixels, first_floor + (last_floor - first_floor) * share
        # Halfway from red to blue both dies are dim, and need a higher floor than either end.
        if len(pixels) == 1:
            return pixels, self.color_floor(pixels)
        return pixels, self.color_floors(pixels)

    def fading(self, start: Look, end: Look, fade: Fade, now: LightTime) -> Look | None:
        """Return a running cross-fade of one effect as a look, or None if too many are nested.

        The members that the effect spans share it, so that it is mixed once for all.
        """
        if isinstance(start, Excerpt) and isinstance(end, Excerpt):
            whole = self.fading(start.whole, end.whole, fade, now)
            return whole and Excerpt(whole, end.where)
        if isinstance(start, Excerpt) or isinstance(end, Excerpt):
            return None
        if isinstance(start, _Fading) and start.depth(now) >= _MOST_NESTED_FADES:
            return None
        return self._animations.setdefault((start, end, fade), _Fading(self, start, end, fade))

    def color_floor(self, pixel: Frame) -> float:
        """Return the floor of a plain colour."""
        return min(1.0, self._floor(pixel, self._dimmest_duty))

    def color_floors(self, pixels: Frame) -> Column:
        """Return the floor that each pixel would have as a plain colour."""
        peaks = np.maximum(largest_channel(pixels * self.optics.balance), np.float32(1e-12))
        return (np.float32(self._dimmest_duty) / peaks).clip(_LEVEL_ONE, 1)

    def _floor(self, pixels: Frame, dimmest_duty: float) -> float:
        if pixels.size == 3:
            peak: float = max(map(mul, pixels.ravel().tolist(), self._balance))
        else:
            peak = float((pixels * self.optics.balance).max(initial=0))
        return max(_LEVEL_ONE, dimmest_duty / peak) if peak else _LEVEL_ONE

    def _still(self, pixels: Frame, *, is_pattern: bool = False) -> Still:
        dimmest_duty = self._dimmest_pattern_duty if is_pattern else self._dimmest_duty
        floor = self._floor(pixels, dimmest_duty)
        if (
            floor > 1
        ):  # a colour too dark for the part to show at any level is lifted until it shows
            pixels, floor = (pixels * np.float32(floor)).clip(max=1), 1.0
        return Still(pixels, floor, is_pattern=is_pattern)

    def _animation(
        self, effect: Effect, state: LightState, leds: int, started: float, intensity: float
    ) -> Look:
        color, palette = self.color(state), PALETTES.get(state.palette, ())
        # Leave the colour out of the key if the effect ignores it, so that members with different
        # colours share one animation. Own effects do their own sharing.
        shows_color = effect.uses_color or effect.relay or 0x000000 in palette
        tint = color.tobytes() if shows_color else b""
        settings = state.speed, intensity, palette, state.shift_seconds or 0.0
        key = state.effect, leds, tint, settings, started
        animation = self._animations.get(key)
        if animation is None:
            scene = Scene(leds, color, *settings)
            animation = self._animations[key] = self._build(effect, scene, started)
        return animation

    def _build(self, effect: Effect, scene: Scene, started: float) -> Look:
        def floor(peak: Frame) -> float:
            return min(1.0, self._floor(peak, self._dimmest_pattern_duty))

        color = scene.color
        if effect.relay:
            plain = self._still(np.tile(color, (scene.leds, 1)))
            floors = floor(_WHITE), floor(color)
            return _FromSource(effect.relay(scene, started), started, plain, floors)
        render = effect.build(scene)

        def lit(now: float, elapsed: float) -> Frame:
            return _never_black(render(now, elapsed), color)

        return _Animation(
            lit if 0x000000 in scene.palette else render,
            started,
            scene.shift_seconds,
            effect.seconds(scene.speed),
            floor(color if effect.uses_color else _WHITE),
        )


def dim(pixels: Frame, floor: Amount, level: Amount) -> Frame:
    """Dim pixels to a level from 0 to 255, along CIE lightness rescaled to start at the floor."""
    if isinstance(level, np.ndarray):
        above = (luminances(level / np.float32(255)) - _LEVEL_ONE) / (1 - _LEVEL_ONE)
        factors = np.where(level < 1, level * floor, floor + (1 - floor) * above)
        return pixels * factors.clip(0, 1).astype(np.float32, copy=False)
    if level >= 255:
        return pixels
    if level < 1:
        return pixels * (level * floor)
    above_floor = (luminance(level / 255) - _LEVEL_ONE) / (1 - _LEVEL_ONE)
    return pixels * (floor + (1 - floor) * above_floor)


class NightLight:
    """Brightens the pixels of a lit light if the part would round them all to black."""

    def __init__(self, looks: Looks) -> None:
        self._first_steps = looks.first_steps
        self._enough: list[float] = (looks.first_steps * (1 - 1e-5)).tolist()
        self._brightest = 0  # index of the last brightest value; checking it first is quick

    def __call__(self, pixels: Frame) -> Frame:
        index = self._brightest
        if not pixels.size or (
            index < pixels.size and pixels.item(index) >= self._enough[index % 3]
        ):
            return pixels
        steps = pixels / self._first_steps
        self._brightest = int(steps.argmax())
        most = steps.item(self._brightest)
        return (pixels / np.float32(most)).clip(max=1) if 0 < most < 1 else pixels
