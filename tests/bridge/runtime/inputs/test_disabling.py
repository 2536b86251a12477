"""Motion sensors that `update_input` disables."""

import json

import pytest

from tests.bridge.runtime.inputs.test_motion import ALL, DARK, HALL, lit_after, walk_past
from tests.support.stepped_bridge import BASE


def enable(bridge, enabled, id="hall"):
    bridge.ask("update_input", id=id, enabled=enabled)


def test_a_disabled_sensor_reports_and_lights_nothing(start):
    bridge = start(hall=HALL)
    assert "update_input" in bridge.info["requests"]
    assert bridge.level("hall/enabled") == b"ON"
    enable(bridge, False)
    bridge.drive(23, 1)
    assert (bridge.level("hall"), bridge.level("hall/enabled")) == (b"ON", b"OFF")
    assert bridge.lit() == DARK
    bridge.drive(23, 0)
    enable(bridge, True)
    assert (bridge.level("hall/enabled"), bridge.lit()) == (b"ON", DARK)
    walk_past(bridge)
    assert lit_after(bridge, 59, 2) == [ALL, DARK]


@pytest.mark.parametrize("still_moving", [False, True])
def test_what_it_has_lit_goes_off_whatever_it_sees_later(start, still_moving):
    bridge = start(hall=HALL)
    bridge.drive(23, 1)
    bridge.drive(23, int(still_moving))
    enable(bridge, False)
    bridge.wait(30)
    enable(bridge, False)
    walk_past(bridge)
    bridge.drive(23, 1)
    assert lit_after(bridge, 28, 3) == [ALL, DARK]


def test_another_sensor_still_holds_the_light(start):
    bridge = start(hall=HALL, top=HALL | {"gpio": 24, "on_time": 10})
    bridge.drive(23, 1)
    bridge.drive(24, 1)
    enable(bridge, False)
    assert lit_after(bridge, 9000) == [ALL]
    bridge.drive(23, 0)
    bridge.drive(24, 0)
    assert lit_after(bridge, 9, 2) == [ALL, DARK]


@pytest.mark.parametrize(("turned_off", "shown"), [(False, ALL), (True, DARK)])
def test_enabled_during_motion_it_lights_what_nobody_has_turned_off(start, turned_off, shown):
    bridge = start(hall=HALL)
    enable(bridge, False)
    bridge.drive(23, 1)
    if turned_off:
        bridge.send("strip", state="ON")
        bridge.send("strip", state="OFF")
    bridge.wait(600)
    enable(bridge, True)
    assert lit_after(bridge, 0, 9000) == [shown, shown]


def test_it_stays_disabled_over_a_reload_and_a_restart(start):
    bridge = start(hall=HALL)
    bridge.reload(allow_edits=False)
    config = bridge.path.read_bytes()
    bridge.drive(23, 1)
    enable(bridge, False)
    assert bridge.path.read_bytes() == config
    bridge.reload(inputs={"hall": HALL | {"debounce_seconds": 0.05}})
    bridge.restart()
    assert lit_after(bridge, 0, 61) == [ALL, DARK]
    bridge.drive(23, 0)
    walk_past(bridge)
    assert (bridge.level("hall/enabled"), bridge.lit()) == (b"OFF", DARK)


@pytest.mark.parametrize("inputs", [{}, {"hall": {"gpio": 23, "kind": "switch"}}])
@pytest.mark.parametrize("restart", [False, True])
def test_a_sensor_that_leaves_is_cleared_and_comes_back_enabled(start, inputs, restart):
    bridge = start(hall=HALL)
    enable(bridge, False)
    bridge.write_config(bridge.read_config() | {"inputs": inputs})
    bridge.restart() if restart else bridge.reload()
    assert bridge.level("hall/enabled") is None
    bridge.reload(inputs={"hall": HALL})
    assert bridge.level("hall/enabled") == b"ON"


def test_bad_requests_change_nothing(start):
    bridge = start(hall=HALL, door={"gpio": 27, "kind": "button"})
    for arguments, why in [
        ({"id": "door", "enabled": False}, "door is a button: only a motion sensor"),
        ({"id": "halll", "enabled": False}, "did you mean"),
        ({"id": "hall"}, "enabled is missing"),
        ({"enabled": False}, "id is missing"),
        ({"id": "hall", "enabled": "later"}, "true or false"),
        ({"id": "hall", "enabled": False, "on_time": 5}, "unknown key"),
    ]:
        assert why in bridge.request("update_input", arguments)
    assert (bridge.level("hall/enabled"), bridge.level("door/enabled")) == (b"ON", None)


def test_native_discovery_has_a_switch_that_works(start):
    bridge = start(hall=HALL, enabled_hall={"gpio": 22, "kind": "motion"})
    own = json.loads(bridge.retained["homeassistant/device/ledchain_den/config"])
    components = {x["default_entity_id"]: x for x in own["components"].values()}
    assert "binary_sensor.den_input_enabled_hall" in components
    (switch,) = (x for x in components.values() if x["platform"] == "switch")  # it needs a light
    assert switch["default_entity_id"] == "switch.den_input_enabled_hall"
    assert switch["unique_id"] == "ledchain:den:input_enabled:hall"
    assert (switch["name"], switch["entity_category"]) == ("Hall enabled", "config")
    for state in ("off", "on"):
        bridge.publish(switch["command_topic"].removeprefix(BASE), switch[f"payload_{state}"])
        assert bridge.retained[switch["state_topic"]].decode() == switch[f"state_{state}"]


@pytest.mark.parametrize("restarts", [False, True])
def test_enabling_it_lights_again_during_the_same_motion(start, restarts):
    bridge = start(hall=HALL)
    bridge.drive(23, 1)
    enable(bridge, False)
    assert lit_after(bridge, 61) == [DARK]
    if restarts:
        bridge.restart()
    enable(bridge, True)
    assert bridge.lit() == ALL
