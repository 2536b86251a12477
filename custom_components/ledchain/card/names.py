"""Chooses the name that the card shows for a light: the user's, or else the bridge's."""

from homeassistant.core import callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..coordinator import LedchainCoordinator


def label(coordinator: LedchainCoordinator, light_id: str) -> str:
    """Return the name of a chain, segment or zone."""
    light = coordinator.index.lights[light_id]
    entity, device = _entries(coordinator, light_id)
    given = [entity.name if entity else None, device.name_by_user if device else None]
    if light_id in coordinator.info["chains"]:
        given.reverse()  # for a chain, the device's name comes first
    return next(filter(None, given), light["entity_name"] or light["name"])


@callback
def async_clear_user_names(coordinator: LedchainCoordinator, light_id: str) -> None:
    """Clear the names set in Home Assistant, which would hide a new name from the bridge."""
    entity, device = _entries(coordinator, light_id)
    devices = dr.async_get(coordinator.hass)
    if entity and entity.name:
        er.async_get(coordinator.hass).async_update_entity(entity.entity_id, name=None)
    if isinstance(device, dr.ChildDeviceEntry):
        devices.async_update_child_device(device.id, name_by_user=None)
    elif device:
        devices.async_update_device(device.id, name_by_user=None)


def _entries(
    coordinator: LedchainCoordinator, light_id: str
) -> tuple[er.RegistryEntry | None, dr.AnyDeviceEntry | None]:
    """Return a light's entity and its own device, or None for each that it lacks."""
    devices = dr.async_get(coordinator.hass)
    entity = er.async_get(coordinator.hass).async_get(coordinator.light_entity_id(light_id) or "")
    if light_id in coordinator.info["chains"]:
        identifier = (DOMAIN, coordinator.unique_id(light_id))
        entry_id = coordinator.config_entry.entry_id
        return entity, devices.async_get_device_by_identifier(identifier, entry_id)
    device = devices.async_get(entity.device_id) if entity and entity.device_id else None
    is_own = light_id in coordinator.index.zones or isinstance(device, dr.ChildDeviceEntry)
    return entity, device if is_own else None
