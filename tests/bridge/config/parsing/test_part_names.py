"""Parts by the names that sellers give them."""

from dataclasses import replace

import pytest

from ledchain.config.parsing.part import parse_part, parse_part_id
from ledchain.parts import PARTS
from tests.support.rig import chain_config

RGBW = "sk6812-rgbw"


@pytest.mark.parametrize(
    ("name", "id_", "volts", "kelvin"),
    [
        ("WS2812B 5V", "ws2812b", 5, None),
        ("WS2812B5V", "ws2812b", 5, None),
        ("WS2812B-2020", "ws2812b", 5, None),
        ("WS2812B-V5 DC3.5-5.3V", "ws2812b", 5, None),
        ("WS 2812 B strip, 3,7 V", "ws2812b", 3.7, None),
        ("BTF-LIGHTING WS2812B", "ws2812b", 5, None),
        ("BTF-LIGHTING WS2812B ECO 5m 60 LEDs/m IP30 DC5V", "ws2812b", 5, None),
        ("WS2812B RGB 5050SMD White PCB 18W/m with 220V adapter", "ws2812b", 5, None),
        ("WS281x WS2812B NeoPixel RGBIC", "ws2812b", 5, None),
        ("ws2812b_old 5V", "ws2812b-old", 5, None),
        ("WS2811 DC12V", "ws2811", 12, None),
        ("WS2811 V1.4", "ws2811", 5, None),
        (f"{'Flexible ' * 10}FCOB WS2811 IC RGB 24 VDC", "ws2811", 24, None),
        ("WS2815 (Upgraded WS2812B) 16.4ft", "ws2815", 12, None),
        ("SK6812MINI-E", "sk6812", 5, None),
        ("SK6812 RGB White PCB", "sk6812", 5, None),
        ("SK6812 RGBWW", RGBW, 5, 3000),
        ("SK6812RGBCW", RGBW, 5, 6500),
        ("SK6812\u2011RGBW\u2011NW", RGBW, 5, 4500),
        ("SK6812 RGB+Warm White 12V", RGBW, 12, 3000),
        ("SK6812 RGBW warm white 2700K", RGBW, 5, 2700),
        ("SK6812 RGBW 6000-6500K", RGBW, 5, 6250),
        ("SK6812 5050RGBWW5V", RGBW, 5, 3000),
        ("SK6812 BRGW", RGBW, 5, 4500),
        ("SK6812 RGB & White", RGBW, 5, 4500),
        ("SK6812 RGBW (warm)", RGBW, 5, 3000),
        ("WS2811灯带12V灯带", "ws2811", 12, None),
        ("SK6812 4 in 1", RGBW, 5, 4500),
        ("RGBW RGB+Cool White SK6812 (Similar WS2812B) 4 color in 1 LED DC5V", RGBW, 5, 6500),
        ("Adafruit NeoPixel Digital RGBW LED Strip - White PCB 60 LED/m", RGBW, 5, 4500),
        ("Adafruit DotStar Digital LED Strip - Black 60 LED", "apa102", 5, None),
        ("SK9822 (similar to APA102C) 144 LEDs/m", "sk9822", 5, None),
        ("WS2801 12V pixels", "ws2801", 12, None),
        ("Everlight EL3534 ISELED 5V", "everlight-el3534", 5, None),
    ],
)
def test_a_name_gives_the_row_with_its_volts_and_white(name, id_, volts, kelvin):
    assert parse_part(name) == replace(PARTS[id_], usual_volts=volts, white_kelvin=kelvin)
    assert parse_part_id(name) == id_


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_every_part_is_found_within_a_title(part):
    assert parse_part(f"{part.maker} {part.model} strip 5m {part.usual_volts:g}V IP65") == part


