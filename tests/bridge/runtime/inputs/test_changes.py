"""Inputs over reloads, restarts and failures, and what MQTT says of them."""

import math

from ledchain.config.loader import parse_config
from ledchain.mqtt import discovery
from ledchain.mqtt.inputs import describe_inputs
from tests.support.inputs import STRIP

DOOR = {"gpio": 27, "kind": "button", "light": "strip"}
WALL = {"gpio": 22, "kind": "switch", "light": "left"}
ALL, LEFT, RIGHT, DARK = "#" * 20, "#" * 10 + "." * 10, "." * 10 + "#" * 10, "." * 20


def test_a_reload_takes_new_changed_and_swapped_inputs(start, chip):
    bridge = start()
    bridge.reload(inputs={"door": DOOR, "wall": WALL})
    bridge.drive(22, 0)
    assert bridge.lit() == LEFT
    bridge.drive(22, None)
    bridge.reload(
        inputs={"door": DOOR | {"gpio": 22, "light": "right"}, "wall": WALL | {"gpio": 27}}
    )
    bridge.press(22)
    assert (bridge.lit(), bridge.problems()) == (RIGHT, {})
    assert chip.pin(27).consumer == "ledchain:wall"
    bridge.reload(inputs={})
    assert (chip.pin(22).consumer, chip.pin(27).consumer, bridge.level("wall")) == (None,) * 3


def test_a_new_name_or_light_does_not_disturb_the_line(start):
    bridge = start(wall=WALL)
    bridge.sent.clear()
    bridge.reload(inputs={"wall": WALL | {"name": "Other", "light": "right"}})
    assert not [topic for topic, _ in bridge.sent if "/input/" in topic]
    bridge.drive(22, 0)
    assert bridge.lit() == RIGHT


def test_a_button_that_goes_while_held_stops_dimming(start):
    bridge = start(door=DOOR)
    bridge.press(27)
    bridge.drive(27, 0, 0.5)
    bridge.wait(2)
    bridge.reload(inputs={})
    assert bridge.state()["brightness"] == 128


def test_a_light_that_goes_while_it_is_dimmed(start):
    bridge = start(door=DOOR | {"light": "left"})
    bridge.drive(27, 0, 1)
    bridge.reload(inputs={"door": DOOR}, chains={"strip": STRIP})
    bridge.drive(27, None)
    assert bridge.events("door") == ["hold", "release"]


def test_a_segment_that_an_input_works_cannot_be_deleted(start):
    bridge = start(wall=WALL)
    assert bridge.request("delete_segment", {"id": "left"}) is not None
    bridge.drive(22, 0)
    assert bridge.lit() == LEFT


def test_a_state_is_cleared_when_its_input_left_during_a_restart(start):
    bridge = start(wall=WALL, other=WALL | {"gpio": 5})
    assert (bridge.level("wall"), bridge.level("other")) == (b"OFF", b"OFF")
    bridge.write_config(bridge.read_config() | {"inputs": {"other": WALL | {"chip": 9}}})
    bridge.restart()
    assert (bridge.level("wall"), bridge.level("other")) == (None, None)


def test_a_missing_chip_is_a_problem_until_it_is_back(start, chip, caplog):
    bridge = start(door=DOOR, wall=WALL)
    chip.remove()
    bridge.wait(0)
    assert bridge.level("wall") is None
    for _ in range(3):
        bridge.wait(5)
    why = "found no Raspberry Pi header: this machine has no GPIO chip"
    assert bridge.problems() == {"input_failed": f"door, wall: {why}"}
    assert caplog.text.count(why) == 2  # once for each input

    bridge.chip = bridge.gpio.add_chip(4, "pinctrl-rp1")
    bridge.chip.pin(22).drive(0)
    bridge.wait(5)
    bridge.wait(0.1)
    assert (bridge.problems(), bridge.level("wall"), bridge.lit()) == ({}, b"ON", DARK)
    bridge.press(27)
    assert bridge.lit() == ALL


def test_a_busy_line_holds_up_no_other(start, chip):
    chip.pin(22).other_consumer = "onewire@0"
    bridge = start(door=DOOR, wall=WALL)
    assert "wall: GPIO 22 is in use by onewire@0" in bridge.problems()["input_failed"]
    bridge.press(27)
    assert bridge.lit() == ALL


def test_idle_inputs_are_not_polled(start):
    bridge = start(door=DOOR, wall=WALL)
    bridge.press(27)
    assert bridge.watcher.step(bridge.daemon.hear_input) == math.inf


def test_info_and_native_discovery():
    config = parse_config(
        "chains: {a: {part: hd108, leds: 4, virtual: }}\ninputs:\n"
        "  front-door: {gpio: 27, kind: button, light: a}\n  hall: {gpio: 23, kind: motion}\n"
        "  wall: {gpio: 22, kind: switch, name: By the bed}"
    )
    inputs = describe_inputs(config)
    assert inputs == {
        "front-door": {"name": "Front door", "kind": "button", "light": "a"},
        "hall": {"name": "Hall", "kind": "motion", "light": None},
        "wall": {"name": "By the bed", "kind": "switch", "light": None},
    }
    info = {"id": "den", "name": "Den", "version": "1", "chains": {}, "inputs": inputs}
    (own,) = discovery.configs(info, "homeassistant").values()
    assert [
        (x["unique_id"], x["default_entity_id"], x.get("device_class"))
        for x in list(own["components"].values())[1:]
    ] == [
        ("ledchain:den:input:front-door", "event.den_input_front_door", "button"),
        ("ledchain:den:input:hall", "binary_sensor.den_input_hall", "motion"),
        ("ledchain:den:input:wall", "binary_sensor.den_input_wall", None),
    ]
