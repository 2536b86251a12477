"""Builds Home Assistant's MQTT device discovery configs from the `info` payload."""

import json
from typing import NamedTuple

from ledchain.light.gamut import FULL_COLOR
from ledchain.light.state import NO_EFFECT
from ledchain.mqtt.inputs import EVENT_TYPES
from ledchain.mqtt.outbox import base_topic
from ledchain.mqtt.payloads import Json
from ledchain.util.names import entity_key


class _Reading(NamedTuple):
    """A diagnostic entity that shows one value of a chain's health."""

    key: str
    name: str
    value: str  # in the health payload
    options: Json
    needs: str | None = None  # from the chain's `reports`
    platform: str = "sensor"


def _gauge(unit: str, device_class: str | None = None, digits: int = 0) -> Json:
    options = {"unit_of_measurement": unit, "state_class": "measurement"}
    kind = {"device_class": device_class} if device_class else {}
    return {**options, **kind, "suggested_display_precision": digits}


_NOISY = {"enabled_by_default": False}
_COUNTER = {"state_class": "total_increasing", **_NOISY}
_ENERGY = _gauge("Wh", "energy", 1) | {"state_class": "total_increasing"}
_FLAG = "binary_sensor"

_READINGS = (
    _Reading("current", "Estimated current", "milliamps", _gauge("mA", "current")),
    _Reading("power", "Estimated power", "watts", _gauge("W", "power", 1)),
    _Reading("energy", "Estimated energy", "watt_hours", _ENERGY),
    _Reading("frame_rate", "Frame rate", "fps", _gauge("fps") | _NOISY),
    _Reading("bus_errors", "Bus errors", "errors.bus", _COUNTER),
    _Reading("crc_errors", "CRC errors", "errors.crc", _COUNTER, "link_errors"),
    _Reading("timeouts", "Time-outs", "errors.timeout", _COUNTER, "link_errors"),
    _Reading("leds_found", "LEDs found", "leds_found", {}, "leds_found"),
    _Reading(
        "temperature_max",
        "Highest temperature",
        "temperature.max",
        _gauge("°C", "temperature"),
        "temperature",
    ),
    _Reading("hottest_led", "Hottest LED", "temperature.hottest_led", _NOISY, "temperature"),
    _Reading("problem", "Problem", "problem", {"device_class": "problem"}, None, _FLAG),
    _Reading("power_limited", "Power limited", "limited", {}, None, _FLAG),
    _Reading(
        "overheating", "Overheating", "overheating", {"device_class": "heat"}, "temperature", _FLAG
    ),
)
_SHOWN_WHILE_OFFLINE = {"problem", "bus_errors"}  # they explain why the chain is offline


def config_topic(prefix: str, bridge_id: str, chain_id: str | None = None) -> str:
    """Return the discovery topic of a bridge, or of one of its chains."""
    # Doubling the bridge's underscores keeps any two bridges' topics apart.
    chain = f"_chain_{chain_id}" if chain_id else ""
    return f"{prefix}/device/ledchain_{bridge_id.replace('_', '__')}{chain}/config"


def _zone_topic(prefix: str, bridge_id: str, zone_id: str) -> str:
    return config_topic(prefix, bridge_id).removesuffix("/config") + f"_zone_{zone_id}/config"


def configs(info: Json, prefix: str) -> dict[str, Json]:
    """Return the discovery configs by topic: the bridge's, then the chains', then the zones'."""
    bridge = _Bridge(info)
    return {
        config_topic(prefix, info["id"]): bridge.own_config(),
        **{config_topic(prefix, info["id"], x): bridge.chain_config(x) for x in info["chains"]},
        **{
            _zone_topic(prefix, info["id"], x): bridge.zone_config(x) for x in info.get("zones", ())
        },
    }


