"""One-wire frames against the makers' limits and Adafruit's library, and the simulated strip."""

import re
from dataclasses import replace
from unittest.mock import MagicMock

import neopixel_spi
import numpy as np
import pytest

from ledchain.parts import PARTS
from ledchain.wire.protocols.dividers import PI_SOURCE_HZ, divided_hz
from ledchain.wire.protocols.levels import Levels
from ledchain.wire.protocols.one_wire import OneWireEncoder, dark_frame, most_leds
from ledchain.wire.virtual.one_wire import VirtualOneWireChain
from tests.support.rig import ONE_WIRE_PARTS

ANY = 10**9
# T0H, T0L, T1H and T1L in ns, and the latch in µs. docs/one-wire.md gives the sources.
WORLDSEMI = ((220, 380), (580, 1000), (580, 1000), (580, 1000), 280)
WORLDSEMI_OLD = ((220, 380), (580, 1600), (580, 1600), (220, 420), 280)
SK6812 = [
    ((150, 450), (750, 1050), (450, 750), (450, 750), 80),
    ((200, 400), (800, ANY), (620, 1000), (200, ANY), 80),
    ((250, 400), (0, ANY), (650, 1000), (0, ANY), 200),
]
UCS8903 = ((360, 440), (800, ANY), (650, 950), (400, ANY), 24)
SHEETS = {
    "ws2812b": [
        WORLDSEMI,
        ((250, 550), (700, 1000), (650, 950), (300, ANY), 50),  # the first, but for T1L's 600
    ],
    "ws2815": [((220, 380), (0, ANY), (580, 840), (0, ANY), 300)],
    "ws2811": [WORLDSEMI],
    "ws2812b-old": [((220, 380), (750, 1600), (750, 1600), (220, 420), 300), WORLDSEMI_OLD],
    "ws2815-old": [(*WORLDSEMI_OLD[:4], 300)],
    "ws2811-old": [WORLDSEMI_OLD],
    "sk6812": SK6812,
    "sk6812-rgbw": SK6812,
    "sk6812-wwa": SK6812,
    **{id_: [WORLDSEMI] for id_ in ("ws2814", "ws2805", "ws2811-cct", "ws2811-white")},
    "fw1906": [(*UCS8903[:4], 300)],
    "ucs8903": [UCS8903],
    "ucs8904": [UCS8903],
}


def random_codes(part, leds=64):
    return np.random.default_rng(leds).integers(0, 256, (leds, len(part.dies)))


def encode(part, codes):
    planes = np.array(codes, np.float32).T
    encoder = OneWireEncoder(part, len(codes), part.default_speed_hz)
    return encoder.encode(Levels(planes, None, planes))


def line_of(data):
    return "".join(f"{byte:08b}" for byte in data)


def shown(strip):
    return np.rint(strip.duty() * 255).tolist()


@pytest.mark.parametrize("pi", PI_SOURCE_HZ)
@pytest.mark.parametrize("part_id", ONE_WIRE_PARTS)
def test_every_stretch_is_within_the_sheets_at_every_pis_clock(part_id, pi):
    part = PARTS[part_id]
    ns = 1e9 / divided_hz(PI_SOURCE_HZ[pi], part.default_speed_hz)
    line = line_of(encode(part, random_codes(part)))
    *bits, (_, latch) = re.findall("(1+)(0+)", line)
    zero, one = sorted({(len(high) * ns, len(low) * ns) for high, low in bits})
    for *windows, latch_us in SHEETS[part_id]:
        for width, (shortest, longest) in zip((*zero, *one), windows, strict=True):
            assert shortest <= width <= longest
        assert min(line.index("1"), len(latch)) * ns >= latch_us * 1000


@pytest.mark.parametrize(
    ("part_id", "wire"),
    [
        ("ws2812b", "88888888 c888888c 888888c8"),
        ("ws2815", "88888888 c888888c 888888c8"),
        ("ws2811", "c888888c 88888888 888888c8"),
        ("ws2811-old", "e888888e 88888888 888888e8"),
        ("sk6812", "88888888 c888888c 888888c8"),
        ("sk6812-rgbw", "88888888 c888888c 888888c8 cccccccc"),
    ],
)
def test_the_colour_order_and_the_highest_bit_first(part_id, wire):
    part = PARTS[part_id]
    codes = [[0x81, 0, 2, 255][: len(part.color_order)]]
    assert encode(part, codes).strip(b"\0") == bytes.fromhex(wire)


