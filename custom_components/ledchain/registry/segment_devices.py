"""Creates a child device for each segment, and removes it again for native discovery.

Native discovery, like the first release, puts a segment's light on its chain's device. On a child
device the light has no name of its own, so Home Assistant expects the user's name and area on the
device. This module moves them between entity and device, in both directions.
"""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from .. import internals
from ..const import DOMAIN
from ..coordinator import LedchainCoordinator
from ..models import Info, LightInfo

SEGMENT = "segment"


@callback
def async_segment_device(
    coordinator: LedchainCoordinator, light: str
) -> dr.ChildDeviceEntry | None:
    """Return a segment's device, if it has one."""
    return dr.async_get(coordinator.hass).async_get_child_device_by_identifier(
        (DOMAIN, coordinator.unique_id(SEGMENT, light)), coordinator.config_entry.entry_id
    )


@callback
def async_register_segment(coordinator: LedchainCoordinator, light: str, parent_id: str) -> str:
    """Create or update a segment's device as a child of its chain's, and return its id."""
    hass, info = coordinator.hass, coordinator.index.lights[light]
    devices, entities = dr.async_get(hass), er.async_get(hass)
    entity = entities.async_get(coordinator.light_entity_id(light) or "")
    old = async_segment_device(coordinator, light)
    if old and old.parent_device_id != parent_id:
        # A child device cannot change its parent. Removed and created again, it gets its id and
        # settings back.
        for each in er.async_entries_for_device(entities, old.id, include_disabled_entities=True):
            entities.async_update_entity(each.entity_id, device_id=None)
        devices.async_remove_device(old.id)
    device = devices.async_get_or_create_child(
        config_entry_id=coordinator.config_entry.entry_id,
        identifiers={(DOMAIN, coordinator.unique_id(SEGMENT, light))},
        name=info["entity_name"] or info["name"],
        parent_device_id=parent_id,
    )
    if entity and entity.device_id != device.id:
        _move_to_segment_device(hass, entity, device)
    return device.id


@callback
def async_inherit_areas(coordinator: LedchainCoordinator, before: Info) -> None:
    """Put each new segment in the area of the segment that had most of its LEDs `before`."""
    devices, entities = dr.async_get(coordinator.hass), er.async_get(coordinator.hass)
    for name, light in coordinator.info["lights"].items():
        if name in before["lights"] or not (device := async_segment_device(coordinator, name)):
            continue
        shared = {
            other: _shared_leds(light, old)
            for other, old in before["lights"].items()
            if old["kind"] == SEGMENT and old["chain"] == light["chain"]
        }
        donor = max(shared, key=shared.__getitem__, default="")
        if shared.get(donor) and (source := async_segment_device(coordinator, donor)):
            entity = entities.async_get(coordinator.light_entity_id(donor) or "")
            area_id = (entity.area_id if entity else None) or source.area_id
            devices.async_update_child_device(device.id, area_id=area_id)


def _shared_leds(light: LightInfo, other: LightInfo) -> int:
    return sum(
        max(0, min(max(ours), max(theirs)) - max(min(ours), min(theirs)) + 1)
        for ours in light["ranges"]
        for theirs in other["ranges"]
    )


def _move_to_segment_device(
    hass: HomeAssistant, light: er.RegistryEntry, device: dr.ChildDeviceEntry
) -> None:
    """Move a light entity to its segment's device, and the user's name and area with it."""
    devices, entities = dr.async_get(hass), er.async_get(hass)
    known_as = er.async_get_full_entity_name(hass, light)
    if light.area_id:
        devices.async_update_child_device(device.id, area_id=light.area_id)
    light = entities.async_update_entity(
        light.entity_id,
        device_id=device.id,
        original_name=None,
        area_id=light.area_id if light.name else None,
    )
    # Newer releases of Home Assistant put the device's name in front of the user's.
    if light.name and er.async_get_full_entity_name(hass, light) != known_as:
        devices.async_update_child_device(device.id, name_by_user=light.name)
        entities.async_update_entity(light.entity_id, name=None, area_id=None)


async def async_remove_segment_devices(hass: HomeAssistant, owner: ConfigEntry) -> None:
    """Move the segments' entities to their chains' devices, and remove the segment devices."""
    devices, entities = dr.async_get(hass), er.async_get(hass)
    for device in dr.async_child_entries_for_config_entry(devices, owner.entry_id):
        for entry in er.async_entries_for_device(entities, device.id, True):
            await internals.async_stop_entity(hass, entry)
            if entry.domain == Platform.LIGHT:
                _move_to_chain_device(entities, entry, device)
            else:
                entities.async_update_entity(entry.entity_id, device_id=device.parent_device_id)
        # The light has these settings now. Clear them, or a recreated device would restore them.
        devices.async_update_child_device(device.id, area_id=None, name_by_user=None, labels=set())
        devices.async_remove_device(device.id)


def _move_to_chain_device(
    entities: er.EntityRegistry, light: er.RegistryEntry, device: dr.ChildDeviceEntry
) -> None:
    """Move a light entity to its chain's device, with the settings of its segment's device."""
    by_user = device.disabled_by is dr.DeviceEntryDisabler.USER
    entities.async_update_entity(
        light.entity_id,
        device_id=device.parent_device_id,
        original_name=device.name,
        name=light.name or device.name_by_user,
        area_id=light.area_id or device.area_id,
        labels=light.labels | device.labels,
        disabled_by=er.RegistryEntryDisabler.USER if by_user else light.disabled_by,
    )
