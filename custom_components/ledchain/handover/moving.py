"""Moves a bridge's entities and devices between the MQTT integration and this one.

Both use the same unique ids. Moving the registry entries, rather than deleting and recreating them,
keeps entity ids, names, areas, labels, voice assistant settings and device automations.
"""

from collections.abc import Container

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from .. import internals
from ..const import DOMAIN
from ..registry.devices import SUPPLY


def belongs_to(bridge_id: str, identifier: object) -> bool:
    """Return whether this is the unique id of one of the bridge's devices or entities."""
    return isinstance(identifier, str) and identifier.split(":")[:2] == [DOMAIN, bridge_id]


@callback
def async_entities_of(
    hass: HomeAssistant, owner: ConfigEntry, bridge_id: str
) -> list[er.RegistryEntry]:
    """Return the bridge's entities that a config entry owns."""
    entries = er.async_entries_for_config_entry(er.async_get(hass), owner.entry_id)
    return [entry for entry in entries if belongs_to(bridge_id, entry.unique_id)]


@callback
def async_twin(hass: HomeAssistant, entry: er.RegistryEntry, owner: ConfigEntry) -> str | None:
    """Return the id of the entity with the same unique id in `owner`'s integration, if any."""
    return er.async_get(hass).async_get_entity_id(entry.domain, owner.domain, entry.unique_id)


async def async_move(
    hass: HomeAssistant,
    bridge_id: str,
    source: ConfigEntry,
    target: ConfigEntry,
    unique_ids: Container[str],
) -> None:
    """Move these entities and the bridge's devices to `target`, except those it already has."""

    def movable() -> list[er.RegistryEntry]:
        return [
            entry
            for entry in async_entities_of(hass, source, bridge_id)
            if entry.unique_id in unique_ids and not async_twin(hass, entry, target)
        ]

    stopped = {each.id for each in movable() if await internals.async_stop_entity(hass, each)}

    entities = er.async_get(hass)
    moved = [entry for entry in movable() if entry.id in stopped]
    for entry in moved:
        internals.async_forget_deleted(hass, entry, target.domain)
        entities.async_update_entity_platform(
            entry.entity_id, target.domain, new_config_entry_id=target.entry_id
        )
    if moved:
        _move_devices(hass, bridge_id, source, target)
    for entry in moved:
        if entry.disabled_by is er.RegistryEntryDisabler.CONFIG_ENTRY and not target.disabled_by:
            entities.async_update_entity(entry.entity_id, disabled_by=None)


def _move_devices(
    hass: HomeAssistant, bridge_id: str, source: ConfigEntry, target: ConfigEntry
) -> None:
    devices, entities = dr.async_get(hass), er.async_get(hass)
    for device in dr.async_entries_for_config_entry(devices, source.entry_id):
        for name in (name for _, name in device.identifiers if belongs_to(bridge_id, name)):
            if name.startswith(f"{DOMAIN}:{bridge_id}:{SUPPLY}:"):
                continue  # Native discovery has no such device.
            twin = devices.async_get_device_by_identifier((target.domain, name), target.entry_id)
            if twin is None:
                devices.async_update_device(
                    device.id,
                    new_config_entry_id=target.entry_id,
                    new_identifiers={(target.domain, name)},
                )
                continue
            for entry in er.async_entries_for_device(entities, device.id, True):
                if entry.config_entry_id == target.entry_id:
                    entities.async_update_entity(entry.entity_id, device_id=twin.id)
            if not er.async_entries_for_device(entities, device.id, True):
                devices.async_remove_device(device.id)


async def async_yield_to_twins(
    hass: HomeAssistant, bridge_id: str, source: ConfigEntry, target: ConfigEntry
) -> None:
    """Replace each entity of `source` that `target` has already created a duplicate of.

    The duplicate takes over the entity id and the user's settings.
    """
    devices, entities = dr.async_get(hass), er.async_get(hass)
    for entry in async_entities_of(hass, source, bridge_id):
        if not (twin_id := async_twin(hass, entry, target)):
            continue
        await internals.async_stop_entity(hass, entry)
        entities.async_remove(entry.entity_id)
        hass.states.async_remove(entry.entity_id)
        for domain, options in entry.options.items():
            entities.async_update_entity_options(twin_id, domain, options)
        twin = entities.async_update_entity(
            twin_id,
            new_entity_id=entry.entity_id,
            aliases=entry.aliases,
            area_id=entry.area_id,
            categories=entry.categories,
            device_class=entry.device_class,
            hidden_by=entry.hidden_by,
            icon=entry.icon,
            labels=entry.labels,
            name=entry.name,
        )
        device = devices.async_get(entry.device_id or "")
        if twin.device_id and device:
            by_user = device.disabled_by is dr.DeviceEntryDisabler.USER
            devices.async_update_device(
                twin.device_id,
                area_id=device.area_id,
                disabled_by=device.disabled_by if by_user else None,
                labels=device.labels,
                name_by_user=device.name_by_user,
            )
        if entry.disabled_by is not er.RegistryEntryDisabler.CONFIG_ENTRY:
            entities.async_update_entity(twin.entity_id, disabled_by=entry.disabled_by)
