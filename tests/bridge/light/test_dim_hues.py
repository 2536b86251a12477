"""Dim LEDs of effects and paintings on 8-bit parts, as the LEDs decode them from the wire."""

import math

import numpy as np
import pytest

from ledchain.light.effects import BUILT_IN_EFFECTS, EFFECTS
from ledchain.light.state import Command
from tests.support.rig import Rig

THIRDS = {"a": ((1, 10),), "b": ((11, 20),), "c": ((21, 30),)}
TINTED = [name for name in BUILT_IN_EFFECTS if EFFECTS[name].uses_color and name != "candle"]


def warm(part="ws2812b", segments=None, **keys):
    return Rig(part, 30, segments, **keys).send(color_temp=2700)


def codes(rig, frames=1, pause=0.1):
    return np.rint([rig.duty(pause) * 255 for _ in range(frames)])


def is_off_hue(shown):
    """Whether any LED is red or olive."""
    red, green = shown[..., 0], shown[..., 1]
    return ((red > 0) & ((green == 0) | (green >= red))).any()


@pytest.mark.parametrize("part", ["ws2812b", "brightek-3023"])
@pytest.mark.parametrize("effect", TINTED)
def test_a_warm_effect_has_no_red_or_olive_led_and_every_segment_is_lit(effect, part):
    for level in (1, 10, 60, 140):
        shown = codes(warm(part, THIRDS).send(effect=effect, brightness=level), 20, 0.31)
        assert not is_off_hue(shown)
        assert shown.reshape(20, 3, -1).any(axis=2).all()


@pytest.mark.parametrize("effect", ["sunrise", "sunset", "breathe", "heartbeat"])
@pytest.mark.parametrize("level", [1, 10, 60])
def test_an_effect_of_the_whole_light_gets_no_holes(effect, level):
    rig = warm().send(effect=effect, brightness=level, speed=100)
    assert codes(rig, 120, 0.27).any(axis=2).all()


def test_a_segment_does_not_flash_when_the_comet_has_left_it():
    shown = codes(warm(segments=THIRDS).send(effect="comet", brightness=140), 400, 1 / 60)
    lit = shown.any(axis=2).sum(axis=1)
    assert lit.max() < 20
    assert np.abs(np.diff(lit)).max() <= 2


@pytest.mark.parametrize("limit", [55, 90])
def test_the_hue_holds_under_a_power_limit(limit):
    rig = warm(max_milliamps=limit).send(effect="comet")
    assert not is_off_hue(codes(rig, 20))
    assert rig.limited


def test_a_limit_with_no_room_for_the_hue_leaves_the_light_lit():
    rig = Rig("ws2801", 30, max_milliamps=39).send(effect="breathe", color="white")
    assert codes(rig, 5).any(axis=2).all()


def test_a_painting_keeps_its_hue_and_rests():
    rig = warm().paint(np.linspace((255, 170, 90), (30, 20, 10), 30).astype(np.uint8))
    shown = codes(rig.send(brightness=100))
    assert not is_off_hue(shown)
    assert rig.due == math.inf


def test_a_notifications_effect_keeps_its_hue():
    rig = warm().send(brightness=140)
    rig.notify("strip", "effect", Command(effect="comet"), 9)
    assert not is_off_hue(codes(rig, 10, 0.3))


def test_an_effect_keeps_its_hue_as_it_fades_out():
    rig = warm().send(effect="comet", brightness=140).send(state="OFF", transition=2)
    shown = codes(rig, 21)
    assert not is_off_hue(shown)
    assert not shown[-1].any()


def test_plain_colours_streams_and_dithering_show_single_steps():
    rig = warm().send(effect="comet", brightness=1)
    assert np.rint(rig.show(np.full((30, 3), 1 / 255, np.float32)).max() * 255) == 1
    rig.send(effect="off", transition=1).frames()
    assert (codes(rig).max(axis=2) == 1).all()
    assert (codes(warm(dither=True).send(effect="comet", brightness=140)).max(axis=2) == 1).any()


@pytest.mark.parametrize("command", [{"state": "OFF"}, {"brightness": 255}])
def test_a_member_that_is_off_or_brighter_makes_no_holes_in_the_others(command):
    rig = warm(segments=THIRDS).send(effect="breathe", brightness=5).send("a", **command)
    assert codes(rig, 60)[:, 10:].any(axis=2).all()


def test_a_painting_at_rest_does_not_depend_on_what_showed_before():
    amber = np.linspace((255, 170, 90), (160, 105, 55), 30).astype(np.uint8)
    rig = warm().send(effect="comet", brightness=1)
    codes(rig)
    with rig.on_its_clock():
        rig.daemon.operations.paint("strip", amber, Command(transition=0.4))
    assert codes(rig, 10)[-1].any(axis=1).all()


def test_a_strong_heartbeat_stays_whole():
    lit = codes(warm().send(effect="heartbeat", brightness=25, intensity=100), 60).any(axis=2)
    assert lit.all()
