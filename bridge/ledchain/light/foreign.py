"""Knows other products' light payloads, so that a refusal can say what to write instead.

WLED and Zigbee2MQTT share some keys with us but not their units, so a payload in their form is
refused as a whole.
"""

import json
import re
from collections.abc import Mapping

from ledchain.light.color_forms import COLOR_FORMS

# One of our keys, other products' keys that lead to it, and a hint with our scale or an example.
FOREIGN_KEYS = (
    ("state", "on power",
     'write {"state": "ON"}, "OFF" or "TOGGLE", and any transition in seconds'),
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

# One of our keys, a pattern for the values that only Zigbee2MQTT takes, and a hint.
_FOREIGN_VALUES = (
    ("color_temp", r'"(cool|neutral|warm)(est)?"', 'write {"color_temp": 2700}'),
    ("color", r'{.*"(hs[bvl]|[vl]|value|brightness|hue|saturation)".*|{"h".*"b".*',
     'give the level apart, as in {"color": {"h": 120, "s": 80}, "brightness": "50%"}'),
    ("color_temp_move", r'"(up|down)"', 'write {"color_temp_move": -500}: negative is warmer'),
    ("effect", r'"(blink|okay|channel_change)"', 'blink for some seconds, as in {"flash": 2}'),
    ("effect", r'"(stop|finish)_\w+"', 'write {"effect": "off"}, or {"flash": 0}'),
    ("flash", r'"(short|long|l?select)"', 'blink for some seconds, as in {"flash": 2}'),
)  # fmt: skip


def advice_on_values(content: Mapping[str, object]) -> str | None:
    """Return what to write in place of a value in Zigbee2MQTT's form, if the payload has one."""
    for key, pattern, advice in _FOREIGN_VALUES:
        if key in content and re.fullmatch(pattern, json.dumps(content[key], default=str)[:200]):
            return advice
    return None
