"""Serves the dashboard card's JavaScript modules, and registers them with dashboards."""

import hashlib
from pathlib import Path
from typing import Any

from homeassistant.components import frontend
from homeassistant.components.http.server import StaticPathConfig
from homeassistant.components.lovelace.const import LOVELACE_DATA
from homeassistant.components.lovelace.resources import ResourceStorageCollection
from homeassistant.core import HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from .commands import async_register_commands

MODULES = Path(__file__).parent / "www"
URL_PREFIX = "/ledchain/card/"

_SERVED_URL: HassKey[str] = HassKey("ledchain_card_url")
_REGISTERED: HassKey[bool] = HassKey("ledchain_card_registered")


async def async_setup_card(hass: HomeAssistant) -> None:
    """Serve the card and add it to the dashboard resources. Safe to call for each entry."""
    url = await _async_serve(hass)
    if LOVELACE_DATA not in hass.data or hass.data.get(_REGISTERED):
        return
    hass.data[_REGISTERED] = True
    resources = hass.data[LOVELACE_DATA].resources
    if not isinstance(resources, ResourceStorageCollection):
        # Resources in YAML mode are read-only, so load the card as an extra module.
        frontend.add_extra_js_url(hass, url)
    elif not (ours := await _async_our_resources(resources)):
        await resources.async_create_item({"res_type": "module", "url": url})
    elif ours[0]["url"] != url:
        await resources.async_update_item(ours[0]["id"], {"res_type": "module", "url": url})


async def async_remove_card(hass: HomeAssistant) -> None:
    """Stop dashboards from loading the card, once the last entry is gone."""
    registered = hass.data.pop(_REGISTERED, False)
    if LOVELACE_DATA not in hass.data:
        return
    resources = hass.data[LOVELACE_DATA].resources
    if isinstance(resources, ResourceStorageCollection):
        for resource in await _async_our_resources(resources):
            await resources.async_delete_item(resource["id"])
    elif registered:
        frontend.remove_extra_js_url(hass, await _async_serve(hass))


@singleton(_SERVED_URL, async_=True)
async def _async_serve(hass: HomeAssistant) -> str:
    """Serve the modules, register the WebSocket commands, and return the entry module's URL.

    The version is part of the path, so that relative imports inherit it. A query string would
    refresh only the entry module, and browsers would mix old and new files.
    """
    async_register_commands(hass)
    folder = URL_PREFIX + await hass.async_add_executor_job(_version)
    await hass.http.async_register_static_paths([StaticPathConfig(folder, str(MODULES))])
    return f"{folder}/ledchain-card.js"


def _version() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(MODULES.glob("*.js")))
    return hashlib.sha256(sources).hexdigest()[:12]


async def _async_our_resources(resources: ResourceStorageCollection) -> list[dict[str, Any]]:
    await resources.async_get_info()  # loads them from storage
    return [item for item in resources.async_items() if item["url"].startswith(URL_PREFIX)]
