"""The card's WebSocket commands.

Each command identifies its chain by `entity_id`: one of the chain's entities, or a zone's light.
"""

from functools import partial
from typing import Any

import probatio
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.components.websocket_api import async_register_command
from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.components.websocket_api.const import (
    ERR_HOME_ASSISTANT_ERROR,
    ERR_INVALID_FORMAT,
    ERR_NOT_FOUND,
    ERR_UNAUTHORIZED,
)
from homeassistant.components.websocket_api.decorators import (
    async_response,
    require_admin,
    websocket_command,
)
from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import Context, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError, Unauthorized
from homeassistant.helpers import config_validation as cv

from ..coordinator import LedchainCoordinator
from ..registry.devices import async_find_chain
from .access import is_allowed
from .feed import Feed
from .names import async_clear_user_names

# The requests and argument names that the card may send, besides the keys of the bridge's
# `chain_form`. The bridge validates the values.
CHAIN_VERBS = ("highlight", "create_segment", "set_segments", "update_chain")
EDIT_VERBS = (
    *CHAIN_VERBS,
    *("update_segment", "delete_segment", "try_white"),
    *("create_zone", "update_zone", "delete_zone", "save_preset", "delete_preset"),
)
EDIT_KEYS = (
    *("id", "name", "leds", "segments", "light", "lights", "white_balance", "brightness"),
    *("transition", "power_on", "color_order", "dither", "dimming"),
)
CATALOG_VERBS = ("picture", "palettes")
PLAY_VERBS = (*CATALOG_VERBS, "set", "prepare", "gradient", "paint", "painting")
PLAY_KEYS = (
    *("state", "brightness", "color", "color_temp", "effect", "speed", "intensity", "palette"),
    *("transition", "colors", "pixels"),
)
# Maps the command keys that `light.turn_on` supports to its field names.
ACTION_FIELDS = {
    "brightness": "brightness",
    "color": "rgb_color",
    "color_temp": "color_temp_kelvin",
    "effect": "effect",
}


@callback
def async_register_commands(hass: HomeAssistant) -> None:
    """Register the `watch`, `edit` and `play` commands."""
    async_register_command(hass, _watch)
    async_register_command(hass, _edit)
    async_register_command(hass, _play)


@websocket_command(
    {
        probatio.Required("type"): "ledchain/card/watch",
        probatio.Required("entity_id"): cv.entity_id,
        probatio.Optional("view", default="live"): probatio.In(("live", "health")),
    }
)
@callback
def _watch(hass: HomeAssistant, connection: ActiveConnection, msg: dict[str, Any]) -> None:
    """Subscribe to a chain's `Feed`."""
    if not connection.user.permissions.check_entity(msg["entity_id"], POLICY_READ):
        raise Unauthorized(entity_id=msg["entity_id"])
    try:
        coordinator, chain = _find_chain(hass, msg["entity_id"])
    except HomeAssistantError as error:
        connection.send_error(msg["id"], ERR_NOT_FOUND, str(error))
        return
    connection.send_result(msg["id"])
    feed = Feed(coordinator, chain, partial(connection.send_event, msg["id"]), connection.user)
    connection.subscriptions[msg["id"]] = feed.async_start(msg["view"])


@require_admin
@websocket_command(
    {
        probatio.Required("type"): "ledchain/card/edit",
        probatio.Required("entity_id"): cv.entity_id,
        probatio.Required("verb"): probatio.In(EDIT_VERBS),
        probatio.Required("arguments"): dict,
    }
)
@async_response
async def _edit(hass: HomeAssistant, connection: ActiveConnection, msg: dict[str, Any]) -> None:
    """Forward a request to the bridge. An error goes to the card and is not logged."""
    arguments = msg["arguments"]
    try:
        coordinator, chain = _find_chain(hass, msg["entity_id"])
        in_form = (field["key"] for field in coordinator.info.get("chain_form", ()))
        if unknown := arguments.keys() - {*EDIT_KEYS, *in_form}:
            connection.send_error(msg["id"], ERR_INVALID_FORMAT, f"Unknown key {min(unknown)}")
            return
        if msg["verb"] in CHAIN_VERBS:
            arguments = arguments | {"chain": chain}
        reply = await coordinator.async_request(msg["verb"], **arguments)
    except HomeAssistantError as error:
        connection.send_error(msg["id"], ERR_HOME_ASSISTANT_ERROR, str(error))
    else:
        for light in coordinator.index.lights.keys() & _renamed(msg["verb"], arguments):
            async_clear_user_names(coordinator, light)
        connection.send_result(msg["id"], reply)


