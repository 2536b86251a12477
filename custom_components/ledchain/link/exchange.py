"""Sends commands and requests to one bridge, and matches each reply to its sender."""

import asyncio
from collections import defaultdict
from typing import Any, NamedTuple

from homeassistant.components import mqtt
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers.json import json_dumps
from homeassistant.util.ulid import ulid_now

from ..const import DOMAIN
from ..models import Response
from .bridge_state import BridgeState

# The start of the error that a bridge sends for a request that its version does not have.
UNKNOWN_REQUEST = "unknown request "

type Command = dict[str, Any]
"""A light command, or the arguments of a request."""


class _Pending(NamedTuple):
    key: str  # a request's transaction, or a command's topic
    light: str | None


def bridge_error(bridge: BridgeState, key: str) -> HomeAssistantError:
    """Return the translated error with this key, with the bridge's name filled in."""
    return HomeAssistantError(
        translation_domain=DOMAIN,
        translation_key=key,
        translation_placeholders={"bridge": bridge.info["name"]},
    )


def _came_with_update_input(verb: str, arguments: Command) -> bool:
    """Return whether a request has an argument that only a bridge with `update_input` takes."""
    power_on = arguments.get("power_on")
    return (
        not arguments.keys().isdisjoint(("preset_step", "sweep_by"))
        or (verb == "save_preset" and "brightness" in arguments)
        or (isinstance(power_on, dict) and power_on.keys() != {"preset"})
    )


class Exchange:
    """Matches a bridge's answers to the commands and requests that wait for them."""

    def __init__(self, hass: HomeAssistant, bridge: BridgeState) -> None:
        """Start with nothing sent."""
        self._hass = hass
        self._bridge = bridge
        self._pending: dict[asyncio.Future[Response | None], _Pending] = {}
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)  # by light

    @property
    def is_waiting(self) -> bool:
        """Whether a command or request is waiting for its answer."""
        return bool(self._pending)

    def answer(self, key: str, response: Response) -> None:
        """Deliver a response. `key` is a request's transaction id or a command's topic."""
        for reply, pending in self._pending.items():
            if pending.key == key and not reply.done():
                reply.set_result(response)

    def fail_pending(self) -> None:
        """Fail all pending commands and requests, because the bridge is unavailable."""
        for reply in self._pending:
            if not reply.done():
                reply.set_result(None)

    async def async_command(self, light: str, command: Command, timeout_seconds: float) -> None:
        """Send a light command and wait for the light's state, or raise a translated error.

        A state does not say which command it answers. So while another command to the same LEDs is
        pending, this one is sent as a `set` request, which has a transaction id. If the bridge is
        too old for `set`, commands to one light are sent one at a time.
        """
        if self._bridge.supports("set") and self._overlaps_pending(light):
            await self.async_request("set", command | {"light": light}, timeout_seconds)
            return
        topic = self._bridge.topic(f"light/{light}/set")
        async with self._locks[light]:
            await self._async_exchange(topic, command, _Pending(topic, light), timeout_seconds)

    async def async_request(
        self, verb: str, arguments: dict[str, Any], timeout_seconds: float
    ) -> dict[str, Any]:
        """Send a request and return the `data` of the reply, or raise a translated error."""
        bridge = self._bridge
        is_older = bridge.available and not bridge.supports("update_input")
        if is_older and _came_with_update_input(verb, arguments):
            raise bridge_error(bridge, "bridge_too_old")
        pending = _Pending(ulid_now(), arguments.get("light"))
        request = arguments | {"transaction": pending.key}
        topic = bridge.topic(f"request/{verb}")
        return await self._async_exchange(topic, request, pending, timeout_seconds)

    def _overlaps_pending(self, light: str) -> bool:
        index = self._bridge.index
        return any(
            index.overlap(light, each.light) for each in self._pending.values() if each.light
        )

    async def _async_exchange(
        self, topic: str, content: dict[str, Any], pending: _Pending, timeout_seconds: float
    ) -> dict[str, Any]:
        bridge = self._bridge
        if not bridge.available:
            raise bridge_error(bridge, "bridge_offline")
        reply: asyncio.Future[Response | None] = self._hass.loop.create_future()
        self._pending[reply] = pending
        try:
            async with asyncio.timeout(timeout_seconds):
                await mqtt.async_publish(self._hass, topic, json_dumps(content))
                response = await reply
        except TimeoutError:
            raise bridge_error(bridge, "no_reply") from None
        finally:
            del self._pending[reply]
        if response is None:
            raise bridge_error(bridge, "bridge_offline")
        if response["status"] == "error":
            reason = response.get("error", "")
            if reason.startswith(UNKNOWN_REQUEST):
                raise bridge_error(bridge, "bridge_too_old")
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key="refused",
                translation_placeholders={"bridge": bridge.info["name"], "reason": reason},
            )
        return response.get("data", {})
