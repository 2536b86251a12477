"""Parts with any list of dies, measured on what the simulated strips decoded."""

import numpy as np
import pytest

from ledchain.light.optics import planckian_xy
from ledchain.parts import PARTS
from ledchain.runtime.chain.output import Output, white_milliamps
from ledchain.runtime.supplies.record import leds_of
from tests.support.rig import Rig, chain_config

TUNABLE = ["ws2805", "fw1906", "sk6812-wwa", "ws2811-cct"]
WITH_WHITES = [*TUNABLE, "ws2814", "ucs8904", "ws2811-white"]
both = pytest.mark.parametrize("dither", [False, True])


def random_frame(seed, leds=60):
    return np.random.default_rng(seed).random((leds, 3), dtype=np.float32)


def whites_of(rig, duty):
    return duty[..., -len(rig.config.part.whites) :]


def drawn(rig, duty):
    return (duty.astype(float) @ rig.config.part.die_milliamps).sum(axis=-1)


@both
@pytest.mark.parametrize("part", TUNABLE)
def test_whites_alone_give_their_range_at_constant_power(part, dither):
    rig = Rig(part, 30, dither=dither)
    kelvins = range(rig.config.part.whites[0].kelvin, 6501, 100)
    for level in (255, 90):
        duty = np.array([rig.send(color_temp=k, brightness=level).duty() for k in kelvins])
        whites = whites_of(rig, duty)
        assert np.array_equal(duty.sum(axis=2), whites.sum(axis=2))
        assert np.ptp(whites.sum(axis=2), axis=0).max() < 1e-6
        assert level < 255 or whites.sum(axis=2) == pytest.approx(1)
        assert not whites[0, :, 1:].any()
        assert not whites[-1, :, :-1].any()
        assert (np.diff(whites[..., -1], axis=0) >= 0).all()


@pytest.mark.parametrize("part", TUNABLE)
@pytest.mark.parametrize("kelvin", [2850, 3500, 4000, 5000])
def test_equally_bright_whites_blend_to_the_temperature_asked_for(part, kelvin):
    rig = Rig(part, 1).send(color_temp=kelvin)
    xy = np.array([planckian_xy(white.kelvin) for white in rig.config.part.whites])
    weights = whites_of(rig, rig.duty())[0] / xy[:, 1]
    x, y = weights @ xy / weights.sum()
    n = (x - 0.3320) / (0.1858 - y)  # McCamy's formula
    assert 449 * n**3 + 3525 * n**2 + 6823.3 * n + 5520.33 == pytest.approx(kelvin, rel=0.015)


def test_colour_dies_extend_the_range_at_both_ends():
    rig = Rig("ws2805", 1, white_kelvin=[3000, 5000])
    red, _, blue, warm, cold = rig.send(color_temp=2200).duty()[0]
    assert (red > 0, blue, warm > 0, cold) == (True, 0, True, 0)
    red, _, blue, warm, cold = rig.send(color_temp=6500).duty()[0]
    assert (red, blue > 0, warm, cold > 0) == (0, True, 0, True)


@pytest.mark.parametrize("part", ["ws2805", "ucs8904", "sk6812-wwa"])
@pytest.mark.parametrize("goal", [{"color_temp": 6500}, {"color": "#0000ff"}, {"color": "#00ff00"}])
@pytest.mark.parametrize("start", [2000, 4000])
def test_no_die_jumps_in_a_fade(part, start, goal):
    rig = Rig(part, 1, white_kelvin=[3000, 5000] if part != "ucs8904" else 3000)
    first = rig.send(color_temp=start).duty()
    rig.send(transition=200, **goal)
    duty = np.array([first, *(rig.duty(after=1) for _ in range(201))])
    assert 0 < np.abs(np.diff(duty, axis=0)).max() < 0.05


@pytest.mark.parametrize("balance", [{}, {"white_balance": [1, 0.8, 0.6]}])
def test_the_preview_of_five_dies_is_the_frame(balance):
    rig, frame = Rig("ws2805", 300, **balance), random_frame(1, 300)
    frame[:3] = np.eye(3)
    duty = rig.show(frame)
    assert (duty[:3] > 0).tolist() == np.eye(3, 5).tolist()
    assert not duty[:, :3].min(axis=1).any()
    assert np.abs(rig.chain.worker.sent_light() - frame).max() < 3 / 255


def test_a_segment_with_its_own_balance_gets_its_white_from_the_whites_too():
    segments = {"own": {"ranges": ((1, 2),), "white_balance": (1, 0.7, 0.5)}, "other": ((3, 4),)}
    duty = Rig("ws2805", 4, segments).send(color_temp=4000).duty()
    assert not duty[:, :3].any()
    assert duty[0] == pytest.approx(duty[3], abs=1 / 255)


@pytest.mark.parametrize("part", ["ws2811-cct", "sk6812-wwa", "ws2811-white"])
def test_without_colour_dies_a_colour_is_its_nearest_white(part):
    rig, frame = Rig(part, 60), random_frame(2)
    frame[:2] = (1, 0, 0), (0, 0, 1)
    duty = rig.show(frame)
    assert duty.sum(axis=1) == pytest.approx(frame.max(axis=1), abs=0.51 / 255)
    assert (duty[0, 0], duty[1, -1]) == (1, 1)
    ends = [rig.optics.kelvin(kelvin) for kelvin in rig.config.part.kelvin_range]
    assert rig.chain.worker.sent_light()[:2] == pytest.approx(np.array(ends), abs=1e-5)