def _renamed(verb: str, arguments: dict[str, Any]) -> list[str]:
    """Return the ids of the lights that a successful request has renamed."""
    if verb == "update_chain":
        return [arguments["chain"]] if arguments.get("name") else []
    items = arguments["segments"] if verb == "set_segments" else [arguments]
    return [str(item["id"]) for item in items if item.get("id") and item.get("name")]


@websocket_command(
    {
        probatio.Required("type"): "ledchain/card/play",
        probatio.Required("entity_id"): cv.entity_id,
        probatio.Required("light"): str,
        probatio.Required("verb"): probatio.In(PLAY_VERBS),
        probatio.Required("arguments"): {probatio.Optional(key): object for key in PLAY_KEYS},
    }
)
@async_response
async def _play(hass: HomeAssistant, connection: ActiveConnection, msg: dict[str, Any]) -> None:
    """Change what a light shows, or fetch its painting, an effect's picture or the palettes."""
    light, verb, arguments = msg["light"], msg["verb"], msg["arguments"]
    policy = POLICY_READ if verb in CATALOG_VERBS else POLICY_CONTROL
    try:
        coordinator, _ = _find_chain(hass, msg["entity_id"])
        if light not in coordinator.index.lights:
            connection.send_error(msg["id"], ERR_NOT_FOUND, f"The bridge has no light {light}")
            return
        if not is_allowed(connection.user, coordinator, light, policy):
            connection.send_error(msg["id"], ERR_UNAUTHORIZED, "You may not control this light")
            return
        reply = None
        if verb == "set":
            await _async_set(coordinator, light, arguments, connection.context(msg))
        else:
            named = {} if verb in CATALOG_VERBS else {"light": light}
            reply = await coordinator.async_request(verb, **arguments | named)
    except HomeAssistantError as error:
        connection.send_error(msg["id"], ERR_HOME_ASSISTANT_ERROR, str(error))
    else:
        connection.send_result(msg["id"], reply)


async def _async_set(
    coordinator: LedchainCoordinator, light: str, command: dict[str, Any], context: Context
) -> None:
    """Send a light command, through a `light` action if that supports all its keys.

    With the action, the logbook and automations can see which user made the change.
    """
    hass, entity_id = coordinator.hass, coordinator.light_entity_id(light)
    action = {"ON": "turn_on", "OFF": "turn_off"}.get(str(command.get("state", "ON")))
    keys = command.keys() - {"state"}
    if isinstance(color := command.get("color"), dict):  # the format of a light's state
        command = command | {"color": [color.get(die) for die in "rgb"]}
    # An action skips unavailable lights, and a chain's light is briefly unavailable after it gets
    # its first segment.
    state = hass.states.get(entity_id or "")
    is_ready = state is not None and state.state != STATE_UNAVAILABLE
    if action and is_ready and keys <= (ACTION_FIELDS.keys() if action == "turn_on" else set()):
        fields = {ACTION_FIELDS[key]: command[key] for key in keys} | {"entity_id": entity_id}
        await hass.services.async_call("light", action, fields, blocking=True, context=context)
    else:
        await coordinator.async_command(light, command)


def _find_chain(hass: HomeAssistant, entity_id: str) -> tuple[LedchainCoordinator, str]:
    coordinator, chains = async_find_chain(hass, entity_id)
    return coordinator, chains[0]
