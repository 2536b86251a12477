"""A light's state, and how a command changes it. Fades and pixels are handled elsewhere."""

import math
from operator import attrgetter
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct
from msgspec.structs import replace

from ledchain.light.color import Rgb
from ledchain.light.effects import EFFECTS
from ledchain.light.fades import Sweep, SweepBy
from ledchain.util.clock import WallTime
from ledchain.util.units import whole

NO_EFFECT = "off"
PAINTING = "painting"
"""The effect name of a painting, which lets a Home Assistant scene restore one."""

_Byte = Annotated[int, Meta(ge=0, le=255)]
_Percent = Annotated[int, Meta(ge=0, le=100)]
_Seconds = Annotated[float, Meta(ge=0, le=1e6)]
_PACING = attrgetter("speed", "intensity")


class Timer(Struct, frozen=True):
    """When a light turns itself off, and how."""

    off_at: Annotated[WallTime, Meta(ge=0, le=1e11)]
    seconds: _Seconds  # the full duration, which caps the time left if the clock is wrong
    sweep: Sweep | None = None
    transition: _Seconds | None = None
    spans: bool = False  # the sweep runs along the whole chain, or along `zone`
    zone: str = ""
    sweep_by: SweepBy = "led"


class LightState(Struct, frozen=True):
    """What a light is set to: on or off, level, look and timer.

    It is stored in the state file, so a field may be added, with a default, but none renamed.
    """

    on: bool = False
    brightness: Annotated[int, Meta(ge=1, le=255)] = 255
    rgb: tuple[_Byte, _Byte, _Byte] = (255, 255, 255)
    kelvin: Annotated[int, Meta(ge=1000, le=40_000)] | None = None  # overrides `rgb`
    effect: str = NO_EFFECT
    spans: bool = False  # the effect runs across the whole chain, or across `zone`
    speed: _Percent = 50
    intensity: _Percent = 50
    palette: str = "default"
    painting: bytes = b""  # three sRGB bytes for each LED; kept while it does not show
    # What `brightness` was rounded from, so that a proportional group keeps its proportions:
    exact_brightness: Annotated[float, Meta(gt=0, le=255)] | None = None
    effect_waits: bool = False  # a one-shot effect was chosen while off, and starts with ON
    timer: Timer | None = None
    zone: str = ""
    # How far changes of speed have put the effect's time ahead of the wall clock:
    shift_seconds: Annotated[float, Meta(ge=-1e15, le=1e15)] | None = None
    usual_speed: _Percent | None = None  # to return to, while `speed` times a one-shot effect


class Command(NamedTuple):
    """A change to a light. A field that is None leaves that setting as it is."""

    power: Literal["on", "off", "toggle"] | None = None
    brightness: int | None = None
    rgb: Rgb | None = None
    kelvin: int | None = None
    effect: str | None = None
    speed: int | None = None
    intensity: int | None = None
    palette: str | None = None
    transition: float | None = None
    brightness_step: float | None = None
    brightness_move: float | None = None  # levels a second; 0 stops
    kelvin_step: float | None = None
    kelvin_move: float | None = None
    on_time: float | None = None
    sweep: Sweep | None = None
    preset: str | None = None
    preset_step: int | None = None  # 1 or -1
    sweep_by: SweepBy = "led"

    @property
    def is_relative(self) -> bool:
        """Whether it has a step or a move."""
        changes = self.brightness_step, self.brightness_move, self.kelvin_step, self.kelvin_move
        return changes != (None, None, None, None)

    @property
    def names_level(self) -> bool:
        """Whether it sets, steps or moves the level."""
        return (self.brightness, self.brightness_step, self.brightness_move) != (None, None, None)

    @property
    def names_look(self) -> bool:
        """Whether it has a colour, an effect or one of an effect's settings."""
        keys = self.rgb, self.kelvin, self.effect, self.speed, self.intensity, self.palette
        return keys != (None, None, None, None, None, None)


def exact_level(state: LightState) -> float:
    """Return the state's level before rounding."""
    return state.exact_brightness or float(state.brightness)


def at_level(state: LightState, level: float) -> LightState:
    """Return the state at a level that need not be whole."""
    brightness = max(1, whole(level))
    exact = None if math.isclose(level, brightness) else min(level, 255)
    is_same = (brightness, exact) == (state.brightness, state.exact_brightness)
    return state if is_same else replace(state, brightness=brightness, exact_brightness=exact)


def is_one_shot(effect: str) -> bool:
    """Whether the effect plays once and then holds its last frame, as a sunrise does."""
    return effect in EFFECTS and EFFECTS[effect].seconds(0) < math.inf


