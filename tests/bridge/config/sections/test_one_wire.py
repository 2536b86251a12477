"""The one-wire parts and their keys, as people type them."""

import pytest

from ledchain.config.loader import load_config
from ledchain.parts import PARTS
from ledchain.util.errors import ConfigError
from tests.support.processes import ROOT
from tests.support.rig import chain_config

RGBW = "sk6812-rgbw"
NODE = {"ddp": "127.0.0.1"}
SERIAL = {"device": "/dev/ttyACM0"}


def test_the_fixture_keeps_its_meaning():
    config = load_config(ROOT / "tests/fixtures/v1-one-wire/ledchain.yaml")
    cove, stairs, tv = config.chains
    assert (cove.part.white_kelvin, cove.part.color_order) == (3000, "RGBW")
    assert cove.part.die_milliamps == (9, 10, 11, 18)
    assert (cove.bus.speed_hz, cove.volts, stairs.volts) == (3_070_000, 5, 12)
    assert (tv.part.color_order, tv.part.white_kelvin, config.warnings) == ("RGB", None, ())


@pytest.mark.parametrize(
    ("typed", "part"),
    [
        *(("WS2812", "ws2812b"), ("WS2812B ECO", "ws2812b"), ("WS2813", "ws2812b")),
        *(("SK6812RGBW", RGBW), ("SK6812", "sk6812"), ("WS2815B", "ws2815")),
        *(("WS2815B-V1", "ws2815"), ("WS2811 old", "ws2811-old"), ("ws2813-old", "ws2812b-old")),
    ],
)
def test_parts_go_by_the_names_on_their_reels(typed, part):
    assert chain_config(typed).part.id == part


@pytest.mark.parametrize(
    ("typed", "kelvin"), [(2700, 2700), ("6000 K", 6000), ("Warm White", 3000), ("cool", 6500)]
)
def test_the_white_is_a_number_or_a_name(typed, kelvin):
    assert chain_config(RGBW, white_kelvin=typed).part.white_kelvin == kelvin


def test_the_fixture_of_white_dies_keeps_its_meaning():
    config = load_config(ROOT / "tests/fixtures/v1-dies/ledchain.yaml")
    cove, counter, stairs, desk = (chain.part for chain in config.chains)
    assert (cove.color_order, cove.whites) == ("GRBCW", ((3000, 30), (6000, 25)))
    assert (counter.dies, counter.kelvin_range, counter.channels) == ("WC", (3000, 6000), 3)
    assert (stairs.has_color, stairs.kelvin_range, stairs.channels) == (False, (3000, 3000), 1)
    assert stairs.pulses == PARTS["ws2811-old"].pulses
    assert [white.kelvin for white in desk.whites] == [2000, 3200, 7000]
    assert (cove.kelvin_range, config.warnings) == ((2000, 6500), ())


@pytest.mark.parametrize(
    ("part", "typed", "order"),
    [
        *(("ws2814", "grb", "WGRB"), ("ws2814", "RGBW", "RGBW"), ("ws2805", "CW", "RGBCW")),
        *(("fw1906", "RGBWC", "RGBWCX"), ("fw1906", "XRGBWC", "XRGBWC")),
        *(("ws2811-cct", "CW", "CWX"), ("sk6812-wwa", "AWC", "AWC")),
    ],
)
def test_what_an_order_leaves_out_keeps_its_place(part, typed, order):
    assert chain_config(part, color_order=typed).part.color_order == order


def test_white_stays_last_for_a_ddp_node():
    assert chain_config("ws2814", color_order="GRB", **NODE).part.color_order == "GRBW"


def test_short_forms_cover_the_white_die():
    part = chain_config(RGBW, color_order="brg", milliamps=12).part
    assert (part.color_order, part.die_milliamps) == ("BRGW", (12, 12, 12, 12))


@pytest.mark.parametrize(
    ("part", "keys", "said"),
    [
        ("NeoPixel", {}, "NeoPixels are ws2812b, or sk6812-rgbw"),
        ("RGBW", {}, "the one-wire parts are ws2812b, "),
        ("old", {}, "expected one of|did you mean"),
        ("TM1814", {}, "need a serial controller"),
        ("ws2812b", {"white_kelvin": 3000}, "ws2812b has no white die"),
        ("sk6812", {"color_order": "GRBW"}, "RGBW LEDs are `part: sk6812-rgbw`"),
        ("sk6812", {"rgbw": True}, "a part of their own"),
        (RGBW, {"white_kelvin": 300}, "from 2000 to 10000"),
        (RGBW, {"color_order": "GRWW"}, "R, G, B and W in some order"),
        (RGBW, {"milliamps": [9, 9, 9]}, r"\[red, green, blue, white\]"),
        ("ws2805", {"white_kelvin": 3000}, r"as in \[2700, 6500\]"),
        (RGBW, {"white_kelvin": [2700, 6500]}, "as in 4500"),
        ("ws2805", {"white_kelvin": [6500, 2700]}, "from warm to cold"),
        ("sk6812-wwa", {"white_kelvin": [2000, 6000]}, "100 K apart"),
        ("ws2805", {"milliamps": [9, 9, 9]}, r"\[red, green, blue, warm, cold\]"),
        ("ws2805", {"color_order": "RGBW"}, "R, G, B, W and C in some order"),
        ("ws2811", {"dies": "cct", "color_order": "GRB"}, "W, C and X in some order"),
        ("ws2811", {"dies": "white", "color_order": "GRB"}, "no order"),
        ("ws2811", {"dies": "rgbw"}, "cct"),
        ("ws2812b", {"dies": "cct"}, "WS2811 only"),
        ("ws2811-cct", {"dies": "white"}, "has other dies"),
        ("ws2811", {"dies": "cct", "serial": SERIAL}, "take RGB only"),
        ("ucs8904", {"leds": 2042}, "at most 2041 UCS8904"),
        (RGBW, {"serial": SERIAL}, "take RGB only"),
        (RGBW, {"leds": 4082}, "at most 4081 SK6812 RGBW"),
        ("ws2812b", {"leds": 5442}, "at most 5441 WS2812B"),
        ("ws2812b", {"spi": {"device": "/dev/spidev0.0", "speed_hz": "800kHz"}}, "from 2000000"),
        ("ws2815", {"leds": 100, "max_milliamps": 215}, "216 mA at their dimmest"),
    ],
)
def test_mistakes_are_named(part, keys, said):
    with pytest.raises(ConfigError, match=said):
        chain_config(part, **keys)


def test_a_serial_controller_is_not_bound_by_spis_longest_transfer():
    assert chain_config("ws2812b", 6000, serial=SERIAL).leds == 6000
