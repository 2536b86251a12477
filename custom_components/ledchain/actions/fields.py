"""The schemas of the actions' fields."""

import re
from collections.abc import Callable
from typing import Any

import probatio
from homeassistant.components.light.const import ATTR_BRIGHTNESS_PCT, ATTR_COLOR_TEMP_KELVIN
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, ATTR_ENTITY_ID
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import VolDictType
from homeassistant.util import color as color_util

from .commands import GRADIENT_STOPS

RGB = probatio.Schema(probatio.All([cv.byte], probatio.Length(3, 3)))


def _color(value: Any) -> list[int]:
    """Validate a colour: `[r, g, b]` as a list or as text, `"#rrggbb"`, or a name."""
    try:
        if not isinstance(value, str):
            return list(RGB(list(value)))
        if "," in value:
            return list(RGB(value.strip("[]() ").split(",")))
        if re.fullmatch(r"#[0-9a-fA-F]{6}", value):
            return list(bytes.fromhex(value[1:]))
        return list(color_util.color_name_to_rgb(value))
    except TypeError, ValueError, probatio.Invalid:
        raise probatio.Invalid(
            f'{value!r} is not a color: give [r, g, b], "#rrggbb" or a name'
        ) from None


def _gradient_color(value: Any) -> list[int]:
    """Validate a colour, which may be wrapped as `{"color": ...}`."""
    is_row = isinstance(value, dict) and value.keys() == {"color"}
    return _color(value["color"] if is_row else value)


def _between(low: float, high: float) -> Callable[[Any], Any]:
    return probatio.All(probatio.Coerce(float), probatio.Range(low, high))


def _power(value: Any) -> str:
    """Validate `on`, `off` or `toggle`. YAML reads unquoted `on` and `off` as booleans."""
    if str(value).lower() == "toggle":
        return "toggle"
    try:
        return "on" if cv.boolean(value) else "off"
    except probatio.Invalid:
        raise probatio.Invalid(f"{value!r} is not on, off or toggle") from None


def _white_balance(value: Any) -> list[float] | str:
    """Validate `default`, `[r, g, b]` from 0 to 1, or the form's `red`, `green` and `blue`."""
    if value == "default":
        return "default"
    if isinstance(value, dict) and value.keys() <= set(_DIES):
        value = [value.get(die, 1) for die in _DIES]
    try:
        return list(_FACTORS(value))
    except probatio.Invalid:
        raise probatio.Invalid(
            f"{value!r} is not a white balance: give red, green and blue from 0 to 1, or default"
        ) from None


