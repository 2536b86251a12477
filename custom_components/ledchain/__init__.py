"""The ledchain integration: controls the LED chains of a ledchain bridge through MQTT."""

from homeassistant.components import mqtt
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.typing import ConfigType

from . import _released
from .actions.forms import async_load_forms
from .card import async_remove_card, async_setup_card
from .const import DOMAIN
from .coordinator import LedchainConfigEntry, LedchainCoordinator
from .handover import Handover, async_release
from .planning.calls import async_remember_calls
from .registry.devices import is_current
from .registry.issues import async_track_issues
from .services import async_setup_services

_released.install()

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)

PLATFORMS = (
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.LIGHT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions and listeners that all bridges share."""
    async_setup_services(hass)
    async_remember_calls(hass)
    await async_load_forms(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: LedchainConfigEntry) -> bool:
    """Set up a bridge. If its `info` has not arrived yet, entities are added when it does."""
    if not await mqtt.async_wait_for_mqtt_client(hass):
        raise ConfigEntryNotReady(translation_domain=DOMAIN, translation_key="mqtt_not_ready")
    await async_setup_card(hass)
    coordinator = entry.runtime_data = LedchainCoordinator(hass, entry)
    await coordinator.async_start()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await Handover(coordinator).async_start()
    async_track_issues(coordinator)
    return True


async def async_unload_entry(hass: HomeAssistant, entry: LedchainConfigEntry) -> bool:
    """Unload a bridge.

    The claim stays on the broker, so that a reload or restart creates no duplicate entities.
    """
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: LedchainConfigEntry) -> None:
    """Return the bridge's entities to native discovery. Remove the card with the last entry."""
    await async_release(hass, entry)
    if not hass.config_entries.async_entries(DOMAIN, include_ignore=False):
        await async_remove_card(hass)


async def async_remove_config_entry_device(
    hass: HomeAssistant, entry: LedchainConfigEntry, device: dr.AnyDeviceEntry
) -> bool:
    """Let the user remove a device that the bridge does not list."""
    coordinator: LedchainCoordinator | None = getattr(entry, "runtime_data", None)
    return coordinator is None or not is_current(coordinator, device)
