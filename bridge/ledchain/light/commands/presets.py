"""Captures presets, and matches them to a light whose members may have changed since."""

from collections.abc import Mapping
from operator import attrgetter

from msgspec.structs import asdict, replace

from ledchain.light.commands.any_light import AnyLight
from ledchain.light.effects import EFFECTS
from ledchain.light.light import joint_state
from ledchain.light.paintings import cut
from ledchain.light.state import PAINTING, LightState, at_level, exact_level


class KeptLook(LightState, frozen=True, omit_defaults=True):
    """One member's state in a preset. Fields that have their default are not stored."""

    leaves_level: bool = False  # its `brightness` is only what it was saved at


Preset = Mapping[str, KeptLook]
"""The saved state of each member, by id. At least one member is on."""

_EFFECT_SETTINGS = attrgetter("spans", "zone", "speed", "intensity", "palette")


def capture(states: Mapping[str, LightState], *, with_level: bool = True) -> dict[str, KeptLook]:
    """Make a preset from the states of a light's members."""
    return {id_: _kept(state, with_level) for id_, state in states.items()}


def _kept(state: LightState, with_level: bool) -> KeptLook:
    if not state.on:
        return KeptLook()
    painting = state.painting if state.effect == PAINTING else b""
    state = replace(state, painting=painting, timer=None, effect_waits=False)
    state = replace(state, shift_seconds=None, usual_speed=None)
    return KeptLook(**asdict(state), leaves_level=not with_level)


def fit(preset: Preset, zone: AnyLight) -> dict[str, LightState]:
    """Return the look for each of the light's current members that the preset applies to.

    A member that joined after the preset was saved takes the brightest member's look if that is an
    effect across the whole light, or if nothing would be lit otherwise. If not, it is left out.
    """
    looks: dict[str, LightState] = {id_: preset[id_] for id_ in zone.members if id_ in preset}
    newcomers = [id_ for id_ in zone.members if id_ not in preset]
    for id_ in newcomers:
        light = zone.members[id_]
        if whole := preset.get(light.membership.chain_id):  # the chain has been split since
            painting = cut(whole.painting, light.place.chain_leds, light.place.indices)
            looks[id_] = replace(whole, painting=painting, spans=whole.effect in EFFECTS)
    if newcomers := [id_ for id_ in newcomers if id_ not in looks]:
        leader = max((look for look in preset.values() if look.on), key=exact_level)
        spans = leader.spans and zone.group is not None and leader.zone == zone.group.zone
        if spans or not any(look.on for look in looks.values()):
            looks |= dict.fromkeys(newcomers, leader)
    return {id_: zone.members[id_].fit(look) for id_, look in looks.items()}


def recall(preset: Preset, light: AnyLight) -> dict[str, LightState]:
    """Return the looks that show the preset now.

    If it leaves the level alone, its members keep their proportions, and the brightest gets the
    light's. From off, no member gets more than it last had, which may have been by day.
    """
    looks = fit(preset, light)
    if not any(look.leaves_level for look in preset.values()):
        return looks
    if not (lit := {id_: exact_level(look) for id_, look in looks.items() if look.on}):
        return looks
    if (whole := light.state()).on:
        factor = exact_level(whole) / max(lit.values())
    else:
        factor = min(exact_level(light.members[id_].state) / saved for id_, saved in lit.items())
    return looks | {id_: at_level(looks[id_], saved * factor) for id_, saved in lit.items()}


def shown_state(preset: Preset, zone: AnyLight) -> LightState | None:
    """Return the combined state of the preset's members if they show it unchanged, else None."""
    looks = recall(preset, zone)
    pairs = [(look, zone.members[id_].state) for id_, look in looks.items()]
    same = all(
        look.on == state.on and (not look.on or _looks_same(look, state)) for look, state in pairs
    )
    if same and any(look.on for look, _ in pairs):
        return joint_state([zone.members[id_] for id_ in looks], "")
    return None


def resumes_with_on(preset: Preset, zone: AnyLight) -> bool:
    """Whether the light is off, and still has the preset's looks for the next ON."""
    if zone.state().on:
        return False
    lit = {id_: look for id_, look in recall(preset, zone).items() if look.on}
    return bool(lit) and all(_looks_same(x, zone.members[id_].state) for id_, x in lit.items())


def _looks_same(look: LightState, state: LightState) -> bool:
    if look.brightness != state.brightness or look.effect != state.effect:
        return False
    if look.effect == PAINTING:
        return look.painting == state.painting
    same_color = look.kelvin == state.kelvin and (bool(look.kelvin) or look.rgb == state.rgb)
    return same_color and (
        look.effect not in EFFECTS or _EFFECT_SETTINGS(look) == _EFFECT_SETTINGS(state)
    )
