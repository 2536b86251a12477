"""Zigbee2MQTT's and WLED's light payloads: each means the same, or is refused with our form."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
ZIGBEE2MQTT = [
    ({"color_temp": "coolest"}, {"color_temp": 6500}),
    ({"color_temp": "cool"}, {"color_temp": 4000}),
    ({"color_temp": "neutral"}, {"color_temp": 2703}),
    ({"color_temp": "warm", "transition": 2}, {"color_temp": 2203, "transition": 2}),
    ({"color_temp": "warmest"}, {"color_temp": 2000}),
    ({"color_temp": 150}, {"color_temp": 6500}),
    ({"color_temp": 555}, {"color_temp": 2000}),
    ({"color_temp_percent": 50}, {"color_temp": 3058}),
    ({"color": {"h": 360, "s": 100, "b": 50}}, hs(360, 100, brightness_pct=50)),
    ({"color": {"h": 120, "s": 80, "v": 100}}, hs(120, 80, brightness_pct=100)),
    ({"color": {"h": 120, "s": 100, "l": 75}}, hs(120, 50, brightness_pct=100)),
    ({"color": {"hsb": "360,100,50"}}, hs(360, 100, brightness_pct=50)),
    ({"color": {"hsv": "120,80,100"}}, hs(120, 80, brightness_pct=100)),
    ({"color": {"hsl": "120,100,25"}}, hs(120, 100, brightness_pct=50)),
    ({"color": {"hue": 20, "saturation": 90, "value": 10}}, hs(20, 90, brightness_pct=10)),
    ({"color": {"hue": 20}}, hs(20, 100)),
    ({"brightness_step_onoff": 40}, ON | {"brightness_step": 40}),
    ({"brightness_step_onoff": -40}, {"brightness_step": -40}),
    ({"brightness_move_onoff": 40}, ON | {"brightness_move": 40}),
    ({"brightness_move_onoff": "stop"}, {"brightness_move": "stop"}),
    ({"color_temp_move": "up"}, {"color_temp_move": -550}),
    ({"colortemp_move": "down"}, {"color_temp_move": 550}),
    (
        {"brightness_step_onoff": -5, "color_temp_step": 30},
        {"brightness_step": -5, "color_temp_step": -300},
    ),
    (ON | {"on_time": 300, "off_wait_time": 120}, ON | {"on_time": 300}),
    ({"effect": "blink"}, {"flash": 1}),
    ({"effect": "okay"}, {"flash": 1}),
    ({"effect": "channel_change"}, {"flash": 8}),
    ({"effect": "finish_effect"}, {"flash": 0}),
    ({"effect": "stop_effect"}, {"flash": 0}),
    ({"effect": "stop_colorloop"}, {"effect": "off"}),
    ({"effect": "fireplace"}, {"effect": "fire"}),
    ({"alert": "lselect"}, {"flash": 15}),
    ({"flash": "short"}, {"flash": 2}),
    ({"scene_recall": 2}, {"preset": "<name>"}),
    (
        ON | hs(30, 70, color_mode="color_temp", color_temp=250, linkquality=90),
        ON | {"color_temp": 4000},
    ),
    (ON | hs(30, 70, color_mode="hs", color_temp=250), ON | hs(30, 70)),
]
WLED_STATE = {
    "on": False,
    "bri": 127,
    "transition": 7,
    "ps": 3,
    "pl": -1,
    "udpn": {"send": False},
    "nl": {"on": False, "dur": 60, "mode": 1, "tbri": 0},
    "seg": [{"id": 0, "on": True, "bri": 255, "cct": 127, "col": [[255, 170, 0]], "fx": 9}],
}
WLED = [
    ({"on": True, "bri": 255}, ON | {"brightness": 255}),
    ({"on": False}, OFF),
    ({"on": "t", "v": True}, {"state": "TOGGLE"}),
    ({"bri": "~10"}, {"brightness_step": 10}),
    ({"bri": "~-10"}, {"brightness_step": -10}),
    ({"bri": "~-"}, {"brightness_step": -1}),
    ({"on": True, "transition": 7}, ON | {"transition": 0.7}),
    ({"bri": 9, "tt": 20, "transition": 7}, {"brightness": 9, "transition": 2}),
    ({"ps": 3}, {"preset": "<name>"}),
    ({"ps": "1~17~"}, {"preset_step": 1}),
    ({"ps": "1~17~-"}, {"preset_step": -1}),
    ({"seg": [{"col": [[255, 170, 0], [0, 0, 0], [64, 64, 64]]}]}, ORANGE),
    ({"seg": {"col": ["FFAA00", "000000"]}}, ORANGE),
    ({"seg": {"col": [{"r": 255, "g": 170, "b": 0}]}}, ORANGE),
    ({"seg": {"col": [[0, 0, 0, 255]]}}, {"color": "#ffffff"}),
    ({"seg": [{"id": 1, "on": "t"}]}, {"state": "TOGGLE"}),
    (
        {"seg": {"fx": 9, "sx": 255, "ix": 128, "pal": 9}},
        {"effect": "rainbow", "speed": 100, "intensity": 50, "palette": "ocean"},
    ),
    ({"seg": {"fx": "~"}}, {"effect": "<name>"}),
    ({"seg": {"fx": 0}}, {"effect": "off"}),
    ({"seg": {"cct": 0}}, {"color_temp": 2000}),
    ({"seg": {"cct": 255}}, {"color_temp": 6500}),
    ({"seg": {"cct": 2700}}, {"color_temp": 2700}),
    ({"nl": {"on": True, "dur": 10, "mode": 0}}, {"on_time": 600}),
    ({"nl": {"on": True, "dur": 10, "mode": 1, "tbri": 5}}, {"brightness": 5, "transition": 600}),
    ({"nl": {"on": True, "mode": 3}}, {"effect": "sunrise"}),
    ({"nl": {"on": False}}, {"on_time": 0}),
    *(
        (
            x,
            OFF
            | ORANGE
            | {"brightness": 127, "effect": "rainbow", "transition": 0.7, "on_time": 0},
        )
        for x in (WLED_STATE, {"state": WLED_STATE, "info": {}})
    ),
    ("128", {"brightness": 128}),
    *((x, ORANGE) for x in ("16755200", "hFFAA00", "HFFAA00", "#00FFAA00", "CL=hFFAA00")),
    ("#FF000000", {"color": "#ffffff"}),
    ("A=128&FX=3", {"brightness": 128, "effect": "wipe"}),
    ("win&T=2", {"state": "TOGGLE"}),
    ("T=0&TT=1500", OFF | {"transition": 1.5}),
    ("A=~-20", {"brightness_step": -20}),
    ("R=255&G=170&B=0", ORANGE),
    ("HU=21845&SA=255", hs(120, 100)),
    (
        "FX=73&SX=0&IX=255&FP=11",
        {"effect": "<name>", "speed": 0, "intensity": 100, "palette": "rainbow"},
    ),
    ("win&P1=1&P2=30&PL=~", {"preset_step": 1}),
    ("NL=30", {"on_time": 1800}),
    ("NL=30&NF=1", {"brightness": 0, "transition": 1800}),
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


@pytest.mark.parametrize(
    ("product", "payload", "ours"),
    [*(("Zigbee2MQTT", *x) for x in ZIGBEE2MQTT), *(("WLED", *x) for x in WLED)],
    ids=str,
)
def test_a_refusal_spells_the_payload_in_a_form_that_is_taken(product, payload, ours):
    said = refusal(payload)
    written = re.search(rf"If this is {product}'s form, write (\{{.*\}})", said)[1]
    assert json.loads(written) == ours
    assert "did you mean" not in said
    parse(written.replace('"preset": "<name>', '"preset": "Evening').replace("<name>", "fire"))


@pytest.mark.parametrize(("payload", "advice"), NO_COUNTERPART, ids=str)
def test_the_rest_is_refused_with_the_nearest_thing(payload, advice):
    said = refusal(payload)
    assert advice in said
    assert "If this is" not in said


@pytest.mark.parametrize(
    ("payload", "left_out"),
    [
        ({"on": True, "seg": [{"id": 1, "sx": "~"}]}, '"id", "sx"'),
        ({"seg": [{"on": True}, {"on": False}]}, '"seg"'),
        ("A=9&R=255&RB", '"R", "RB"'),
        (ON | {"off_wait_time": 1}, '"off_wait_time"'),
    ],
)
def test_a_refusal_says_what_our_form_leaves_out(payload, left_out):
    assert refusal(payload).endswith(f"which leaves out {left_out}")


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
    assert "If this is" not in refusal(payload)


def test_a_refused_payload_changes_nothing_and_its_form_is_published(bench):
    bench.publish("light/left/set", {"brightness": 100})
    before = dict(bench.daemon.store.saved.lights)
    bench.publish("light/left/set", {"on": False, "transition": 20})
    assert '{"state": "OFF", "transition": 2}' in bench.history("/error")[-1]["error"]
    assert bench.daemon.store.saved.lights == before


FOREIGN = sorted({key for x, _ in ZIGBEE2MQTT + WLED if isinstance(x, dict) for key in x})


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    objects_with([*FOREIGN, "col", "cct", "fx", "sx"])
    | st.from_regex(r"((A|T|R|G|B|CL|HU|NL|TT|PL|SX)=[-~h#0-9e]{0,12}&){1,5}", fullmatch=True)
)
def test_any_value_of_a_foreign_key_is_taken_or_refused_in_one_short_line(payload):
    try:
        parse(payload)
    except RefusedError as error:
        said = str(error)
    else:
        return
    assert said.isprintable()
    assert len(said) < 1000
