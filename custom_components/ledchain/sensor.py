"""Sensors for the estimates and readings of chains and supplies, and the bridge's start time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    EntityCategory,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .coordinator import LedchainConfigEntry
from .entity import ChainEntity, LedchainEntity, SupplyEntity, async_follow_layout
from .models import Health, Temperature

PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class ChainSensorDescription(SensorEntityDescription):
    """Describes a chain's sensor. It exists only if the chain's `reports` list `needs`."""

    value_fn: Callable[[Health], float | None]
    needs: str | None = None
    entity_category: EntityCategory | None = EntityCategory.DIAGNOSTIC
    state_class: SensorStateClass | None = SensorStateClass.MEASUREMENT


def _temperatures(health: Health) -> Temperature:
    return health.get("temperature") or {}


def _temperature(
    key: str, value_fn: Callable[[Health], float | None], *, enabled: bool = False
) -> ChainSensorDescription:
    return ChainSensorDescription(
        key=key,
        translation_key=key,
        needs="temperature",
        device_class=SensorDeviceClass.TEMPERATURE,
        native_unit_of_measurement=UnitOfTemperature.CELSIUS,
        suggested_display_precision=0,
        entity_registry_enabled_default=enabled,
        value_fn=value_fn,
    )


def _counter(
    key: str, needs: str | None, value_fn: Callable[[Health], int | None]
) -> ChainSensorDescription:
    return ChainSensorDescription(
        key=key,
        translation_key=key,
        needs=needs,
        state_class=SensorStateClass.TOTAL_INCREASING,
        entity_registry_enabled_default=False,
        value_fn=value_fn,
    )


def _failed_leds(health: Health) -> int | None:
    failed = health.get("failed_leds")
    return None if failed is None else len({die["led"] for die in failed})


def _dropped_packets(health: Health) -> int | None:
    stream = health.get("stream")
    return sum(stream.get("dropped", {}).values()) if stream else None


SENSORS = (
    ChainSensorDescription(
        key="current",
        translation_key="current",
        device_class=SensorDeviceClass.CURRENT,
        native_unit_of_measurement=UnitOfElectricCurrent.MILLIAMPERE,
        value_fn=lambda health: health.get("milliamps"),
    ),
    ChainSensorDescription(
        key="power",
        translation_key="power",
        device_class=SensorDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        suggested_display_precision=1,
        value_fn=lambda health: health.get("watts"),
    ),
    ChainSensorDescription(
        key="energy",
        translation_key="energy",
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.WATT_HOUR,
        state_class=SensorStateClass.TOTAL_INCREASING,
        suggested_display_precision=1,
        value_fn=lambda health: health.get("watt_hours"),
    ),
    ChainSensorDescription(
        key="frame_rate",
        translation_key="frame_rate",
        native_unit_of_measurement="fps",
        entity_registry_enabled_default=False,
        value_fn=lambda health: health.get("fps"),
    ),
    ChainSensorDescription(
        key="leds_found",
        translation_key="leds_found",
        needs="leds_found",
        state_class=None,
        value_fn=lambda health: health.get("leds_found"),
    ),
    ChainSensorDescription(
        key="failed_leds", translation_key="failed_leds", needs="failed_leds", value_fn=_failed_leds
    ),
    ChainSensorDescription(
        key="hottest_led",
        translation_key="hottest_led",
        needs="temperature",
        state_class=None,
        entity_registry_enabled_default=False,
        value_fn=lambda health: _temperatures(health).get("hottest_led"),
    ),
    ChainSensorDescription(
        key="supply_voltage",
        translation_key="supply_voltage",
        needs="supply_volts",
        device_class=SensorDeviceClass.VOLTAGE,
        native_unit_of_measurement=UnitOfElectricPotential.VOLT,
        suggested_display_precision=2,
        entity_registry_enabled_default=False,
        value_fn=lambda health: health.get("supply_volts"),
    ),
    _temperature("temperature_max", lambda health: _temperatures(health).get("max"), enabled=True),
    _temperature("temperature_mean", lambda health: _temperatures(health).get("mean")),
    _temperature("temperature_min", lambda health: _temperatures(health).get("min")),
    _counter("bus_errors", None, lambda health: health.get("errors", {}).get("bus")),
    _counter("crc_errors", "link_errors", lambda health: health.get("errors", {}).get("crc")),
    _counter("timeouts", "link_errors", lambda health: health.get("errors", {}).get("timeout")),
    _counter("dropped_packets", "stream", _dropped_packets),
)

# A supply reports the total current and power of its chains.
SUPPLY_SENSORS = tuple(
    replace(each, entity_category=None) for each in SENSORS if each.key in ("current", "power")
)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: LedchainConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Set up the sensors."""
    coordinator = entry.runtime_data

    def create() -> Iterator[LedchainEntity]:
        yield StartedSensor(coordinator, None, "started")
        for description in SENSORS:
            for chain in coordinator.chains_with(description.needs):
                yield ChainSensor(coordinator, chain, description)
        for supply in coordinator.info.get("supplies", ()):
            for description in SUPPLY_SENSORS:
                yield SupplySensor(coordinator, supply, description)

    async_follow_layout(coordinator, async_add_entities, create)


class ChainSensor(ChainEntity, SensorEntity):
    """A sensor that reads a chain's health."""

    entity_description: ChainSensorDescription

    @property
    @override
    def native_value(self) -> float | None:
        return self.entity_description.value_fn(self.health)


class SupplySensor(SupplyEntity, SensorEntity):
    """A sensor for the estimated current or power of all chains on a supply."""

    @property
    @override
    def native_value(self) -> float | None:
        state = self.supply_state
        return state["milliamps"] if self.entity_description.key == "current" else state["watts"]


class StartedSensor(LedchainEntity, SensorEntity):
    """A sensor for the time at which the bridge started."""

    _attr_device_class = SensorDeviceClass.TIMESTAMP
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_translation_key = "started"

    @property
    @override
    def native_value(self) -> datetime | None:
        status = self.coordinator.status
        return dt_util.parse_datetime(status["started"]) if status else None
