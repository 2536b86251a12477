"""Adds a bridge that was discovered on the broker, or that the user picks from those there."""

from typing import Any, cast, override

import probatio
from homeassistant.components import mqtt
from homeassistant.config_entries import ConfigFlow, ConfigFlowResult
from homeassistant.data_entry_flow import AbortFlow
from homeassistant.helpers.selector import (
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
)
from homeassistant.helpers.service_info.mqtt import MqttServiceInfo

from . import models
from .const import CONF_BRIDGE, DOMAIN
from .link import broker
from .registry.issues import as_text


def _bridge_id(topic: str) -> str:
    return topic.split("/")[1]


def _usable_info(topic: str, payload: bytes | str) -> models.Info:
    """Read a bridge's info, or abort with the reason why it cannot be added."""
    bridge = {"bridge": as_text(_bridge_id(topic))}
    try:
        info = models.parse_info(payload, _bridge_id(topic))
    except models.MalformedError:
        raise AbortFlow("invalid_info", bridge) from None
    except models.NewerApiError:
        raise AbortFlow("newer_api", bridge) from None
    if info["discovery"] == "native":
        raise AbortFlow("native_discovery", bridge)
    return info


class LedchainConfigFlow(ConfigFlow, domain=DOMAIN):
    """The config flow. An entry stores only the bridge's id; the rest comes from the broker."""

    VERSION = 1

    _info: models.Info
    _found: dict[str, models.Info]

    @override
    async def async_step_mqtt(self, discovery_info: MqttServiceInfo) -> ConfigFlowResult:
        await self.async_set_unique_id(_bridge_id(discovery_info.topic))
        self._abort_if_unique_id_configured()
        self._info = _usable_info(discovery_info.topic, cast("str", discovery_info.payload))
        self.context["title_placeholders"] = {"name": self._info["name"]}
        return await self.async_step_confirm()

    async def async_step_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask the user to confirm a discovered bridge."""
        if user_input is not None:
            return self._create_entry(self._info)
        self._set_confirm_only()
        chains = ", ".join(chain["name"] for chain in self._info["chains"].values())
        names = {"bridge": as_text(self._info["name"]), "chains": as_text(chains)}
        return self.async_show_form(step_id="confirm", description_placeholders=names)

    @override
    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        if user_input is not None:
            await self.async_set_unique_id(user_input[CONF_BRIDGE], raise_on_progress=False)
            self._abort_if_unique_id_configured()
            return self._create_entry(self._found[user_input[CONF_BRIDGE]])
        self._found = await self._async_find_bridges()
        options = [
            SelectOptionDict(value=name, label=f"{info['name']} ({name})")
            for name, info in sorted(self._found.items())
        ]
        choice = SelectSelector(SelectSelectorConfig(options=options, mode=SelectSelectorMode.LIST))
        field = probatio.Required(CONF_BRIDGE, default=options[0]["value"])
        return self.async_show_form(step_id="user", data_schema=probatio.Schema({field: choice}))

    async def _async_find_bridges(self) -> dict[str, models.Info]:
        """Return the bridges that can be added, or abort with the reason why there is none."""
        if not await mqtt.async_wait_for_mqtt_client(self.hass) or not mqtt.is_connected(self.hass):
            raise AbortFlow("mqtt_not_ready")
        retained = await broker.async_read_retained(self.hass, broker.topic_of("+", "info"))
        configured = self._async_current_ids(include_ignore=False)
        found = {}
        reason = AbortFlow("all_configured" if retained else "no_bridges")
        for topic, payload in retained.items():
            if _bridge_id(topic) not in configured:
                try:
                    found[_bridge_id(topic)] = _usable_info(topic, payload)
                except AbortFlow as unusable:
                    reason = unusable
        if not found:
            raise reason
        return found

    def _create_entry(self, info: models.Info) -> ConfigFlowResult:
        return self.async_create_entry(title=info["name"], data={CONF_BRIDGE: info["id"]})
