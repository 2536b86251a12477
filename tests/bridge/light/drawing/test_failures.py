"""An error in building or drawing a light or an overlay stays there, and is reported."""

import math

import numpy as np
import pytest

from ledchain.light.drawing.batch import Batch
from ledchain.light.effects import EFFECTS, Effect
from ledchain.light.light import Light
from ledchain.light.overlays import Highlight
from ledchain.light.state import Command
from tests.support.rig import Rig
from tests.support.stepped_bridge import SteppedBridge

FRAME = 1 / 64


def fail(*_):
    raise ZeroDivisionError("planted")


def with_last(value):
    return lambda frame: np.concatenate([frame[:-1], np.float32([[1, value, 1]])])


FAULTS = {
    "raises": fail,
    "too long": lambda frame: frame.repeat(2, axis=0),
    "four dies": lambda frame: np.ones((len(frame), 4), np.float32),
    "nothing": lambda frame: None,
    "NaN": with_last(math.nan),
    "infinity": with_last(math.inf),
}


@pytest.fixture
def plant(monkeypatch):
    """Make `rainbow` white, and faulty from `after` seconds on. Without a fault, unbuildable."""

    def plant(fault=None, after=0.0):
        def build(scene):
            white = np.ones((scene.leds, 3), np.float32)
            return lambda now, elapsed: FAULTS[fault](white) if elapsed >= after else white

        effect = Effect(build if fault else fail, False, lambda _: math.inf)
        monkeypatch.setitem(EFFECTS, "rainbow", effect)

    return plant


def twins(count=3, **keys):
    """Two equal chains with the segments s0, s1 and so on. The second is for what should show."""
    segments = {f"s{n}": ((3 * n + 1, 3 * n + 3),) for n in range(count)}
    rigs = [Rig("hd108", 3 * count, segments, fps=1 / FRAME, **keys) for _ in range(2)]
    for rig in rigs:
        rig.send(color="red", brightness=90).send("s0", effect="fire")
    return rigs


def assert_same(rigs, frames=3, stream=None):
    for _ in range(frames):
        shown, expected = (rig.duty(FRAME, stream) for rig in rigs)
        np.testing.assert_allclose(shown, expected, atol=2e-5)


def problem(rig):
    rig.chain.receiver = None
    try:
        return {x["code"]: x["detail"] for x in rig.chain.health(rig.now)["problems"]}.get(
            "drawing_failed"
        )
    finally:
        rig.chain.receiver = type("Receiver", (), {"frame": None})


def tracebacks(caplog):
    return [record for record in caplog.records if record.exc_info]


@pytest.mark.parametrize("count", [3, 30], ids=["singly", "in a batch"])
@pytest.mark.parametrize("fault", [None, *FAULTS])
def test_a_light_falls_back_to_its_colour_until_it_gets_a_look_that_draws(
    plant, fault, count, caplog
):
    plant(fault)
    rigs = rig, _ = twins(count)
    for each in rigs:
        each.send(brightness=200, transition=1)
    rig.send("s1", effect="rainbow")
    assert_same(rigs, 70)
    assert problem(rig).startswith("s1: cannot draw the effect rainbow (")
    assert rig.state("s1").effect == "rainbow"
    for command in ({"brightness": 30}, {"state": "OFF"}, {"state": "ON"}):
        for each in rigs:
            each.send("s1", **command)
        assert_same(rigs)
    rig.send("s1", effect="rainbow")
    assert problem(rig)
    assert_same(rigs)
    assert problem(rig)
    assert len(tracebacks(caplog)) == 1
    for each in rigs:
        each.send("s1", effect="ocean")
    assert_same(rigs)
    assert not problem(rig)


@pytest.mark.parametrize("fault", FAULTS)
def test_an_error_in_a_frame_drawn_ahead_takes_effect_in_its_time(plant, fault, caplog):
    plant(fault, after=8 * FRAME)
    rigs = rig, expected = twins()
    rig.send("s1", effect="rainbow")
    expected.send("s1", color="white")
    assert_same(rigs, 7)
    assert not problem(rig)
    expected.send("s1", color="red")
    assert_same(rigs, 6)
    assert problem(rig).startswith("s1: ")
    assert len(tracebacks(caplog)) == 1
    assert rig.canvas.upcoming  # the other effect is drawn ahead again


def test_the_same_effect_is_tried_again_when_it_is_sent_again(plant):
    plant()
    rig = twins()[0].send("s1", effect="rainbow")
    plant("raises", after=math.inf)
    assert rig.send("s1", effect="rainbow").duty()[3:6].all()
    assert not problem(rig)


