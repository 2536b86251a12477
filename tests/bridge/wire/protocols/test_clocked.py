import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.parts import PARTS
from ledchain.wire.protocols.clocked import ClockedEncoder
from ledchain.wire.protocols.levels import GainQuantiser, PlainQuantiser
from ledchain.wire.virtual.clocked import VirtualClockedChain
from tests.support.rig import CLOCKED_PARTS

RED, GREEN, BLUE = np.eye(3)


def encode(part_id, pixels, quantiser=None):
    part = PARTS[part_id]
    duty = np.array(pixels, dtype=np.float32).T.copy()
    levels = (quantiser or PlainQuantiser(part.bits))(duty)
    return ClockedEncoder(part.protocol, part.color_order, len(pixels)).encode(levels)


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        # The Würth sheet's own bit codes for red, green and blue.
        ("wurth-1311610030140", "00000000 ff0000ff ffff0000 ff00ff00 ff"),
        ("brightek-0808", "00000000 ff0000ff ff00ff00 ffff0000 00000000 00"),
        ("apa102", "00000000 ff0000ff ff00ff00 ffff0000 00000000 00"),
        ("hd108", "00" * 16 + "ffffffff00000000 ffff0000ffff0000 ffff00000000ffff ff"),
        ("ws2801", "ff0000 00ff00 0000ff"),
        ("lpd8806", "00 80ff80 ff8080 8080ff 00"),
        ("p9813", "00000000 fc0000ff f300ff00 cfff0000 00000000"),
        ("lpd6803", "00000000 fc00 83e0 801f 00"),
    ],
)
def test_red_green_blue_on_the_wire(part, expected):
    assert encode(part, [RED, GREEN, BLUE]) == bytes.fromhex(expected)


def test_the_gain_is_the_smallest_that_holds_the_brightest_die():
    pixels = [[1, 0.5, 0], [1 / 31, 0, 0], [0, 1.5 / 31, 0], [0, 0, 1 / 7905], [0, 0, 0]]
    words = encode("sk9822", pixels, GainQuantiser())[4:24]
    assert words == bytes.fromhex("ff0080ff e10000ff e200bf00 e1010000 e1000000")


def test_no_duty_overflows_its_byte_or_strays_by_more_than_half_a_step():
    duty = np.tile(np.linspace(0, 1, 200_001, dtype=np.float32), (3, 1))
    levels = GainQuantiser()(duty)
    assert levels.codes.max() == 255
    assert (levels.gains.min(), levels.gains.max()) == (1, 31)
    assert (np.abs(levels.steps - duty * 7905) <= levels.gains * 0.501).all()


def test_the_wurth_sleep_frame():
    part = PARTS["wurth-1311610030140"]
    frame = ClockedEncoder(part.protocol, part.color_order, 2).sleep()
    assert frame == bytes.fromhex("00000000 a0000000 a0000000 ff")


@pytest.mark.parametrize("leds", [1, 16, 17, 240])
def test_agrees_with_adafruit_dotstar(leds, monkeypatch):
    import adafruit_dotstar

    class Wire:
        def __init__(self, *_, **__):
            self.sent = []

        def try_lock(self):
            return True

        def unlock(self):
            pass

        def configure(self, **_):
            pass

        def write(self, data):
            self.sent.append(bytes(data))

    wire = Wire()
    monkeypatch.setattr(adafruit_dotstar.busio, "SPI", lambda *_, **__: wire)
    colors = np.random.default_rng(leds).integers(0, 256, (leds, 3))
    strip = adafruit_dotstar.DotStar(None, None, leds, auto_write=False)
    strip[:] = [tuple(color) for color in colors.tolist()]
    strip.show()
    ours, theirs = encode("apa102", colors / 255), wire.sent[-1]
    assert ours[: 4 + 4 * leds] == theirs[: 4 + 4 * leds]

    simulated = VirtualClockedChain(PARTS["apa102"], leds)
    simulated.transfer(theirs, 1)
    assert np.allclose(simulated.duty(), colors / 255)


@pytest.mark.parametrize("part_id", CLOCKED_PARTS)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(leds=st.integers(1, 300), piece=st.integers(5, 2000), seed=st.integers(0, 999))
def test_every_led_shows_this_frame_however_it_is_split(part_id, leds, piece, seed):
    part = PARTS[part_id]
    time = [0.0]
    chain = VirtualClockedChain(part, leds, clock=lambda: time[0])
    random = np.random.default_rng(seed)
    top = 2**part.bits - 1
    for _ in range(3):
        pixels = random.integers(0, top + 1, (leds, 3)) * random.integers(0, 2, (leds, 1)) / top
        frame = encode(part_id, pixels)
        for start in range(0, len(frame), piece):
            chain.transfer(frame[start : start + piece], 1)
        assert np.allclose(chain.duty(), pixels, atol=1e-6)
        time[0] += 0.001


def test_the_simulation_shows_what_the_sheets_short_end_frame_does():
    pixels = bytes(4) + bytes.fromhex("ff0000ff") * 240 + b"\xff" * 4
    apa102 = VirtualClockedChain(PARTS["apa102"], 240)
    apa102.transfer(pixels, 1)
    assert apa102.duty()[:, 0].tolist() == [1] * 237 + [0] * 3

    sk9822 = VirtualClockedChain(PARTS["sk9822"], 240)
    sk9822.transfer(pixels, 1)
    assert not sk9822.duty().any()
    sk9822.transfer(bytes(4) + bytes.fromhex("ffff0000") * 240 + b"\xff" * 4, 1)
    assert np.array_equal(sk9822.duty(), [RED] * 240)


@pytest.mark.parametrize("part_id", CLOCKED_PARTS)
@pytest.mark.parametrize("leds", [3, 17, 33, 60, 64, 144, 300])
def test_the_leds_of_a_longer_strip_stay_dark(part_id, leds):
    time = [0.0]
    strip = VirtualClockedChain(PARTS[part_id], leds + 20, clock=lambda: time[0])
    for color in (RED, BLUE, GREEN):
        strip.transfer(encode(part_id, [color] * leds), 1)
        assert np.array_equal(strip.duty(), [color] * leds + [0 * color] * 20)
        time[0] += 0.001


def test_the_wurths_end_frame_has_no_reserved_flag():
    end = encode("wurth-1311610030140", [RED] * 200)[4 + 4 * 200 :]
    assert end == bytes.fromhex("ff000000 ff000000 ff000000 ff")
