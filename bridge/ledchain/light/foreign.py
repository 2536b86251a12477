"""Knows other products' light payloads, so that a refusal can say what to write instead.

Nothing here is carried out. WLED and Zigbee2MQTT share some keys with us but not their units, so a
payload in their form is refused as a whole, and the message spells it in our form.
"""

import colorsys
import json
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ledchain.light.color_forms import COLOR_FORMS, read_color
from ledchain.light.optics import MAX_KELVIN, MIN_KELVIN
from ledchain.util.units import whole

_Keys = dict[str, Any]
_Rules = Mapping[str, Callable[[Any], _Keys]]

# One of our keys, other products' keys that lead to it, and a hint with our scale or an example.
FOREIGN_KEYS = (
    ("state", "on power", 'write {"state": "ON"}, "OFF" or "TOGGLE"'),
    ("brightness_step", "brightness_step_pct brightness_step_onoff bri_inc",
     'write {"brightness_step": 25} or {"brightness_step": "-10%"}: it never turns a light off'),
    ("brightness_move", "brightness_move_onoff",
     'write {"brightness_move": -60}, in levels a second: it never turns a light off'),
    ("color_temp_move", "colortemp_move",
     'write {"color_temp_move": -500}, in kelvin a second: negative is warmer'),
    ("on_time", "timer timeout duration off_after auto_off nl",
     'the time until it turns off is in seconds, as in {"on_time": 120}'),
    ("on_time", "off_wait_time", 'give only {"on_time": 120}: a light can come on again at once'),
    ("brightness", "bri level dimmer",
     'give the level itself, from 0 to 255, as in {"brightness": 128} or {"brightness": "50%"}'),
    ("color", "color_name color_code hex rgb rgb_color hs_color xy_color hue col",
     f"color takes {COLOR_FORMS}"),
    ("color", "hue_step hue_move saturation_step saturation_move",
     'give the colour itself, as in {"color": {"h": 30, "s": 100}}, or {"effect": "colorloop"}'),
    ("color_temp", "kelvin mired mireds ct cct temperature color_temp_percent",
     'give the temperature itself, as in {"color_temp": 2700}'),
    ("transition", "fade transitiontime transition_time tt",
     'a fade is in seconds, as in {"transition": 0.5}'),
    ("effect", "fx", 'effects have names, as in {"effect": "rainbow"}'),
    ("palette", "pal", 'palettes have names, as in {"palette": "ocean"}'),
    ("speed", "sx", 'the speed is from 0 to 100, as in {"speed": 50}'),
    ("intensity", "ix", 'the intensity is from 0 to 100, as in {"intensity": 50}'),
    ("preset", "ps scene_recall", 'presets have names, as in {"preset": "Evening"}'),
    ("preset", "playlist pl np", 'there are no playlists: {"preset_step": 1} is the next preset'),
    ("preset", "psave pdel scene_store scene_add scene_remove",
     "use the request save_preset or delete_preset"),
    ("flash", "alert identify", 'blink for some seconds, as in {"flash": 2}'),
    ("state", "seg", "a segment is a light of its own: send the keys to its topic"),
    ("state", "gradient i", "use the request gradient or paint"),
    ("state", "power_on_behavior color_temp_startup hue_power_on_behavior",
     "set power_on in the config, as in power_on: {color_temp: 2700}"),
)  # fmt: skip

_NAME = "<name>"  # stands for a name that only the user can choose
_LONGEST_COMMAND = 300
_LISTED_KEYS = 6


def _number(value: Any, factor: float = 1) -> float:
    result = round(float(value) * factor, 3)
    return int(result) if result == int(result) else result


def _kelvin(mireds: float) -> _Keys:
    return {"color_temp": min(max(whole(1e6 / mireds), MIN_KELVIN), MAX_KELVIN)}


def _wled_level(value: Any) -> _Keys:
    """Convert a level, or a step such as `~10`, `~-10`, `~` or `~-`."""
    if step := re.fullmatch(r"~(-?)([0-9]*)", str(value)):
        return {"brightness_step": int(step[1] + (step[2] or "1"))}
    return {"brightness": _number(value)}


