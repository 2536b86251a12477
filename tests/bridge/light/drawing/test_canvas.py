"""Groups, effects, paintings, notifications and streams on one chain."""

import math

import numpy as np
import pytest

from ledchain.light import paintings
from ledchain.light.state import Command, LightState
from ledchain.mqtt.payloads import light_state
from tests.support.rig import Rig

SEGMENTS = {"left": ((1, 5),), "right": ((12, 10), (8, 6))}
COVERED = [0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11]


def segmented():
    return Rig(leds=12, segments=SEGMENTS)


def test_a_reversed_segment_with_a_gap_runs_in_its_own_order():
    alone = Rig(leds=6).send(effect="rainbow").duty()
    duty = segmented().send("right", effect="rainbow").duty()
    assert np.array_equal(duty[[11, 10, 9, 7, 6, 5]], alone)
    assert not duty[[0, 4, 8]].any()


def test_an_effect_on_the_group_spans_its_segments():
    rig = segmented().send(effect="rainbow")
    assert np.array_equal(rig.duty()[COVERED], Rig(leds=11).send(effect="rainbow").duty())
    assert rig.state().effect == "rainbow"
    rig.send("left", color="#ff0000")
    assert rig.state().effect == "off"
    assert rig.state("right").effect == "rainbow"


def test_the_group_is_on_when_any_segment_is_and_toggles_them_together():
    rig = segmented().send("left", brightness=40, color="#ff0000")
    assert (rig.state().on, rig.state().brightness) == (True, 40)
    assert not rig.send(state="TOGGLE").duty().any()
    rig.send(state="TOGGLE")
    assert [rig.state(id_).brightness for id_ in SEGMENTS] == [40, 255]
    assert rig.duty()[COVERED].any(axis=1).all()


@pytest.mark.parametrize(
    "look",
    [{"color": "#204080"}, {"color_temp": 3000}, {"effect": "comet", "color": "#00ff00"}],
    ids=str,
)
@pytest.mark.parametrize("order", [["strip", "left", "right"], ["left", "right", "strip"]])
def test_a_scene_brings_back_state_and_pixels(look, order):
    rig = segmented().send(brightness=99, **look)
    scene = {id_: light_state(rig.state(id_)) for id_ in order}
    pixels = rig.duty()
    rig.send(effect="fire", brightness=255, color="#ff00ff")
    for id_, state in scene.items():
        rig.send(id_, **state)
    assert {id_: light_state(rig.state(id_)) for id_ in order} == scene
    assert np.array_equal(rig.duty(), pixels)


def test_a_colour_tints_an_effect_that_uses_colour_and_stops_one_that_does_not():
    rig = Rig(leds=20).send(effect="breathe", palette="ocean").send(color="#0000ff")
    assert rig.state().effect == "breathe"
    assert np.flatnonzero(rig.duty().sum(axis=0)).tolist() == [2]
    rig.send(effect="rainbow").send(color="#0000ff")
    assert rig.state().effect == "off"
    assert rig.duty().tolist() == [[0, 0, 1]] * 20


def test_off_fades_the_running_effect():
    running, fading = (Rig(leds=20).send(effect="rainbow") for _ in range(2))
    fading.send(state="OFF", transition=2)
    assert np.allclose(fading.duty(after=1), running.duty(after=1) * 0.1842, atol=1e-3)
    assert not fading.duty(after=1).any()
    assert fading.due == math.inf


def test_the_same_effect_again_does_not_restart_but_from_off_it_does():
    left_alone, repeated = (Rig().send(effect="sunrise") for _ in range(2))
    dawn = repeated.duty()
    repeated.duty(after=600)
    repeated.send(effect="sunrise", transition=1)
    assert np.array_equal(repeated.duty(after=0.5), left_alone.duty(after=600.5))
    assert repeated.send(state="OFF").send(state="ON").duty().sum() > 10 * dawn.sum()
    assert repeated.send(state="OFF").send(effect="sunrise").duty().sum() < 2 * dawn.sum() + 1e-3


