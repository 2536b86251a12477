"""A switch that allows or refuses a chain's pixel streams."""

from typing import Any, override

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry
from .entity import ChainEntity, async_follow_layout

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
    async_follow_layout(
        coordinator,
        async_add_entities,
        lambda: (
            StreamSwitch(coordinator, chain, ALLOW_STREAMS)
            for chain in coordinator.chains_with("stream")
        ),
    )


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