def apply(
    state: LightState, command: Command, *, to_group: bool = False, zone: str = ""
) -> LightState:
    """Return the state after a command.

    With `to_group`, the command's effect spans `zone`, or the chain if `zone` is empty. The caller
    must have resolved `toggle`, steps, moves and `on_time`, which depend on more than the state.
    """
    on = state.on if command.power is None else command.power == "on"
    changes: dict[str, object] = {"on": on} if on else {"on": on, "timer": None}
    if command.brightness is not None:
        changes["brightness"], changes["exact_brightness"] = command.brightness, None
    if command.intensity is not None:
        changes["intensity"] = command.intensity
    if command.palette is not None:
        changes["palette"] = command.palette
    if command.rgb is not None:
        changes |= {"rgb": command.rgb, "kelvin": None}
    elif command.kelvin is not None:
        changes["kelvin"] = command.kelvin

    colored = command.rgb is not None or command.kelvin is not None
    effect = state.effect if command.effect is None else command.effect
    tinted = colored and effect in EFFECTS and EFFECTS[effect].uses_color
    if tinted and not repeats(state, command):
        changes.setdefault("palette", "default")  # any other would hide the colour
    # A one-shot effect, such as a sunset, ends with OFF and does not return with the next ON.
    spent = not (on and state.on) and not state.effect_waits and is_one_shot(effect)
    if command.effect is not None:
        # A Home Assistant scene repeats the effect to each segment, which must not split it.
        spans = to_group or (state.spans and effect == state.effect)
        spans = spans and effect in EFFECTS
        zone = (zone if to_group else state.zone) if spans else ""
        changes |= {"effect": effect, "spans": spans, "zone": zone}
        changes["effect_waits"] = not on and is_one_shot(effect)
    elif spent or (colored and not tinted):
        changes |= {"effect": NO_EFFECT, "spans": False, "zone": "", "effect_waits": False}
    elif on:
        changes["effect_waits"] = False
    return _with_speed(state, replace(state, **changes), command.speed)


def _with_speed(before: LightState, state: LightState, speed: int | None) -> LightState:
    """Set the speed, if one is given. An effect's time, and a one-shot's speed, end with it."""
    if state.effect != before.effect:
        usual = state.speed if state.usual_speed is None else state.usual_speed
        state = replace(state, speed=usual, usual_speed=None, shift_seconds=None)
    if speed is None or speed == state.speed:
        return state
    if state.usual_speed is None and is_one_shot(state.effect):
        state = replace(state, usual_speed=state.speed)
    return replace(state, speed=speed)


def carried_on(
    before: LightState, after: LightState, leds: int, wall: WallTime
) -> tuple[float | None, float]:
    """Return the times at which an effect shows the same picture under its new settings.

    These are its `shift_seconds`, and the factor for the seconds that it has run.
    """
    effect, old, new = EFFECTS.get(after.effect), _PACING(before), _PACING(after)
    if effect is None or old == new or not leds:
        return before.shift_seconds, 1.0
    factor = effect.pace(leds, *old) / effect.pace(leds, *new)
    shift_seconds = before.shift_seconds or 0.0
    shift_seconds += (wall + shift_seconds) * (factor - 1)
    took, takes = effect.seconds(before.speed), effect.seconds(after.speed)
    return shift_seconds or None, takes / took if 0 < took * takes < math.inf else factor


def repeats(state: LightState, command: Command) -> bool:
    """Whether the command only repeats the level, colour and effect, as a scene does."""
    color = (None, state.kelvin) if state.kelvin else (state.rgb, None)
    said = command.brightness, command.effect, command.rgb, command.kelvin
    return state.on and said == (state.brightness, state.effect, *color)


def group_state(members: list[LightState], zone: str = "") -> LightState:
    """Return a group's state: that of its brightest lit member.

    It has an effect only if that effect runs across the whole group. `zone` is the zone's id, or
    empty for a chain's group.
    """
    shown = [state for state in members if state.on] or members
    leader = max(shown, key=lambda state: state.brightness)
    shared = all(s.effect == leader.effect and (s.spans or s.effect == PAINTING) for s in shown)
    if shared and leader.effect != PAINTING and any(state.zone != zone for state in shown):
        shared = common_span(members) is not None
    if leader.timer:  # the group goes off with its last segment
        timers = [state.timer for state in shown if state.timer]
        last = max(timers, key=lambda timer: timer.off_at) if len(timers) == len(shown) else None
        leader = replace(leader, timer=last)
    return leader if shared else replace(leader, effect=NO_EFFECT, spans=False, zone="")


def common_span(members: list[LightState]) -> str | None:
    """Return the zone ("" for their chain) that one effect spans on all members, else None."""
    effect, zone = members[0].effect, members[0].zone
    same = all(s.spans and s.effect == effect and s.zone == zone for s in members)
    return zone if same else None
