"""Converts between a light's state, its look in a scene, and the command that restores it.

A look is the state and attributes that a scene stores for one light. A hidden member has no entity
for a scene to store, so each light with hidden members lists their looks in an attribute.

Home Assistant restores an effect by sending its name with the light's colour. To the bridge that is
a new effect, which resets the palette and restarts a finished sunrise. `with_palette` and
`without_running_effect` prevent both.
"""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.light.const import (
    ATTR_BRIGHTNESS,
    ATTR_COLOR_MODE,
    ATTR_COLOR_TEMP_KELVIN,
    ATTR_EFFECT,
    ATTR_RGB_COLOR,
    ColorMode,
)
from homeassistant.const import ATTR_STATE, STATE_OFF, STATE_ON, Platform
from homeassistant.helpers import entity_registry as er

from ..const import ATTR_EFFECT_COLOR, ATTR_HIDDEN_LIGHTS, ATTR_PALETTE, DOMAIN
from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from ..models import LightState

type Look = Mapping[str, Any]
"""A light's `state` and attributes, under Home Assistant's names."""

type Scene = dict[str, Look]
"""The looks in a scene, by entity id."""


def look_of(state: LightState | None) -> Look:
    """Return the look that a scene would store for a light in this state."""
    if state is None or state["state"] == "OFF":
        return {ATTR_STATE: STATE_OFF}
    color = state.get("color")
    look = {
        ATTR_STATE: STATE_ON,
        ATTR_BRIGHTNESS: state["brightness"],
        ATTR_COLOR_MODE: state["color_mode"],
        ATTR_RGB_COLOR: color and [color["r"], color["g"], color["b"]],
        ATTR_COLOR_TEMP_KELVIN: state.get("color_temp"),
        ATTR_EFFECT: state.get("effect"),
        ATTR_PALETTE: state.get("palette"),
    }
    return {key: value for key, value in look.items() if value is not None}


def color_of(look: Look) -> dict[str, Any]:
    """Return the attributes of a look that make up its colour."""
    keys = (ATTR_COLOR_MODE, ATTR_RGB_COLOR, ATTR_COLOR_TEMP_KELVIN)
    return {key: look[key] for key in keys if key in look}


def with_effect_color(look: Look) -> Look:
    """Return the look with its colour taken from `effect_color`, if it was reported there."""
    color = look.get(ATTR_EFFECT_COLOR)
    if isinstance(color, dict) and look.get(ATTR_COLOR_MODE) == ColorMode.BRIGHTNESS:
        return {**look, **color_of(color)}
    return look


def command_for(look: Look) -> Command | None:
    """Return the command for a look, without its palette, or None if it is neither on nor off."""
    if look.get(ATTR_STATE) in (STATE_OFF, False) or look.get(ATTR_BRIGHTNESS) == 0:
        return {"state": "OFF"}
    if look.get(ATTR_STATE) not in (STATE_ON, True):
        return None
    mode, rgb = look.get(ATTR_COLOR_MODE), look.get(ATTR_RGB_COLOR)
    command = {
        "state": "ON",
        "brightness": look.get(ATTR_BRIGHTNESS),
        "color": list(rgb) if mode == ColorMode.RGB and isinstance(rgb, list | tuple) else None,
        "color_temp": look.get(ATTR_COLOR_TEMP_KELVIN) if mode == ColorMode.COLOR_TEMP else None,
        "effect": look.get(ATTR_EFFECT),
    }
    return {key: value for key, value in command.items() if value is not None}


def is_command_for(look: Look, command: Command) -> bool:
    """Return whether Home Assistant would restore this look with this command."""
    expected = command_for(look) or {}
    keys = {"state", "brightness", "effect", *expected}
    if not any("color" in key and value is not None for key, value in look.items()):
        keys |= {"color", "color_temp"}  # A colour in another form cannot be compared.
    return all(str(command.get(key)) == str(expected.get(key)) for key in keys)


def describe_hidden(coordinator: LedchainCoordinator, light: str) -> list[dict[str, Any]]:
    """Return the distinct looks of a light's hidden members, each with its list of `lights`."""
    looks: dict[str, dict[str, Any]] = {}
    for member in coordinator.index.hidden_members.get(light, ()):
        look = look_of(coordinator.lights.get(member))
        looks.setdefault(str(look), {"lights": [], **look})["lights"].append(member)
    return list(looks.values())


def hidden_looks(look: Look) -> dict[str, Look]:
    """Parse the output of `describe_hidden` into looks by member. Skip malformed items.

    The user may have edited the scene by hand.
    """
    listed = look.get(ATTR_HIDDEN_LIGHTS)
    return {
        str(member): each
        for each in (listed if isinstance(listed, list) else ())
        if isinstance(each, dict) and isinstance(each.get("lights"), list)
        for member in each["lights"]
    }


def with_palette(
    coordinator: LedchainCoordinator, scene: Scene, light: str, look: Look, command: Command
) -> Command:
    """Add a palette to a command that restores an effect: the scene's, else the current one."""
    if not coordinator.index.is_effect(light, command.get("effect")):
        return command
    candidates = (
        _selected_palette(coordinator, scene, light),
        look.get(ATTR_PALETTE),
        _selected_palette(coordinator, scene, coordinator.index.lights[light]["chain"]),
        state.get("palette") if (state := coordinator.lights.get(light)) else None,
    )
    palette = next((each for each in candidates if each in coordinator.info["palettes"]), None)
    return command | {"palette": palette} if palette else command


def without_running_effect(
    coordinator: LedchainCoordinator, light: str, command: Command
) -> Command:
    """Leave a scene's effect and colour out of its command if the light already shows them."""
    if not coordinator.index.is_effect(light, command.get("effect")):
        return command
    showing = command_for(look_of(coordinator.lights.get(light))) or {}
    keys = command.keys() & {"effect", "color", "color_temp"}
    members = map(coordinator.lights.get, coordinator.index.members[light])
    lit = all(member and member["state"] == "ON" for member in members)
    if lit and all(command[key] == showing.get(key) for key in keys):
        return {key: value for key, value in command.items() if key not in keys}
    return command


def _selected_palette(coordinator: LedchainCoordinator, scene: Scene, light: str) -> str | None:
    unique_id = coordinator.unique_id("light", light, "palette")
    select = er.async_get(coordinator.hass).async_get_entity_id(Platform.SELECT, DOMAIN, unique_id)
    return scene.get(select or "", {}).get(ATTR_STATE)