@pytest.mark.parametrize(
    ("name", "id_", "volts", "kelvins"),
    [
        ("WS2814A RGBW 24V", "ws2814", 24, [4500]),
        ("FCOB WS2814 IC RGB+Warm White DC24V", "ws2814", 24, [3000]),
        ("WS2805 RGBCCT", "ws2805", 12, [2700, 6500]),
        ("WS2805 RGBWW 5 in 1 3000K-6000K 24V", "ws2805", 24, [3000, 6000]),
        ("FW1906 RGBCW COB", "fw1906", 24, [2700, 6500]),
        ("SK6812WWA", "sk6812-wwa", 5, [2000, 3000, 6500]),
        ("SK6812 WWA (warm white, cool white, amber) 5V", "sk6812-wwa", 5, [2000, 3000, 6500]),
        ("UCS8903 16 bit RGB 12V", "ucs8903", 12, []),
        ("UCS8904B RGBW 3000K", "ucs8904", 5, [3000]),
        ("FCOB WS2811 CCT 3000-6000K 24V", "ws2811-cct", 24, [3000, 6000]),
        ("WS2811 WW+CW", "ws2811-cct", 5, [3000, 6500]),
        ("WS2811 single color", "ws2811-white", 5, [4500]),
        ("WS2811 COB running water warm white 24V", "ws2811-white", 24, [3000]),
    ],
)
def test_a_name_gives_the_dies_and_their_whites(name, id_, volts, kelvins):
    part = parse_part(name)
    assert (part.id, part.usual_volts, [x.kelvin for x in part.whites]) == (id_, volts, kelvins)


def test_the_chains_own_keys_win_over_the_name():
    named = chain_config("SK6812 RGBWW 12V")
    assert (named.volts, named.part.white_kelvin) == (12, 3000)
    own = chain_config("SK6812 RGBWW 12V", volts=11.5, white_kelvin=2700)
    assert (own.volts, own.part.white_kelvin) == (11.5, 2700)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("WS281x", "did you mean ws2812b (5 V), ws2815 (12 V), or ws2811"),
        ("WS2821B", "did you mean ws2812b?"),
        ("WS2812C-2020", "did you mean ws2812b?"),
        ("2812B", "did you mean ws2812b?"),
        ("strip similar to WS2812B", "did you mean ws2812b?"),
        ("WS2812B 12V", "doubtful: check the voltage that is printed on the strip"),
        ("WS2812B DC12V", "did you mean ws2811 or ws2815?"),
        ("WS2812B 12V5A", "doubtful"),
        ("WS2815 5V", "did you mean ws2811 or ws2812b?"),
        ("EL3534 12V", "runs on 5 V"),
        ("WS2811 DC5V/12V", "several voltages"),
        ("WS2811 5-24V", "several voltages"),
        ("WS2812B WS2815 strip", "several chips"),
        ("WS2811 WS2814 strip", "several chips"),
        ("WS2812B RGBW", "no white die: did you mean sk6812-rgbw?"),
        ("WS2815 RGB + warm white", "no white die"),
        ("SK6812 RGB RGBW", "did you mean sk6812 or sk6812-rgbw?"),
        ("SK6812 white", "did you mean sk6812 or sk6812-rgbw?"),
        ("SK6812 RGBWW RGBCW", "several whites"),
        *(
            (name, "is not supported with those dies")
            for name in (
                *("SK6812 RGBCCT", "SK6812 RGBWWCW", "SK6812 RGB+CW+WW", "SK6812 RGBWW 5 in 1"),
                *("SK6812 Warm White", "SK6812WW", "DotStar 3000K", "SK6812 RGBA", "WS2814 CCT"),
                *("WS2805 single color", "WS2811 RGB single color", "WS2812B WWA"),
            )
        ),
        ("WS2811 RGB+CCT", "did you mean fw1906 or ws2805?"),
        ("UCS8903 RGBW", "ws2814 and ucs8904 have one"),
        ("WS2811 3000K 6000K", "several whites"),
        ("TM1814 RGBW 24V", "not supported on SPI"),
        ("5050 RGB strip 12V", "analog strip, which is not supported"),
        ("SMD5050 RGBW", "analog strip, which is not supported"),
        ("lamp 0808 3023", "did you mean brightek-0808 or brightek-3023?"),
    ],
)
def test_no_name_is_taken_for_a_part_that_it_is_not(name, said):
    with pytest.raises(ValueError, match=r".") as raised:
        parse_part(f"{name} hunter2" if " " in name else name)
    assert said in str(raised.value)
    assert "hunter2" not in str(raised.value)