def _wled_color(colors: Any) -> _Keys:
    """Convert the first of WLED's three colours. Its white die becomes white in the mix."""
    first = colors[0]
    if isinstance(first, int):
        return {"color_temp": first} if first else {"state": "OFF"}
    if isinstance(first, dict):
        first = [first["r"], first["g"], first["b"], first.get("w", 0)]
    red, green, blue, *white = bytes.fromhex(first) if isinstance(first, str) else first
    return {"color": f"#{bytes(min(255, x + sum(white)) for x in (red, green, blue)).hex()}"}


def _wled_white(value: Any) -> _Keys:
    """Convert kelvin, or a place from 0 to 255 between the warmest and the coolest white."""
    between = MIN_KELVIN + (MAX_KELVIN - MIN_KELVIN) * value / 255
    return {"color_temp": whole(value if value > 255 else between)}


def _wled_preset(value: Any) -> _Keys:
    if str(value).endswith(("~", "~-")):
        return {"preset_step": -1 if value.endswith("-") else 1}
    return {"preset": _NAME} if int(value) > 0 else {}


def _wled_nightlight(value: Any) -> _Keys:
    seconds, level = _number(value.get("dur", 60), 60), value.get("tbri", 0)
    if not value["on"]:
        return {"on_time": 0}
    if value.get("mode") == 3:
        return {"effect": "sunrise"}
    fades = value.get("mode") or value.get("fade") or level
    return {"brightness": _number(level), "transition": seconds} if fades else {"on_time": seconds}


# WLED's numbers for the effects and palettes that have a close match here.
_WLED_EFFECTS = {
    "0": "off", "2": "breathe", "3": "wipe", "8": "colorloop", "9": "rainbow",
    "17": "twinkle", "40": "scanner", "66": "fire", "76": "comet",
}  # fmt: skip
_WLED_PALETTES = {
    "0": "default", "9": "ocean", "10": "forest", "11": "rainbow", "13": "sunset",
    "20": "pastel", "35": "fire", "39": "autumn",
}  # fmt: skip
# Where two rules give the same key, the later one counts.
_WLED: _Rules = {
    "on": lambda x: {"state": {True: "ON", False: "OFF", "t": "TOGGLE"}[x]},
    "bri": _wled_level,
    "ps": _wled_preset,
    "cct": _wled_white,
    "col": _wled_color,
    "fx": lambda x: {"effect": _WLED_EFFECTS.get(str(x), _NAME)},
    "sx": lambda x: {"speed": whole(float(x) / 2.55)},
    "ix": lambda x: {"intensity": whole(float(x) / 2.55)},
    "pal": lambda x: {"palette": _WLED_PALETTES.get(str(x), _NAME)},
    "transition": lambda x: {"transition": _number(x, 0.1)},
    "tt": lambda x: {"transition": _number(x, 0.1)},
    "nl": _wled_nightlight,
}


def _packed_color(text: str) -> list[list[int]]:
    """Convert WLED's WWRRGGBB, in decimal or in hex after `#` or `h`, to its `col`."""
    packed = int(text[1:], 16) if text[0] in "#hH" else int(text)
    white, *rgb = packed.to_bytes(4)
    return [[*rgb, white]]


# WLED's HTTP parameters, which its MQTT topic `api` takes too, as the keys of its JSON.
_WLED_HTTP: _Rules = {
    "T": lambda x: {"on": {"0": False, "1": True, "2": "t"}[x]},
    "SB": lambda x: {"bri": x},
    "A": lambda x: {"bri": x},
    "RGB": lambda x: {"col": [[int(part) for part in x]]},
    "HU": lambda x: {"color": {"h": whole(int(x[0]) / 182.04), "s": whole(int(x[1]) / 2.55)}},
    "CL": lambda x: {"col": _packed_color(x)},
    "FX": lambda x: {"fx": x},
    "SX": lambda x: {"sx": x},
    "IX": lambda x: {"ix": x},
    "FP": lambda x: {"pal": x},
    "PL": lambda x: {"ps": x},
    "TT": lambda x: {"tt": int(x) / 100},
    "NL": lambda x: {"nl": {"on": int(x[0]), "dur": x[0], "tbri": int(x[1]), "mode": int(x[2])}},
}


