"""The one-wire parts and their keys, as people type them."""

import pytest

from ledchain.config.loader import load_config
from ledchain.util.errors import ConfigError
from tests.support.processes import ROOT
from tests.support.rig import chain_config

RGBW = "sk6812-rgbw"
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
