"""Base classes for the integration's entities."""

import asyncio
from collections.abc import Callable, Iterable
from typing import override

from homeassistant.core import Event, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import (
    ChildDeviceInfo,
    DeviceInfo,
    EventDeviceRegistryUpdatedData,
)
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import (
    AddConfigEntryEntitiesCallback,
    async_get_current_platform,
)
from homeassistant.helpers.event import async_track_device_registry_updated_event
from homeassistant.util import slugify

from .const import DOMAIN
from .coordinator import LAYOUT, LedchainCoordinator
from .internals import NamedAfterParent
from .models import Health, InputInfo, LightState, SupplyState
from .registry.devices import SUPPLY
from .registry.segment_devices import SEGMENT, async_segment_device

# These entities stay available while their chain is offline, because they report the cause.
SHOWN_WHILE_CHAIN_OFFLINE = {"problem", "fault", "bus_errors"}


class LedchainEntity(Entity):
    """The base entity. It is on the device of `chain` (a chain or zone), or else the bridge's."""

    _attr_has_entity_name = True
    _attr_should_poll = False
    _listens_to = "status"
    setup_key: object = None
    """Values that Home Assistant reads only once. If they change, the entity is replaced."""

    def __init__(self, coordinator: LedchainCoordinator, chain: str | None, *id_parts: str) -> None:
        """Build the unique id and entity id from the bridge's ids, so that renames keep them."""
        self.coordinator = coordinator
        device = coordinator.unique_id(chain) if chain else coordinator.unique_id()
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, device)})
        self._attr_unique_id = coordinator.unique_id(*id_parts)
        # The entity id leaves out the first part of the unique id, "light" or "chain".
        words = id_parts[1:] if chain else id_parts
        self.object_id = slugify("_".join((coordinator.bridge_id, *words)))

    @property
    @override
    def available(self) -> bool:
        return self.coordinator.available

    @override
    async def async_added_to_hass(self) -> None:
        self.async_on_remove(self.coordinator.async_add_listener(self._on_update, self._listens_to))

    @callback
    def _on_update(self) -> None:
        self.async_write_ha_state()


class ChainEntity(LedchainEntity):
    """An entity that reads a chain's health."""

    def __init__(
        self, coordinator: LedchainCoordinator, chain: str, description: EntityDescription
    ) -> None:
        """Initialize the entity for a chain."""
        super().__init__(coordinator, chain, "chain", chain, description.key)
        self.entity_description = description
        self.chain = chain
        self._listens_to = f"chain/{chain}"

    @property
    def health(self) -> Health:
        """The chain's health, or an empty one if none has arrived."""
        return self.coordinator.health.get(self.chain) or Health(problem=None, problems=[])

    @property
    @override
    def available(self) -> bool:
        if self.chain not in self.coordinator.health:
            return False
        if self.entity_description.key in SHOWN_WHILE_CHAIN_OFFLINE:
            return super().available
        return self.coordinator.chain_available(self.chain)


class InputEntity(LedchainEntity):
    """A button, switch or motion sensor that is wired to the bridge."""

    _id_prefix = "input"

    def __init__(self, coordinator: LedchainCoordinator, input_id: str) -> None:
        """Initialize the entity for an input."""
        super().__init__(coordinator, None, self._id_prefix, input_id)
        self.input_id = input_id
        self._listens_to = f"input/{input_id}"
        self._follow_input_info(coordinator.info["inputs"][input_id])

    @callback
    @override
    def _on_update(self) -> None:
        if info := self.coordinator.info.get("inputs", {}).get(self.input_id):
            self._follow_input_info(info)
        super()._on_update()

    def _follow_input_info(self, info: InputInfo) -> None:
        self._attr_name = info["name"]


class SupplyEntity(LedchainEntity):
    """An entity that reads a power supply's state."""

    def __init__(
        self, coordinator: LedchainCoordinator, supply: str, description: EntityDescription
    ) -> None:
        """Initialize the entity for a supply."""
        super().__init__(coordinator, None, SUPPLY, supply, description.key)
        device = coordinator.unique_id(SUPPLY, supply)
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, device)})
        self.entity_description = description
        self._supply = supply
        self._listens_to = f"supply/{supply}"

    @property
    def supply_state(self) -> SupplyState:
        """The supply's state, or an empty one if none has arrived."""
        return self.coordinator.supplies.get(self._supply) or SupplyState(
            powered=None, milliamps=None, watts=None, problem=None
        )

    @property
    @override
    def available(self) -> bool:
        return super().available and self._supply in self.coordinator.supplies


class LightBoundEntity(LedchainEntity, NamedAfterParent):
    """An entity that reads a light's state, on the device of that chain, segment or zone."""

    def __init__(self, coordinator: LedchainCoordinator, light: str, *key: str) -> None:
        """Initialize the entity for a light."""
        self.light_info = coordinator.index.lights[light]
        super().__init__(coordinator, self.light_info["chain"], "light", light, *key)
        self.light = light
        self._listens_to = f"light/{light}"
        self.setup_key = (self.light_info["kind"] == SEGMENT, self.light_info["chain"])
        self._parent_id = None
        if device := async_segment_device(coordinator, light):
            self._parent_id = device.parent_device_id
            if self.light_info["kind"] == SEGMENT:
                self._attr_device_info = ChildDeviceInfo(
                    identifiers=device.identifiers, parent_device_id=device.parent_device_id
                )

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        if self._parent_id:
            self.async_check_naming()
            self.async_on_remove(
                async_track_device_registry_updated_event(
                    self.hass, self._parent_id, self._on_parent_change
                )
            )

    @callback
    def _on_parent_change(self, event: Event[EventDeviceRegistryUpdatedData]) -> None:
        if event.data["action"] == "update" and {"name", "name_by_user"} & {*event.data["changes"]}:
            self.async_write_ha_state()

    @property
    def light_state(self) -> LightState:
        """The light's state, or "off" if none has arrived."""
        return self.coordinator.lights.get(self.light) or LightState(
            state="OFF", brightness=0, color_mode="rgb"
        )

    @property
    @override
    def available(self) -> bool:
        return self.coordinator.light_available(self.light)

    @callback
    @override
    def _on_update(self) -> None:
        self.light_info = self.coordinator.index.lights.get(self.light, self.light_info)
        super()._on_update()


class EffectSettingEntity(LightBoundEntity):
    """An entity for one effect setting of a light: speed, intensity or palette."""

    def __init__(
        self, coordinator: LedchainCoordinator, light: str, description: EntityDescription
    ) -> None:
        """Initialize the entity for a light."""
        super().__init__(coordinator, light, description.key)
        self.entity_description = description
        self._attr_translation_key = self.name_suffix = description.key

    async def _async_set(self, value: float | str) -> None:
        """Change the setting, without turning the light on."""
        setting = {self.entity_description.key: value}
        await self.coordinator.async_request("prepare", light=self.light, **setting)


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