def _zigbee_color(given: Any) -> _Keys:
    """Convert HSB, HSV or HSL, whose third number is the light's level, or a hue alone."""
    parts = {key[0] if key in ("hue", "saturation", "value") else key: given[key] for key in given}
    if (model := next(iter(given))) in ("hsb", "hsv", "hsl"):
        parts = dict(zip(model, given[model].split(","), strict=True))
    hue, saturation = float(parts.pop("h")), float(parts.pop("s", 100))
    if not parts:
        return {"color": {"h": _number(hue), "s": _number(saturation)}}
    level = float(next(parts[key] for key in "lbv" if key in parts))
    if "l" in parts:
        rgb = colorsys.hls_to_rgb(0, level / 100, saturation / 100)
        _, saturation, level = (100 * x for x in colorsys.rgb_to_hsv(*rgb))
    return {"color": {"h": _number(hue), "s": whole(saturation)}, "brightness_pct": whole(level)}


def _zigbee_white(value: Any) -> _Keys:
    mireds = _ZIGBEE_WHITES.get(value) or float(value)
    return _kelvin(mireds) if 50 <= mireds < 1000 else {"color_temp": value}


def _with_on(key: str) -> Callable[[Any], _Keys]:
    """Make the rule for an `_onoff` key, which turns a light on when it goes up."""
    return lambda x: {"state": "ON", key: x} if x != "stop" and float(x) > 0 else {key: x}


def _zigbee_white_change(key: str) -> Callable[[Any], _Keys]:
    """Make the rule for a change in mireds. One mired is about -10 K, at 3000 K."""
    rates = {"up": 55, "down": -55, "stop": 0, "release": 0}
    return lambda x: {key: _number(rates.get(x, x), -10)}


_ZIGBEE_WHITES = {"coolest": 153, "cool": 250, "neutral": 370, "warm": 454, "warmest": 500}
_ZIGBEE_EFFECTS: dict[str, _Keys] = {
    **{x: {"flash": 1} for x in ("blink", "okay")},
    "channel_change": {"flash": 8},
    "fireplace": {"effect": "fire"},
    **{x: {"effect": "twinkle"} for x in ("sparkle", "glisten")},
    **{f"stop_{x}": {"effect": "off"} for x in ("colorloop", "hue_effect")},
    **{f"{x}_effect": {"flash": 0} for x in ("stop", "finish")},
}
_ZIGBEE_ALERTS = {"select": 2, "short": 2, "lselect": 15, "long": 15, "none": 0}
_ZIGBEE: _Rules = {
    "color": _zigbee_color,
    "color_temp": _zigbee_white,
    "color_temp_percent": lambda x: _kelvin(154 + 3.46 * x),
    "color_temp_step": _zigbee_white_change("color_temp_step"),
    "color_temp_move": _zigbee_white_change("color_temp_move"),
    "colortemp_move": _zigbee_white_change("color_temp_move"),
    "brightness_step_onoff": _with_on("brightness_step"),
    "brightness_move_onoff": _with_on("brightness_move"),
    "effect": lambda x: _ZIGBEE_EFFECTS[x],
    "alert": lambda x: {"flash": _ZIGBEE_ALERTS[x]},
    "flash": lambda x: {"flash": _ZIGBEE_ALERTS[x]},
    "scene_recall": lambda _: {"preset": _NAME},
}
_ZIGBEE_ONLY = {"off_wait_time", "linkquality", *_ZIGBEE.keys()}


def _convert(given: _Keys, rules: _Rules) -> tuple[_Keys, _Keys]:
    """Return what the rules make of the keys, and the keys that no rule could convert."""
    converted: _Keys = {}
    rest = dict(given)
    for key in (key for key in rules if key in given):
        try:
            converted |= rules[key](given[key])
        except (ArithmeticError, AttributeError, LookupError, StopIteration, TypeError, ValueError):
            continue  # the value may be any JSON
        del rest[key]
    return converted, rest


