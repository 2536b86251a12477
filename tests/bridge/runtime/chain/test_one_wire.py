"""The white die and dies in series, measured on what the simulated strips decoded."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.light.optics import D65, die_xy, planckian_xy
from ledchain.runtime.chain.output import Output, most_within_limit, white_milliamps
from tests.support.rig import Rig

RGBW = "sk6812-rgbw"
OWN_CURRENTS = {"milliamps": [9, 10, 11, 18]}
LOADS = [("ws2812b", {}), ("ws2815", {}), (RGBW, {}), (RGBW, OWN_CURRENTS)]


def drawn(rig, duty):
    """Without the idle current."""
    if rig.config.part.id == "ws2815":
        return 15 * duty.max(axis=-1).sum(axis=-1)
    return (duty @ rig.config.part.die_milliamps).sum(axis=-1)


def idle(rig):
    return rig.config.leds * rig.config.part.idle_milliamps


def random_frame(seed, leds=60):
    return np.random.default_rng(seed).random((leds, 3), dtype=np.float32) ** 3


def light_of(rig, duty):
    """The linear RGB of four dies, worked out in CIE XYZ."""

    def xyz(x, y):
        return np.array([x, y, 1 - x - y])

    primaries = np.array([xyz(*die_xy(nm)) for nm in rig.config.part.dominant_nm]).T
    dies = primaries * np.linalg.solve(primaries, xyz(*D65))
    white = np.linalg.solve(dies, xyz(*planckian_xy(rig.config.part.white_kelvin)))
    return duty[..., :3] + duty[..., 3:] * white / white.max()


@pytest.mark.parametrize("kelvin", [2000, 3000, 4500, 6500])
@pytest.mark.parametrize("balance", [{}, {"white_balance": [1, 0.9, 0.7]}])
def test_the_white_die_alone_makes_its_own_white(kelvin, balance):
    rig = Rig(RGBW, 60, white_kelvin=kelvin, dither=True, **balance).send(color_temp=kelvin)
    assert (rig.duty()[:, 3] > (0.89 if balance else 0.999)).all()
    for level in (255, 100, 1):
        duty = rig.send(brightness=level).duty()
        assert duty[:, 3].all()
        assert not duty[:, :3].any()


@pytest.mark.parametrize("kelvin", [2000, 3000, 4500, 6500, 10_000])
def test_white_carries_all_that_it_can_and_the_colour_stays(kelvin):
    rig, frame = Rig(RGBW, 300, white_kelvin=kelvin), random_frame(kelvin, 300) ** 0.3
    frame[:3] = np.eye(3)
    duty = rig.show(frame)
    assert duty[:3].tolist() == np.eye(3, 4).tolist()
    assert not duty[:, :3].min(axis=1).any()
    assert np.abs(light_of(rig, duty) - frame).max() < 1.01 / 255
    preview = rig.chain.worker.sent_light()
    assert preview == pytest.approx(light_of(rig, duty), abs=1e-5)


def test_a_frame_above_1_within_the_white_balance_is_split_alike():
    rig = Rig(RGBW, 1, white_kelvin=6500, white_balance=[0.5, 0.5, 0.5])
    assert rig.show(np.float32([2 * rig.optics.kelvin(6500)])).tolist() == [[0, 0, 0, 1]]


@pytest.mark.parametrize("dither", [False, True])
def test_a_first_step_lights_the_led_however_it_is_split(dither):
    rig = Rig(RGBW, 2001, dither=dither)
    white = np.linspace(0, 1, 2001, dtype=np.float32)[:, np.newaxis] * rig.optics.kelvin(4500)
    for frame in (white, white[::-1], white[[1000] * 2001]):
        first_step = np.maximum(frame, np.float32([1, 0, 0])) / 255
        assert rig.show(first_step * np.float32(1 - 1e-5)).any(axis=1).all()  # with float error


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize("color", ["#ffffff", "#ffa690", "#8080ff", "#010101"])
def test_level_1_lights_every_led_and_off_none(color, dither):
    rig = Rig(RGBW, 60, dither=dither)
    assert rig.send(color=color, brightness=1).duty().any(axis=1).all()
    assert not rig.send(state="OFF").duty().any()


def test_dithering_gives_every_level_its_own_light_and_the_right_colour():
    rig = Rig(RGBW, 60, dither=True).send(color_temp=2700)
    light = np.array([light_of(rig, rig.send(brightness=n).duty()).mean(0) for n in range(1, 256)])
    assert (np.diff(light.sum(axis=1)) > 0).all()
    assert np.abs(light / light[:, :1] - rig.optics.kelvin(2700)).max() < 0.02


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize("part", ["ws2815", RGBW])
def test_no_die_runs_backwards_in_a_fade(part, dither):
    halves = {"night": ((1, 30),), "rising": ((31, 60),)}
    rig = Rig(part, 60, halves, dither=dither, **({"max_milliamps": 300} if dither else {}))
    rig.send(color_temp=2700, brightness=1).send("rising", brightness=255, transition=200)
    duty = np.array([rig.duty(after=1) for _ in range(200)])
    assert (np.diff(duty, axis=0) >= 0).all()
    assert rig.limited == dither
    assert not dither or 285 < drawn(rig, duty).max() + idle(rig) <= 300


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize(("part", "keys"), LOADS)
@settings(derandomize=True, deadline=None, max_examples=12)
@given(milliamps=st.integers(150, 1500), share=st.integers(15, 600), seed=st.integers(0, 999))
def test_limit_share_and_estimate_go_by_what_the_strip_draws(
    part, keys, dither, milliamps, share, seed
):
    frame = random_frame(seed) if seed % 2 else random_frame(seed, 1).repeat(60, axis=0)
    rig = Rig(part, 60, dither=dither, max_milliamps=milliamps, **keys)
    free = Rig(part, 60, dither=True, **keys)
    unlimited = free.show(frame)
    budget = milliamps - idle(rig)
    output = Output(rig.config, rig.driver.quantiser)
    assert output.demand(frame) == pytest.approx(min(drawn(rig, unlimited), budget), abs=2)

    output.share_milliamps = share
    rig.driver.show(output.levels(frame))
    duty = rig.leds.duty().astype(np.float64)
    assert drawn(rig, duty) <= min(budget, share)
    assert output.milliamps == pytest.approx(drawn(rig, duty), rel=1e-4)
    assert output.counted_milliamps == output.milliamps
    assert duty[frame.max(axis=1) >= rig.step].any(axis=1).all()
    assert output.fits(np.float32(duty.T * 255))
    fits = drawn(rig, unlimited) <= min(budget, share)
    assert output.fits(np.float32(unlimited.T * 255)) == fits


def test_a_ws2815_draws_no_more_for_white_than_for_red():
    rig = Rig("ws2815", 100, max_milliamps=1711)
    for color in ("#ff0000", "#ffffff"):
        assert rig.send(color=color).duty().max() == 1
        assert rig.milliamps == pytest.approx(1500)
    assert white_milliamps(rig.config, 100) == pytest.approx(1710)
    assert most_within_limit(rig.config) == pytest.approx(1710)


@pytest.mark.parametrize("keys", [{"white_kelvin": 3000}, {"white_kelvin": 6500}, OWN_CURRENTS])
def test_the_supply_is_sized_for_the_colour_that_draws_most(keys):
    rig = Rig(RGBW, 125, **keys)
    cube = np.float32(np.mgrid[:5, :5, :5].reshape(3, -1).T / 4)
    most = (rig.show(cube) @ rig.config.part.die_milliamps).max()
    assert white_milliamps(rig.config, 1) == pytest.approx(most + 1, abs=0.1)
    assert most_within_limit(rig.config) == pytest.approx(125 * (most + 1), rel=0.003)


def test_yellow_meets_the_limit_smoothly_where_white_would_fit():
    rig = Rig(RGBW, 60, white_kelvin=6500, dither=True, max_milliamps=1500)
    rig.send(color="#ffff00", brightness=204).send(brightness=212, transition=100)
    duty = np.array([rig.duty(after=1) for _ in range(100)])
    assert rig.limited
    assert (np.diff(duty, axis=0) >= 0).all()
