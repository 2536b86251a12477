"""Adjusts a scene's commands, so that an effect is restored as it was.

Home Assistant restores an effect by sending its name together with the light's colour. The bridge
treats that as a new effect: it resets the palette, and restarts a finished sunrise.
"""

from homeassistant.const import ATTR_STATE, Platform
from homeassistant.helpers import entity_registry as er

from ..const import ATTR_PALETTE, DOMAIN
from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from .scene_looks import Look, Scene, command_for, look_of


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
