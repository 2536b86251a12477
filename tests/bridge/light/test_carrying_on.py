"""An effect carries on from its present picture when its settings change."""

import math

import numpy as np
import pytest

from ledchain.light.color import lightnesses
from ledchain.light.drawing import redraw
from ledchain.light.effects import BUILT_IN_EFFECTS
from ledchain.light.state import Command
from tests.support.rig import Rig

FRAME = 1 / 50
FADE = 0.4  # the default
HALVES = {"a": ((1, 20),), "b": ((21, 40),)}


def running(effect, segments=None, **settings):
    rig = Rig(leds=40, segments=segments, white_balance=[1, 1, 1])
    rig.clock.wall_offset = 1.8e9
    rig.send(color_temp=2700).send(effect=effect, **settings)
    rig.now += 11
    return rig


def picture(rig, after=0.0):
    rig.now += after
    rig.canvas.frame_seconds = FRAME
    return lightnesses(rig.canvas.render(rig.moment)[0])


def film(rig, key=None, values=range(16), frames_each=4, **more):
    """The frames while a slider is dragged through these values, or without `key` left alone."""
    frames = [picture(rig)]
    for value in values:
        if key:
            rig.send(**{key: value}, transition=FADE, **more)
        frames += [picture(rig, FRAME) for _ in range(frames_each)]
    return np.array(frames)


def movement(frames):
    return np.abs(np.diff(frames, axis=0)).mean(axis=(1, 2))


def saturation(frames):
    return (1 - frames.min(axis=2) / frames.max(axis=2)).mean(axis=1)


@pytest.mark.parametrize("palette", ["default", "ocean"])
@pytest.mark.parametrize("effect", BUILT_IN_EFFECTS)
def test_a_new_speed_starts_from_the_same_picture(effect, palette):
    rig = running(effect, palette=palette)
    for speed in (51, 100, 0, 35):
        before = picture(rig, 0.37)
        assert np.abs(picture(rig.send(speed=speed)) - before).max() < 0.02


@pytest.mark.parametrize("frames_each", [3, 5])
@pytest.mark.parametrize("effect", BUILT_IN_EFFECTS)
def test_dragging_the_speed_moves_at_most_twice_as_much_as_holding_the_fastest(effect, frames_each):
    dragged = film(running(effect, speed=20), "speed", range(21, 36), frames_each)
    held = film(running(effect, speed=35), values=range(100))  # long enough for any one's rhythm
    windows = np.convolve(movement(held), np.ones(len(dragged) - 1), "valid")
    assert movement(dragged).sum() <= 2 * windows.max()
    assert movement(dragged).max() <= 2 * movement(held).max()


def test_the_new_speed_is_the_one_that_a_light_started_with_it_has():
    changed, started = running("rainbow", speed=0).send(speed=100), running("rainbow", speed=100)
    assert movement(film(changed)).mean() == pytest.approx(movement(film(started)).mean(), rel=0.02)


@pytest.mark.parametrize("effect", ["rainbow", "plasma"])
@pytest.mark.parametrize("values", [[90], range(52, 90, 2)])
def test_a_new_intensity_zooms_and_keeps_the_colours_pure(effect, values):
    rig = running(effect, palette="rainbow")
    before = picture(rig)
    assert np.array_equal(picture(rig.send(intensity=51, transition=FADE)), before)
    frames = film(rig, "intensity", values, 20 if len(values) == 1 else 3)
    assert saturation(frames).min() > 0.95 * saturation(before[np.newaxis])[0]
    fresh = running(effect, palette="rainbow", intensity=values[-1])
    fresh.now = rig.now
    assert np.array_equal(picture(rig, 1), picture(fresh, 1))


@pytest.mark.parametrize("effect", ["twinkle", "confetti", "fireflies"])
def test_a_new_intensity_keeps_the_same_sparks(effect):
    rig = running(effect)
    before = picture(rig)
    assert np.abs(picture(rig.send(intensity=51)) - before).mean() < 0.01


@pytest.mark.parametrize("segments", [None, HALVES])
@pytest.mark.parametrize(
    ("key", "values"), [("intensity", range(50, 70)), ("palette", ["ocean", "ice"] * 10)]
)
def test_a_burst_of_settings_keeps_the_patterns_contrast(key, values, segments):
    def contrast(frames):
        return frames.max(axis=2).std(axis=1).min()

    dragged = film(running("chase", segments, speed=100, palette="ice"), key, values, 3)
    held = [film(running("chase", speed=100, **{"palette": "ice", key: x})) for x in values[-2:]]
    assert contrast(dragged) > 0.85 * min(map(contrast, held))