def _flattened(content: _Keys) -> _Keys:
    """Lift the keys out of WLED's `state` and `seg`. Of several segments, the first counts."""
    content = content["state"] if isinstance(content.get("state"), dict) else content
    match content.get("seg"):
        case dict(segment) | [dict(segment)]:
            return {key: value for key, value in (segment | content).items() if key != "seg"}
        case [dict(segment), *_]:
            return segment | content
    return content


def _is_zigbee(content: _Keys, keys: Collection[str]) -> bool:
    """Whether a key or a value is one that Zigbee2MQTT takes and we do not."""
    white, color = content.get("color_temp"), content.get("color")
    return (
        any(key in _ZIGBEE_ONLY and key not in keys for key in content)
        or str(white) in _ZIGBEE_WHITES
        or (isinstance(white, int) and 50 <= white < 1000 and not 153 <= white <= 500)
        or (not read_color(color) and "color" in _convert(content, _ZIGBEE)[0])
        or ("color_mode" in content and None not in (white, color))
        or str(content.get("effect")) in _ZIGBEE_EFFECTS
        or str(content.get("flash")) in _ZIGBEE_ALERTS
        or content.get("color_temp_move") in ("up", "down")
    )


def respelt(content: _Keys, keys: Collection[str]) -> str:
    """Return a sentence to add to a refusal: the payload in our `keys`, if it is foreign."""
    if (flat := _flattened(content)).keys() & _WLED.keys() - set(keys):
        return _sentence("WLED", *_convert(flat, _WLED), keys)
    if not _is_zigbee(content, keys):
        return ""
    # A reported state has the colour in both forms, and `color_mode` says which one shows.
    unused = {"color_temp": "color", "xy": "color_temp", "hs": "color_temp"}
    dropped = ("color_mode", unused.get(str(content.get("color_mode"))))
    ours, rest = _convert({x: content[x] for x in content if x not in dropped}, _ZIGBEE)
    return _sentence("Zigbee2MQTT", ours, rest, keys)


def respelt_text(text: str) -> str:
    """`respelt` for WLED's plain payloads: a level, a colour, or HTTP parameters."""
    if re.fullmatch(r"[0-9]{1,10}|[#hH][0-9a-fA-F]{6,8}", text):
        text = f"A={text}" if text.isdigit() and int(text) < 256 else f"CL={text}"
    given: _Keys = dict(re.findall(r"(?:^|&)([A-Z][A-Z0-9]?)(?:=([^&]*)|(?=&|$))", text))
    if given.keys() >= set("RGB"):
        given["RGB"] = [given.pop(key, 0) for key in "RGBW"]
    if "HU" in given:
        given["HU"] = given["HU"], given.pop("SA", 255)
    if "NL" in given:
        given["NL"] = given["NL"], given.pop("NT", 0), given.pop("NF", 0)
    as_json, unknown = _convert(given, _WLED_HTTP)
    ours, rest = _convert(as_json, _WLED)
    return _sentence("WLED", ours, rest | unknown, ("color",))


def _sentence(product: str, converted: _Keys, rest: _Keys, keys: Collection[str]) -> str:
    ours = {key: value for key, value in rest.items() if key in keys} | converted
    if "color" in converted:
        ours.pop("color_temp", None)
    if ours.keys() & {"color", "color_temp", "effect"}:  # a reported state has its preset too
        ours.pop("preset", None)
    command = json.dumps(ours)
    if not ours or len(command) > _LONGEST_COMMAND:
        return ""
    left_out = [json.dumps(key[:30]) for key in rest if key not in keys]
    listed = ", ".join(left_out[:_LISTED_KEYS]) + ", ..." * (len(left_out) > _LISTED_KEYS)
    without = f", which leaves out {listed}" if left_out else ""
    return f". If this is {product}'s form, write {command}{without}"
