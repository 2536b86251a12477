"""Changes that travel along a light."""

import math

import numpy as np
import pytest

from tests.support.rig import Rig

LEDS = 41
STAIRS = {"low": ((1, 10),), "middle": ((30, 11),), "high": ((31, 41),)}


def film(rig, seconds, frames=40, die=0):
    """One die of each LED, frame by frame."""
    return np.array([rig.duty(after=seconds / frames)[:, die] for _ in range(frames)])


@pytest.mark.parametrize("segments", [None, STAIRS])
@pytest.mark.parametrize(
    ("sweep", "first", "last"),
    [("start", [0], [40]), ("end", [40], [0]), ("center", [20], [0, 40]), ("edges", [0, 40], [20])],
)
def test_a_sweep_travels_with_a_soft_front_and_ends_in_time(sweep, first, last, segments):
    rig = Rig(leds=LEDS, segments=segments).send(state="ON", sweep=sweep, transition=4)
    assert np.flatnonzero(rig.duty()[:, 0]).tolist() == first
    frames = film(rig, 4.001)
    assert (np.diff(frames, axis=0) >= 0).all()
    assert np.flatnonzero(frames.sum(axis=0) == frames.sum(axis=0).min()).tolist() == last
    half = frames[19]
    assert half[first].min() == 1
    assert half[last].max() == 0
    assert ((half > 0) & (half < 1)).sum() >= 3
    assert (frames[-1] == 1).all()
    assert rig.due == math.inf


def test_a_segment_sweeps_in_its_own_direction():
    rig = Rig(leds=LEDS, segments=STAIRS).send("middle", state="ON", sweep="start", transition=2)
    duty = rig.duty(after=1)[:, 0]
    assert (duty[29], duty[10]) == (1, 0)


def test_off_and_colours_sweep_too():
    rig = Rig(leds=LEDS).send(color="#f00").send(color="#00f", sweep="start", transition=2)
    duty = rig.duty(after=1)
    assert duty[[0, -1]] == pytest.approx(np.array([[0, 0, 1], [1, 0, 0]]), abs=1e-4)
    rig.duty(after=1)
    duty = rig.send(state="OFF", sweep="end", transition=2).duty(after=1)
    assert duty[[0, -1]].tolist() == [[0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    "interruption",
    [
        {"state": "OFF", "sweep": "end"},
        {"state": "OFF", "sweep": "start"},
        {"state": "OFF"},
        {"brightness": 50},
        {"brightness_step": -50},
        {"brightness_move": -200},
        {"color": "#00ff00", "sweep": "center"},
        {"effect": "fire"},
    ],
)
@pytest.mark.parametrize("colored", [False, True])
def test_an_interrupted_sweep_continues_from_what_shows(interruption, colored):
    rig = Rig(leds=LEDS, segments=STAIRS)
    if colored:
        rig.send(color="#0000ff")
    before = rig.send(color="#ff0000", sweep="start", transition=4).duty(after=2)
    assert rig.send(**interruption, transition=2).duty() == pytest.approx(before, abs=1e-3)


def test_nothing_gets_brighter_after_off():
    rig = Rig(leds=LEDS).send(state="ON", sweep="start", transition=4)
    rig.duty(after=2)
    frames = film(rig.send(state="OFF", sweep="start", transition=4), 4.001)
    assert (np.diff(frames, axis=0) <= 0).all()
    assert not frames[-1].any()


def test_someone_at_the_other_end_gets_a_front_and_the_first_runs_on():
    rig, alone = (Rig(leds=LEDS).send(state="ON", sweep="start", transition=4) for _ in "ab")
    rig.duty(after=1)
    both = rig.send(state="ON", sweep="end", transition=4).duty(after=1)[:, 0]
    assert np.array_equal(both[:25], alone.duty(after=2)[:25, 0])
    assert (both[27], both[40]) == (0, 1)


def test_a_sensor_that_repeats_itself_does_not_hold_the_front_up():
    rig, alone = (Rig(leds=LEDS).send(state="ON", sweep="start", transition=4) for _ in "ab")
    for _ in range(12):
        rig.send(brightness=255, sweep="start", transition=4)
        assert np.array_equal(rig.duty(after=0.3), alone.duty(after=0.3))


def test_a_colour_sweep_leaves_a_slow_fade_at_its_pace():
    rig = Rig(leds=LEDS).send(color="#f00", transition=255)
    rig.duty(after=10)
    duty = rig.send(color="#00f", sweep="start", transition=2).duty(after=10)
    assert duty == pytest.approx(Rig(leds=LEDS).send(color="#00f", brightness=20).duty())


@pytest.mark.parametrize("leds", [1, 2, 3])
@pytest.mark.parametrize("sweep", ["start", "end", "center", "edges"])
def test_the_shortest_lights_sweep(leds, sweep):
    rig = Rig(leds=leds, segments={"near": ((1, leds),), "far": ((9, 12),)})
    rig.send("far", state="ON", sweep=sweep, transition=1)
    assert rig.send(state="ON", sweep=sweep, transition=1).duty(after=0.5).any()
    assert (rig.duty(after=0.5) == 1).all()


def test_a_segment_that_is_resized_in_a_sweep_shows_its_state():
    rig = Rig(leds=LEDS, segments=STAIRS).send(color="#f00", sweep="start", transition=4)
    rig.duty(after=0.5)
    rig.send(color="#00f", sweep="end", transition=4).duty(after=0.5)
    rig.arrange({"low": ((1, 20),)})
    assert rig.duty()[:20].tolist() == [[0, 0, 1]] * 20


def test_a_colour_sweep_does_not_hurry_a_sweep_that_turns_the_light_on():
    rig = Rig(leds=LEDS).send(color="#f00", sweep="start", transition=100)
    rig.duty(after=10)
    assert not rig.send(color="#00f", sweep="start", transition=1).duty(after=2)[20:].any()


def test_a_dimmer_that_is_held_and_released_in_a_sweep_makes_no_led_jump():
    rig = Rig(leds=LEDS).send(state="ON", sweep="start", transition=4)
    rig.duty(after=2)
    before = rig.send(brightness_move=20, transition=0.4).duty(after=0.1)
    assert before[-1].max() < 0.01
    assert rig.send(brightness_move=0, transition=0.4).duty() == pytest.approx(before, abs=1e-3)


@pytest.mark.parametrize(
    ("sweep", "order"),
    [("start", [0, 1, 2]), ("end", [2, 1, 0]), ("center", [1, 0, 1]), ("edges", [0, 1, 0])],
)
def test_a_sweep_by_segment_lights_whole_steps_one_after_the_other(sweep, order):
    rig = Rig(leds=LEDS, segments=STAIRS)
    frames = film(rig.send(state="ON", sweep=sweep, sweep_by="segment", transition=3), 3.001)
    steps = np.split(frames, [10, 30], axis=1)
    assert all((step == step[:, :1]).all() for step in steps)
    starts = [(step[:, 0] > 0.5).argmax() for step in steps]
    assert np.unique(starts, return_inverse=True)[1].tolist() == order
    assert (frames[-1] == 1).all()
    assert rig.due == math.inf
