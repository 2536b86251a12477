"""Switches that allow a chain's pixel streams, and that enable a motion sensor."""

from collections.abc import Iterator
from typing import Any, override

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry, LedchainCoordinator
from .entity import ChainEntity, InputEntity, LedchainEntity, async_follow_layout
from .models import InputInfo

PARALLEL_UPDATES = 0

ALLOW_STREAMS = SwitchEntityDescription(
    key="allow_streams", translation_key="allow_streams", entity_category=EntityCategory.CONFIG
)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the switches."""
    coordinator = entry.runtime_data

    def create() -> Iterator[LedchainEntity]:
        for chain in coordinator.chains_with("stream"):
            yield StreamSwitch(coordinator, chain, ALLOW_STREAMS)
        for name, info in coordinator.info.get("inputs", {}).items():
            if info["kind"] == "motion" and info["light"] and coordinator.supports("update_input"):
                yield MotionSwitch(coordinator, name)

    async_follow_layout(coordinator, async_add_entities, create)


class StreamSwitch(ChainEntity, SwitchEntity):
    """A switch that sets whether a pixel stream may take over the chain."""

    @property
    @override
    def is_on(self) -> bool | None:
        stream = self.health.get("stream")
        return stream["allowed"] if stream else None

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self.coordinator.async_request("stream", chain=self.chain, allowed=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self.coordinator.async_request("stream", chain=self.chain, allowed=False)


class MotionSwitch(InputEntity, SwitchEntity):
    """A switch that sets whether a motion sensor turns its light on. It reports either way."""

    _attr_entity_category = EntityCategory.CONFIG
    _attr_translation_key = "input_enabled"
    _id_prefix = "input_enabled"

    def __init__(self, coordinator: LedchainCoordinator, input_id: str) -> None:
        """Initialize the entity for a motion sensor."""
        super().__init__(coordinator, input_id)
        self.setup_key = coordinator.info["inputs"][input_id]["name"]

    @override
    def _follow_input_info(self, info: InputInfo) -> None:
        self._attr_translation_placeholders = {"input": info["name"]}

    @property
    @override
    def is_on(self) -> bool | None:
        return self.coordinator.inputs_enabled.get(self.input_id)

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        await self.coordinator.async_request("update_input", id=self.input_id, enabled=True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self.coordinator.async_request("update_input", id=self.input_id, enabled=False)
