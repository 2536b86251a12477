"""Inputs that work a zone."""

import pytest

from tests.support.inputs import CHAINS, STRIP


@pytest.fixture
def bridge(start):
    bridge = start(CHAINS | {"lamp": STRIP})
    inputs = {
        "door": {"gpio": 27, "kind": "button", "light": "hall"},
        "eye": {"gpio": 23, "kind": "motion", "light": "hall", "on_time": 60},
    }
    bridge.reload(zones={"hall": ["right", "lamp"]}, inputs=inputs)
    return bridge


def test_a_button_toggles_and_dims_a_zone(bridge):
    bridge.press(27)
    assert bridge.lit() == "." * 10 + "#" * 10
    for seconds in (0.1, 0.5, 1):
        bridge.drive(27, 0, seconds)
    bridge.drive(27, None)
    assert 150 < bridge.state("lamp")["brightness"] == bridge.state("right")["brightness"] < 200


def test_a_sensor_leaves_a_preset_that_a_person_has_chosen(bridge):
    bridge.drive(23, 1)
    bridge.request("save_preset", {"light": "lamp", "name": "Reading"})
    bridge.drive(23, 0)
    bridge.command("lamp", {"preset": "Reading"})
    bridge.wait(61)
    assert [bridge.state(light)["state"] for light in ("right", "lamp")] == ["OFF", "ON"]


def lit(bridge):
    return [light for light in ("left", "right", "lamp") if bridge.state(light)["state"] == "ON"]


def save_night(bridge, light="hall"):
    bridge.command("right", {"state": "ON", "brightness": 10})
    assert bridge.request("save_preset", {"light": light, "name": "Night"}) is None


@pytest.mark.parametrize("pause", [0, 20], ids=["just turned off", "off for a while"])
def test_motion_never_lights_what_is_dark_in_the_preset_that_it_brings_back(bridge, pause):
    save_night(bridge)
    bridge.command("hall", {"state": "OFF"})
    bridge.wait(pause)
    for level in (1, 0, 1, 0):
        bridge.drive(23, level)
        assert lit(bridge) == (["right"] if pause else [])
    bridge.wait(61)
    assert lit(bridge) == []


@pytest.mark.parametrize(("holder", "then"), [("hall", ["right"]), ("strip", ["right", "lamp"])])
def test_motion_keeps_a_persons_preset_until_that_is_changed(bridge, holder, then):
    zones = {"hall": ["left", "right", "lamp"]}
    bridge.reload(zones=zones)
    save_night(bridge, holder)
    for level in (1, 0):
        bridge.drive(23, level)
    assert (lit(bridge), bridge.state(holder)["effect"]) == (then, "Night")
    bridge.command("right", {"color": "red"})
    bridge.drive(23, 1)
    assert lit(bridge) == ["left", "right", "lamp"]


@pytest.mark.parametrize("how", ["request", "reload", "restart", "no sensor", "no zone"])
def test_a_member_that_no_sensor_covers_any_more_gets_its_timer(bridge, how):
    bridge.drive(23, 1)
    if how == "request":
        assert bridge.request("update_zone", {"id": "hall", "lights": ["right"]}) is None
    elif how == "reload":
        bridge.reload(zones={"hall": ["right"]})
    elif how == "no zone":
        bridge.reload(zones={}, inputs={})
    else:
        change = {"inputs": {}} if how == "no sensor" else {"zones": {"hall": ["right"]}}
        bridge.write_config(bridge.read_config() | change)
        bridge.restart()
    bridge.wait(50)
    assert lit(bridge) == ["right", "lamp"]
    bridge.wait(11)
    assert lit(bridge) == ([] if how.startswith("no ") else ["right"])


@pytest.mark.parametrize("still_moving", [False, True])
@pytest.mark.parametrize(
    ("power_on", "stays"), [("on", ["right", "lamp"]), ("Night", ["right"]), ("Unsaved", [])]
)
def test_what_a_zones_power_on_lights_is_not_the_sensors(bridge, power_on, stays, still_moving):
    save_night(bridge)
    bridge.command("right", {"brightness": 200})
    bridge.command("hall", {"state": "OFF"})
    bridge.reload(zones={"hall": {"lights": ["right", "lamp"], "power_on": power_on}})
    bridge.wait(20)
    bridge.drive(23, 1)
    bridge.drive(23, int(still_moving))
    assert lit(bridge) == ["right", "lamp"]
    bridge.restart()
    bridge.drive(23, 0)
    bridge.wait(61)
    assert lit(bridge) == stays
