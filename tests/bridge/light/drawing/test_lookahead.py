"""Effects that are drawn ahead show what they would show if each frame were drawn in its time."""

import numpy as np
import pytest

from ledchain.light.light import Light
from tests.support.rig import Rig

SEGMENTS = {"a": ((1, 10),), "b": ((20, 11),), "c": ((21, 30),)}
FRAME = 1 / 64  # exact in binary, so that both rigs get the very same times


@pytest.fixture
def rigs():
    """The second never keeps up with its frame rate, and so draws nothing ahead."""
    ahead, plain = (Rig("hd108", 30, SEGMENTS, fps=fps) for fps in (1 / FRAME, 1000))
    for rig in (ahead, plain):
        rig.send("a", effect="fire", brightness=90).send("b", effect="sunrise", speed=100)
        rig.send("c", color="red")
    return ahead, plain


def assert_same(rigs, frames, pause=FRAME):
    for _ in range(frames):
        ahead, plain = (rig.duty(after=pause) for rig in rigs)
        np.testing.assert_array_equal(ahead, plain)


def test_most_frames_of_running_effects_need_no_drawing(rigs, monkeypatch):
    assert_same(rigs, 30)
    draw, drawn_in = Light.draw, set()
    monkeypatch.setattr(Light, "draw", lambda *given: drawn_in.add(rigs[0].now) or draw(*given))
    for _ in range(60):
        rigs[0].duty(after=FRAME)
    assert 0 < len(drawn_in) < 10


@pytest.mark.parametrize(
    ("light", "command"),
    [
        ("c", {"color": "blue"}),
        ("a", {"brightness": 10, "transition": 0.3}),
        ("a", {"effect": "ocean", "transition": 0.3}),
        ("strip", {"state": "OFF"}),
    ],
)
def test_a_command_shows_in_the_very_next_frame(rigs, light, command):
    assert_same(rigs, 5)
    for rig in rigs:
        rig.send(light, **command)
    assert_same(rigs, 40)


def test_a_chain_that_cannot_keep_its_frame_rate_draws_each_frame_for_its_own_time(rigs):
    assert_same(rigs, 8, pause=FRAME * 1.4)


def test_an_effect_that_ends_comes_to_rest(rigs):
    for rig in rigs:
        rig.send("a", color="red").duty(after=29.9)
    assert_same(rigs, 30)
    assert rigs[0].due == float("inf")


def test_a_cross_fade_that_is_interrupted_just_before_its_end_goes_on_from_what_shows(rigs):
    assert_same(rigs, 1)
    for effect in ("ocean", "plasma"):
        for rig in rigs:
            rig.send("a", effect=effect, transition=8 * FRAME)
        assert_same(rigs, 6)