@pytest.mark.parametrize(
    ("part_id", "codes", "sent"),
    [
        ("ws2814", [[1, 2, 3, 4]], "04 01 02 03"),
        ("ws2805", [[1, 2, 3, 4, 5]], "01 02 03 04 05"),
        ("fw1906", [[1, 2, 3, 4, 5]] * 2, "02 01 03 05 04 00" * 2),
        ("sk6812-wwa", [[1, 2, 3]], "03 01 02"),
        ("ucs8903", [[0x1234, 0xFF00, 1]], "1234 ff00 0001"),
        ("ucs8904", [[1, 2, 0x8000, 0xFFFF]], "0001 0002 8000 ffff"),
        ("ws2811-cct", [[1, 2], [3, 4]], "01 02 00 03 04 00"),
        ("ws2811-white", [[1], [2], [3], [4]], "01 02 03 04 00 00"),
    ],
)
def test_the_bytes_of_each_list_of_dies(part_id, codes, sent):
    part = PARTS[part_id]
    frame, speed_hz = encode(part, codes), part.default_speed_hz
    bits = [len(pulse) > 1 for pulse in re.findall("1+", line_of(frame))]
    assert np.packbits(bits).tobytes() == bytes.fromhex(sent)
    assert dark_frame(part, len(codes), speed_hz) == encode(part, np.zeros_like(codes))
    strip = VirtualOneWireChain(part, len(codes))
    strip.transfer(frame, speed_hz)
    assert np.rint(strip.duty() * (2**part.bits - 1)).tolist() == codes
    assert most_leds(part, speed_hz, len(frame)) == (6 if part.channels == 1 else len(codes))


def adafruit(part, codes, **options):
    spi = MagicMock(frequency=6_400_000)
    strip = neopixel_spi.NeoPixel_SPI(
        spi, len(codes), pixel_order=part.color_order, auto_write=False, **options
    )
    strip[:] = [tuple(code) for code in codes.tolist()]
    strip.show()
    return bytes(spi.write.call_args.args[0])


@pytest.mark.parametrize(
    "part_id",
    [x for x in ONE_WIRE_PARTS if PARTS[x].dies in ("RGB", "RGBW") and PARTS[x].bits == 8],
)
def test_adafruits_library_sends_the_same_line_at_twice_the_clock(part_id):
    part = PARTS[part_id]
    codes = random_codes(part)
    theirs = adafruit(part, codes, **({"bit1": 0xFC} if part_id.endswith("-old") else {}))
    doubled = "".join(bit * 2 for bit in line_of(encode(part, codes)))
    assert doubled.strip("0") == line_of(theirs).strip("0")


@pytest.mark.parametrize("part_id", ["ws2812b", "sk6812", "sk6812-rgbw"])
def test_the_simulated_strip_shows_what_adafruits_library_sends(part_id):
    part = PARTS[part_id]
    codes, strip = random_codes(part), VirtualOneWireChain(part, 64)
    # At its own 6.4 MHz a 1 lasts 625 ns, and the newest SK6812 sheet asks for 650.
    speed_hz = 6_400_000 if part_id == "ws2812b" else 6_100_000
    strip.transfer(adafruit(part, codes, reset_time=300e-6), speed_hz)
    assert shown(strip) == codes.tolist()


@pytest.mark.parametrize(
    ("sent_as", "speed_hz", "change", "violation"),
    [
        ("ws2812b", 2_500_000, bytes, "T0H is 400 ns"),
        ("ws2812b", 2_900_000, bytes, "T0L is 1034 ns"),
        ("ws2812b", 3_600_000, lambda data: data + bytes(50), "T1H is 556 ns"),
        ("ws2815-old", 3_070_000, bytes, "T1L is 326 ns"),
        ("ws2812b", 3_070_000, lambda data: data[:200] + bytes(1) + data[200:], "L is 3"),
        ("ws2812b", 3_070_000, lambda data: data[:-40], "without a latch"),
        ("ws2812b", 3_070_000, lambda data: data[40:], "idle level"),
    ],
)
def test_the_simulated_strip_refuses_what_its_sheet_does(sent_as, speed_hz, change, violation):
    strip = VirtualOneWireChain(PARTS["ws2812b"], 64)
    strip.idle_high = speed_hz == 3_070_000
    strip.transfer(change(encode(PARTS[sent_as], random_codes(PARTS[sent_as]))), speed_hz)
    assert violation in strip.violation
    assert not strip.duty().any()


def test_a_latch_starts_again_at_the_first_led_and_the_others_keep_their_colour():
    part = replace(PARTS["sk6812"], color_order="RGB")
    strip = VirtualOneWireChain(part, 3)
    strip.transfer(encode(part, [[1, 2, 3]] * 5) + encode(part, [[4, 5, 6]]), 3_070_000)
    assert shown(strip) == [[4, 5, 6], [1, 2, 3], [1, 2, 3]]
