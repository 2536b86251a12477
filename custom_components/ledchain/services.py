"""Registers the actions, and handles those that target lights.

Each action becomes a request to the bridge, which does the checks that need its config.
"""

import asyncio
from functools import partial

import probatio
from homeassistant.const import ATTR_ENTITY_ID, Platform
from homeassistant.core import HomeAssistant, ServiceCall, SupportsResponse, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import service
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.entity_platform import async_get_platforms

from .actions import admin
from .actions.commands import command_request, gradient_arguments, light_arguments
from .actions.fields import (
    BRIDGE,
    CHAIN_ACTIONS,
    COMMAND_ACTIONS,
    ENTITY,
    ENTITY_OR_ID,
    LEVEL_ACTIONS,
    LIGHT_ACTIONS,
    PRESET_ACTIONS,
    SEGMENT_ACTIONS,
    WITH_RESPONSE,
    ZONE_ACTIONS,
)
from .const import DOMAIN
from .coordinator import LedchainCoordinator
from .entity import LightBoundEntity
from .link.exchange import Command
from .planning.calls import async_calls_in
from .planning.overlaps import Message, async_send_in_order, once_for_each_member, plan_call
from .planning.targets import Target, members_of_light_group, members_to_skip, without_skipped


def _plan(
    coordinator: LedchainCoordinator,
    lights: list[str],
    action: str,
    fields: Command,
    target: Target,
) -> list[Message]:
    """Return the requests that carry out an action on lights that may share LEDs."""
    skipped = {light: members_to_skip(coordinator, light, target) for light in lights}
    commands = without_skipped(coordinator, dict.fromkeys(lights, fields), skipped)
    if fields.get("state") == "toggle" and len(commands) > 1:
        # Decide on or off here: where lights overlap, one toggle would change the next one's
        # result.
        commands = {
            light: fields | {"state": "off" if coordinator.lights[light]["state"] == "ON" else "on"}
            for light, *_ in plan_call(coordinator, commands)
        }
    messages = []
    for light, content, verb in plan_call(coordinator, commands, scalable=action in LEVEL_ACTIONS):
        if verb is None and action in COMMAND_ACTIONS:
            verb, content = command_request(action, content, coordinator.lights[light])
        messages.append(Message(light, content, verb or action))
    return once_for_each_member(coordinator.index, messages) if action == "step" else messages


async def _async_light_action(call: ServiceCall) -> None:
    """Run an action on the targeted ledchain lights, including those in targeted light groups."""
    hass = call.hass
    target = Target(hass, call.data, async_calls_in(hass, call.context).areas)
    ours = {
        entity_id: entity
        for platform in async_get_platforms(hass, DOMAIN)
        if platform.domain == Platform.LIGHT
        for entity_id, entity in platform.entities.items()
    }
    data = dict(call.data)
    if not target.is_everything:
        named = set(cv.ensure_list(data.get(ATTR_ENTITY_ID)))
        for group in target.entity_ids - ours.keys():
            if members := members_of_light_group(hass, group):
                if group in named and members.isdisjoint(ours):
                    raise ServiceValidationError(
                        translation_domain=DOMAIN,
                        translation_key="no_light_in_group",
                        translation_placeholders={"entity_id": group},
                    )
                named = (named - {group}) | (members & ours.keys())
                data[ATTR_ENTITY_ID] = list(named)
    expanded = ServiceCall(hass, DOMAIN, call.service, data, call.context)
    await service.batched_entity_service_call(hass, ours, partial(_async_send, target), expanded)


async def _async_send(target: Target, lights: list[Entity], call: ServiceCall) -> None:
    by_bridge: dict[LedchainCoordinator, list[str]] = {}
    for light in lights:
        assert isinstance(light, LightBoundEntity)
        light.async_set_context(call.context)
        by_bridge.setdefault(light.coordinator, []).append(light.light)
    fields = light_arguments(call.data)
    if call.service == "gradient":
        fields = gradient_arguments(fields)
    plans = {x: _plan(x, named, call.service, fields, target) for x, named in by_bridge.items()}
    sending = (async_send_in_order(*each) for each in plans.items())
    for result in await asyncio.gather(*sending, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for name, fields in (LIGHT_ACTIONS | COMMAND_ACTIONS).items():
        entity_schema = cv.make_entity_service_schema(fields)
        hass.services.async_register(DOMAIN, name, _async_light_action, entity_schema)
    for actions, shared, handler in (
        (CHAIN_ACTIONS, ENTITY, admin.async_chain_action),
        (SEGMENT_ACTIONS, ENTITY_OR_ID, admin.async_segment_action),
        (ZONE_ACTIONS, {}, admin.async_zone_action),
        (PRESET_ACTIONS, ENTITY, admin.async_preset_action),
        ({"reload": BRIDGE}, {}, admin.async_reload),
    ):
        for name, fields in actions.items():
            response = SupportsResponse.OPTIONAL if name in WITH_RESPONSE else SupportsResponse.NONE
            schema = probatio.Schema({**shared, **fields})
            service.async_register_admin_service(hass, DOMAIN, name, handler, schema, response)