def _power_on(value: Any) -> str | dict[str, Any]:
    """Validate `restore`, `on`, `off` or a light command, whose keys the bridge checks."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, dict):
        return {"preset": cv.string(value["preset"])} if value.keys() == {"preset"} else value
    if value not in ("restore", "on", "off"):
        raise probatio.Invalid(f"{value!r} is not restore, on, off or the keys of a light command")
    return str(value)


def _saves_brightness(value: Any) -> bool:
    """Validate true or false. `cv.boolean` alone would take a level, such as 40, for true."""
    try:
        return cv.boolean(str(value))
    except probatio.Invalid:
        raise probatio.Invalid(f"{value!r} is not true or false") from None


_DIES = ("red", "green", "blue")
_FACTORS = probatio.Schema(probatio.All([_between(0, 1)], probatio.Length(3, 3)))

PERCENT = _between(0, 100)
SECONDS = _between(0, 24 * 60 * 60)
LEDS = probatio.Any(int, str)
SWEEP = probatio.In(["start", "end", "center", "edges"])
SWEEP_BY = probatio.In(["led", "segment"])

LEVEL: VolDictType = {
    probatio.Exclusive("brightness", "level"): cv.byte,
    probatio.Exclusive(ATTR_BRIGHTNESS_PCT, "level"): PERCENT,
}
FADE: VolDictType = {**LEVEL, probatio.Optional("transition"): SECONDS}
LOOK: VolDictType = {
    probatio.Exclusive("color", "color"): _color,
    probatio.Exclusive(ATTR_COLOR_TEMP_KELVIN, "color"): cv.positive_int,
    probatio.Optional("effect"): cv.string,
    probatio.Optional("speed"): PERCENT,
    probatio.Optional("intensity"): PERCENT,
    probatio.Optional("palette"): cv.string,
}
PIXELS = probatio.All(
    cv.ensure_list, [{probatio.Required("leds"): LEDS, probatio.Required("color"): _color}]
)

LIGHT_ACTIONS: dict[str, VolDictType] = {
    "gradient": {
        **FADE,
        probatio.Optional("colors"): [_gradient_color],
        **{probatio.Optional(key): _color for key in GRADIENT_STOPS},
    },
    "paint": {**FADE, probatio.Required("pixels"): PIXELS, probatio.Optional("background"): _color},
    "progress": {
        **FADE,
        probatio.Required("percent"): PERCENT,
        probatio.Optional("color"): _color,
        probatio.Optional("background"): _color,
    },
    "notify": {
        **LEVEL,
        **LOOK,
        probatio.Optional("style"): probatio.In(["flash", "pulse", "effect"]),
        probatio.Optional("seconds"): SECONDS,
    },
    "prepare": {**FADE, **LOOK},
}

# Each of these is a light command, sent as the request `set` so that it gets its own answer.
COMMAND_ACTIONS: dict[str, VolDictType] = {
    "step": {
        probatio.Exclusive("brightness_step_pct", "level"): _between(-100, 100),
        probatio.Exclusive("brightness_step", "level"): _between(-255, 255),
        probatio.Optional("color_temp_step"): _between(-4500, 4500),
        probatio.Optional("turn_on"): cv.boolean,
        probatio.Optional("transition"): SECONDS,
    },
    "move": {
        probatio.Exclusive("brightness_move_pct", "level"): _between(-1000, 1000),
        probatio.Exclusive("brightness_move", "level"): _between(-2550, 2550),
        probatio.Optional("color_temp_move"): _between(-45_000, 45_000),
        probatio.Optional("turn_on"): cv.boolean,
    },
    "stop_move": {},
    "step_preset": {
        **FADE,
        probatio.Optional("direction", default="next"): probatio.In(["next", "previous"]),
        probatio.Optional("turn_on"): cv.boolean,
    },
    "turn_on_for": {
        **FADE,
        **LOOK,
        probatio.Required("seconds"): SECONDS,
        probatio.Optional("sweep"): SWEEP,
        probatio.Optional("sweep_by"): SWEEP_BY,
        probatio.Optional("turn_on"): cv.boolean,
    },
    "sweep": {
        **LEVEL,
        **LOOK,
        probatio.Required("from"): SWEEP,
        probatio.Optional("sweep_by"): SWEEP_BY,
        probatio.Optional("state", default="on"): _power,
        probatio.Optional("transition"): SECONDS,
    },
}

# A proportional group scales the brightness that these actions give it. The brightness of a
# painting, gradient or progress bar applies to all its segments unscaled.
LEVEL_ACTIONS = ("prepare", "turn_on_for", "sweep")

# The actions below write files on the bridge. Each names one light and takes no target, so that an
# area or a label can never delete several segments at once.
ENTITY: VolDictType = {probatio.Required(ATTR_ENTITY_ID): cv.entity_id}
BRIDGE: VolDictType = {probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string}
ENTITY_OR_ID: VolDictType = {
    probatio.Optional(ATTR_ENTITY_ID): cv.entity_id,
    probatio.Optional("id"): cv.string,
    **BRIDGE,
}
ZONE_LIGHTS = probatio.All(cv.ensure_list_csv, [cv.string], probatio.Length(min=1))
NAME_AND_DIMMING: VolDictType = {
    probatio.Optional("name"): cv.string,
    probatio.Optional("dimming"): probatio.In(["uniform", "proportional"]),
}
WHITE_BALANCE: VolDictType = {
    probatio.Exclusive("white_balance", "white"): _white_balance,
    probatio.Exclusive("reset_white_balance", "white"): cv.boolean,
}

CHAIN_ACTIONS: dict[str, VolDictType] = {
    "calibrate": {probatio.Required("celsius"): probatio.Coerce(float)},
    "create_segment": {
        probatio.Required("leds"): LEDS,
        probatio.Optional("name"): cv.string,
        probatio.Optional("id"): cv.string,
    },
    "update_chain": {
        **NAME_AND_DIMMING,
        **WHITE_BALANCE,
        probatio.Optional("leds"): LEDS,
        probatio.Optional("transition"): SECONDS,
        probatio.Exclusive("power_on", "power_on"): _power_on,
        probatio.Exclusive("power_on_preset", "power_on"): cv.string,
        probatio.Exclusive("power_on_command", "power_on"): dict,
        probatio.Optional("color_order"): cv.string,
        probatio.Optional("dither"): cv.boolean,
    },
}
SEGMENT_ACTIONS: dict[str, VolDictType] = {
    "update_segment": {
        probatio.Optional("name"): cv.string,
        probatio.Optional("leds"): LEDS,
        probatio.Optional("reverse"): cv.boolean,
        probatio.Optional("hidden"): cv.boolean,
        **WHITE_BALANCE,
    },
    "delete_segment": {},
}
ZONE_ACTIONS: dict[str, VolDictType] = {
    "create_zone": {
        probatio.Required("lights"): ZONE_LIGHTS,
        probatio.Optional("id"): cv.string,
        **NAME_AND_DIMMING,
        **BRIDGE,
    },
    "update_zone": {**ENTITY, probatio.Optional("lights"): ZONE_LIGHTS, **NAME_AND_DIMMING},
    "delete_zone": ENTITY,
}
PRESET_ACTIONS: dict[str, VolDictType] = {
    "save_preset": {
        probatio.Required("name"): cv.string,
        probatio.Optional("brightness"): _saves_brightness,
    },
    "delete_preset": {probatio.Required("name"): cv.string},
}
WITH_RESPONSE = ("calibrate", "create_segment", "create_zone", "reload")
