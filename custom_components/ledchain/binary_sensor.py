"""Binary sensors for the health of chains and supplies, and for switch and motion inputs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, override

from homeassistant.components.binary_sensor import BinarySensorEntity, BinarySensorEntityDescription
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import LedchainConfigEntry
from .entity import ChainEntity, InputEntity, LedchainEntity, SupplyEntity, async_follow_layout
from .models import Health, InputInfo

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class ChainBinarySensorDescription(BinarySensorEntityDescription):
    """Describes a chain's binary sensor. It exists only if the chain's `reports` list `needs`."""

    value_fn: Callable[[Health], bool | None]
    attributes_fn: Callable[[Health], dict[str, Any] | None] = lambda _: None
    needs: str | None = None
    entity_category: EntityCategory | None = EntityCategory.DIAGNOSTIC


def _stream_source(health: Health) -> dict[str, Any] | None:
    if (stream := health.get("stream")) and stream["live"]:
        return {"protocol": stream.get("protocol"), "sender": stream.get("sender")}
    return None


BINARY_SENSORS = (
    ChainBinarySensorDescription(
        key="problem",
        translation_key="problem",
        device_class=BinarySensorDeviceClass.PROBLEM,
        value_fn=lambda health: health["problem"] is not None,
        attributes_fn=lambda health: {"code": health["problem"], "problems": health["problems"]},
    ),
    ChainBinarySensorDescription(
        key="power_limited",
        translation_key="power_limited",
        value_fn=lambda health: health.get("limited"),
    ),
    ChainBinarySensorDescription(
        key="overheating",
        translation_key="overheating",
        needs="temperature",
        device_class=BinarySensorDeviceClass.HEAT,
        value_fn=lambda health: health.get("overheating"),
    ),
    ChainBinarySensorDescription(
        key="stream_live",
        translation_key="stream_live",
        needs="stream",
        device_class=BinarySensorDeviceClass.RUNNING,
        entity_category=None,
        value_fn=lambda health: stream["live"] if (stream := health.get("stream")) else None,
        attributes_fn=_stream_source,
    ),
)

POWERED = BinarySensorEntityDescription(
    key="powered", translation_key="powered", device_class=BinarySensorDeviceClass.POWER
)
RELAY_PROBLEM = BinarySensorEntityDescription(
    key="relay_problem",
    translation_key="relay_problem",
    device_class=BinarySensorDeviceClass.PROBLEM,
    entity_category=EntityCategory.DIAGNOSTIC,
)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the binary sensors."""
    coordinator = entry.runtime_data

    def create() -> Iterator[LedchainEntity]:
        for description in BINARY_SENSORS:
            for chain in coordinator.chains_with(description.needs):
                yield ChainBinarySensor(coordinator, chain, description)
        for name, info in coordinator.info.get("inputs", {}).items():
            if info["kind"] in ("switch", "motion"):
                yield InputBinarySensor(coordinator, name)
        for name, supply in coordinator.info.get("supplies", {}).items():
            if supply["relay"]:
                yield PoweredSensor(coordinator, name, POWERED)
                yield RelayProblemSensor(coordinator, name, RELAY_PROBLEM)

    async_follow_layout(coordinator, async_add_entities, create)


class ChainBinarySensor(ChainEntity, BinarySensorEntity):
    """A binary sensor that reads a chain's health."""

    entity_description: ChainBinarySensorDescription

    @property
    @override
    def is_on(self) -> bool | None:
        return self.entity_description.value_fn(self.health)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        return self.entity_description.attributes_fn(self.health)


class PoweredSensor(SupplyEntity, BinarySensorEntity):
    """Shows whether a supply's relay is on. The state is unknown while the relay fails."""

    @property
    @override
    def is_on(self) -> bool | None:
        return self.supply_state["powered"]


class RelayProblemSensor(SupplyEntity, BinarySensorEntity):
    """Turns on when a supply's relay cannot be switched. `detail` holds the reason."""

    @property
    @override
    def is_on(self) -> bool:
        return self.supply_state["problem"] is not None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        return {"detail": self.supply_state["problem"]}


class InputBinarySensor(InputEntity, BinarySensorEntity):
    """A switch or motion sensor input. Its state is unknown while the bridge cannot read it."""

    @override
    def _follow_input_info(self, info: InputInfo) -> None:
        super()._follow_input_info(info)
        motion = info["kind"] == "motion"
        self._attr_device_class = BinarySensorDeviceClass.MOTION if motion else None

    @property
    @override
    def is_on(self) -> bool | None:
        return self.coordinator.inputs.get(self.input_id)