class _Bridge:
    """Builds the discovery configs of one bridge's devices."""

    def __init__(self, info: Json) -> None:
        self._info = info
        self._base = base_topic(info["id"])
        self._identifier = f"ledchain:{info['id']}"

    def own_config(self) -> Json:
        device = {
            "identifiers": [self._identifier],
            "name": self._info["name"],
            "manufacturer": "ledchain",
            "model": "Bridge",
            "sw_version": self._info["version"],
        }
        started = self._entity("sensor", "started", "started", "Started") | {
            "device_class": "timestamp",
            "entity_category": "diagnostic",
            "state_topic": f"{self._base}status",
            "value_template": "{{ value_json.started }}",
        }
        inputs = {
            # A button has another key, as a component cannot change its platform.
            f"{'event' if each['kind'] == 'button' else 'input'}_{id_}": self._input(id_, each)
            for id_, each in self._info.get("inputs", {}).items()
        }
        switches = {
            f"switch_{id_}": self._enabled(id_, each["name"])
            for id_, each in self._info.get("inputs", {}).items()
            if each["kind"] == "motion" and each["light"]  # without one, it would switch nothing
        }
        return self._config(device, {"started": started} | inputs | switches)

    def chain_config(self, chain_id: str) -> Json:
        chain = self._info["chains"][chain_id]
        device = {
            "identifiers": [f"{self._identifier}:{chain_id}"],
            "name": chain["name"],
            "manufacturer": chain["maker"],
            "model": chain["model"],
            "via_device": self._identifier,
        }
        lights = {
            f"light_{id_}": self._light(id_, light["entity_name"], f"chain/{chain_id}")
            for id_, light in self._info["lights"].items()
            if light["chain"] == chain_id and not light.get("hidden")
        }
        readings = {
            reading.key: self._reading(chain_id, reading)
            for reading in _READINGS
            if reading.needs is None or reading.needs in chain["reports"]
        }
        return self._config(device, lights | readings)

    def zone_config(self, zone_id: str) -> Json:
        device = {
            "identifiers": [f"{self._identifier}:{zone_id}"],
            "name": self._info["zones"][zone_id]["name"],
            "manufacturer": "ledchain",
            "model": "Zone",
            "via_device": self._identifier,
        }
        light = self._light(zone_id, None, f"zone/{zone_id}")
        return self._config(device, {f"light_{zone_id}": light})

    def _config(self, device: Json, components: dict[str, Json]) -> Json:
        origin = {"name": "ledchain", "sw_version": self._info["version"]}
        return {"device": device, "origin": origin, "components": components}

    def _entity(
        self, platform: str, unique: str, slug: str, name: str | None, needs: str | None = None
    ) -> Json:
        """Return an entity's common keys. It is unavailable while `needs` (`chain/shelf`) is."""
        topics = ["availability", *([f"{needs}/availability"] if needs else [])]
        object_id = entity_key(f"{self._info['id']}_{slug}")
        return {
            "platform": platform,
            "unique_id": f"{self._identifier}:{unique}",
            "default_entity_id": f"{platform}.{object_id}",
            "name": name,
            "availability": [{"topic": self._base + topic} for topic in topics],
            "availability_mode": "all",
        }

    def _light(self, id_: str, name: str | None, needs: str) -> Json:
        presets, members = self._info.get("presets", {}).get(id_, ()), self._members(id_)
        light = self._info["lights"].get(id_) or self._info["zones"][id_]
        modes = light.get("color_modes", FULL_COLOR.color_modes)
        low, high = light.get("kelvin", self._info["kelvin"])
        whites = {"color_temp_kelvin": True, "min_kelvin": low, "max_kelvin": high}
        return self._entity("light", f"light:{id_}", id_, name, needs) | {
            "schema": "json",
            "state_topic": f"{self._base}light/{id_}",
            "command_topic": f"{self._base}light/{id_}/set",
            "brightness": True,
            "supported_color_modes": modes,
            **(whites if "color_temp" in modes else {}),
            "effect": True,
            "effect_list": list(dict.fromkeys([NO_EFFECT, *presets, *self._info["effects"]])),
            "flash": True,
            "transition": True,
            **({"group": [f"{self._identifier}:light:{x}" for x in members]} if members else {}),
        }

    def _members(self, id_: str) -> list[str]:
        """Return a zone's lights or a chain's segments, without the hidden ones."""
        lights = self._info["lights"]
        if zone := self._info.get("zones", {}).get(id_):
            members = zone["lights"]
        elif lights[id_]["kind"] == "group":
            members = [x for x, light in lights.items() if light["chain"] == id_ and x != id_]
        else:
            return []
        return [x for x in members if not lights[x].get("hidden")]

    def _input(self, id_: str, input_: Json) -> Json:
        names, topic = (f"input:{id_}", f"input_{id_}", input_["name"]), f"{self._base}input/{id_}"
        if input_["kind"] == "button":
            events = {"state_topic": f"{topic}/event", "event_types": list(EVENT_TYPES)}
            return self._entity("event", *names) | events | {"device_class": "button"}
        # Home Assistant ignores a cleared state, and takes `None` for unknown.
        state = {"state_topic": topic, "value_template": "{{ value or 'None' }}"}
        kind = {"device_class": "motion"} if input_["kind"] == "motion" else {}
        return self._entity(_FLAG, *names) | state | kind

    def _enabled(self, id_: str, name: str) -> Json:
        """Return the switch that enables a motion sensor."""
        names = f"input_enabled:{id_}", f"input_enabled_{id_}", f"{name} enabled"
        return self._entity("switch", *names) | {
            "entity_category": "config",
            "state_topic": f"{self._base}input/{id_}/enabled",
            "state_on": "ON",
            "state_off": "OFF",
            "command_topic": f"{self._base}request/update_input",
            "payload_on": json.dumps({"id": id_, "enabled": True}),
            "payload_off": json.dumps({"id": id_, "enabled": False}),
        }

    def _reading(self, chain_id: str, reading: _Reading) -> Json:
        value = f"value_json.{reading.value}"
        if reading.platform == _FLAG:
            value = f"'ON' if {value} else 'OFF'"
        topic = f"{self._base}chain/{chain_id}/health"
        entity = self._entity(
            reading.platform,
            f"chain:{chain_id}:{reading.key}",
            f"{chain_id}_{reading.key}",
            reading.name,
            None if reading.key in _SHOWN_WHILE_OFFLINE else f"chain/{chain_id}",
        )
        entity |= {"state_topic": topic, "value_template": f"{{{{ {value} }}}}"}
        if reading.key == "problem":
            template = (
                "{{ {'code': value_json.problem, 'problems': value_json.problems} | tojson }}"
            )
            entity |= {"json_attributes_topic": topic, "json_attributes_template": template}
        return entity | {"entity_category": "diagnostic"} | reading.options
