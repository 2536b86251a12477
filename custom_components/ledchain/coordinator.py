"""Subscribes to one bridge's topics, and notifies the entities of changes."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_send

from . import models
from .const import CONF_BRIDGE, DOMAIN, LOGGER
from .link import broker
from .link.bridge_state import BridgeState
from .link.exchange import Exchange
from .link.light_index import LightIndex
from .link.native_parts import join_native

# The timeout for a reply. It allows for the slowest request: rescanning a long ISELED chain.
REQUEST_SECONDS = 15.0

# Listener key: entities must be added or removed to match a new `info`.
LAYOUT = "layout"
# Listener key: the bridge has accepted a command or a request.
ANSWERED = "answered"

type LedchainConfigEntry = ConfigEntry[LedchainCoordinator]


class LedchainCoordinator(BridgeState):
    """Keeps a bridge's state up to date from MQTT, and tells listeners when it changes."""

    def __init__(self, hass: HomeAssistant, entry: LedchainConfigEntry) -> None:
        """Start with no data from the bridge. `async_start` subscribes."""
        super().__init__(entry.data[CONF_BRIDGE], connected=mqtt.is_connected(hass))
        self.hass = hass
        self.config_entry = entry
        self._native_parts: dict[str, dict[str, Any]] = {}
        self._retained_arrived = asyncio.Event()
        self._listeners: defaultdict[str | None, list[CALLBACK_TYPE]] = defaultdict(list)
        self._exchange = Exchange(hass, self)

    def light_entity_id(self, light: str) -> str | None:
        """Return a light's current entity id, or None if it has no entity."""
        registry = er.async_get(self.hass)
        return registry.async_get_entity_id(Platform.LIGHT, DOMAIN, self.unique_id("light", light))

    @callback
    def async_add_listener(self, listener: CALLBACK_TYPE, key: str | None = None) -> CALLBACK_TYPE:
        """Add a listener for one key, and return a function that removes it.

        The keys are `light/<id>`, `chain/<id>`, `input/<id>`, `supply/<id>`, `status`,
        `hidden/<id>` (a light's hidden members), `LAYOUT` and `ANSWERED`. Without a key, the
        listener is called for every change except those of inputs and supplies. All but `LAYOUT`
        are also called when the bridge's info or availability changes.
        """
        self._listeners[key].append(listener)
        return partial(self._listeners[key].remove, listener)

    @callback
    def async_notify(self, *keys: str | None) -> None:
        """Call the listeners of these keys."""
        for key in keys:
            for listener in list(self._listeners.get(key, ())):
                listener()

    def _notify_all(self) -> None:
        if not self.available:
            self._exchange.fail_pending()
        self.async_notify(*(key for key in self._listeners if key != LAYOUT))

    async def async_start(self) -> None:
        """Subscribe, and wait briefly for the retained topics to arrive."""
        self.config_entry.async_on_unload(
            mqtt.async_subscribe_connection_status(self.hass, self._on_connection)
        )
        handlers: dict[str, Callable[[str, bytes], None]] = {
            "light/+": self._on_light,
            "chain/+/health": self._on_health,
            "chain/+/availability": self._on_chain_availability,
            "zone/+/availability": self._on_zone_availability,
            "input/+": self._on_input,
            "input/+/enabled": self._on_input_enabled,
            "input/+/event": self._on_input_event,
            "supply/+": self._on_supply,
            "response/+": self._on_response,
            "availability": self._on_availability,
            "error": self._on_error,
            "chain/+/native": lambda name, payload: self._on_native(f"chain/{name}", payload),
            "zone/+/native": lambda name, payload: self._on_native(f"zone/{name}", payload),
            "native": self._on_native,
            "status": self._on_status,
            "info": self._on_info,
        }
        for suffix, handler in handlers.items():
            self.config_entry.async_on_unload(
                await broker.async_subscribe_bytes(
                    self.hass, self.topic(suffix), partial(self._receive, handler), is_text=True
                )
            )
        with suppress(TimeoutError):
            await asyncio.wait_for(self._retained_arrived.wait(), broker.FIRST_RETAINED_SECONDS)

    def _receive(self, handler: Callable[[str, bytes], None], topic: str, payload: bytes) -> None:
        name = "".join(topic.split("/")[3:4])  # the light, chain or verb, if the topic has one
        try:
            handler(name, payload)
        except models.MalformedError as error:
            log = LOGGER.debug if topic in self.malformed else LOGGER.warning
            log("Ignoring a malformed message on %s: %s", topic, error)
            self.malformed[topic] = str(error)
        if not self._retained_arrived.is_set() and self._is_complete():
            self._retained_arrived.set()

    @callback
    def _on_connection(self, connected: bool) -> None:
        self.connected = connected
        if not connected:
            # A restarted broker may have lost the bridge and its last will, and never say
            # `offline`.
            self.online = None
        self._notify_all()

    def _on_availability(self, _: str, payload: bytes) -> None:
        online = bool(payload) and models.parse_availability(payload)
        if not online and self.online is not False:
            LOGGER.info("The bridge %s is offline", self.bridge_id)
        elif online and self.online is False:
            LOGGER.info("The bridge %s is back online", self.bridge_id)
        self.online = online
        self._notify_all()

    def _on_info(self, _: str, payload: bytes) -> None:
        if not payload:
            return  # Keep the entities if someone clears the topic.
        try:
            self.info = models.parse_info(payload, self.bridge_id)
        except models.NewerApiError as error:
            self.newer_api = error.api
        else:
            self.index = LightIndex(self.info)
            self.known = True
            self.newer_api = None
            self._join_native()
        self._notify_all()

    def _on_native(self, owner: str, payload: bytes) -> None:
        if payload:
            self._native_parts[owner] = models.parse_object(payload)
            self._join_native()
            self.async_notify(None)
        elif owner:
            self._native_parts.pop(owner, None)

    def _join_native(self) -> None:
        native = join_native(self._native_parts, self.info if self.known else None)
        if native is not None:
            self.native = native

    def _on_status(self, _: str, payload: bytes) -> None:
        self.status = models.parse_status(payload) if payload else None
        self.async_notify("status", None)

    def _on_light(self, light: str, payload: bytes) -> None:
        _store(self.lights, light, models.parse_light, payload)
        shown_by = (f"hidden/{each}" for each in self.index.shown_by.get(light, ()))
        self.async_notify(f"light/{light}", *shown_by, None)
        self._exchange.answer(self.topic(f"light/{light}/set"), {"status": "ok"})

    def _on_health(self, chain: str, payload: bytes) -> None:
        _store(self.health, chain, models.parse_health, payload)
        self.async_notify(f"chain/{chain}", None)

    def _on_chain_availability(self, chain: str, payload: bytes) -> None:
        _store(self.chains_online, chain, models.parse_availability, payload)
        self._notify_all()

    def _on_zone_availability(self, zone: str, payload: bytes) -> None:
        _store(self.zones_online, zone, models.parse_availability, payload)
        self.async_notify(f"light/{zone}", None)

    def _on_input(self, name: str, payload: bytes) -> None:
        _store(self.inputs, name, models.parse_input, payload)
        self.async_notify(f"input/{name}")

    def _on_input_enabled(self, name: str, payload: bytes) -> None:
        _store(self.inputs_enabled, name, models.parse_input, payload)
        self.async_notify(f"input/{name}")

    def _on_input_event(self, name: str, payload: bytes) -> None:
        event_type = models.parse_input_event(payload)["event_type"]
        async_dispatcher_send(self.hass, self.unique_id("input", name), event_type)

    def _on_supply(self, name: str, payload: bytes) -> None:
        _store(self.supplies, name, models.parse_supply, payload)
        self.async_notify(f"supply/{name}")

    def _on_error(self, _: str, payload: bytes) -> None:
        refusal = models.parse_refusal(payload)
        self._exchange.answer(refusal["topic"], {"status": "error", "error": refusal["error"]})

    def _on_response(self, _: str, payload: bytes) -> None:
        if self._exchange.is_waiting:
            response = models.parse_response(payload)
            self._exchange.answer(str(response.get("transaction")), response)

    async def async_command(self, light: str, command: dict[str, Any]) -> None:
        """Send a light command and wait for the light's state, or raise a translated error."""
        await self._exchange.async_command(light, command, REQUEST_SECONDS)
        self.async_notify(ANSWERED)

    async def async_request(self, verb: str, /, **arguments: Any) -> dict[str, Any]:
        """Send a request and return the `data` of the reply, or raise a translated error."""
        data = await self._exchange.async_request(verb, arguments, REQUEST_SECONDS)
        self.async_notify(ANSWERED)
        return data


def _store[T](stored: dict[str, T], name: str, parse: Callable[[bytes], T], payload: bytes) -> None:
    """Store a parsed payload under `name`. An empty payload removes the entry."""
    if payload:
        stored[name] = parse(payload)
    else:
        stored.pop(name, None)


@callback
def async_find_light(hass: HomeAssistant, entity_id: str) -> tuple[LedchainCoordinator, str]:
    """Return a light entity's coordinator and light id, or raise a translated error."""
    entry: LedchainConfigEntry
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        coordinator = entry.runtime_data
        for light in coordinator.index.lights:
            if coordinator.light_entity_id(light) == entity_id:
                return coordinator, light
    raise ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key="unknown_light",
        translation_placeholders={"entity_id": entity_id},
    )
