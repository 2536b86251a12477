"""Buttons with commands of their own for a press and a double press."""

import math

import pytest

from ledchain.config.loader import parse_config
from ledchain.util.errors import ConfigError
from tests.bridge.runtime.inputs.test_buttons import ALL, DARK, DOOR, hold
from tests.support.stepped_bridge import BASE

BOTH = DOOR | {"double_press": {"color": "red"}}


def test_a_press_gives_its_command_as_soon_as_the_release_counts(start):
    bridge = start(door=DOOR | {"press": {"color": [0, 0, 255], "on_time": "1min"}})
    bridge.drive(27, 0)
    bridge.drive(27, None, 0.03125)
    assert (bridge.lit(), bridge.state()["color"]) == (ALL, {"r": 0, "g": 0, "b": 255})
    bridge.wait(61)
    assert bridge.lit() == DARK


def test_a_double_press_does_not_first_do_what_a_press_does(start):
    bridge = start(door=BOTH)
    bridge.send("strip", state="ON")
    count = len(bridge.sent)
    bridge.press(27)
    assert bridge.events("door") == ["press"]
    bridge.wait(0.3)
    bridge.drive(27, 0, 0.4)  # it is down when the wait would end
    bridge.drive(27, None)
    bridge.shows("r" * 20)
    bridge.wait(5)
    assert {x["state"] for x in bridge.history("light/strip", count)} == {"ON"}
    assert bridge.events("door") == ["press", "press"]
    assert bridge.watcher.step(bridge.daemon.hear_input) == math.inf


@pytest.mark.parametrize(("keys", "seconds"), [({}, 0.4), ({"double_press_seconds": "1s"}, 1)])
def test_a_single_press_acts_when_no_second_has_come(start, keys, seconds):
    bridge = start(door=BOTH | keys)
    for before, after in (DARK, ALL), (ALL, DARK):
        bridge.press(27)
        bridge.drive(27, 0, 0.005)  # a spike is no second press
        bridge.drive(27, None, seconds - 0.1)
        assert bridge.lit() == before
        bridge.wait(0.05)
        assert bridge.lit() == after


def test_three_presses_are_a_double_and_a_single_one(start):
    bridge = start(door=BOTH | {"press": {"brightness": 10}})
    for _ in range(3):
        bridge.press(27)
    bridge.wait(1)
    assert (bridge.state()["brightness"], bridge.state()["color"]["g"]) == (10, 0)


def test_a_hold_still_dims_also_right_after_a_press(start):
    bridge = start(door=BOTH | {"dim_seconds": 2.54})
    bridge.press(27)
    assert (hold(bridge, 2), hold(bridge, 0.5)) == (55, 105)
    bridge.wait(5)
    assert (bridge.lit(), bridge.state()["color"]["g"]) == (ALL, 255)
    assert bridge.events("door") == ["press", *["hold", "release"] * 2]


def test_a_refused_command_is_reported_and_works_once_it_can(start, caplog):
    bridge = start(door=DOOR | {"press": {"preset": "Night"}, "double_press": {"preset_step": 1}})
    states = bridge.states()
    for _ in range(3):
        bridge.press(27)
    bridge.wait(1)
    double, single = errors = bridge.history(f"{BASE}error")
    assert double["error"].startswith("inputs.door.double_press does not work: strip has no preset")
    assert single["error"].startswith("inputs.door.press does not work: unknown preset")
    assert all(
        x["topic"] == f"{BASE}input/door/event" and x["error"] in caplog.text for x in errors
    )
    assert (bridge.states(), bridge.problems(), len(bridge.events("door"))) == (states, {}, 3)
    for name, color in ("Night", "red"), ("Day", "blue"):
        bridge.send("strip", color=color)
        bridge.ask("save_preset", light="strip", name=name)
    bridge.press(27)
    bridge.wait(1)
    bridge.shows("r" * 20)
    bridge.press(27)
    bridge.press(27)
    bridge.shows("b" * 20)


def test_a_press_may_flash(start):
    bridge = start(door=DOOR | {"press": {"flash": 2, "color": "red"}})
    bridge.press(27)
    bridge.until(lambda: bridge.lit() == ALL)
    bridge.wait(3)
    assert (bridge.lit(), bridge.state()["state"]) == (DARK, "OFF")


@pytest.mark.parametrize(("inputs", "shown"), [({}, DARK), ({"door": BOTH | {"gpio": 5}}, ALL)])
def test_a_reload_during_the_wait(start, inputs, shown):
    bridge = start(door=BOTH)
    bridge.press(27)
    bridge.reload(inputs=inputs)
    bridge.wait(1)
    assert bridge.lit() == shown


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ("kind: button, press: on", "press: needs `light`"),
        ("kind: button, double_press: off", "double_press: needs `light`"),
        ("kind: button, light: a, double_press_seconds: 1", "needs `double_press`"),
        ("kind: button, light: a, press: {brightnes: 4}", "press: .*did you mean"),
        ("kind: button, light: a, press: {}", "press: the command is empty"),
        ("kind: button, light: a, double_press: next", "double_press: expected on, off, toggle"),
        ("kind: switch, light: a, press: on", "it needs `kind: button`"),
        ("kind: motion, hours: 20-7", "hours: needs `light`"),
        ("kind: motion, light: a, sweep_by: segment", "sweep_by: needs `sweep`"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, why):
    chains = "chains: {a: {part: hd108, leds: 4, virtual: }}"
    with pytest.raises(ConfigError, match=why):
        parse_config(f"{chains}\ninputs: {{x: {{gpio: 27, {keys}}}}}")
