"""Commands and request arguments as people and other products' automations write them."""

import json
import subprocess
import sys

import pytest

from ledchain.light.arguments import Arguments, choice
from ledchain.light.commands.parsing import parse_command
from ledchain.light.optics import Optics
from ledchain.light.state import Command
from ledchain.parts import PARTS
from ledchain.util.errors import RefusedError

OPTICS = Optics(PARTS["sk9822"])


def parse(payload):
    text = payload if isinstance(payload, str) else json.dumps(payload)
    return parse_command(text.encode(), OPTICS)[0]


def refusal(payload):
    with pytest.raises(RefusedError) as raised:
        parse(payload)
    return str(raised.value)


@pytest.mark.parametrize(
    ("typed", "rgb"),
    [
        ("orange", (255, 165, 0)),
        (" Dark_Orange", (255, 140, 0)),
        *((x, (255, 120, 0)) for x in ("255,120,0", "255 120 0", "RGB(255, 120, 0)")),
        *((x, (255, 120, 0)) for x in ("[255, 120, 0]", "ff7800", "0xFF7800")),
        ({"hue": 120, "saturation": 50}, (128, 255, 128)),
        ({"hue": 120, "saturation": 100, "x": 0.17, "y": 0.7}, (0, 255, 0)),
        ({"Red": 1, "green": 0, "blue": 0}, (1, 0, 0)),
        ({"hue": 0, "saturation": 0.392}, (255, 254, 254)),
        ({"hex": "#ff7800"}, (255, 120, 0)),
        ({"rgb": "255,120,0"}, (255, 120, 0)),
    ],
)
def test_a_colour_in_any_form_and_any_place(typed, rgb):
    assert parse({"color": typed}) == Command("on", rgb=rgb)
    assert Arguments({"background": typed}, ["background"]).color("background", OPTICS) == rgb
    if isinstance(typed, str):
        assert parse(typed) == Command("on", rgb=rgb)


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        *((x, Command("on")) for x in ("true", "1", {"state": 1}, {"state": "True"})),
        *((x, Command("off")) for x in ("false", "0", "black", {"state": 0})),
        ({"color_temp": 370}, Command("on", kelvin=2703)),
        ({"color_temp": "153"}, Command("on", kelvin=6500)),
        ({"color_temp": "500 mireds"}, Command("on", kelvin=2000)),
        ({"color_temp": "2700K"}, Command("on", kelvin=2700)),
        ({"brightness": "50%", "state": None}, Command("on", 128)),
        ({"brightness": "100 %"}, Command("on", 255)),
        ({"transition": "500ms", "speed": "20%"}, Command("on", speed=20, transition=0.5)),
    ],
)
def test_what_can_mean_one_thing_is_taken(payload, expected):
    assert parse(payload) == expected


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        ({"state": None}, 'as in {"state": "ON"}'),
        ({"brightness": None, "transition": 2}, "null is not a command"),
        ({"brightness": "+20"}, 'without a sign, as in {"brightness": 50}'),
        ({"brightness": "-20"}, "takes no step"),
        ({"speed": " +5"}, "takes no step"),
        ({"color_temp": "+200"}, "takes no step"),
        ({"color_temp": "370K"}, "from 153 to 500 it is in mireds"),
        ({"color_temp": "2700 mireds"}, "from 153 to 500 it is in mireds"),
        ({"transition": "5%"}, "it is in seconds"),
        ({"color": [1, 0.5, 0]}, "write [255, 128, 0]"),
        ({"color": {"r": 1.0, "g": 0, "b": 0}}, "write [255, 0, 0]"),
        ("1,0.5,0", "write [255, 128, 0]"),
        ({"color": {"h": 0.33, "s": 1}}, "s from 0 to 100"),
        ({"color": "255120"}, "[255, 120, 0]"),
        ({"color": "ornage"}, 'did you mean "orange"'),
        ({"color": "warm white"}, '{"color_temp": 2700}'),
    ],
)
def test_the_rest_is_refused_with_the_right_form(payload, reason):
    assert reason in refusal(payload)


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("brightness_step_pct", '"brightness_step": "'),
        ("brightness_move_onoff", "never turns a light off"),
        ("bri", "give the level itself, from 0 to 255"),
        ("timer", '{"on_time": 120}'),
        ("ct", "give the temperature itself"),
        ("color_name", 'color takes a name such as "orange"'),
        ("color_code", "color takes"),
        ("transition_ms", '{"transition": "500ms"}'),
        ("transaction", "use one of state, "),
    ],
)
def test_no_hint_leads_to_another_meaning_or_unit(key, advice):
    said = refusal({key: 1})
    assert advice in said
    assert "did you mean" not in said


def test_a_light_with_another_number_is_not_suggested():
    with pytest.raises(RefusedError, match="use one of shelf1, desk"):
        choice("light", "shelf2", ["shelf1", "desk"])


def test_requests_take_units_and_other_words_for_true():
    content = {"seconds": "2 min", "celsius": "+21°C", "allowed": "off", "shortened": 1}
    arguments = Arguments(content, content)
    assert (arguments.seconds(3, 600), arguments.number("celsius", 0, 40)) == (120, 21)
    assert (arguments.flag("allowed"), arguments.flag("shortened")) == (False, True)


def test_colour_names_are_loaded_only_when_one_is_used():
    code = (
        "import sys; from ledchain.light.commands.parsing import parse_command\n"
        "for payload in b'ON', b'#ff0000', b'red':\n"
        "    parse_command(payload, None); print('webcolors' in sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert loaded == ["False", "False", "True"]


def test_a_faint_saturation_with_a_hue_in_degrees_is_a_near_white():
    command, _ = parse_command(b'{"color": {"h": 240, "s": 0.78}}', OPTICS)
    assert command.rgb == (253, 253, 255)
