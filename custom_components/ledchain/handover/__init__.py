"""Hands entities over between the bridge's native MQTT discovery and this integration.

While the integration is set up, it owns the entities and keeps a retained message on the bridge's
`claim` topic. The claim makes the bridge withdraw its discovery configs. If the bridge is offline,
the integration withdraws and restores the configs itself, using the copy on the `native` topics.
"""

import asyncio
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.json import json_dumps
from homeassistant.util.hass_dict import HassKey

from .. import models
from ..actions.forms import async_update_forms
from ..const import CONF_BRIDGE, DOMAIN, LOGGER
from ..coordinator import LAYOUT, LedchainCoordinator
from ..link import broker
from ..registry import devices
from ..registry.segment_devices import async_inherit_areas, async_remove_segment_devices
from . import moving

# The first release claimed with "home-assistant", which makes a bridge keep `native` in one piece.
CLAIM = "home-assistant-2"

# Each bridge's last `native` payload. It outlives the coordinator, so that an entry can be removed
# while the broker is unreachable.
LAST_NATIVE: HassKey[dict[str, dict[str, Any]]] = HassKey(f"{DOMAIN}_last_native")

# Config entry key: the unique ids that native discovery also has. Stored there, they survive a
# restart, and a removal need not wait for the broker. During such a wait, a registry clean-up would
# delete the entities.
_NATIVE_IDS = "native_ids"
# Matches those ids for an entry that only the first release has loaded, which stored none.
_FIRST_RELEASE_NATIVE_ID = re.compile(
    r"ledchain:[^:]+:(started|light:[^:]+|chain:[^:]+:(current|power|energy|frame_rate|bus_errors"
    r"|crc_errors|timeouts|leds_found|temperature_max|hottest_led|problem|power_limited|overheating))"
)


