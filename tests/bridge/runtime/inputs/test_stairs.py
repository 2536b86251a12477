"""Stairs that are wired in a zigzag, with a motion sensor at each end."""

import numpy as np
import pytest

from tests.bridge.runtime.inputs.test_motion import HALL, walk_past
from tests.support.inputs import STRIP

STEPS = {"one": "1-5", "two": "10-6", "three": "11-15", "four": "20-16"}
SENSOR = HALL | {"sweep_by": "segment", "transition": 4}
FOOT, TOP = 23, 24
UP, DOWN = [0, 1, 2, 3], [3, 2, 1, 0]


@pytest.fixture
def bridge(start):
    return start(
        {"strip": STRIP | {"segments": STEPS}},
        foot=SENSOR | {"gpio": FOOT, "sweep": "start"},
        top=SENSOR | {"gpio": TOP, "sweep": "end"},
    )


def watch(bridge, seconds):
    """Each step's level in every quarter of a second. A step's LEDs must be equal."""
    levels = []
    for _ in range(4 * seconds):
        steps = bridge.duty()[:, 0].reshape(4, 5)
        assert not np.ptp(steps, axis=1).any()
        levels.append(steps[:, 0])
        bridge.wait(0.25)
    return np.array(levels)


def order(reached):
    """The steps, by when each got there."""
    times = reached.argmax(axis=0)
    assert reached[-1].all()
    assert len(set(times)) == 4
    return times.argsort().tolist()


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("enters", "leaves", "way"), [(FOOT, TOP, UP), (TOP, FOOT, DOWN)])
def test_the_steps_follow_the_person_on_and_off(bridge, enters, leaves, way, restart):
    walk_past(bridge, enters)
    assert order(watch(bridge, 5) == 1) == way
    walk_past(bridge, leaves)
    if restart:
        bridge.restart()
    bridge.wait(57)
    assert bridge.duty().all()
    assert order(watch(bridge, 8) == 0) == way


def test_the_other_sensor_does_not_disturb_a_sweep(bridge):
    walk_past(bridge, FOOT)
    first = watch(bridge, 1)
    walk_past(bridge, TOP)
    levels = np.concatenate([first, watch(bridge, 4)])
    assert order(levels == 1) == UP
    assert (np.diff(levels, axis=0) >= 0).all()


def test_someone_who_comes_while_it_goes_off_darkens_no_step(bridge):
    walk_past(bridge, FOOT)
    bridge.wait(60)
    bridge.wait(2)
    walk_past(bridge, TOP)
    levels = watch(bridge, 5)
    assert (levels[0, 0], levels[-1].min()) == (0, 1)
    assert (np.diff(levels, axis=0) >= 0).all()
    bridge.wait(53)
    assert order(watch(bridge, 8) == 0) == DOWN
