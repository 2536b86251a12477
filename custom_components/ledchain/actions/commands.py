"""Converts the fields of light actions to the bridge's commands and requests."""

import math
from collections.abc import Mapping
from typing import Any

from homeassistant.components.light.const import ATTR_BRIGHTNESS_PCT, ATTR_COLOR_TEMP_KELVIN
from homeassistant.exceptions import ServiceValidationError

from ..const import DOMAIN
from ..link.exchange import Command
from ..models import LightState

# The default length of a sweep. A chain's own `transition` is too short to see a sweep travel.
SWEEP_SECONDS = 2

# Separate fields for a gradient's colours: an action's form has no colour picker for list items.
GRADIENT_STOPS = ("start_color", "middle_color", "end_color")


def light_arguments(fields: Mapping[str, Any]) -> Command:
    """Convert Home Assistant's names and percentages to the bridge's names and levels."""
    arguments = dict(fields)
    if ATTR_BRIGHTNESS_PCT in arguments:
        arguments["brightness"] = round(arguments.pop(ATTR_BRIGHTNESS_PCT) * 255 / 100)
    if ATTR_COLOR_TEMP_KELVIN in arguments:
        arguments["color_temp"] = arguments.pop(ATTR_COLOR_TEMP_KELVIN)
    if "direction" in arguments:
        arguments["preset_step"] = 1 if arguments.pop("direction") == "next" else -1
    for key in ("brightness_step", "brightness_move"):
        if (percent := arguments.pop(f"{key}_pct", None)) is not None:
            # A percentage other than 0 changes the brightness by at least one level.
            levels = max(1, round(abs(percent) * 255 / 100)) if percent else 0
            arguments[key] = int(math.copysign(levels, percent))
    return arguments


def gradient_arguments(arguments: Command) -> Command:
    """Return a gradient's arguments with its colours in the one list `colors`.

    Raise an error unless exactly one of `colors` and two or more single colours is given.
    """
    rest = dict(arguments)
    stops = [rest.pop(key) for key in GRADIENT_STOPS if key in rest]
    if bool(stops) == ("colors" in rest) or len(stops) == 1:
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="gradient_colors")
    return {"colors": stops} | rest


def command_request(action: str, arguments: Command, state: LightState) -> tuple[str, Command]:
    """Return the verb and arguments of the request for an action on a light in this state."""
    command = set_command(action, arguments, state)
    if command.pop("turn_on", True):
        return "set", command
    if command.keys() & {"sweep", "sweep_by"}:
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="sweep_turns_on")
    return "prepare", command


def set_command(action: str, arguments: Command, state: LightState) -> Command:
    """Return the light command that carries out an action on a light in this state."""
    command = dict(arguments)
    match action:
        case "step" | "move":
            if not command.keys() & {f"brightness_{action}", f"color_temp_{action}"}:
                raise ServiceValidationError(
                    translation_domain=DOMAIN, translation_key="nothing_to_change"
                )
            # Send ON only to a light that is off: a lit group would turn on all its segments.
            if command.pop("turn_on", False) and state["state"] == "OFF":
                command["state"] = "on"
        case "stop_move":
            command = {"brightness_move": "stop", "color_temp_move": "stop"}
        case "turn_on_for":
            command["on_time"] = command.pop("seconds")
        case "sweep":
            command["sweep"] = command.pop("from")
    if "sweep" in command:
        command.setdefault("transition", SWEEP_SECONDS)
    return command