def test_bridges_whose_clocks_agree_run_in_step():
    early, late = Rig(leds=30).send(effect="aurora"), Rig(leds=30)
    late.now, late.clock.wall_offset = 5.0, early.clock.wall_offset + 1095
    assert np.array_equal(late.send(effect="aurora").duty(), early.duty(after=100))


def test_a_gradient_has_its_colours_at_the_ends_and_no_dip_between():
    duty = segmented().paint(paintings.gradient([(255, 0, 0), (0, 255, 0)], 11)).duty()[COVERED]
    assert (duty[0].tolist(), duty[-1].tolist()) == ([1, 0, 0], [0, 1, 0])
    assert (np.diff(duty @ [0.28, 0.63, 0.09]) > 0).all()


def test_a_progress_bar_shows_every_percent():
    bars = [paintings.progress(percent, (0, 255, 0), (0, 0, 0), 8) for percent in range(101)]
    assert (np.diff([bar.sum(dtype=int) for bar in bars]) > 0).all()
    assert bars[0].sum() == 0
    assert bars[50][:, 1].tolist() == [255] * 4 + [0] * 4
    assert bars[100][:, 1].tolist() == [255] * 8


def test_a_painting_dims_and_comes_back_with_a_scene():
    rig = Rig(leds=8).paint(paintings.gradient([(255, 0, 0), (0, 0, 255)], 8))
    full = rig.duty()
    assert np.allclose(rig.send(brightness=128).duty(), full * 0.1858, atol=1e-3)
    scene = light_state(rig.state()) | {"brightness": 255}
    assert rig.send(color="#00ff00", brightness=255).duty().tolist() == [[0, 1, 0]] * 8
    assert np.array_equal(rig.send(**scene).duty(), full)


@pytest.mark.parametrize(
    "under",
    [{"state": "OFF"}, {"color": "#ff0000", "transition": 20}, {"effect": "ocean"}],
    ids=str,
)
@pytest.mark.parametrize("style", ["flash", "pulse", "effect"])
def test_after_a_notification_exactly_what_was_underneath_returns(under, style):
    plain, notified = (segmented().send(**under) for _ in range(2))
    look = Command(rgb=(0, 255, 0), brightness=255, effect="rainbow" if style == "effect" else None)
    notified.notify("left", style, look, 3)
    during, expected = notified.duty(after=0.6), plain.duty(after=0.6)
    assert np.abs(during[:5] - expected[:5]).max() > 0.3
    assert np.array_equal(during[5:], expected[5:])
    assert notified.state("left") == plain.state("left")
    assert np.array_equal(notified.duty(after=2.5), plain.duty(after=2.5))
    assert notified.due == plain.due


def test_off_ends_a_notification():
    rig = segmented()
    rig.notify("left", "flash", Command(), 60)
    assert rig.duty().any()
    assert not rig.send(state="OFF").duty().any()


def test_a_stream_covers_the_segments_and_hands_back_a_fade_that_ran_on():
    rig = segmented().send(color="#ff0000", transition=10)
    duty = rig.duty(after=1, stream=np.ones((12, 3), dtype=np.float32))
    assert np.flatnonzero(duty.all(axis=1)).tolist() == COVERED
    assert rig.duty(after=10)[0].tolist() == [1, 0, 0]


def test_a_highlight_reaches_leds_outside_the_segments_and_expires():
    rig = segmented().send("left", color="#ff0000")
    before = rig.duty()
    rig.canvas.highlight(np.array([8]), rig.now + 5)
    assert rig.duty()[8].any()
    assert np.array_equal(rig.duty(after=5), before)


