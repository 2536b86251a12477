"""The diagnostics download: the last known state of a bridge."""

from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.core import HomeAssistant

from .coordinator import LedchainConfigEntry

# `sender` is the address of a pixel stream's source. The bridge publishes no credentials.
TO_REDACT = {"sender"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: LedchainConfigEntry
) -> dict[str, Any]:
    """Return the diagnostics of one bridge."""
    coordinator = entry.runtime_data
    return {
        "broker_connected": coordinator.connected,
        "bridge_online": coordinator.online,
        "newer_api": coordinator.newer_api,
        "info": coordinator.info if coordinator.known else None,
        "status": coordinator.status,
        "chains_online": coordinator.chains_online,
        "zones_online": coordinator.zones_online,
        "inputs": coordinator.inputs,
        "inputs_enabled": coordinator.inputs_enabled,
        "supplies": coordinator.supplies,
        "health": {
            chain: async_redact_data(dict(health), TO_REDACT)
            for chain, health in coordinator.health.items()
        },
        "lights": coordinator.lights,
        "malformed_messages": coordinator.malformed,
    }
