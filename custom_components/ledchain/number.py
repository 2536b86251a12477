"""Number entities for the speed and intensity of a light's effects."""

from typing import override

from homeassistant.components.number import NumberEntity, NumberEntityDescription, NumberMode
from homeassistant.const import EntityCategory, UnitOfRatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry
from .entity import EffectSettingEntity, async_follow_layout

PARALLEL_UPDATES = 0

NUMBERS = tuple(
    NumberEntityDescription(
        key=key,
        entity_category=EntityCategory.CONFIG,
        mode=NumberMode.SLIDER,
        native_min_value=0,
        native_max_value=100,
        native_step=1,
        native_unit_of_measurement=UnitOfRatio.PERCENTAGE,
    )
    for key in ("speed", "intensity")
)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the numbers."""
    coordinator = entry.runtime_data
    async_follow_layout(
        coordinator,
        async_add_entities,
        lambda: (
            EffectNumber(coordinator, light, description)
            for light in coordinator.index.visible
            for description in NUMBERS
            if coordinator.info["effects"]
        ),
    )


class EffectNumber(EffectSettingEntity, NumberEntity):
    """A number entity for a light's effect speed or intensity."""

    @property
    @override
    def native_value(self) -> float | None:
        if self.entity_description.key == "speed":
            return self.light_state.get("speed")
        return self.light_state.get("intensity")

    @override
    async def async_set_native_value(self, value: float) -> None:
        await self._async_set(value)
