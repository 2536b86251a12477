"""Subscribes to topics and reads retained messages through Home Assistant's MQTT client."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from homeassistant.components import mqtt
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback

from ..const import DOMAIN

# MQTT does not tell a client that a topic has no retained message, or that the last one has
# arrived. So we wait this long for the first message, and then for any further ones.
FIRST_RETAINED_SECONDS = 3.0
NEXT_RETAINED_SECONDS = 0.3


def topic_of(bridge_id: str, suffix: str) -> str:
    """Return the full name of one of a bridge's topics."""
    return f"{DOMAIN}/{bridge_id}/{suffix}"


async def async_subscribe_bytes(
    hass: HomeAssistant,
    topic: str,
    receive: Callable[[str, bytes], None],
    *,
    is_text: bool = False,
) -> CALLBACK_TYPE:
    """Call `receive` with each message's topic and bytes. Return a function that unsubscribes.

    Home Assistant decodes a payload once for all subscribers of a topic filter, in the encoding
    that one of them asked for. Set `is_text` for text topics, to ask for the same encoding as
    native entities and MQTT triggers. Both text and bytes may still arrive, and both are handled.
    """

    active = True

    @callback
    def on_message(message: mqtt.ReceiveMessage) -> None:
        if active:
            data = message.payload
            receive(message.topic, data.encode() if isinstance(data, str) else bytes(data))

    encoding = "utf-8" if is_text else None
    unsubscribe = await mqtt.async_subscribe(hass, topic, on_message, encoding=encoding)

    @callback
    def stop() -> None:
        # Reloading the MQTT integration copies its subscriptions, and `unsubscribe` does not remove
        # the copy. The flag silences it.
        nonlocal active
        active = False
        unsubscribe()

    return stop


async def async_read_retained(hass: HomeAssistant, topic: str) -> dict[str, bytes]:
    """Return the broker's retained payloads that match a topic filter, by topic."""
    found: dict[str, bytes] = {}
    arrived = asyncio.Event()

    def receive(name: str, payload: bytes) -> None:
        found[name] = payload
        arrived.set()

    unsubscribe = await async_subscribe_bytes(hass, topic, receive, is_text=True)
    try:
        with suppress(TimeoutError):
            await asyncio.wait_for(arrived.wait(), FIRST_RETAINED_SECONDS)
            if "+" in topic:
                await asyncio.sleep(NEXT_RETAINED_SECONDS)
    finally:
        unsubscribe()
    return {name: payload for name, payload in found.items() if payload}
