"""Tells which areas Assist was asked for, while it calls the lights there.

Assist turns an area or a floor into one call for each light, and those calls name no area. So each
intent handler that can switch a light is registered again, inside one that notes the areas and
changes nothing else.
"""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple, override

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED
from homeassistant.const import (
    ATTR_DOMAIN,
    ATTR_ENTITY_ID,
    ATTR_SERVICE_DATA,
    EVENT_CALL_SERVICE,
    EVENT_COMPONENT_LOADED,
    Platform,
)
from homeassistant.core import DOMAIN as CORE
from homeassistant.core import Context, Event, HomeAssistant, callback
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import floor_registry as fr
from homeassistant.helpers import intent
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.start import async_at_started

# The domains of the actions that can switch a light.
_DOMAINS = (Platform.LIGHT, CORE)


class RunningIntent(NamedTuple):
    """An intent that is being handled, and the areas that it asks for."""

    intent: intent.Intent
    areas: frozenset[str]


_RUNNING: ContextVar[RunningIntent | None] = ContextVar("running_intent", default=None)


@callback
def async_running_intent(context: Context) -> RunningIntent | None:
    """Return the intent that the current task makes its calls in this context for, if any."""
    running = _RUNNING.get()
    # An automation that the intent triggers inherits the variable, but has a context of its own.
    return running if running and running.intent.context is context else None


@callback
def async_follow_intents(hass: HomeAssistant) -> None:
    """Wrap the handlers that can switch a light, including those that are registered later."""

    @callback
    def wrap(*_: object) -> None:
        for handler in list(intent.async_get(hass)):
            if _can_switch_lights(handler):
                intent.async_remove(hass, handler.intent_type)
                intent.async_register(hass, _NotingAreas(handler))

    @callback
    def leave(event: Event) -> None:
        """End the intent for what it starts, such as a script, which names its lights itself."""
        if _RUNNING.get():
            entities = cv.ensure_list(event.data[ATTR_SERVICE_DATA].get(ATTR_ENTITY_ID))
            domains = {event.data[ATTR_DOMAIN], *(str(x).partition(".")[0] for x in entities)}
            if not domains.issubset(_DOMAINS):
                _RUNNING.set(None)

    hass.bus.async_listen(EVENT_CALL_SERVICE, leave)
    hass.bus.async_listen(EVENT_COMPONENT_LOADED, wrap)
    async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, wrap)
    # The light's handler is registered in the background, maybe after the last component's event.
    async_at_started(hass, wrap)


def _can_switch_lights(handler: intent.IntentHandler) -> bool:
    if isinstance(handler, intent.ServiceIntentHandler):
        return handler.domain in _DOMAINS
    return isinstance(handler, intent.DynamicServiceIntentHandler) and (
        not handler.platforms or Platform.LIGHT in handler.platforms
    )


class _NotingAreas(intent.IntentHandler):
    """Passes an intent on to another handler, and makes it the running one meanwhile."""

    def __init__(self, handler: intent.IntentHandler) -> None:
        self._handler = handler
        self.intent_type = handler.intent_type
        self.platforms = handler.platforms
        self.description = handler.description

    @property
    @override
    def slot_schema(self) -> dict[Any, Any] | None:
        return self._handler.slot_schema

    @override
    async def async_handle(self, intent_obj: intent.Intent) -> intent.IntentResponse:
        # Read the slots first: the handler replaces an alias by the first area that has it.
        areas = _areas_asked_for(intent_obj.hass, intent_obj.slots)
        with _RUNNING.set(RunningIntent(intent_obj, areas)):
            return await self._handler.async_handle(intent_obj)


def _areas_asked_for(hass: HomeAssistant, slots: Mapping[str, Any]) -> frozenset[str]:
    """Return the areas that match an intent's area and floor, or none if it names a light."""
    name, area, floor = (slots.get(key, {}).get("value") for key in ("name", "area", "floor"))
    if name not in (None, "", "all") or not (area or floor):
        return frozenset()
    registry = ar.async_get(hass)
    areas = intent.find_areas(str(area), registry) if area else registry.async_list_areas()
    if floor:
        floors = {each.floor_id for each in intent.find_floors(str(floor), fr.async_get(hass))}
        areas = (each for each in areas if each.floor_id in floors)
    return frozenset(each.id for each in areas)
