"""Zigbee2MQTT's and WLED's light payloads: each means the same, or is refused with our form."""

import json
import re

import pytest
from hypothesis import given, settings

from ledchain.light.commands.parsing import parse_command
from ledchain.light.optics import Optics
from ledchain.light.state import Command
from ledchain.parts import PARTS
from ledchain.util.errors import RefusedError
from tests.support.fuzz import objects_with

OPTICS = Optics(PARTS["sk9822"])
ON, OFF = {"state": "ON"}, {"state": "OFF"}
ORANGE = {"color": "#ffaa00"}


def parse(payload):
    text = payload if isinstance(payload, str) else json.dumps(payload)
    return parse_command(text.encode(), OPTICS, ["Evening"])


def refusal(payload):
    with pytest.raises(RefusedError) as raised:
        parse(payload)
    return str(raised.value)


def hs(hue, saturation, **keys):
    return {"color": {"h": hue, "s": saturation}, **keys}


SAME = [
    # Zigbee2MQTT
    ({"state": "TOGGLE"}, Command("toggle")),
    ({"brightness": 156, "transition": 3}, Command("on", 156, transition=3)),
    ({"brightness": 0}, Command("off")),
    ({"brightness_percent": 100}, Command("on", 255)),
    ({"color_temp": 250, "transition": 0.5}, Command("on", kelvin=4000, transition=0.5)),
    ({"color": {"x": 0.7006, "y": 0.2993}}, Command("on", rgb=(255, 0, 0))),
    ({"color": {"r": 46, "g": 102, "b": 255}}, Command("on", rgb=(46, 102, 255))),
    ({"color": {"rgb": "46,102,255"}}, Command("on", rgb=(46, 102, 255))),
    ({"color": {"hex": "#547CFF"}}, Command("on", rgb=(84, 124, 255))),
    ({"color": "#547CFF"}, Command("on", rgb=(84, 124, 255))),
    ({"color": {"hue": 360, "saturation": 100}}, Command("on", rgb=(255, 0, 0))),
    (hs(240, 100), Command("on", rgb=(0, 0, 255))),
    ({"brightness_step": 40}, Command(brightness_step=40)),
    ({"brightness_move": -40}, Command(brightness_move=-40)),
    ({"brightness_move": 0}, Command(brightness_move=0)),
    ({"brightness_move": "stop"}, Command(brightness_move=0)),
    ({"color_temp_move": "stop"}, Command(kelvin_move=0)),
    (ON | {"on_time": 300}, Command("on", on_time=300)),
    *(({"effect": x}, Command("on", effect=x)) for x in ("colorloop", "candle", "sunrise")),
    # WLED
    ("ON", Command("on")),
    ("true", Command("on")),
    ("OFF", Command("off")),
    ("0", Command("off")),
    ("T", Command("toggle")),
    ("t", Command("toggle")),
    ("#FFAA00", Command("on", rgb=(255, 170, 0))),
]
# Our own forms too, which cannot be told apart. docs/mqtt.md lists them.
OURS = [
    ({"color_temp_step": 99}, Command(kelvin_step=99)),
    ({"color_temp_move": 60}, Command(kelvin_move=60)),
    ({"effect": "breathe"}, Command("on", effect="breathe")),
    ({"effect": "colorloop", "transition": 9}, Command("on", effect="colorloop", transition=9)),
    ({"brightness": 254}, Command("on", 254)),
    (ON | {"brightness": 0}, Command("off")),
    ({"state": None, "brightness": 9}, Command("on", 9)),
    ({"color": {"r": 0, "g": 0, "b": 90}}, Command("on", rgb=(0, 0, 90))),
    ({"transition": 7}, Command("on", transition=7)),
    ("1", Command("on")),
]
WHITES = ("coolest", "cool", "neutral", "warm", "warmest")
COLORS = [
    *({"h": 120, "s": 80, key: 50} for key in "bvl"),
    *({key: "120,80,50"} for key in ("hsb", "hsv", "hsl")),
    {"hue": 20, "saturation": 90, "value": 10},
    {"hue": 20},
]
# Each with the key whose example the refusal must show.
ZIGBEE2MQTT = [
    *(({"color_temp": x}, "color_temp") for x in WHITES),
    *(({"color": x}, "color") for x in COLORS),
    *(({"effect": x}, "flash") for x in ("blink", "okay", "channel_change", "finish_effect")),
    ({"color_temp_percent": 50}, "color_temp"),
    ({"brightness_step_onoff": 40}, "brightness_step"),
    ({"brightness_move_onoff": "stop"}, "brightness_move"),
    ({"color_temp_move": "up"}, "color_temp_move"),
    ({"colortemp_move": "down"}, "color_temp_move"),
    ({"effect": "stop_colorloop"}, "effect"),
    ({"alert": "lselect"}, "flash"),
    ({"flash": "short"}, "flash"),
    ({"scene_recall": 2}, "preset"),
]
WLED = [
    ({"on": "t", "transition": 7}, "state"),
    ({"bri": "~10"}, "brightness"),
    ({"tt": 20}, "transition"),
    ({"ps": 3}, "preset"),
    ({"fx": 9}, "effect"),
    ({"ix": 128}, "intensity"),
    ({"pal": 9}, "palette"),
    ({"cct": 127}, "color_temp"),
    ({"nl": {"on": True, "dur": 10}}, "on_time"),
    *((x, "brightness") for x in ("128", "16755200", "hFFAA00", "#FF000000", "A=128&FX=3")),
]
NO_COUNTERPART = [
    *(
        ({f"{x}_{y}": 40}, '{"h": 30, "s": 100}')
        for x in ("hue", "saturation")
        for y in ("step", "move")
    ),
    ({"color": {"saturation": 50}}, '{"h", "s"}'),
    ({"color": {"hue": 9, "saturation": 50, "brightness": 254}}, '{"h", "s"}'),
    ({"effect": "opal"}, "use one of off, "),
    ({"off_wait_time": 5}, '{"on_time": 120}'),
    ({"scene_store": 1}, "save_preset"),
    ({"power_on_behavior": "previous"}, "power_on in the config"),
    ({"color_temp_startup": 370}, "power_on in the config"),
    ({"gradient": ["#ff0000", "#0000ff"]}, "request gradient"),
    ({"psave": 1}, "save_preset"),
    ({"playlist": {"ps": [1, 2]}}, '{"preset_step": 1}'),
    ({"ps": "4~10r"}, '{"preset": "Evening"}'),
    ({"sx": "~10"}, '{"speed": 50}'),
    ({"seg": {"start": 0, "stop": 9}}, "a light of its own"),
    ({"rb": True}, "use one of state, "),
    ("R=255", '{"brightness": 128}'),
]


