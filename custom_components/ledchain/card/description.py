"""Builds the description of a chain that the card receives: the `Chain` of types.d.ts."""

from collections.abc import Mapping
from typing import Any

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_READ

from ..coordinator import LedchainCoordinator
from .access import is_allowed
from .names import label

HEALTH_KEYS = ("problems", "watts", "limited", "leds_found", "failed_leds")
# For a bridge that takes `update_chain`, but does not describe its form.
_FIRST_FORM = [
    {"key": "name", "label": "Name", "type": "text"},
    {"key": "leds", "label": "Number of LEDs", "type": "text"},
    {"key": "transition", "label": "Default fade, in seconds", "type": "number", "min": 0},
    {"key": "power_on", "label": "When the bridge starts", "type": "power_on"},
    {"key": "color_order", "label": "Colour order", "type": "order"},
    {
        "key": "dimming",
        "label": "Dimming of segments",
        "type": "choice",
        "choices": {"uniform": "All to one level", "proportional": "In proportion"},
    },
    {"key": "dither", "label": "Dither dim colours (for diffused or hidden LEDs)", "type": "flag"},
]


def describe_chain(
    coordinator: LedchainCoordinator, chain_id: str, user: User | None
) -> dict[str, Any]:
    """Return a chain's layout, health and zones, and what its bridge can do."""
    info = coordinator.info
    chain = info["chains"][chain_id]
    health: Mapping[str, object] = coordinator.health.get(chain_id, {})
    light = _describe_light(coordinator, chain_id)
    return {
        **light,
        "name": light["label"],
        "configured_name": chain["name"],
        "leds": chain["leds"],
        "reports": chain["reports"],
        "settings": chain.get("settings"),
        "form": info.get("chain_form", _FIRST_FORM),
        "editable": info["editable"],
        "available": coordinator.chain_available(chain_id),
        "segments": [_describe_light(coordinator, x) for x in coordinator.segments(chain_id)],
        "zones": [
            _describe_zone(coordinator, zone_id, chain_id)
            for zone_id, zone in coordinator.index.zones.items()
            if user
            and chain_id in zone["chains"]
            and is_allowed(user, coordinator, zone_id, POLICY_READ)
        ],
        "zone_choices": _zone_choices(coordinator) if user and user.is_admin else [],
        "requests": info.get("requests", []),
        "effects": info["effects"],
        "tinted": info.get("tinted", []),
        "palettes": info["palettes"],
        "own_checksum": info.get("own_checksum", ""),
        "kelvin": info["kelvin"],
        **{key: health.get(key) for key in HEALTH_KEYS},
    }


def _describe_light(coordinator: LedchainCoordinator, light_id: str) -> dict[str, Any]:
    light = coordinator.index.lights[light_id]
    return {
        "id": light_id,
        "name": light["name"],
        "label": label(coordinator, light_id),
        "entity_id": coordinator.light_entity_id(light_id),
        "leds": light["leds"],
        "ranges": light["ranges"],
        "presets": coordinator.index.presets(light_id),
        "white_balance": light.get("white_balance"),
    }


def _describe_zone(coordinator: LedchainCoordinator, zone_id: str, chain_id: str) -> dict[str, Any]:
    """Describe a zone. Its `ranges` cover only its LEDs on this chain."""
    index = coordinator.index
    members = (index.lights[member] for member in index.members[zone_id])
    return _describe_light(coordinator, zone_id) | {
        "ranges": [ends for x in members if x["chain"] == chain_id for ends in x["ranges"]],
        "lights": index.zones[zone_id]["lights"],
        "dimming": index.zones[zone_id]["dimming"],
    }


def _zone_choices(coordinator: LedchainCoordinator) -> list[dict[str, str]]:
    """Return the lights that a zone can contain: every chain and segment of the bridge."""
    return [
        {"id": light_id, "label": label(coordinator, light_id), "chain": light["chain"]}
        for light_id, light in coordinator.info["lights"].items()
    ]
