"""Knows the MQTT topics of common smart plugs: their payloads, and the topics mistaken for them."""

import re
from typing import NamedTuple

from ledchain.config.model import PlugConfig
from ledchain.config.parsing.light_ids import is_entity_id


class PlugKind(NamedTuple):
    """One kind of command topic, and the payloads that switch a plug on it."""

    name: str
    topic: str  # a pattern
    takes: str  # a pattern for the payloads that it understands
    payload_on: str = PlugConfig.payload_on
    payload_off: str = PlugConfig.payload_off

    def understands(self, payload: str) -> bool:
        return bool(re.fullmatch(self.takes, payload))


_JSON, _WORD = r"\{.*\}", "(?i:on|off)"
_SWITCH_SET = '{"id": 1, "src": "ledchain", "method": "Switch.Set", "params": {"id": 0, "on": %s}}'
_KINDS = (
    PlugKind("a Shelly", r"shellies/.+/relay/[0-9]+/command", "on|off", "on", "off"),
    PlugKind("a Shelly", r".+/command/switch:[0-9]+", "(on|off)(,[0-9.]+)?", "on", "off"),
    PlugKind("a Shelly", "(?i:.*shelly.*)/rpc", _JSON, _SWITCH_SET % "true", _SWITCH_SET % "false"),
    PlugKind("Zigbee2MQTT", r"zigbee2mqtt[^/]*/.+/set/state\w*", f'"?{_WORD}"?'),
    PlugKind("Zigbee2MQTT", r"zigbee2mqtt[^/]*/.+/set", f"{_JSON}|{_WORD}"),
    # Tasmota's words for on and off can be changed, so only JSON is surely wrong.
    PlugKind("Tasmota", r"(.+/)?cmnd/(.+/)?(?i:power)[0-9]*", "[^{].*"),
    PlugKind("ESPHome", r".+/switch/[^/]+/command", _WORD),
)
_ANY_PLUG = PlugKind("the plug", ".*", ".*")

# Topics on which a plug takes no command, each with the form of its command topic.
_MISTAKES = {
    r"zigbee2mqtt[^/]*/(?!.+/set(/|$)).*": "zigbee2mqtt/<name>/set",
    r"(?i:.*shelly.*/events/rpc)|.+/status/switch:[0-9]+": "<prefix>/command/switch:0",
    r"shellies/[^/]+(/command|/relay(/[0-9]+)?)?/?": "shellies/<name>/relay/0/command",
    r"(?i:shelly)[^/]*(/command|/status|/switch:[0-9]+)?/?": "<prefix>/command/switch:0",
    r"(stat|tele)/.+|.+/stat/(.+/)?(POWER[0-9]*|RESULT)|cmnd/[^/]+/?": "cmnd/<name>/POWER",
    r".+/switch/[^/]+/state": "<prefix>/switch/<name>/command",
}
NOT_OVER_MQTT = (
    "the bridge switches a plug over MQTT, and not by its entity in Home Assistant or its address: "
    "give its command topic, as in `relay: cmnd/plug/POWER` or `relay: zigbee2mqtt/plug/set`"
)


def plug_kind(topic: str) -> PlugKind:
    """Return the kind of plug that has this command topic. An unknown one takes any payload."""
    return next((kind for kind in _KINDS if re.fullmatch(kind.topic, topic)), _ANY_PLUG)


def why_topic_is_doubtful(topic: str) -> str | None:
    """Return a warning if a plug is unlikely to take commands on this topic."""
    if is_entity_id(topic) or "://" in topic:
        return NOT_OVER_MQTT
    for pattern, form in _MISTAKES.items():
        if re.fullmatch(pattern, topic):
            return f"the plug takes no commands on this topic: write it as {form}"
    return None