@both
@pytest.mark.parametrize("part", [*WITH_WHITES, "ucs8903"])
def test_on_means_lit(part, dither):
    rig = Rig(part, 200, dither=dither)
    for look in ({"color_temp": 4000}, {"color": "#ffa690"}, {"color": "#010101"}):
        assert rig.send(brightness=1, **look).duty().any(axis=1).all()
    for effect in ("rainbow", "fire", "comet"):
        rig.send(effect=effect)
        assert all(rig.duty(after=0.3).any() for _ in range(10))
    assert not rig.send(state="OFF").duty().any()
    frame = random_frame(3, 200)
    first_steps = frame / frame.max(axis=1, keepdims=True) * np.float32(rig.step * (1 - 1e-5))
    assert rig.show(first_steps).any(axis=1).all()


@pytest.mark.parametrize("part", ["ucs8903", "ucs8904"])
def test_16_bits_give_every_level_its_own_light(part):
    rig = Rig(part, 1).send(color_temp=2700)
    light = [rig.send(brightness=level).duty().sum() for level in range(1, 256)]
    assert (np.diff(light, prepend=0) > 0).all()


def test_dithering_keeps_the_blend_at_every_level_and_no_die_runs_backwards():
    rig = Rig("ws2811-cct", 120, dither=True).send(color_temp=4000)
    duty = np.array([rig.send(brightness=level).duty() for level in range(1, 256)])
    assert (np.diff(duty, axis=0) >= 0).all()
    assert (np.diff(duty.sum(axis=(1, 2))) > 0).all()
    cold = duty[..., 1].sum(axis=1) / duty.sum(axis=(1, 2))
    assert np.abs(cold - cold[-1]).max() < 0.03


@both
@pytest.mark.parametrize("soft_limit", [False, True])
@pytest.mark.parametrize("part", WITH_WHITES)
def test_limit_and_estimate_go_by_what_the_strip_draws(part, dither, soft_limit):
    currents = [9, 10, 11, 30, 18][-len(PARTS[part].dies) :]
    rig = Rig(part, 60, dither=dither, max_milliamps=400, milliamps=currents, soft_limit=soft_limit)
    output, budget = Output(rig.config, rig.driver.quantiser), 400 - 60 * PARTS[part].idle_milliamps
    for frame in (random_frame(4), np.tile(rig.optics.kelvin(4000), (60, 1))):
        rig.driver.show(output.levels(frame))
        duty = rig.leds.duty()
        assert 0.8 * budget < drawn(rig, duty) <= budget
        assert output.milliamps == pytest.approx(drawn(rig, duty), rel=1e-4)


@pytest.mark.parametrize("part", TUNABLE)
def test_the_supply_is_sized_for_the_colour_that_draws_most(part):
    rig = Rig(part, 2000, milliamps=[9, 10, 11, 60, 45][-len(PARTS[part].dies) :])
    frame = random_frame(5, 2000) ** 0.3
    frame[:46] = [rig.optics.kelvin(kelvin) for kelvin in range(2000, 6501, 100)]
    most = (rig.show(frame) @ rig.config.part.die_milliamps).max()
    assert white_milliamps(rig.config, 1) - 1 == pytest.approx(most, rel=0.005)
    assert most <= rig.config.part.lit_milliamps + 1e-3


@both
@pytest.mark.parametrize("part", ["sk6812-rgbw", "ws2805", "ucs8904"])
def test_a_frame_above_1_lights_colours_and_white_together_within_the_limit(part, dither):
    rig = Rig(part, 10, dither=dither)
    frame = np.tile(1 + rig.optics.full_white, (10, 1))
    for duty in (rig.show(frame), rig.show(3 * frame)):
        assert duty[:, :3].min() > 0.7
        assert whites_of(rig, duty).sum(axis=1) == pytest.approx(1)
    limited = Rig(part, 10, dither=dither, max_milliamps=700)
    assert 500 < drawn(limited, limited.show(frame)) <= 690


def test_a_reserve_covers_all_dies_where_a_stream_can_light_them():
    assert leds_of(chain_config("ws2805", 10), None).milliamps == 600
    assert leds_of(chain_config("ws2805", 10, realtime={"ddp": {}}), None).milliamps == 800


def test_a_stream_of_rgb_pixels_alone_adds_no_current():
    plain = chain_config("sk6812-rgbw", 10)
    streamed = chain_config("sk6812-rgbw", 10, realtime={"e131": {}})
    assert white_milliamps(streamed, 10) == white_milliamps(plain, 10)
    assert leds_of(streamed, None).milliamps == leds_of(plain, None).milliamps
    rgbw = chain_config("sk6812-rgbw", 10, realtime={"e131": {}, "pixels": "rgbw"})
    assert white_milliamps(rgbw, 10) == 810


def test_a_part_without_colour_takes_a_white_of_1800_kelvin():
    rig = Rig("ws2811 CCT 1800K-3000K", 1)
    assert rig.config.part.kelvin_range == (1800, 3000)
    assert rig.send(color="red").duty().tolist() == [[1, 0]]
    assert rig.send(color_temp=2300).duty()[0] == pytest.approx([0.5, 0.5], abs=0.1)
    wwa = Rig("sk6812-wwa", 1, white_kelvin=[1800, 3000, 6500])
    assert wwa.send(color="red").duty().tolist() == [[1, 0, 0]]


@pytest.mark.parametrize("id_", ["dies", "ddp"])
def test_a_segment_keeps_an_id_that_has_become_a_chain_key(id_):
    assert chain_config(segments={id_: "1-3"}).segments[0].id == id_
