"""Keeps the device registry in sync with the bridge's info, and finds an entity's chain."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..coordinator import LedchainConfigEntry, LedchainCoordinator, async_find_light
from .segment_devices import SEGMENT, async_register_segment

SUPPLY = "supply"


@callback
def async_register_devices(coordinator: LedchainCoordinator) -> None:
    """Create or update the bridge's device, and one for each chain, segment, zone and supply."""
    registry = dr.async_get(coordinator.hass)
    entities = er.async_get(coordinator.hass)
    info, entry_id = coordinator.info, coordinator.config_entry.entry_id
    bridge = registry.async_get_or_create(
        config_entry_id=entry_id,
        identifiers={(DOMAIN, coordinator.unique_id())},
        name=info["name"],
        manufacturer="ledchain",
        model="Bridge",
        sw_version=info["version"],
    )
    device_ids = {
        name: registry.async_get_or_create(
            config_entry_id=entry_id,
            identifiers={(DOMAIN, coordinator.unique_id(name))},
            name=chain["name"],
            manufacturer=chain["maker"],
            model=chain["model"],
            model_id=chain["part"],
            via_device_id=bridge.id,
        ).id
        for name, chain in info["chains"].items()
    }
    for name, zone in coordinator.index.zones.items():
        device_ids[name] = registry.async_get_or_create(
            config_entry_id=entry_id,
            identifiers={(DOMAIN, coordinator.unique_id(name))},
            name=zone["name"],
            manufacturer="ledchain",
            model="Zone",
            model_id=None,
            via_device_id=bridge.id,
        ).id
    for name, supply in info.get("supplies", {}).items():
        registry.async_get_or_create(
            config_entry_id=entry_id,
            identifiers={(DOMAIN, coordinator.unique_id(SUPPLY, name))},
            name=supply["name"],
            manufacturer="ledchain",
            model="Power supply",
            via_device_id=bridge.id,
        )
    for name in _visible_segments(coordinator):
        parent_id = device_ids[info["lights"][name]["chain"]]
        device_ids[name] = async_register_segment(coordinator, name, parent_id)
    # A light keeps its id when it moves to another chain, or turns from a segment into a chain.
    for entity in er.async_entries_for_config_entry(entities, entry_id):
        match entity.unique_id.split(":")[2:]:
            case ["light", light, *_] if light in device_ids:
                entities.async_update_entity(entity.entity_id, device_id=device_ids[light])


def _visible_segments(coordinator: LedchainCoordinator) -> list[str]:
    index = coordinator.index
    return [name for name in index.visible if index.lights[name]["kind"] == SEGMENT]


@callback
def async_remove_stale_devices(coordinator: LedchainCoordinator) -> None:
    """Remove the devices that the bridge no longer lists."""
    registry, entry_id = dr.async_get(coordinator.hass), coordinator.config_entry.entry_id
    current = _current_identifiers(coordinator)
    devices: list[dr.AnyDeviceEntry] = [
        *dr.async_child_entries_for_config_entry(registry, entry_id),
        *dr.async_entries_for_config_entry(registry, entry_id),
    ]
    for device in devices:
        if current.isdisjoint(device.identifiers):
            registry.async_remove_device(device.id)


def is_current(coordinator: LedchainCoordinator, device: dr.AnyDeviceEntry) -> bool:
    """Return whether a device is the bridge's own or belongs to something that it lists."""
    return not _current_identifiers(coordinator).isdisjoint(device.identifiers)


def _current_identifiers(coordinator: LedchainCoordinator) -> set[tuple[str, str]]:
    info, unique_id = coordinator.info, coordinator.unique_id
    if info["discovery"] == "native":
        return set()
    names = [unique_id(), *map(unique_id, (*info["chains"], *coordinator.index.zones))]
    names += [unique_id(SEGMENT, name) for name in _visible_segments(coordinator)]
    names += [unique_id(SUPPLY, name) for name in info.get("supplies", ())]
    return {(DOMAIN, name) for name in names}


@callback
def async_find_chain(hass: HomeAssistant, entity_id: str) -> tuple[LedchainCoordinator, list[str]]:
    """Return an entity's coordinator and chain ids: one chain, or all those of a zone."""
    entity = er.async_get(hass).async_get(entity_id)
    entry: LedchainConfigEntry
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        if entity and entity.config_entry_id == entry.entry_id:
            match entity.unique_id.split(":")[2:]:
                case ["chain", chain, _] if chain in entry.runtime_data.info["chains"]:
                    return entry.runtime_data, [chain]
    coordinator, light = async_find_light(hass, entity_id)
    zone = coordinator.index.zones.get(light)
    return coordinator, zone["chains"] if zone else [coordinator.index.lights[light]["chain"]]
