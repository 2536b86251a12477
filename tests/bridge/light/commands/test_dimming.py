"""Brightness and fades, as the simulated LEDs show them."""

import math

import numpy as np
import pytest

from ledchain.light.color import lightnesses
from ledchain.light.effects import EFFECTS
from tests.support.rig import CLOCKED_PARTS, GAIN_PARTS, Rig

COLORS = [
    {"color": "#ffffff"},
    {"color": "#ff0000"},
    {"color": "#00ff00"},
    {"color": "#0000ff"},
    {"color": "#ff8000"},
    {"color_temp": 2700},
]


def ladder(part, color):
    rig = Rig(part, 1)
    return np.array([rig.send(brightness=level, **color).duty()[0] for level in range(1, 256)])


def lightness(duty):
    return float(lightnesses(np.float32(duty)))


@pytest.mark.parametrize("part", CLOCKED_PARTS)
def test_every_level_emits_light(part):
    for color in [*COLORS[::2], {"color": "#000001"}]:
        assert (ladder(part, color).max(axis=1) > 0).all(), color


@pytest.mark.parametrize("part", [*GAIN_PARTS, "hd108"])
@pytest.mark.parametrize("color", COLORS, ids=str)
def test_all_levels_are_distinct_and_hold_their_hue(part, color):
    duty = ladder(part, color)
    assert (np.diff(duty.max(axis=1)) > 0).all()
    hue = duty / duty.max(axis=1, keepdims=True)
    assert np.abs(hue - hue[-1]).max() < 0.07
    assert duty[0].max() < 0.0011


@pytest.mark.parametrize("part", CLOCKED_PARTS)
def test_a_primary_is_one_die(part):
    for die, color in enumerate(["#ff0000", "#00ff00", "#0000ff"]):
        assert np.flatnonzero(Rig(part).send(color=color).duty()[0]).tolist() == [die]


def test_brightness_is_cie_lightness():
    duty = ladder("hd108", {"color": "#ff0000"})[:, 0]
    assert np.allclose([lightness(each) for each in duty], np.arange(1, 256) / 255, atol=3e-4)


@pytest.mark.parametrize("effect", EFFECTS)
def test_an_effect_shows_at_the_lowest_level_on_an_8_bit_part(effect):
    rig = Rig("apa102", 30).send(effect=effect, brightness=1)
    rig.now += 900  # sunrise and sunset are halfway
    assert any(rig.duty(after=0.7).any() for _ in range(10))


@pytest.mark.parametrize("part", GAIN_PARTS)
def test_a_slow_fade_to_a_tenth_is_monotonic_steady_and_finer_than_8_bits(part):
    rig = Rig(part, 1).send(color="#ff8000", brightness=26, transition=30)
    duty = np.array([rig.duty(after=0.05)[0] for _ in range(601)])
    assert (np.diff(duty, axis=0) >= 0).all()
    assert len(np.unique(duty[:, 0])) > 60  # 8 bits have 3 steps down there
    visible = duty[duty[:, 0] >= 8 * rig.step]
    hue = visible[:, 1] / visible[:, 0]
    assert np.abs(hue - hue[-1]).max() < 0.085  # half a step of each die, at 8 steps


def test_a_sunrise_is_halfway_at_half_time_whatever_the_wall_clock_does():
    rig = Rig().send(color="#ff0000", brightness=255, transition=1800)
    rig.clock.wall_offset += 1e8
    assert lightness(rig.duty(after=900)[0, 0]) == pytest.approx(0.5, abs=0.002)
    assert 0.1 < rig.due - rig.now <= 0.5  # it needs few frames
    assert rig.duty(after=900)[0, 0] == 1
    assert rig.due == math.inf


def test_a_colour_fade_moves_evenly_in_lightness():
    rig = Rig().send(color="#ff0000").send(color="#00ff00", transition=10)
    seen = [lightness(rig.duty(after=1)[0] @ [0.28, 0.63, 0.09]) for _ in range(10)]
    assert (np.diff(seen) > 0).all()
    # At first the red die, already at full duty, cannot give more.
    assert np.ptp(np.diff(seen)[2:]) < 1e-4


def test_a_colour_fade_at_the_lowest_level_never_goes_dark():
    rig = Rig("apa102").send(color="#ff0000", brightness=1).send(color="#0000ff", transition=10)
    assert all(rig.duty(after=0.1).any() for _ in range(100))


def test_a_light_that_comes_on_has_its_new_colour_from_the_start():
    rig = Rig().send(color="#ff0000").send(state="OFF").send(color="#0000ff", transition=10)
    assert np.flatnonzero(rig.duty(after=1)[0]).tolist() == [2]


def test_every_interruption_continues_from_what_is_showing():
    rig = Rig(leds=12).send(color="#ff0000")
    random = np.random.default_rng(1)
    commands = [
        {"color": "#0040ff"},
        {"color_temp": 2200, "effect": "off"},
        {"brightness": 30},
        {"brightness": 255},
        {"state": "OFF"},
        {"effect": "rainbow"},
        {"effect": "fire", "speed": 80},
        {"state": "ON"},
    ]
    for _ in range(300):
        before = rig.duty(after=random.uniform(0, 1.2))
        command = commands[random.integers(len(commands))]
        assert np.allclose(rig.send(**command, transition=1).duty(), before, atol=2e-4), command


@pytest.mark.parametrize("wait", [1, 10])
def test_the_level_outlives_a_fade_to_off(wait):
    rig = Rig().send(brightness=200)
    lit = rig.duty()
    rig.send(state="OFF", transition=5).duty(after=wait)
    assert np.array_equal(rig.send(state="ON").duty(), lit)
    assert rig.state().brightness == 200


@pytest.mark.parametrize("command", [{"brightness": 0}, {"color": [0, 0, 0]}])
def test_nothing_to_show_means_off_and_forgets_nothing(command):
    rig = Rig().send(brightness=90, color="#00ff00")
    lit = rig.duty()
    assert not rig.send(**command).duty().any()
    assert not rig.state().on
    assert np.array_equal(rig.send(state="ON").duty(), lit)
