"""Handles the administrator actions, which change a bridge's files or reload its config.

A light is named by its entity id or by its id in the bridge's config. A hidden light has no entity,
so only the second way works for it.
"""

from typing import Any

from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_ENTITY_ID
from homeassistant.core import ServiceCall, ServiceResponse
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import service

from ..const import DOMAIN
from ..coordinator import (
    LedchainConfigEntry,
    LedchainCoordinator,
    async_find_light,
)
from ..link.exchange import bridge_error
from ..link.light_index import ZONE
from ..registry.devices import async_find_chain


def _validation_error(key: str, **placeholders: str) -> ServiceValidationError:
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders
    )


async def _async_send_request(
    call: ServiceCall, coordinator: LedchainCoordinator, **named: Any
) -> ServiceResponse:
    """Send the action as a request of the same name, with the ids in `named` added."""
    arguments = {
        k: v for k, v in call.data.items() if k not in (ATTR_ENTITY_ID, ATTR_CONFIG_ENTRY_ID)
    }
    if arguments.pop("reset_white_balance", False):
        arguments["white_balance"] = "default"
    if "power_on_preset" in arguments:
        arguments["power_on"] = {"preset": arguments.pop("power_on_preset")}
    if "power_on_command" in arguments:
        arguments["power_on"] = arguments.pop("power_on_command")
    if (
        "white_balance" in arguments
        and coordinator.known
        and not coordinator.supports("update_chain")
    ):
        raise bridge_error(coordinator, "bridge_too_old")
    data = await coordinator.async_request(call.service, **arguments | named)
    return data if call.return_response else None


def _bridge_of(call: ServiceCall) -> LedchainCoordinator:
    """Return the bridge that the call names, or the only one."""
    entry: LedchainConfigEntry = service.async_get_config_entry(
        call.hass, DOMAIN, call.data.get(ATTR_CONFIG_ENTRY_ID)
    )
    return entry.runtime_data


async def async_reload(call: ServiceCall) -> ServiceResponse:
    """Make a bridge read its config file again."""
    return await _async_send_request(call, _bridge_of(call))


async def async_chain_action(call: ServiceCall) -> ServiceResponse:
    """Calibrate a chain, change its settings, or create a segment on it."""
    entity_id = call.data[ATTR_ENTITY_ID]
    coordinator, chains = async_find_chain(call.hass, entity_id)
    if len(chains) > 1:
        raise _validation_error("several_chains", entity_id=entity_id)
    return await _async_send_request(call, coordinator, chain=chains[0])


async def async_segment_action(call: ServiceCall) -> ServiceResponse:
    """Change or delete a segment."""
    if (ATTR_ENTITY_ID in call.data) == ("id" in call.data):
        raise _validation_error("entity_or_id")
    if entity_id := call.data.get(ATTR_ENTITY_ID):
        coordinator, light = async_find_light(call.hass, entity_id)
        if coordinator.index.lights[light]["kind"] != "segment":
            raise _validation_error("not_a_segment", entity_id=entity_id)
    else:
        coordinator, light = _bridge_of(call), call.data["id"]
    if "hidden" in call.data and coordinator.known and "zones" not in coordinator.info:
        raise bridge_error(coordinator, "bridge_too_old")
    return await _async_send_request(call, coordinator, id=light)


async def async_preset_action(call: ServiceCall) -> ServiceResponse:
    """Save or delete one of a light's presets."""
    coordinator, light = async_find_light(call.hass, call.data[ATTR_ENTITY_ID])
    return await _async_send_request(call, coordinator, light=light)


async def async_zone_action(call: ServiceCall) -> ServiceResponse:
    """Create, change or delete a zone."""
    named: dict[str, Any] = {}
    bridges = {_bridge_of(call)} if ATTR_CONFIG_ENTRY_ID in call.data else set()
    if entity_id := call.data.get(ATTR_ENTITY_ID):
        coordinator, named["id"] = async_find_light(call.hass, entity_id)
        if coordinator.index.lights[named["id"]]["kind"] != ZONE:
            raise _validation_error("not_a_zone", entity_id=entity_id)
        bridges.add(coordinator)
    for name in call.data.get("lights", ()):
        light = name
        if "." in name:  # an entity id: the bridge's own ids have no dot
            coordinator, light = async_find_light(call.hass, name)
            bridges.add(coordinator)
        named.setdefault("lights", []).append(light)
    if len(bridges) > 1:
        raise _validation_error("several_bridges")
    return await _async_send_request(call, bridges.pop() if bridges else _bridge_of(call), **named)
