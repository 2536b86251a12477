"""Keeps the lists of effects and presets in the actions' forms up to date.

Home Assistant fills both kinds of list from the light's `effect_list`, which holds effects and
presets. So each such field hides the names of the other kind.
"""

from pathlib import Path
from typing import Any

from homeassistant.const import ATTR_DOMAIN, ATTR_SERVICE, EVENT_SERVICE_REGISTERED
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.selector import TargetSelector, validate_selector
from homeassistant.helpers.service import async_set_service_schema
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.yaml import load_yaml_dict

from ..const import DOMAIN

_DESCRIPTIONS: HassKey[dict[str, Any]] = HassKey(f"{DOMAIN}_action_descriptions")
_HIDDEN: HassKey[dict[str, set[str]]] = HassKey(f"{DOMAIN}_hidden_in_forms")


async def async_load_forms(hass: HomeAssistant) -> None:
    """Load the action descriptions from services.yaml."""
    path = Path(__file__).parents[1] / "services.yaml"
    hass.data[_DESCRIPTIONS] = await hass.async_add_executor_job(load_yaml_dict, path)
    hass.data[_HIDDEN] = {}


@callback
def async_update_forms(hass: HomeAssistant) -> None:
    """Hide effects from the lists of presets, and presets from the effect list of `notify`."""
    entries = hass.config_entries.async_entries(DOMAIN)
    infos = [entry.runtime_data.info for entry in entries if hasattr(entry, "runtime_data")]
    effects = {name for info in infos for name in info["effects"]}
    presets = {name for info in infos for own in info.get("presets", {}).values() for name in own}
    _hide(hass, "delete_preset", "name", effects - presets)
    _hide(hass, "update_chain", "power_on_preset", effects - presets)
    _hide(hass, "notify", "effect", presets - effects)


def _hide(hass: HomeAssistant, action: str, key: str, names: set[str]) -> None:
    """Hide `names` from the list of an action's field, and publish the changed description."""
    if hass.data[_HIDDEN].get(action) == names:
        return
    hass.data[_HIDDEN][action] = names
    form = dict(hass.data[_DESCRIPTIONS][action])
    selector = {"attribute": "effect", "hide_states": ["off", "painting", *sorted(names)]}
    field = form["fields"][key] | {"selector": {"state": selector}}
    form["fields"] = {
        name: each | {"selector": validate_selector(each["selector"])}
        for name, each in (form["fields"] | {key: field}).items()
    }
    if "target" in form:  # not every release of Home Assistant does this itself
        form["target"] = TargetSelector.CONFIG_SCHEMA(form["target"])
    async_set_service_schema(hass, DOMAIN, action, form)
    # This event makes open browser pages fetch the descriptions again.
    hass.bus.async_fire(EVENT_SERVICE_REGISTERED, {ATTR_DOMAIN: DOMAIN, ATTR_SERVICE: action})
