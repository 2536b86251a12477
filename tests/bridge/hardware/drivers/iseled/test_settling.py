"""Dithering on chains too long for a write to each LED in every frame."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ledchain.runtime.chain.output import Output
from tests.support.iseled_rig import IseledRig

LEDS = 600
HALVES = {"left": ((1, 300),), "right": ((600, 301),)}
WRITES = 99  # of 56 µs, in a third of a frame at 60 fps
WARM = {"color_temp": 2700}

either_profile = pytest.mark.parametrize("profile", [False, True], ids=["plain", "DIM"])


@pytest.fixture
def make_rig(tmp_path, monkeypatch):
    def make(leds=LEDS, segments=None, **keys):
        return IseledRig(tmp_path, monkeypatch.setattr, leds, segments, **{"dither": True} | keys)

    return make


def is_dithered(rig, duty):
    """Whether the LEDs show what an output stage without any history makes of the picture."""
    output = Output(rig.config, rig.bench.driver.quantiser)
    picture = rig._compose(len(duty))
    output.arrange(picture.segments)
    steps = output.levels(picture.frame).steps.T
    return np.array_equal(np.rint(duty / rig.step), steps) and len(np.unique(steps, axis=0)) > 1


@either_profile
@pytest.mark.parametrize(("start", "end"), [(60, 220), (220, 60), (0, 150)])
def test_a_fast_fade_is_broadcast_and_then_settles_onwards(make_rig, profile, start, end):
    rig = make_rig(profile=profile)
    before = rig.send(**WARM, brightness=start).frames()[-1]
    shown = rig.send(brightness=end, transition=0.5).frames()
    fading = rig.commands[8 if start == 0 else 1 : 30]  # from black, it starts slowly
    assert max(fading) <= (3 if profile else 1)
    assert sum(map(bool, fading)) >= len(fading) - 1
    assert max(rig.commands) <= WRITES * (3 if profile else 1)
    assert (np.diff([before, *shown], axis=0) * np.sign(end - start) >= 0).all()
    assert is_dithered(rig, shown[-1])
    assert rig.worker._frame_due == math.inf
    rig.duty()
    assert rig.commands[-1] == 0


@either_profile
def test_a_slow_fade_is_dithered_all_the_way(make_rig, profile):
    rig = make_rig(profile=profile)
    rig.send(**WARM, brightness=1).frames()
    shown = rig.send(brightness=4, transition=4).frames(3)
    assert is_dithered(rig, shown[-1])
    light = shown.sum(axis=(1, 2))
    assert (light[1:] / light[:-1]).max() < 1.03


@pytest.mark.parametrize(("start", "end"), [(1, 255), (255, 1)])
def test_a_fade_that_is_slow_at_one_end_only_never_runs_backwards(make_rig, start, end):
    rig = make_rig()
    rig.send(**WARM, brightness=start).frames()
    shown = rig.send(brightness=end, transition=8).frames(8 - 0.01)
    assert (np.diff(shown, axis=0) * np.sign(end - start) >= 0).all()
    assert len(shown) >= 8 * 60 - 1
    assert max(rig.commands) <= WRITES
    one_colour = (shown == shown[:, :1]).all(axis=(1, 2))[:: np.sign(end - start)]
    assert not one_colour[:15].any()
    assert one_colour[-100:-5].all()


def test_a_die_that_a_broadcast_put_ahead_waits_for_a_fade_that_slows_down(make_rig):
    rig = make_rig()
    rig.send(**WARM, brightness=1).frames()
    fast = rig.send(brightness=255, transition=1).frames(0.08)
    slow = rig.send(brightness=40, transition=10).frames(1)
    assert (fast[-1] == fast[-1, 0]).all()
    assert (np.diff([*fast, *slow], axis=0) >= 0).all()


def test_a_fade_of_few_frames_uses_the_time_between_them(make_rig):
    rig = make_rig(2000)
    rig.send(**WARM, brightness=200).frames()
    shown = rig.send(brightness=40, transition=1200).frames(5)
    assert len(shown) < 100  # it catches up, and sleeps until the fade's next frame
    assert not (shown == shown[:, :1]).all(axis=(1, 2)).any()
    assert (np.diff(shown, axis=0) <= 0).all()
    assert max(rig.commands) <= WRITES


def test_on_the_longest_chain_a_command_shows_with_one_write_even_while_it_settles(make_rig):
    rig = make_rig(4079)
    rig.send(**WARM, brightness=100).frames(0.1)
    assert rig.commands[0] == 1
    assert set(rig.commands[1:]) == {WRITES}
    assert np.allclose(rig.send(color="#0000ff").duty()[:, :2], 0)
    assert not rig.send(state="OFF").duty().any()
    assert rig.commands[-2:] == [1, 1]


def test_a_segment_fades_by_multicast_while_its_neighbour_keeps_its_pattern(make_rig):
    rig = make_rig(segments=HALVES, profile=True)
    rig.send("left", **WARM, brightness=7).send("right", **WARM, brightness=100)
    before = rig.frames()[-1]
    shown = rig.send("right", brightness=240, transition=0.5).frames()
    assert max(rig.commands[1:30]) <= 3
    assert (shown[:, :300] == before[:300]).all()
    assert is_dithered(rig, shown[-1])


def test_a_picture_of_many_colours_is_dithered_at_once(make_rig):
    rig = make_rig()
    rig.stream = np.random.default_rng(0).random((LEDS, 3), dtype=np.float32) / 50
    assert is_dithered(rig, rig.duty())


def test_a_stream_is_broadcast_while_it_moves_and_settles_when_it_stands(make_rig):
    rig = make_rig()
    for code in np.arange(10.4, 40, 2):
        rig.stream = np.full((LEDS, 3), code / 255, np.float32)
        rig.frames(0.05)
        assert sum(rig.commands) == 1
    assert is_dithered(rig, rig.frames(1)[-1])


@either_profile
def test_the_limit_holds_in_every_frame_and_the_current_is_that_of_what_shows(make_rig, profile):
    rig = make_rig(profile=profile, max_milliamps=900)
    random = np.random.default_rng(0)
    for _ in range(25):
        color = random.integers(1, 256, 3).tolist()
        rig.send(color=color, brightness=int(random.integers(1, 90)), transition=random.random())
        shown = rig.frames(random.random())
        drawn = (shown @ rig.config.part.milliamps).sum(axis=1)
        # The simulated PWM has 12 bits, which lifts a level by up to 0.4 %.
        assert drawn.max() <= (900 - LEDS * rig.config.part.idle_milliamps) * 1.004
        assert shown[1:].any(axis=2).all() or not shown[0].any()
        assert rig.worker._lit_milliamps == pytest.approx(drawn[-1], rel=0.01)


def test_settling_waits_while_the_bus_takes_no_frames(make_rig):
    rig = make_rig(2000)
    rig.send(**WARM, brightness=100).duty()
    rig.bench.driver._link.hold(0.3)
    shown = rig.frames()
    assert max(rig.commands) <= WRITES
    assert is_dithered(rig, shown[-1])


def test_dither_is_turned_on_and_off_in_a_running_worker(make_rig):
    rig = make_rig(dither=False)
    plain = rig.send(**WARM, brightness=5).frames()[-1]
    for dither in (True, False):
        rig.config = replace(rig.config, dither=dither)
        rig.worker.configure(rig.config)
        shown = rig.frames()[-1]
        assert is_dithered(rig, shown) if dither else np.array_equal(shown, plain)


def test_a_worker_that_stops_leaves_the_whole_dithered_picture(make_rig):
    rig = make_rig()
    driver = rig.bench.driver
    driver.close()

    def command_and_stop(_now, _animating):
        rig.send(**WARM, brightness=100).worker.stop()
        return 0.0

    driver.tend = command_and_stop
    rig.worker.start()
    rig.worker.join()
    assert is_dithered(rig, rig.bench.chain.duty())