def test_one_error_in_many_lights_is_logged_once_and_reported_briefly(plant, caplog):
    plant("raises")
    rig = twins(30)[0].send(effect="rainbow", transition=1)
    assert rig.duty(after=2)[:, 0].all()
    assert problem(rig).endswith(
        "s7 and 22 more: cannot draw the effect rainbow (ZeroDivisionError: planted)"
    )
    assert len(tracebacks(caplog)) == 1


def test_a_command_that_interrupts_a_failing_cross_fade_is_carried_out(plant):
    plant("raises")
    rig = twins()[0]
    for look in ({"effect": "rainbow"}, {"color": "lime"}, {"color": "blue"}):
        rig.send(**look, brightness=255, transition=1)
    assert rig.duty(after=1).tolist() == [[0, 0, 1]] * 9


@pytest.mark.parametrize("broken", ["__init__", "draw"])
def test_lights_whose_batch_fails_are_drawn_one_by_one(broken, monkeypatch):
    rig, expected = (each.send(color="blue", transition=1) for each in twins(30))
    frames = expected.frames(0.2)
    monkeypatch.setattr(Batch, broken, fail)
    np.testing.assert_allclose(rig.frames(0.2), frames, atol=2e-5)


@pytest.mark.parametrize("level", [fail, lambda _: math.nan, lambda _: np.ones((2, 1))])
@pytest.mark.parametrize("stream", [None, np.ones((9, 3), np.float32)], ids=["light", "stream"])
def test_a_level_that_cannot_be_drawn_goes_to_its_target(level, stream):
    rigs = rig, expected = twins()
    for each in rigs:
        each.canvas.follow_light = True
    rig.send("s1", brightness=200, transition=9)
    expected.send("s1", brightness=200)
    ramp = rig.canvas.lights["s1"].level
    ramp.at = level
    assert_same(rigs, stream=stream)
    assert problem(rig).startswith("s1: ")


def test_a_light_that_cannot_even_draw_its_colour_is_dark(monkeypatch):
    rig, expected = twins()
    draw, broken = Light.draw, rig.canvas.lights["s1"]
    monkeypatch.setattr(Light, "draw", lambda x, *rest: (fail if x is broken else draw)(x, *rest))
    assert_same([rig, expected.send("s1", state="OFF")])
    assert problem(rig).startswith("s1: ")


@pytest.mark.parametrize("fault", [None, *sorted(FAULTS.keys() - {"too long"})])
def test_a_notification_that_fails_ends_and_leaves_the_others(plant, fault, caplog):
    plant(fault)
    rigs = rig, _ = twins()
    for each in rigs:
        each.notify("s2", "pulse", Command(rgb=(0, 0, 255)), 9)
    rig.notify("s1", "effect", Command(effect="rainbow"), 9)
    assert_same(rigs)
    assert problem(rig).startswith("s1: cannot draw a notification on s1 (")
    assert len(tracebacks(caplog)) == 1
    for each in rigs:
        each.notify("s1", "flash", Command(), 9)
    assert_same(rigs)
    assert not problem(rig)


def test_a_highlight_that_fails_half_way_leaves_no_trace():
    rigs = rig, _ = twins()
    rig.canvas.cover("", (), Highlight(np.array([99]), math.inf))
    assert_same(rigs)
    assert "cannot draw a highlight (IndexError" in problem(rig)


def test_an_effect_that_cannot_be_built_stops_no_command_reload_or_start(plant, tmp_path):
    chain = {"part": "sk9822", "leds": 4, "virtual": {}, "transition": 0}
    chains = {"a": chain, "b": dict(chain)}
    bridge = SteppedBridge(tmp_path, chains, zones={"both": {"lights": ["a", "b"]}})

    def assert_falls_back(*lights):
        for chain_id in chains:
            bridge.shows("rrrr", chain_id)
        bridge.wait(2)
        health = bridge.reports("chain/a/health", problem="drawing_failed")
        assert health["problems"][0]["detail"].startswith(", ".join(lights) + ": ")
        assert bridge.reports("chain/a/availability") == b"online"

    try:
        plant()
        bridge.send("both", color="red")
        bridge.send("both", effect="rainbow")
        assert_falls_back("a")
        halves = {"left": {"leds": "1-2"}, "right": {"leds": "3-4"}}
        bridge.edit(lambda config: config["chains"]["a"].update(segments=halves))
        assert_falls_back("left", "right")
        bridge.restart()
        assert_falls_back("left", "right")
        bridge.send("both", color="blue")
        bridge.wait(2)
        bridge.reports("chain/a/health", problem=None)
    finally:
        bridge.close()
