"""Released names that the integration no longer uses. `_released` leads to them."""

from homeassistant.core import Context, Event, HomeAssistant
from homeassistant.helpers.intent import Intent
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .planning.assist import async_running_intent

LAST_SCENE_CALL: HassKey[Event] = HassKey(f"{DOMAIN}_last_scene_call")


def async_calling_intent(hass: HomeAssistant, context: Context) -> Intent | None:
    """Return the intent whose handler is calling an action right now, or None."""
    running = async_running_intent(context)
    return running.intent if running else None
