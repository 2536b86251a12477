"""A light entity for each chain, segment and zone that is not hidden."""

from typing import Any, override

from homeassistant.components.light import LightEntity
from homeassistant.components.light.const import (
    ATTR_BRIGHTNESS,
    ATTR_COLOR_TEMP_KELVIN,
    ATTR_EFFECT,
    ATTR_FLASH,
    ATTR_RGB_COLOR,
    ATTR_TRANSITION,
    EFFECT_OFF,
    FLASH_LONG,
    FLASH_SHORT,
    ColorMode,
    LightEntityFeature,
)
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.group import IntegrationSpecificGroup

from .const import ATTR_EFFECT_COLOR, ATTR_HIDDEN_LIGHTS, ATTR_OFF_AT, ATTR_PALETTE, ATTR_PRESET
from .coordinator import ANSWERED, LedchainConfigEntry, LedchainCoordinator
from .entity import LightBoundEntity, async_follow_layout
from .link.exchange import Command
from .planning.batch import CommandOrder
from .planning.scene_looks import color_of, describe_hidden, look_of

PARALLEL_UPDATES = 0

# The same durations as the MQTT integration's lights use.
FLASH_SECONDS = {FLASH_SHORT: 2, FLASH_LONG: 10}

# The bridge reports a light's hidden members one by one. Reports within this time are combined into
# one state change.
GATHER_SECONDS = 0.1

