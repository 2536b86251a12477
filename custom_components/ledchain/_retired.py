"""Released names that the integration no longer uses. `_released` leads to them."""

from homeassistant.core import Event
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN

LAST_SCENE_CALL: HassKey[Event] = HassKey(f"{DOMAIN}_last_scene_call")
