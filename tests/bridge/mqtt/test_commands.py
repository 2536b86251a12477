import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.light.commands.parsing import parse_command
from ledchain.light.optics import Optics
from ledchain.light.state import Command
from ledchain.parts import PARTS
from ledchain.util.errors import RefusedError
from tests.support.fuzz import objects_with
from tests.support.rig import Rig

OPTICS = Optics(PARTS["sk9822"])


def parse(payload):
    return parse_command(payload if isinstance(payload, bytes) else payload.encode(), OPTICS)[0]


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        ("ON", Command("on")),
        ("on\n", Command("on")),
        (' "Off" \r\n', Command("off")),
        ("TOGGLE", Command("toggle")),
        ("\ufeffON", Command("on")),
        ('{"state": "ON"}'.encode("utf-16"), Command("on")),
        ("#FF8800", Command("on", rgb=(255, 136, 0))),
        ("#f80\n", Command("on", rgb=(255, 136, 0))),
        ('{"state": false}', Command("off")),
        ('{"brightness": "128"}', Command("on", 128)),
        ('{"Brightness": 127.5}', Command("on", 128)),
        ('{"brightness": 0.2}', Command("on", 1)),
        ('{"state": "ON", "brightness": 0}', Command("off")),
        ('{"state": "OFF", "transition": 5.0}', Command("off", transition=5)),
        ('{"state":"ON","color":{"r":0,"g":0,"b":255}}', Command("on", rgb=(0, 0, 255))),
        ('{"color": {"h": 120, "s": 50}}', Command("on", rgb=(128, 255, 128))),
        ('{"color": {"x": 0.3127, "y": 0.329}}', Command("on", rgb=(255, 255, 255))),
        ('{"color": {"x": 0.7006, "y": 0.2993}}', Command("on", rgb=(255, 0, 0))),
        ('{"color_temp": 2700}', Command("on", kelvin=2700)),
        ('{"color_temp": 9000}', Command("on", kelvin=6500)),
        ('{"effect": "Rainbow", "speed": 0}', Command("on", effect="rainbow", speed=0)),
        ('{"effect": "None", "color": null}', Command("on", effect="off")),
    ],
)
def test_commands_as_people_and_programs_send_them(payload, expected):
    assert parse(payload) == expected


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        ("128", "is not ON, OFF, TOGGLE"),
        ("{}", "empty"),
        ("[1]", "JSON object"),
        ("{'state': 'ON'}", "not valid JSON"),
        (b"\xe9t\xe9", "not UTF-8"),
        ('{"state": "dim"}', "use one of on, off, toggle"),
        ('{"colour": "#ff0000"}', 'did you mean "color"'),
        ('{"brightness": 256}', "brightness must be a number from 0 to 255, not 256"),
        ('{"brightness": true}', "not true"),
        ('{"brightness": NaN}', "not NaN"),
        ('{"transition": 1e999}', "transition must be"),
        ('{"transition": -1}', "transition must be"),
        ('{"color_temp": 700}', "it is in kelvin (from 153 to 500 it is in mireds)"),
        ('{"color": {"r": 1, "g": 2}}', "color must be"),
        ('{"color": [1, 2, 300]}', "color.b must be"),
        ('{"color": {"x": 0.9, "y": 0.9}}', "no colour"),
        ('{"color": "#f00", "color_temp": 2700}', "not both"),
        ('{"effect": "rainbo"}', 'did you mean "rainbow"'),
        pytest.param('{"a":' * 17 + "1" + "}" * 17, "nested more than 16", id="nested"),
        pytest.param("[" * 500_000, "nested more than 16", id="very nested"),
        pytest.param(" " * 2**20 + "ON", "limit of 1 MiB", id="large"),
    ],
)
def test_a_refusal_names_the_cause(payload, reason):
    with pytest.raises(RefusedError) as refusal:
        parse(payload)
    assert reason in str(refusal.value)


KEYS = ["state", "brightness", "color", "color_temp", "transition", "effect", "speed", "palette"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.binary(max_size=30) | objects_with(KEYS).map(lambda content: json.dumps(content).encode())
)
def test_any_payload_is_refused_or_gives_a_valid_frame(payload):
    rig = Rig()
    with suppress(RefusedError):
        rig.command(parse_command(payload, OPTICS)[0])
    rig.now += 0.5
    frame, _ = rig.canvas.render(rig.moment)
    assert ((frame >= 0) & (frame <= 1)).all()
