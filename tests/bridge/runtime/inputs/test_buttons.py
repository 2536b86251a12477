"""Buttons and switches, from the pin to the LEDs and to MQTT."""

import pytest

from tests.support.inputs import CHAINS
from tests.support.stepped_bridge import BASE

DOOR = {"gpio": 27, "kind": "button", "light": "strip"}
WALL = {"gpio": 22, "kind": "switch", "light": "left"}
ALL, LEFT, DARK = "#" * 20, "#" * 10 + "." * 10, "." * 20


def hold(bridge, seconds):
    """Dim for that long, and return the level."""
    bridge.drive(27, 0, 0.5)
    bridge.wait(seconds - 0.03125)
    bridge.drive(27, None, 0.03125)
    return bridge.state()["brightness"]


def test_a_press_toggles(start):
    bridge = start(door=DOOR)
    bridge.press(27)
    assert (bridge.lit(), bridge.state()["state"]) == (ALL, "ON")
    bridge.press(27)
    assert (bridge.lit(), bridge.state()["state"]) == (DARK, "OFF")
    assert bridge.events("door") == ["press", "press"]
    assert not [topic for topic in bridge.retained if "/input/" in topic]


def test_holds_dim_in_alternating_directions_and_stop_on_release(start):
    bridge = start(door=DOOR | {"dim_seconds": 2.54})
    bridge.press(27)
    assert [hold(bridge, seconds) for seconds in (2, 0.5, 0.25)] == [55, 105, 80]
    duties = bridge.duties()
    bridge.wait(5)
    assert bridge.duties() == duties
    assert bridge.events("door") == ["press", *["hold", "release"] * 3]


def test_a_hold_never_turns_off_and_always_leads_away_from_an_end(start):
    bridge = start(door=DOOR | {"dim_seconds": 2.54})
    bridge.press(27)
    assert (hold(bridge, 9), bridge.lit()) == (1, ALL)
    bridge.command("strip", {"brightness": 250})
    assert hold(bridge, 1) == 150
    assert hold(bridge, 1) == 250
    bridge.command("strip", {"brightness": 2})
    assert hold(bridge, 1) == 102


def test_a_hold_brings_a_dark_light_up_from_the_bottom(start):
    bridge = start(door=DOOR | {"dim_seconds": 2.54})
    assert (hold(bridge, 0.5), bridge.lit()) == (50, ALL)


def test_a_hold_keeps_a_groups_proportions_and_its_dark_members(start):
    strip = CHAINS["strip"] | {"dimming": "proportional"}
    strip["segments"] = {"left": "1-10", "middle": "11-15", "right": "16-20"}
    bridge = start({"strip": strip}, door=DOOR | {"dim_seconds": 2.54})
    bridge.command("left", {"brightness": 200})
    bridge.command("middle", {"brightness": 100})
    assert hold(bridge, 1) == 100
    assert (bridge.state("middle")["brightness"], bridge.lit()) == (50, "#" * 15 + "." * 5)


def test_a_switch_toggles_on_each_change_but_not_at_the_start(start, chip):
    chip.pin(22).drive(0)
    bridge = start(wall=WALL)
    assert (bridge.lit(), bridge.level("wall")) == (DARK, b"ON")
    bridge.drive(22, None)
    assert (bridge.lit(), bridge.level("wall")) == (LEFT, b"OFF")
    bridge.command("left", {"state": "OFF"})
    bridge.drive(22, 0)
    assert (bridge.lit(), bridge.level("wall")) == (LEFT, b"ON")


@pytest.mark.parametrize(
    ("keys", "idle", "pressed"),
    [({}, 1, 0), ({"active_low": False}, 0, 1), ({"pull": "none"}, 0, 0)],
)
def test_the_pull_follows_the_active_level(start, chip, keys, idle, pressed):
    bridge = start(wall=WALL | keys)
    assert chip.pin(22).level == idle
    bridge.drive(22, pressed)
    assert bridge.level("wall") == b"ON"


def test_an_input_without_a_light_only_reports(start):
    bridge = start(door={"gpio": 27, "kind": "button"}, hall={"gpio": 23, "kind": "motion"})
    bridge.press(27)
    hold(bridge, 1)
    bridge.drive(23, 1)
    assert bridge.events("door") == ["press", "hold", "release"]
    assert (bridge.level("hall"), bridge.lit()) == (b"ON", DARK)


@pytest.mark.parametrize("standing_by", [False, True])
def test_inputs_work_in_silence_without_a_broker_or_while_standing_by(start, standing_by):
    bridge = start(door=DOOR, wall=WALL)
    bridge.restart(broker=standing_by)
    if standing_by:
        rival = b'{"instance": "x", "uptime_seconds": 1, "host": "other", "taken": true}'
        bridge.api.handle(f"{BASE}presence", rival)
    bridge.sent.clear()
    bridge.press(27)
    assert bridge.lit() == ALL
    bridge.drive(22, 0)
    assert (bridge.lit(), bridge.sent) == (LEFT[::-1], [])

    bridge.api.connected()
    bridge.api.handle(*bridge.sent[-1])
    bridge.wait(1)
    assert (bridge.level("wall"), bridge.events("door")) == (b"ON", [])
