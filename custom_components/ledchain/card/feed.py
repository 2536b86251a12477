"""Streams a chain's state and preview frames to one open card.

Each event has one key: `chain` (its layout and health, when they change), `states` (of the lights
that have changed, by id), `frame` (a preview, in base64), `celsius` (one reading for each LED) or
`ended` (subscribe again). Frames pass from MQTT to the WebSocket and touch neither the state
machine nor the event bus, so nothing records them.
"""

import asyncio
from base64 import b64encode
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from homeassistant.auth.models import User
from homeassistant.components import mqtt
from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..coordinator import LedchainCoordinator
from ..link.broker import async_subscribe_bytes
from ..models import LightState
from .description import HEALTH_KEYS as HEALTH_KEYS
from .description import describe_chain

LEASE_SECONDS = 10
# The lease is renewed twice before it ends, so that one lost request leaves no gap.
RENEW_SECONDS = 4.0


class Feed:
    """One card's subscription to a chain. It ends on unsubscribe or when the entry unloads."""

    def __init__(
        self,
        coordinator: LedchainCoordinator,
        chain: str,
        send: Callable[[dict[str, Any]], None],
        user: User | None = None,
    ) -> None:
        """Initialize the feed. Without a `user` it lists no zones, which need permissions."""
        self._coordinator = coordinator
        self._hass = coordinator.hass
        self._chain = chain
        self._user = user
        self._send = send
        self._states: dict[str, LightState] = {}
        self._described: dict[str, Any] = {}
        self._poll_now = asyncio.Event()

    @callback
    def async_start(self, view: str) -> CALLBACK_TYPE:
        """Start sending for the `live` or `health` view. Returns the function that stops it."""
        task = self._coordinator.config_entry.async_create_background_task(
            self._hass, self._run(view), f"ledchain card on {self._chain}"
        )

        @callback
        def stop() -> None:
            self._send = lambda _event: None
            task.cancel()

        return stop

    async def _run(self, view: str) -> None:
        # An error here means that the MQTT integration is not loaded.
        with ExitStack() as stack, suppress(HomeAssistantError):
            stack.callback(lambda: self._send({"ended": True}))
            key = f"chain/{self._chain}"
            stack.callback(self._coordinator.async_add_listener(self._on_change, key))
            # A new segment gets its entity shortly after the bridge reports the segment.
            listen = self._hass.bus.async_listen
            stack.callback(listen(er.EVENT_ENTITY_REGISTRY_UPDATED, self._on_change))
            stack.callback(listen(dr.EVENT_DEVICE_REGISTRY_UPDATED, self._on_change))
            stack.callback(self._coordinator.async_add_listener(self._send_states))
            self._on_change()
            if view == "live":
                topic = self._coordinator.topic(f"{key}/preview")
                stack.callback(await async_subscribe_bytes(self._hass, topic, self._on_frame))
                # An unchanging chain sends one frame for each request, so request one again once
                # the subscription is active.
                stack.callback(
                    mqtt.async_on_subscribe_done(self._hass, topic, 0, self._poll_now.set)
                )
            while self._chain in self._coordinator.info["chains"]:
                self._poll_now.clear()
                await self._poll(view)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._poll_now.wait(), RENEW_SECONDS)

    async def _poll(self, view: str) -> None:
        """Renew the preview lease, or in the health view fetch the temperatures."""
        if not self._described["available"]:
            return
        request = self._coordinator.async_request
        # Ignore errors: the next poll retries, and the chain's health shows the cause.
        with suppress(HomeAssistantError):
            if view == "live":
                await request("preview", chain=self._chain, seconds=LEASE_SECONDS)
            elif "temperature" in self._described["reports"]:
                reply = await request("leds", chain=self._chain)
                self._send({"celsius": [led.get("celsius") for led in reply.get("leds", ())]})

    def _on_frame(self, _topic: str, frame: bytes) -> None:
        if len(frame) == 3 * self._described["leds"]:
            self._send({"frame": b64encode(frame).decode()})

    @callback
    def _on_change(self, _event: object = None) -> None:
        if self._chain not in self._coordinator.info["chains"]:
            self._poll_now.set()
            return
        before = self._described
        self._described = describe_chain(self._coordinator, self._chain, self._user)
        if before != self._described:
            self._send({"chain": self._described})
            self._send_states()
        if any(
            before.get(key) != self._described[key] for key in ("available", "leds", "problems")
        ):
            self._poll_now.set()

    @callback
    def _send_states(self) -> None:
        chain, known = self._described, self._coordinator.lights
        lights = (chain, *chain["segments"], *chain["zones"]) if chain else ()
        before = self._states
        self._states = {x["id"]: known[x["id"]] for x in lights if x["id"] in known}
        if changed := {id_: x for id_, x in self._states.items() if x != before.get(id_)}:
            self._send({"states": changed})
