"""Records recent light and scene action calls, by context.

Home Assistant tells a light entity what to do, but not which scene or area the call was for. The
planners look that up here.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.const import (
    ATTR_AREA_ID,
    ATTR_DOMAIN,
    ATTR_SERVICE,
    ATTR_SERVICE_DATA,
    EVENT_CALL_SERVICE,
    SERVICE_TOGGLE,
    SERVICE_TURN_OFF,
    SERVICE_TURN_ON,
    Platform,
)
from homeassistant.core import DOMAIN as CORE
from homeassistant.core import Context, Event, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from .assist import async_follow_intents, async_running_intent

# An automation fires this event, with `area_id`, to say that the lights that it then names by
# entity id were chosen by area.
EVENT_AREA_MEANT = f"{DOMAIN}_area_meant"

# A call is needed only until its lights have been commanded. These limits bound the memory used.
_CONTEXTS_KEPT = 256
_LIGHT_CALLS_KEPT = 256

_ON_OFF_ACTIONS = (SERVICE_TURN_ON, SERVICE_TURN_OFF, SERVICE_TOGGLE)


@dataclass
class LightCall:
    """One call of `light.turn_on`, `light.turn_off` or `light.toggle`."""

    data: Mapping[str, Any]
    passed_on_from: Mapping[str, Any] | None
    """The data of the `homeassistant.turn_on` (or similar) call just before it, if any."""
    sent: set[str] = field(default_factory=set)
    """The ids of the bridges that have been sent their commands for this call."""
    areas: frozenset[str] = frozenset()
    """The areas by which its lights were chosen, although it names them by entity id."""


@dataclass
class Calls:
    """The calls made in one context: one run of an automation, or one action of a user."""

    scene: Mapping[str, Any] | None = None
    generic: Mapping[str, Any] | None = None
    lights: deque[LightCall] = field(default_factory=lambda: deque(maxlen=_LIGHT_CALLS_KEPT))
    areas: frozenset[str] = frozenset()
    """The areas of the latest `EVENT_AREA_MEANT`."""
    intent_areas: dict[str, frozenset[str]] = field(default_factory=dict)
    """Unused, and kept because it is a released argument."""


_CALLS: HassKey[dict[str, Calls]] = HassKey(f"{DOMAIN}_calls")


@callback
def async_remember_calls(hass: HomeAssistant) -> None:
    """Start recording calls, with the areas that Assist or `EVENT_AREA_MEANT` gives for them."""
    by_context = hass.data.setdefault(_CALLS, {})

    @callback
    def is_wanted(data: Mapping[str, Any]) -> bool:
        if data[ATTR_DOMAIN] in (Platform.LIGHT, CORE):
            return data[ATTR_SERVICE] in _ON_OFF_ACTIONS
        return bool(data[ATTR_DOMAIN] == Platform.SCENE)

    def calls_of(event: Event) -> Calls:
        calls = by_context[event.context.id] = by_context.pop(event.context.id, Calls())
        if len(by_context) > _CONTEXTS_KEPT:
            del by_context[next(iter(by_context))]
        return calls

    @callback
    def remember_areas(event: Event) -> None:
        calls_of(event).areas = frozenset(map(str, cv.ensure_list(event.data.get(ATTR_AREA_ID))))

    @callback
    def remember(event: Event) -> None:
        calls, data = calls_of(event), event.data[ATTR_SERVICE_DATA]
        if event.data[ATTR_DOMAIN] == Platform.SCENE:
            calls.scene = data
        elif event.data[ATTR_DOMAIN] == CORE:
            calls.generic = data
        else:
            running = async_running_intent(event.context)
            areas = (running and running.areas) or calls.areas
            calls.lights.append(LightCall(data, calls.generic, areas=areas))
            calls.generic = None

    hass.bus.async_listen(EVENT_CALL_SERVICE, remember, is_wanted)
    hass.bus.async_listen(EVENT_AREA_MEANT, remember_areas)
    async_follow_intents(hass)


@callback
def async_calls_in(hass: HomeAssistant, context: Context | None) -> Calls:
    """Return the calls recorded for this context."""
    return hass.data[_CALLS].get(context.id if context else "") or Calls()
