"""Buttons that identify a chain by blinking it, and that count its LEDs again."""

from collections.abc import Iterator
from typing import override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.components.button.const import ButtonDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry
from .entity import ChainEntity, async_follow_layout

PARALLEL_UPDATES = 0

IDENTIFY = ButtonEntityDescription(
    key="identify",
    device_class=ButtonDeviceClass.IDENTIFY,
    entity_category=EntityCategory.DIAGNOSTIC,
)
RESCAN = ButtonEntityDescription(
    key="rescan", translation_key="rescan", entity_category=EntityCategory.CONFIG
)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the buttons."""
    coordinator = entry.runtime_data

    def create() -> Iterator[RequestButton]:
        for description, needs in ((IDENTIFY, None), (RESCAN, "leds_found")):
            for chain in coordinator.chains_with(needs):
                yield RequestButton(coordinator, chain, description)

    async_follow_layout(coordinator, async_add_entities, create)


class RequestButton(ChainEntity, ButtonEntity):
    """A button that sends the request named by its description's key."""

    @override
    async def async_press(self) -> None:
        await self.coordinator.async_request(self.entity_description.key, chain=self.chain)