@pytest.mark.parametrize(("payload", "expected"), SAME + OURS, ids=str)
def test_what_is_taken(payload, expected):
    assert parse(payload) == (expected, None)


@pytest.mark.parametrize(("payload", "key"), ZIGBEE2MQTT + WLED, ids=str)
def test_a_refusal_shows_our_form_and_that_is_taken(payload, key):
    written = re.search(rf'\{{"{key}": (\{{.*?\}})?[^{{}}]*\}}', refusal(payload))
    assert parse(written[0])


@pytest.mark.parametrize(("payload", "advice"), NO_COUNTERPART, ids=str)
def test_the_rest_is_refused_with_the_nearest_thing(payload, advice):
    assert advice in refusal(payload)


@pytest.mark.parametrize(
    "payload",
    [
        {"brightness": 300, "transition": 7, "color_temp": 370},
        {"color_temp_step": 300, "sweep": "up"},
        {"color": {"r": 1, "g": 2}},
        hs(400, 100),
    ],
)
def test_a_mistake_in_our_form_is_not_taken_for_another_products(payload):
    assert "Zigbee2MQTT" not in refusal(payload)


def test_a_refused_payload_changes_nothing_and_its_form_is_published(bench):
    bench.publish("light/left/set", {"brightness": 100})
    before = dict(bench.daemon.store.saved.lights)
    bench.publish("light/left/set", {"on": False, "transition": 20})
    assert (
        '"OFF" or "TOGGLE", and any transition in seconds' in bench.history("/error")[-1]["error"]
    )
    assert bench.daemon.store.saved.lights == before


FOREIGN = sorted({key for x, _ in ZIGBEE2MQTT + WLED if isinstance(x, dict) for key in x})


@settings(derandomize=True, deadline=None, max_examples=300)
@given(objects_with([*FOREIGN, "col", "sx"]))
def test_any_value_of_a_foreign_key_is_taken_or_refused_in_one_short_line(payload):
    try:
        parse(payload)
    except RefusedError as error:
        said = str(error)
    else:
        return
    assert said.isprintable()
    assert len(said) < 1000
