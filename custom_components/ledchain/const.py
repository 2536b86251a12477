"""Constants of the ledchain integration."""

import logging
from typing import Final

DOMAIN: Final = "ledchain"
LOGGER: Final = logging.getLogger(__package__)

# The highest `api` in a bridge's info that this integration reads.
API: Final = 1

CONF_BRIDGE: Final = "bridge"

ATTR_EFFECT_COLOR: Final = "effect_color"
ATTR_HIDDEN_LIGHTS: Final = "hidden_lights"
ATTR_OFF_AT: Final = "off_at"
ATTR_PALETTE: Final = "palette"
ATTR_PRESET: Final = "preset"

# The problem codes in a chain's health. A newer bridge may send others.
CHAIN_PROBLEMS: Final = (
    "device_missing",
    "bus_error",
    "bad_timing",
    "unreachable",
    "no_response",
    "cut",
    "overheating",
    "led_failed",
    "low_supply",
    "extra_leds",
    "limit_too_low",
    "stream_error",
    "drawing_failed",
)
