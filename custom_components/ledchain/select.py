"""A select entity for the palette of a light's effects."""

from typing import override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry
from .entity import EffectSettingEntity, async_follow_layout

PARALLEL_UPDATES = 0

PALETTE = SelectEntityDescription(key="palette", entity_category=EntityCategory.CONFIG)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the selects."""
    coordinator = entry.runtime_data
    async_follow_layout(
        coordinator,
        async_add_entities,
        lambda: (
            PaletteSelect(coordinator, light, PALETTE)
            for light in coordinator.index.visible
            if coordinator.info["palettes"]
        ),
    )


class PaletteSelect(EffectSettingEntity, SelectEntity):
    """A select entity for a light's palette."""

    @property
    @override
    def options(self) -> list[str]:
        return self.coordinator.info["palettes"]

    @property
    @override
    def current_option(self) -> str | None:
        return self.light_state.get("palette")

    @override
    async def async_select_option(self, option: str) -> None:
        await self._async_set(option)