def own_configs(bridge_id: str, native: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the discovery configs in `native` that belong to this bridge.

    Any client of the broker can write `native`, so topics and ids are checked.
    """
    device = re.escape(f"ledchain_{bridge_id.replace('_', '__')}")
    own_topic = re.compile(rf"[^#+\0]+/device/{device}(_(chain|zone)_[a-z0-9_-]+)?/config")
    configs = {}
    for topic, config in native.items():
        with suppress(AttributeError, KeyError, TypeError):
            ids = [*config["device"]["identifiers"], *_unique_ids(config)]
            ours = ids and all(moving.belongs_to(bridge_id, name) for name in ids)
            if ours and own_topic.fullmatch(topic):
                configs[topic] = config
    return configs


def _unique_ids(config: Mapping[str, Any]) -> list[str]:
    return [component["unique_id"] for component in config["components"].values()]


def _native_ids(bridge_id: str, native: Mapping[str, Any]) -> set[str]:
    return {name for each in own_configs(bridge_id, native).values() for name in _unique_ids(each)}


def _mqtt_entry(hass: HomeAssistant) -> ConfigEntry | None:
    entries = hass.config_entries.async_entries(mqtt.DOMAIN, include_ignore=False)
    return next(iter(entries), None)


class Handover:
    """Keeps the registries, the entities and the claim in sync with the bridge's state."""

    def __init__(self, coordinator: LedchainCoordinator) -> None:
        """Initialize the hand-over. `async_start` runs it."""
        self._coordinator = coordinator
        self._hass = coordinator.hass
        self._lock = asyncio.Lock()
        self._last_inputs: object = None
        self._applied: models.Info | None = None
        self._claimed = False
        # True if native entities were found: their configs stay on the broker until cleared.
        self._configs_on_broker = False

    async def async_start(self) -> None:
        """Do the first hand-over, and repeat it whenever something that it depends on changes."""
        coordinator, entry = self._coordinator, self._coordinator.config_entry
        entry.async_on_unload(coordinator.async_add_listener(self._on_update))
        entry.async_on_unload(
            self._hass.bus.async_listen(
                er.EVENT_ENTITY_REGISTRY_UPDATED, self._on_native_entity, self._is_native_entity
            )
        )
        entry.async_on_unload(
            await broker.async_subscribe_bytes(
                self._hass, coordinator.topic("claim"), self._on_claim, is_text=True
            )
        )
        await self._async_sync()

    @callback
    def _on_update(self) -> None:
        bridge = self._coordinator
        if not bridge.connected:
            self._claimed = False  # A restarted broker may have lost the claim.
        before = self._last_inputs
        self._last_inputs = (bridge.connected, bridge.online, bridge.info, bridge.native)
        if self._last_inputs != before:
            self._schedule()

    def _on_claim(self, _topic: str, payload: bytes) -> None:
        if not payload:
            self._claimed = False
            self._schedule()

    @callback
    def _is_native_entity(self, data: er.EventEntityRegistryUpdatedData) -> bool:
        entry = er.async_get(self._hass).async_get(data["entity_id"])
        return (
            data["action"] == "create"
            and entry is not None
            and entry.platform == mqtt.DOMAIN
            and moving.belongs_to(self._coordinator.bridge_id, entry.unique_id)
        )

    @callback
    def _on_native_entity(self, _event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        self._schedule()

    def _schedule(self) -> None:
        # Not eagerly: the MQTT integration may be half way through adding an entity.
        self._coordinator.config_entry.async_create_task(
            self._hass, self._async_sync(), "hand-over", eager_start=False
        )

    async def _async_sync(self) -> None:
        """Take the entities over and claim them, or return them if `discovery` is `native`."""
        coordinator = self._coordinator
        async with self._lock:
            info = coordinator.info
            if not coordinator.known or not (mqtt_entry := _mqtt_entry(self._hass)):
                return
            self._hass.data.setdefault(LAST_NATIVE, {})[coordinator.bridge_id] = coordinator.native
            self._store_native_ids()
            if info["discovery"] != "native":
                await self._async_take_over(mqtt_entry)
                self._apply(info)
                try:
                    await self._async_claim()
                except HomeAssistantError as error:
                    LOGGER.debug("The claim has to wait for the next connection: %s", error)
            elif coordinator.native:
                await _async_give_back(self._hass, coordinator.config_entry, coordinator.native)
                self._apply(info)

    def _store_native_ids(self) -> None:
        coordinator, entry = self._coordinator, self._coordinator.config_entry
        if coordinator.native or coordinator.info["discovery"] == "off":
            ids = sorted(_native_ids(coordinator.bridge_id, coordinator.native))
            self._hass.config_entries.async_update_entry(
                entry, data=entry.data | {_NATIVE_IDS: ids}
            )

    def _apply(self, info: models.Info) -> None:
        """Update devices and entities from `info`, unless a newer one has arrived meanwhile."""
        coordinator = self._coordinator
        if coordinator.info == info and info != self._applied:
            before, self._applied = self._applied, info
            if info["discovery"] != "native":
                devices.async_register_devices(coordinator)
                async_inherit_areas(coordinator, before or info)
            coordinator.async_notify(LAYOUT)
            devices.async_remove_stale_devices(coordinator)
            async_update_forms(self._hass)

    async def _async_take_over(self, mqtt_entry: ConfigEntry) -> None:
        """Move the bridge's entities from the MQTT integration to this one."""
        bridge_id = self._coordinator.bridge_id
        if found := moving.async_entities_of(self._hass, mqtt_entry, bridge_id):
            # A bridge that has just left `native` is starting, and withdraws its configs itself.
            self._configs_on_broker = not (self._applied and self._applied["discovery"] == "native")
            unique_ids = {entry.unique_id for entry in found}
            await moving.async_move(
                self._hass, bridge_id, mqtt_entry, self._coordinator.config_entry, unique_ids
            )
            # The rest are duplicates. A disabled one is not running, so it may miss the withdrawal
            # of its config. Remove it here.
            for duplicate in moving.async_entities_of(self._hass, mqtt_entry, bridge_id):
                if duplicate.disabled:
                    er.async_get(self._hass).async_remove(duplicate.entity_id)

    async def _async_claim(self) -> None:
        """Publish the claim, and clear the discovery configs if native entities may remain."""
        coordinator = self._coordinator
        if not coordinator.connected:
            return
        if not self._claimed:
            await mqtt.async_publish(self._hass, coordinator.topic("claim"), CLAIM, 1, retain=True)
            self._claimed = True
        # MQTT misses a withdrawal that comes while it is still setting the entities up.
        mqtt_entry = _mqtt_entry(self._hass)
        if coordinator.online and not (
            mqtt_entry and moving.async_entities_of(self._hass, mqtt_entry, coordinator.bridge_id)
        ):
            self._configs_on_broker = False
        elif self._configs_on_broker and coordinator.online is not None and coordinator.native:
            for topic in own_configs(coordinator.bridge_id, coordinator.native):
                await mqtt.async_publish(self._hass, topic, "", 1, retain=True)
            self._configs_on_broker = False


async def _async_give_back(
    hass: HomeAssistant, entry: ConfigEntry, native: Mapping[str, Any]
) -> None:
    """Move the entities that native discovery also has back to the MQTT integration."""
    if mqtt_entry := _mqtt_entry(hass):
        bridge_id = entry.data[CONF_BRIDGE]
        unique_ids = _native_ids(bridge_id, native) or set(entry.data.get(_NATIVE_IDS, ()))
        if not native and _NATIVE_IDS not in entry.data:
            ours = (each.unique_id for each in moving.async_entities_of(hass, entry, bridge_id))
            unique_ids = set(filter(_FIRST_RELEASE_NATIVE_ID.fullmatch, ours))
        await async_remove_segment_devices(hass, entry)
        await moving.async_yield_to_twins(hass, bridge_id, entry, mqtt_entry)
        await moving.async_move(hass, bridge_id, entry, mqtt_entry, unique_ids)


async def async_release(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Clear the claim and bring native discovery back, for an entry that is being removed."""
    bridge_id = entry.data[CONF_BRIDGE]
    claim_topic, native_topic = (broker.topic_of(bridge_id, name) for name in ("claim", "native"))
    native = hass.data.get(LAST_NATIVE, {}).pop(bridge_id, {})
    # Move the entities before waiting for the broker. The entry is already gone, so Home
    # Assistant's next registry clean-up would delete its devices and their entities.
    await _async_give_back(hass, entry, native)
    with suppress(HomeAssistantError, KeyError, models.MalformedError):
        retained = await broker.async_read_retained(hass, native_topic)
        whole = models.parse_object(retained[native_topic])
        if len(whole) == 1:  # the bridge's own config alone: the others have a topic each
            parts_topic = broker.topic_of(bridge_id, "+/+/native")
            for payload in (await broker.async_read_retained(hass, parts_topic)).values():
                whole |= models.parse_object(payload)
        native = whole if len(whole) != 1 else native or whole
    await _async_give_back(hass, entry, native)
    try:
        await mqtt.async_publish(hass, claim_topic, "", 1, retain=True)
        for topic, config in own_configs(bridge_id, native).items():
            await mqtt.async_publish(hass, topic, json_dumps(config), 1, retain=True)
    except HomeAssistantError:
        LOGGER.warning(
            "The broker cannot be reached. To bring back the lights of the bridge %s,"
            " publish an empty retained message to %s",
            bridge_id,
            claim_topic,
        )