def test_rearranging_leaves_other_lights_in_mid_fade_and_stretches_a_painting():
    rig, plain = (segmented().send("left", color="#00ff00", transition=10) for _ in range(2))
    rig.paint(np.array([[255, 0, 0]] * 3 + [[0, 0, 255]] * 3, dtype=np.uint8), "right")
    rig.duty(after=3)
    rig.arrange({"left": SEGMENTS["left"], "right": ((7, 10),)})
    duty = rig.duty(after=2)
    assert np.array_equal(duty[:5], plain.duty(after=5)[:5])
    assert duty[5:].tolist() == [[0, 0, 0], *[[1, 0, 0]] * 2, *[[0, 0, 1]] * 2, *[[0, 0, 0]] * 2]


def test_the_light_stays_on_when_the_first_segment_comes_and_the_last_goes():
    rig = Rig(leds=4).send(color="#0000ff")
    rig.arrange({"one": ((1, 2),)})
    assert rig.duty()[:, 2].tolist() == [1, 1, 0, 0]
    rig.arrange({})
    assert rig.duty()[:, 2].tolist() == [1, 1, 1, 1]


def test_settling_ends_fades_and_flashes():
    rig = Rig().send(color="#ff0000", transition=100)
    rig.notify("strip", "flash", Command(rgb=(0, 0, 255)), 60)
    with rig.on_its_clock():
        rig.chain.settle()
    assert rig.duty().tolist() == [[1, 0, 0]] * 4


@pytest.mark.parametrize("light", ["strip", "far"])
def test_segments_beyond_the_end_of_a_chain_take_every_command(light):
    rig = Rig(leds=4, segments={"near": ((1, 4),), "far": ((9, 20),)}).send("near", color="#f00")
    for command in ({"effect": "fire"}, {"color": "#ff0000", "effect": "off"}):
        rig.send(light, **command, transition=1).duty(after=0.5)
    assert rig.duty(after=1).tolist() == [[1, 0, 0]] * 4


def test_a_chain_rests_once_its_sun_has_risen():
    rig = segmented().send(effect="sunrise", speed=100)
    rig.duty(after=29)
    assert rig.due == rig.now
    day = rig.duty(after=2)
    assert rig.due == math.inf
    assert np.array_equal(rig.send(state="ON").duty(), day)


def test_a_notification_does_not_outlive_its_leds():
    rig = segmented()
    for light in SEGMENTS:
        rig.notify(light, "flash", Command(), 600)
    rig.arrange({"left": SEGMENTS["left"]})
    assert np.flatnonzero(rig.duty().any(axis=1)).tolist() == [0, 1, 2, 3, 4]
    rig.arrange({"left": ((7, 9),)})
    assert not rig.duty().any()


def test_turning_every_segment_off_ends_the_groups_notification():
    rig = segmented().send(state="ON")
    rig.notify("strip", "flash", Command(), 600)
    assert rig.send("left", state="OFF").duty()[0].any()
    assert not rig.send("right", state="OFF").duty().any()


def test_first_segments_get_their_part_of_the_painting_whatever_they_once_showed():
    rig = Rig(leds=4).paint(np.array([[255, 0, 0]] * 3 + [[0, 0, 255]], dtype=np.uint8))
    rig.daemon.store.update(lights={"old": LightState(on=True, rgb=(0, 255, 0))})
    rig.arrange({"old": ((1, 1),), "new": ((4, 2),)})
    assert rig.duty().tolist() == [[1, 0, 0], [1, 0, 0], [1, 0, 0], [0, 0, 1]]


def test_only_painted_segments_report_a_painting():
    rig = segmented().paint(np.full((5, 3), 9, dtype=np.uint8), "left").send(effect="painting")
    assert [rig.state(id_).effect for id_ in SEGMENTS] == ["painting", "off"]


def test_preparing_does_not_cut_a_fade_to_off_short():
    rig, plain = (Rig().send(color="#ff0000").send(state="OFF", transition=600) for _ in range(2))
    rig.command(Command(rgb=(0, 0, 255)))
    assert np.array_equal(rig.duty(after=300), plain.duty(after=300))
    assert rig.send(state="ON").duty()[0].tolist() == [0, 0, 1]