PAINTING = "painting"
# At or above this colour temperature, or this value in all of red, green and blue, an icon in the
# light's colour is hard to see on a white page.
PALE_KELVIN = 5000
PALE_LEVEL = 200


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the lights."""
    coordinator = entry.runtime_data
    order = CommandOrder(coordinator)
    async_follow_layout(
        coordinator,
        async_add_entities,
        lambda: (LedchainLight(coordinator, light, order) for light in coordinator.index.visible),
    )


class LedchainLight(LightBoundEntity, LightEntity):
    """The light entity of a chain, a segment or a zone. A chain with segments is their group."""

    _attr_name = None
    _attr_translation_key = "leds"
    _unrecorded_attributes = frozenset({ATTR_EFFECT_COLOR, ATTR_HIDDEN_LIGHTS})

    def __init__(self, coordinator: LedchainCoordinator, light: str, order: CommandOrder) -> None:
        """Initialize the entity for a light."""
        super().__init__(coordinator, light)
        self._order = order
        self._gathering: list[CALLBACK_TYPE] = []  # each cancels a trigger of the delayed update
        if not coordinator.index.is_member(light):
            self.group = IntegrationSpecificGroup(self, self._member_unique_ids())
        self.setup_key = (self.setup_key, self.group is None)

    def _member_unique_ids(self) -> list[str]:
        listed = self.coordinator.index.listed_members(self.light)
        return [self.coordinator.unique_id("light", each) for each in listed]

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        key = f"hidden/{self.light}"
        self.async_on_remove(self.coordinator.async_add_listener(self._on_hidden_member, key))
        self.async_on_remove(self._stop_gathering)

    @callback
    def _on_hidden_member(self) -> None:
        """Update after a short delay, or as soon as the bridge answers a command."""
        if not self._gathering and self.coordinator.index.hidden_members.get(self.light):
            self._gathering = [
                async_call_later(self.hass, GATHER_SECONDS, self._on_update),
                self.coordinator.async_add_listener(self._on_update, ANSWERED),
            ]

    @callback
    def _stop_gathering(self) -> None:
        while self._gathering:
            self._gathering.pop()()

    @callback
    @override
    def _on_update(self, _now: object = None) -> None:
        self._stop_gathering()
        if isinstance(self.group, IntegrationSpecificGroup):
            members = self._member_unique_ids()
            if members != self.group.member_unique_ids:
                self.group.member_unique_ids = members
        super()._on_update()

    @property
    @override
    def supported_features(self) -> LightEntityFeature:
        features = LightEntityFeature.FLASH | LightEntityFeature.TRANSITION
        return features | LightEntityFeature.EFFECT if self.effect_list else features

    @property
    @override
    def effect_list(self) -> list[str] | None:
        names = [*self.coordinator.index.presets(self.light), *self.coordinator.info["effects"]]
        return list(dict.fromkeys([EFFECT_OFF, *names])) if names else None

    @property
    @override
    def supported_color_modes(self) -> set[ColorMode]:
        listed = self.coordinator.index.color_modes(self.light)
        modes = {mode for mode in (ColorMode.COLOR_TEMP, ColorMode.RGB) if mode in listed}
        return modes or {ColorMode.BRIGHTNESS}

    @property
    @override
    def min_color_temp_kelvin(self) -> int:
        return self.coordinator.index.kelvin_range(self.light)[0]

    @property
    @override
    def max_color_temp_kelvin(self) -> int:
        return self.coordinator.index.kelvin_range(self.light)[1]

    @property
    @override
    def is_on(self) -> bool:
        return self.light_state["state"] == "ON"

    @property
    @override
    def brightness(self) -> int:
        return self.light_state["brightness"]

    @property
    @override
    def color_mode(self) -> ColorMode:
        if self._hides_color:
            return ColorMode.BRIGHTNESS
        # A light with one white may report it. And after a change of part, the state and `info`
        # arrive one after the other.
        mode, supported = ColorMode(self.light_state["color_mode"]), self.supported_color_modes
        return mode if mode in supported else min(supported)

    @property
    def _hides_color(self) -> bool:
        """Whether to report no colour, because an effect or painting runs over a pale one.

        Home Assistant draws the icon in the light's colour, or in amber if there is none. A white
        icon would be hard to see.
        """
        state, effect, index = self.light_state, self.effect, self.coordinator.index
        if ColorMode.BRIGHTNESS in self.supported_color_modes:
            return False
        in_preset = index.is_preset_with_effect(self.light, effect)
        if not (effect == PAINTING or index.is_effect(self.light, effect) or in_preset):
            return False
        if state["color_mode"] == "color_temp":
            return state.get("color_temp", 0) >= PALE_KELVIN
        return min(self.rgb_color or (0,)) >= PALE_LEVEL

    @property
    @override
    def rgb_color(self) -> tuple[int, int, int] | None:
        color = self.light_state.get("color")
        return (color["r"], color["g"], color["b"]) if color else None

    @property
    @override
    def color_temp_kelvin(self) -> int | None:
        return self.light_state.get("color_temp")

    @property
    @override
    def effect(self) -> str:
        return self.light_state.get("effect", EFFECT_OFF)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        """The preset, the end of a running timer, and the extra values that a scene stores."""
        attributes: dict[str, Any] = {}
        if preset := self.light_state.get("preset"):
            attributes[ATTR_PRESET] = preset
        if off_at := self.light_state.get("off_at"):
            attributes[ATTR_OFF_AT] = off_at
        palette = self.light_state.get("palette")
        if palette and self.is_on and self.coordinator.index.is_effect(self.light, self.effect):
            attributes[ATTR_PALETTE] = palette
        if self.is_on and self._hides_color:
            attributes[ATTR_EFFECT_COLOR] = color_of(look_of(self.light_state))
        if self.is_on and (hidden := describe_hidden(self.coordinator, self.light)):
            attributes[ATTR_HIDDEN_LIGHTS] = hidden
        return attributes

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        command: Command = {"state": "ON"}
        if ATTR_BRIGHTNESS in kwargs:
            command["brightness"] = kwargs[ATTR_BRIGHTNESS]
        if ATTR_RGB_COLOR in kwargs:
            command["color"] = list(kwargs[ATTR_RGB_COLOR])
        if ATTR_COLOR_TEMP_KELVIN in kwargs:
            kelvin = max(kwargs[ATTR_COLOR_TEMP_KELVIN], self.min_color_temp_kelvin)
            command["color_temp"] = min(kelvin, self.max_color_temp_kelvin)
        if ATTR_EFFECT in kwargs:
            command["effect"] = kwargs[ATTR_EFFECT]
        await self._async_send(command, kwargs)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        await self._async_send({"state": "OFF"}, kwargs)

    async def _async_send(self, command: Command, options: dict[str, Any]) -> None:
        if ATTR_TRANSITION in options:
            command["transition"] = options[ATTR_TRANSITION]
        if ATTR_FLASH in options:
            command["flash"] = FLASH_SECONDS[options[ATTR_FLASH]]
        await self._order.async_send(self.light, command, self._context)
