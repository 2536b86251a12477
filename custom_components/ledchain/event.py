"""Event entities for chain faults and for button inputs."""

from collections.abc import Iterator
from typing import override

from homeassistant.components.event import EventDeviceClass, EventEntity, EventEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import CHAIN_PROBLEMS
from .coordinator import LedchainConfigEntry
from .entity import ChainEntity, InputEntity, LedchainEntity, async_follow_layout
from .models import Health, Problem

PARALLEL_UPDATES = 0

FAULT = EventEntityDescription(
    key="fault",
    translation_key="fault",
    entity_category=EntityCategory.DIAGNOSTIC,
    event_types=[*CHAIN_PROBLEMS, "other", "cleared"],
)

BUTTON = EventEntityDescription(
    key="button",
    translation_key="button",
    device_class=EventDeviceClass.BUTTON,
    event_types=["press", "hold", "release"],
)

type Faults = dict[tuple[str, int | None], Problem]


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the event entities."""
    coordinator = entry.runtime_data

    def create() -> Iterator[LedchainEntity]:
        for chain in coordinator.info["chains"]:
            yield FaultEvent(coordinator, chain, FAULT)
        for name, info in coordinator.info.get("inputs", {}).items():
            if info["kind"] == "button":
                yield ButtonEvent(coordinator, name)

    async_follow_layout(coordinator, async_add_entities, create)


def _faults(health: Health) -> Faults:
    """Return a chain's faults, keyed so that a new key means a new event.

    The key of a cut or a failed LED includes the LED's number. Other keys do not, so an overheating
    chain fires no new event when another LED becomes the hottest.
    """
    faults: Faults = {}
    for problem in health["problems"]:
        code = problem["code"]
        if code == "led_failed" and (dies := health.get("failed_leds")):
            for die in dies:
                state = "shorted" if die["fault"] == "short" else die["fault"]
                detail = f"the {die['die']} die of LED {die['led']} is {state}"
                faults[code, die["led"]] = {**problem, "led": die["led"], "detail": detail}
        else:
            faults[code, problem.get("led") if code == "cut" else None] = problem
    return faults


class FaultEvent(ChainEntity, EventEntity):
    """An event entity that fires for each new fault of a chain, and when the last one clears.

    A fault that already exists when Home Assistant starts fires no event.
    """

    _known: Faults | None = None

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        if self.chain in self.coordinator.health:
            self._known = _faults(self.health)

    @callback
    @override
    def _on_update(self) -> None:
        # Become available first: triggers ignore a change that starts from `unavailable`.
        super()._on_update()
        if not self.available:
            return
        before, self._known = self._known, _faults(self.health)
        if before is None:
            return
        for key, problem in self._known.items():
            if key not in before:
                code = problem["code"]
                details = {"detail": problem["detail"], "led": problem.get("led")}
                self._trigger_event(code if code in CHAIN_PROBLEMS else "other", details)
                self.async_write_ha_state()
        if before and not self._known:
            self._trigger_event("cleared")
            self.async_write_ha_state()


class ButtonEvent(InputEntity, EventEntity):
    """An event entity that fires when a button is pressed, held, or released after a hold."""

    entity_description = BUTTON

    @override
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        signal = self.coordinator.unique_id("input", self.input_id)
        self.async_on_remove(async_dispatcher_connect(self.hass, signal, self._on_event))

    @callback
    def _on_event(self, event_type: str) -> None:
        if event_type in self.event_types:  # A newer bridge may send others.
            self._trigger_event(event_type)
            self.async_write_ha_state()
