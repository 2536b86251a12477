"""On means lit, one-shot effects end, and a stream can follow its lights."""

import math

import numpy as np
import pytest

from ledchain.light.effects import EFFECTS
from ledchain.light.state import Command, LightState
from tests.support.rig import CLOCKED_PARTS, Rig

HALVES = {"one": ((1, 1),), "rest": ((2, 8),)}


@pytest.mark.parametrize("part", ["lpd6803", "apa102", "brightek-0808", "hd108"])
@pytest.mark.parametrize("effect", EFFECTS)
def test_every_segment_is_lit_under_every_effect(part, effect):
    for level in (1, 100, 255):
        rig = Rig(part, leds=8, segments=HALVES).send(effect=effect, brightness=level, speed=100)
        for _ in range(12):
            duty = rig.duty(after=2.9)
            assert duty[0].any()
            assert duty[1:].any()


@pytest.mark.parametrize("part", CLOCKED_PARTS)
@pytest.mark.parametrize(
    "look", [{"color_temp": 2700}, {"color": "#000001"}, {"effect": "sunrise"}]
)
@pytest.mark.parametrize("sweep", [None, "center"])
def test_the_slowest_fade_in_is_lit_from_its_first_frame(part, look, sweep):
    rig = Rig(part).send(**look, brightness=1, transition=86_400, sweep=sweep)
    assert all(rig.duty(after=seconds).any() for seconds in (0, 1, 600, 40_000))


def test_a_finished_sunset_leaves_every_led_of_the_night_light_lit():
    rig = Rig("apa102", leds=30).send(effect="sunset", brightness=100)
    assert rig.duty(after=3600).any(axis=1).all()


@pytest.mark.parametrize("seconds", [60, 3600])
@pytest.mark.parametrize("effect", ["sunset", "sunrise"])
def test_off_ends_a_one_shot_effect(effect, seconds):
    rig = Rig().send(color="#00f").send(effect=effect)
    before = rig.duty(after=seconds)
    assert rig.send(state="OFF", transition=1).duty() == pytest.approx(before)
    assert rig.state().effect == "off"
    rig.duty(after=86_400)
    assert rig.send(state="ON", brightness=255).duty().tolist() == [[0, 0, 1]] * 4


def restored(state):
    rig = Rig(segments={"old": ((1, 4),)})
    rig.arrange({"new": ((1, 4),)}, saved={"new": state})
    return rig


def test_a_sunset_that_the_first_release_stored_with_a_dark_light_does_not_come_back():
    rig = restored(LightState(on=False, effect="sunset"))
    assert (rig.send(state="ON").duty() == 1).all()


def test_a_sunrise_chosen_while_off_starts_with_on_even_after_a_restart():
    rig = Rig().command(Command(effect="sunrise"))
    dawn = Rig().send(effect="sunrise").duty()
    for each in (restored(rig.state()), rig):
        each.duty(after=5000)
        assert np.array_equal(each.send(state="ON").duty(), dawn)
        assert (each.send(state="OFF").send(state="ON").duty() == 1).all()


def test_a_finished_sunrise_starts_over_and_a_running_one_carries_on():
    rig = Rig(leds=8, segments=HALVES).send(effect="sunrise")
    dawn, morning = rig.duty(), rig.duty(after=900)
    assert np.array_equal(rig.send(effect="sunrise").duty(), morning)
    rig.duty(after=901)
    assert np.array_equal(rig.send(effect="sunrise").duty(), dawn)


def test_a_colour_sent_with_an_effect_shows_unless_a_palette_comes_too():
    rig = Rig(leds=20).send(effect="comet", palette="ocean")
    duty = rig.send(effect="comet", color="#ff0000").duty()
    assert duty[:, 0].all()
    assert not duty[:, 1:].any()
    assert rig.send(effect="comet", color="#ff0000", palette="ocean").duty()[:, 2].any()
    assert rig.send(effect="fire", color="#ff0000").state().palette == "ocean"


def test_a_stream_follows_each_segments_power_and_level():
    rig = Rig(leds=9, segments=HALVES, realtime={"ddp": {}, "follow_light": True})
    stream = np.tile(np.float32([1, 0.5, 0]), (9, 1))
    assert not rig.duty(stream=stream).any()
    duty = rig.send("one", color="#00f").send("rest", brightness=128).duty(stream=stream)
    dimmed = Rig().send(brightness=128).duty()[0, 0]
    assert duty[:, 0] == pytest.approx([1, *[dimmed] * 7, 0], abs=1e-4)
    assert duty[:, 1] == pytest.approx(duty[:, 0] / 2, abs=1e-4)
    assert rig.due == math.inf

    assert 0 < rig.send(state="OFF", transition=2).duty(after=1, stream=stream)[0, 0] < 1
    assert rig.due < rig.now + 1
    assert not rig.duty(after=1, stream=stream).any()
    assert not rig.duty().any()
