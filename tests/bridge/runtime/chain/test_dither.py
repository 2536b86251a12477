"""Dithering, measured on what the simulated LEDs decoded."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.parsing.ranges import indices
from ledchain.hardware.drivers.factory import build_driver
from ledchain.light.looks import dim
from ledchain.runtime.chain.output import Output, white_milliamps
from ledchain.wire.protocols.dither import dither_offsets
from ledchain.wire.protocols.iseled.dim import DimQuantiser
from ledchain.wire.protocols.levels import GainQuantiser, PlainQuantiser
from tests.support.controller import Controller
from tests.support.driver_bench import settled_iseled
from tests.support.processes import eventually
from tests.support.rig import CLOCKED_PARTS, GAIN_PARTS, Rig, chain_config

ISELED = ["iseled", "iseled with DIM"]
KINDS = ["apa102", "p9813", *GAIN_PARTS, "hd108", *ISELED]  # those of 8 bits and more


@pytest.fixture
def make_rig(tmp_path, monkeypatch):
    benches = []

    def make(part, leds=60, **keys):
        if part not in ISELED:
            return Rig(part, leds, dither=True, **keys)
        bench = settled_iseled(tmp_path, monkeypatch.setattr, leds, profile="DIM" in part)
        benches.append(bench)
        return Rig(bench.config.part.id, leds, bench=bench, dither=True, **keys)

    yield make
    for bench in benches:
        bench.close()


def drawn(rig, duty):
    part = rig.config.part
    return duty.shape[-2] * part.idle_milliamps + (duty @ part.milliamps).sum(axis=-1)


def shares(duty):
    return duty / duty.sum(axis=-1, keepdims=True)


def fade(rig, level, frames):
    rig.send(brightness=level, transition=frames)
    return np.array([rig.duty(), *(rig.duty(after=1) for _ in range(frames))])


@pytest.mark.parametrize("part", [*KINDS, "lpd8806"])
def test_all_levels_of_warm_white_are_distinct_and_of_the_right_colour(make_rig, part):
    rig = make_rig(part).send(color_temp=2700)
    means = np.array([rig.send(brightness=n).duty().mean(axis=0) for n in range(1, 256)])
    assert (np.diff(means.sum(axis=1)) > 0).all()
    wanted = shares(rig.optics.kelvin(2700) * rig.optics.balance)
    assert np.abs(shares(means) - wanted).max() < 0.01


@pytest.mark.parametrize("part", KINDS)
def test_a_slow_fade_has_no_step_over_3_percent(make_rig, part):
    rig = make_rig(part).send(color_temp=2700, brightness=1)
    means = np.concatenate([fade(rig, 4, 300), fade(rig, 30, 400), fade(rig, 255, 500)]).mean(1)
    for light in (means.sum(axis=1), means @ [0.28, 0.63, 0.09]):
        assert (light[1:] / light[:-1]).max() < 1.03


@pytest.mark.parametrize("limit", [None, 400])
@pytest.mark.parametrize("part", [*KINDS, "lpd6803"])
def test_no_die_runs_backwards_in_a_fade(make_rig, part, limit):
    rig = make_rig(part, **({"max_milliamps": limit} if limit else {}))
    rig.send(color_temp=2700, brightness=1)
    up, down = fade(rig, 255, 700), fade(rig, 0, 150)
    assert (np.diff(up, axis=0) >= 0).all()
    assert (np.diff(down, axis=0) <= 0).all()
    assert not down[-1].any()
    if limit:
        assert 0.9 * limit < drawn(rig, up).max() <= limit


@pytest.mark.parametrize("look", [{}, {"color_temp": 2700}])
@pytest.mark.parametrize(("part", "limit"), [("lpd8806", 200), ("apa102", 150), ("lpd6803", 300)])
def test_a_fade_meets_the_limit_smoothly_beside_leds_at_their_first_step(part, limit, look):
    halves = {"night": ((1, 30),), "rising": ((31, 60),)}
    rig = Rig(part, 60, halves, dither=True, max_milliamps=limit).send(brightness=1, **look)
    rig.send("rising", brightness=255, transition=400)
    duty = np.array([rig.duty(after=1) for _ in range(400)])
    assert rig.limited
    assert (np.diff(duty, axis=0) >= 0).all()
    assert 0.9 * limit < drawn(rig, duty).max() <= limit


@pytest.mark.parametrize("quantise", [PlainQuantiser(8), GainQuantiser(), DimQuantiser()])
@settings(derandomize=True, deadline=None, max_examples=10)
@given(color=st.tuples(*[st.integers(0, 100)] * 2))
def test_every_change_of_gain_or_dim_is_passed_forwards(quantise, color):
    levels = np.linspace(0, 1, 20_000, dtype=np.float32)
    duty = np.float32([1, *np.divide(color, 100) ** 2])[:, None] * levels
    for offset in dither_offsets(5)[0]:
        result = quantise(duty, np.full_like(duty, offset))
        assert (np.diff(result.steps) >= 0).all()
        assert result.codes.max() == 255
        assert np.abs(result.steps * quantise.step - duty).max() < 2 / 255


@pytest.mark.parametrize("part", ["apa102", "sk9822"])
def test_a_fade_that_the_limit_holds_stands_still(part):
    rig = Rig(part, 2000, dither=True, max_milliamps=20_000).send(color_temp=3500, brightness=200)
    duty = fade(rig, 255, 60)
    assert rig.limited
    assert (duty == duty[0]).all()


@pytest.mark.parametrize("part", CLOCKED_PARTS)
@settings(derandomize=True, deadline=None, max_examples=20)
@given(milliamps=st.integers(180, 2500), seed=st.integers(0, 999), uniform=st.booleans())
def test_no_frame_exceeds_the_budget_and_no_lit_led_goes_out(part, milliamps, seed, uniform):
    rig = Rig(part, 60, dither=True, max_milliamps=milliamps)
    pixels = np.random.default_rng(seed).random((1 if uniform else 60, 3), dtype=np.float32) ** 3
    frame = np.broadcast_to(pixels, (60, 3))
    duty = rig.show(frame)
    assert drawn(rig, duty) <= milliamps
    idle = 60 * rig.config.part.idle_milliamps
    assert rig.milliamps + idle == pytest.approx(drawn(rig, duty), rel=1e-4)
    assert duty[(frame * rig.optics.balance).max(axis=1) >= rig.step].any(axis=1).all()


def test_night_lights_stay_lit_beside_a_floodlight_that_gets_the_rest():
    segments = {"dim": ((1, 900),), "flood": ((901, 1000),)}
    rig = Rig("apa102", 1000, segments, dither=True, max_milliamps=1500)
    duty = rig.send("dim", brightness=1).send("flood", brightness=255).duty()
    assert duty.all()
    assert 1450 < drawn(rig, duty) <= 1500


@pytest.mark.parametrize("part", [*CLOCKED_PARTS, *ISELED])
def test_black_stays_black_full_stays_full_and_level_1_lights_every_led(make_rig, part):
    rig = make_rig(part, 90 if part in ISELED else 3000, white_balance=(1, 1, 1))

    def shown(**command):
        return rig.send(**command).duty()

    assert (shown(color="#ffffff") == 1).all()
    assert (shown(color="#00ff00") == [0, 1, 0]).all()
    for color in ("#ff8000", "#000001"):
        assert shown(color=color, brightness=1).any(axis=1).all()
    assert not shown(state="OFF").any()


def test_a_limit_that_full_white_just_fits_dims_nothing():
    limit = white_milliamps(chain_config("apa102", 60), 60) + 1
    rig = Rig("apa102", 60, dither=True, max_milliamps=limit)
    assert (rig.send(color="#ffffff").duty() == 1).all()
    assert not rig.limited


@pytest.mark.parametrize(
    "segments",
    [
        [((1, 5),), ((12, 6),), ((13, 120),)],
        [tuple((n, n) for n in range(first, 121, 13)) for first in range(1, 14)],
        [((n, n),) for n in range(1, 121)],
        [((n + 2, n),) for n in range(1, 60, 3)],
    ],
    ids=["short and reversed", "strided", "single LEDs", "half the chain"],
)
def test_each_segment_and_all_together_get_the_right_mean(segments):
    rig = Rig("apa102", 120, {f"s{n}": each for n, each in enumerate(segments)}, dither=True)
    members = [indices(ranges) for ranges in segments]
    for code in np.linspace(1, 2, 41):
        codes = rig.show(np.full((120, 3), code / 255, np.float32))[:, 0] * 255
        for leds in members:
            assert abs(codes[leds].sum() - code * len(leds)) < 1.05
        everywhere = np.concatenate(members)
        assert abs(codes[everywhere].sum() - code * len(everywhere)) < 0.51


def test_the_brighter_leds_lie_evenly_along_the_chain():
    rig = Rig("apa102", 300, dither=True)
    for code in np.linspace(1, 2, 41):
        codes = rig.show(np.full((300, 3), code / 255, np.float32))[:, 0] * 255
        assert np.abs(np.convolve(codes - code, np.ones(10), "valid")).max() < 2


@pytest.mark.parametrize("part", ["apa102", "sk9822"])
def test_without_dither_every_led_is_rounded_to_the_nearest(part):
    rig = Rig(part, 60)
    duty = rig.show(np.broadcast_to(np.float32([1.4, 0.6, 0.4]) * rig.step, (60, 3)))
    assert np.allclose(duty / rig.step, [1, 1, 0])


def test_a_serial_controller_gets_dithered_bytes(tmp_path):
    controller = Controller(tmp_path / "ttyACM0").plug()
    serial = {"device": str(controller.path), "reset_seconds": 0}
    config = replace(chain_config("apa102", 60, serial=serial), dither=True)
    driver, _ = build_driver(config, tmp_path)
    color = np.float32([1, 0.4, 0.1])
    try:
        driver.open()
        frame = np.tile(dim(color, 1 / 255, 1), (60, 1))
        driver.show(Output(config, driver.quantiser).levels(frame))
        eventually(lambda: controller.frames)
    finally:
        driver.close()
        controller.unplug()
    assert np.frombuffer(controller.pixels, np.uint8).reshape(60, 3).sum(0).tolist() == [60, 24, 6]
