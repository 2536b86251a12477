"""Adds, replaces and removes a platform's entities when the bridge's `info` changes."""

import asyncio
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    async_get_current_platform,
)

from .coordinator import LAYOUT, LedchainCoordinator

if TYPE_CHECKING:
    from .entity import LedchainEntity


@callback
def async_follow_layout(
    coordinator: LedchainCoordinator,
    async_add_entities: AddConfigEntryEntitiesCallback,
    create: Callable[[], Iterable[LedchainEntity]],
) -> None:
    """Keep the calling platform's entities in sync with those that `create` returns."""
    platform = async_get_current_platform()
    domain = platform.domain
    registry = er.async_get(coordinator.hass)
    added: dict[str | None, LedchainEntity] = {}

    replacing = asyncio.Lock()

    async def replace(old: LedchainEntity, new: LedchainEntity) -> None:
        async with replacing:
            if platform.entities.get(old.entity_id) is old:
                await platform.async_remove_entity(old.entity_id)
            if added.get(new.unique_id) is new:
                await platform.async_add_entities([new])

    @callback
    def follow() -> None:
        native = coordinator.info["discovery"] == "native"
        wanted = {} if native else {entity.unique_id: entity for entity in create()}
        for entry in er.async_entries_for_config_entry(registry, coordinator.config_entry.entry_id):
            if entry.domain == domain and entry.unique_id not in wanted:
                registry.async_remove(entry.entity_id)
        for unique_id in added.keys() - wanted.keys():
            del added[unique_id]
        new = []
        for unique_id, entity in wanted.items():
            old = added.get(unique_id)
            if old is None or old.setup_key != entity.setup_key:
                entity.entity_id = f"{domain}.{entity.object_id}"
                added[unique_id] = entity
                if old is None:
                    new.append(entity)
                else:
                    coordinator.config_entry.async_create_task(
                        coordinator.hass, replace(old, entity), "replace entity"
                    )
        async_add_entities(new)

    coordinator.config_entry.async_on_unload(coordinator.async_add_listener(follow, LAYOUT))