@pytest.mark.parametrize(
    ("effect", "palette"), [("lava", "forest"), ("rainbow", "ocean"), ("fire", "ocean")]
)
def test_a_new_palette_does_not_pale_on_the_way(effect, palette):
    shown = saturation(film(running(effect), "palette", [palette], 21))
    assert shown.min() > 0.8 * min(shown[0], shown[-1])


def test_hundreds_of_changes_during_long_fades_do_not_pile_up():
    rig = running("chase")
    for number in range(1200):
        rig.send(effect=("chase", "wave")[number // 9 % 2], intensity=number % 100, transition=900)
        rig.now += FRAME
    picture(rig)
    assert not rig.canvas.failures()


def test_a_speed_that_comes_with_a_palette_does_not_blur_the_pattern():
    both = running("chase").send(speed=100, palette="ocean", transition=3)
    in_turn = running("chase").send(speed=100).send(palette="ocean", transition=3)
    assert np.allclose(picture(both, 1.5), picture(in_turn, 1.5), atol=1e-5)


def test_a_new_speed_lets_a_cross_fade_run_on():
    rig = running("rainbow").send(effect="fire", transition=4)
    before = picture(rig, 2)
    assert np.allclose(picture(rig.send(speed=90, transition=FADE)), before, atol=0.02)


def test_a_batch_carries_on_as_one_light_does(monkeypatch):
    def frames(segments):
        rig = running("rainbow", segments).send(brightness=100, transition=9)
        films = [film(rig, key, range(20, 30)) for key in ("speed", "intensity")]
        return np.concatenate([*films, film(rig, "palette", ["ocean", "forest"])])

    monkeypatch.setattr(redraw, "_LEAST_BATCH", 1)
    batched = frames(HALVES)
    monkeypatch.setattr(redraw, "_LEAST_BATCH", 99)
    assert np.allclose(batched, frames(None), atol=1e-3)


@pytest.mark.parametrize(
    "start_again",
    [
        [Command("off"), Command("on")],
        [Command("off"), Command(speed=3), Command("on", speed=80)],
        [Command(effect="fire"), Command(effect="comet")],
    ],
)
@pytest.mark.parametrize("segments", [None, HALVES])
def test_lights_that_start_with_the_same_settings_are_in_step(start_again, segments):
    rig, fresh = running("comet", segments).send(speed=80), running("comet", speed=80)
    for command in start_again:
        rig.command(command)
    assert np.array_equal(picture(rig, 5), picture(fresh, 5))


def test_a_sunrise_takes_the_rest_of_its_way_at_the_new_speed():
    rig = running("sunrise", speed=0)
    halfway = picture(rig, 1789)
    assert np.allclose(picture(rig.send(speed=100)), halfway, atol=1e-5)
    rig.duty(after=14.9)
    assert rig.due < math.inf
    day = rig.duty(after=0.2)
    assert rig.due == math.inf
    assert np.array_equal(rig.send(speed=0).duty(), day)


@pytest.mark.parametrize("effect", ["sunrise", "sunset"])
@pytest.mark.parametrize("seconds", [60, 600])
@pytest.mark.parametrize("ending", [None, {"state": "OFF"}, {"color": "red"}, {"effect": "sunset"}])
def test_the_speed_that_timed_the_sun_ends_with_it(effect, seconds, ending):
    rig = running("fire", speed=30).send(effect=effect, speed=90).send(speed=95)
    rig.duty(after=seconds)
    assert rig.state().speed == 95
    if ending:
        rig.send(**ending)
    assert rig.send(effect="candle").state().speed == 30


def test_a_prepared_sunrise_keeps_its_speed_until_it_ends():
    rig = Rig().command(Command(effect="sunrise", speed=95)).send(state="OFF")
    assert rig.send(state="ON").state().speed == 95
    assert rig.send(effect="candle", speed=70).send(effect="fire").state().speed == 70


def test_a_member_that_stays_dark_does_not_get_the_suns_speed():
    rig = Rig(leds=40, segments=HALVES, dimming="proportional").send("a", state="ON")
    rig.send(effect="sunrise", speed=95, brightness=200)
    assert [rig.state(id_).speed for id_ in HALVES] == [95, 50]
