"""Motion sensors, and the people whose lights they must leave alone."""

import pytest

from ledchain.config.loader import parse_config
from ledchain.config.sections.zones import members_of
from tests.support.inputs import CHAINS, STRIP

HALL = {"gpio": 23, "kind": "motion", "light": "strip", "on_time": 60}
ALL, LEFT, RIGHT, DARK = "#" * 20, "#" * 10 + "." * 10, "." * 10 + "#" * 10, "." * 20


def walk_past(bridge, gpio=23):
    bridge.drive(gpio, 1)
    bridge.drive(gpio, 0)


def lit_after(bridge, *steps):
    """What the LEDs show after each of these times."""
    return [bridge.wait(seconds) or bridge.lit() for seconds in steps]


def test_the_light_stays_on_during_motion_and_for_on_time_after_it(start):
    bridge = start(hall=HALL)
    bridge.drive(23, 1)
    assert lit_after(bridge, 0, 9000) == [ALL, ALL]
    assert bridge.level("hall") == b"ON"
    bridge.drive(23, 0)
    assert (bridge.level("hall"), "off_at" in bridge.state()) == (b"OFF", True)
    bridge.wait(50)
    bridge.drive(23, 1)
    assert lit_after(bridge, 500) == [ALL]
    bridge.drive(23, 0)
    assert lit_after(bridge, 59, 2) == [ALL, DARK]
    assert bridge.daemon.store.saved.lit_by_motion == {}
    walk_past(bridge)  # its own timer starts no pause
    assert lit_after(bridge, 0, 61) == [ALL, DARK]


def test_it_leaves_a_light_that_a_person_turned_on(start):
    bridge = start(hall=HALL)
    bridge.command("strip", {"state": "ON"})
    walk_past(bridge)
    assert lit_after(bridge, 9000) == [ALL]


def test_it_lights_only_the_dark_members_and_turns_only_those_off(start):
    bridge = start(hall=HALL)
    bridge.command("left", {"state": "ON"})
    walk_past(bridge)
    assert lit_after(bridge, 0, 61, 9000) == [ALL, LEFT, LEFT]


@pytest.mark.parametrize("still_moving", [False, True])
@pytest.mark.parametrize(
    ("verb", "arguments", "stays"),
    [
        ("set", {"light": "strip", "state": "ON"}, ALL),
        ("set", {"light": "strip", "brightness_step": -20}, ALL),
        ("set", {"light": "right", "color": "red"}, RIGHT),
        ("gradient", {"light": "left", "colors": ["red", "blue"]}, LEFT),
        ("set", {"light": "left", "state": "OFF"}, DARK),
        ("set", {"light": "strip", "flash": 1}, DARK),
        ("prepare", {"light": "strip", "color_temp": 2700}, DARK),
        ("set", {"light": "strip", "effect": "painting"}, DARK),  # refused
    ],
)
def test_what_a_person_changes_stays_on(start, verb, arguments, stays, still_moving):
    bridge = start(hall=HALL)
    bridge.drive(23, 1)
    bridge.drive(23, int(still_moving))
    bridge.request(verb, arguments)
    walk_past(bridge)
    assert lit_after(bridge, 61) == [stays]


def test_a_flash_or_a_question_does_not_take_a_painted_light_over(start):
    bridge = start(hall=HALL | {"pause_seconds": 0})
    bridge.request("gradient", {"light": "strip", "colors": ["red", "blue"]})
    bridge.command("strip", {"state": "OFF"})
    walk_past(bridge)
    bridge.command("strip", {"flash": 1})
    bridge.api.handle("ledchain/den/light/strip/get", b"")
    assert lit_after(bridge, 2, 60) == [ALL, DARK]


def test_dimming_with_a_button_takes_the_light_over(start):
    bridge = start(hall=HALL, door={"gpio": 27, "kind": "button", "light": "strip"})
    walk_past(bridge)
    bridge.drive(27, 0, 1)
    bridge.drive(27, None)
    assert "off_at" not in bridge.state()
    assert lit_after(bridge, 9000) == [ALL]


def test_a_persons_own_timer_is_neither_ended_nor_renewed(start):
    bridge = start(hall=HALL)
    walk_past(bridge)
    bridge.command("strip", {"on_time": 600})
    walk_past(bridge)
    bridge.drive(23, 1)
    assert lit_after(bridge, 590, 20) == [ALL, DARK]


def test_it_does_not_relight_what_a_person_has_just_turned_off(start):
    bridge = start(hall=HALL)
    walk_past(bridge)
    bridge.command("strip", {"state": "OFF"})
    bridge.wait(14)
    bridge.drive(23, 1)
    assert lit_after(bridge, 0, 600) == [DARK, DARK]  # someone who stays meant it
    bridge.drive(23, 0)
    bridge.command("strip", {"state": "OFF"})  # it was off already
    walk_past(bridge)
    assert bridge.lit() == ALL


def test_two_sensors_share_a_light_and_the_dark_sweeps_as_the_light_did(start):
    stairs = HALL | {"transition": 2}
    bridge = start(
        above=stairs | {"gpio": 24, "sweep": "end", "on_time": 10},
        below=stairs | {"sweep": "start"},
    )
    walk_past(bridge)
    half, whole = lit_after(bridge, 0.8, 2)
    assert (half[:8], half[-6:], whole) == ("#" * 8, "." * 6, ALL)
    bridge.drive(24, 1)
    bridge.wait(20)
    bridge.drive(24, 0)
    still, starting, half, dark = lit_after(bridge, 35, 5, 1, 2)
    assert (still, starting, half[:6], half[-8:], dark) == (ALL, ALL, "." * 6, "#" * 8, DARK)


def test_either_sensor_holds_a_shared_member(start):
    bridge = start(hall=HALL, nook=HALL | {"gpio": 24, "light": "right"})
    bridge.drive(23, 1)
    bridge.drive(24, 1)
    bridge.drive(23, 0)
    assert lit_after(bridge, 9000) == [RIGHT]
    bridge.drive(24, 0)
    assert lit_after(bridge, 59, 2) == [RIGHT, DARK]


def test_motion_that_is_there_at_the_start_lights_nothing(start, chip):
    chip.pin(23).drive(1)
    bridge = start(hall=HALL)
    assert (bridge.level("hall"), bridge.lit()) == (b"ON", DARK)


@pytest.mark.parametrize("left_meanwhile", [False, True])
def test_a_restart_keeps_whose_light_it_is(start, chip, left_meanwhile):
    bridge = start(hall=HALL)
    bridge.command("left", {"state": "ON"})
    bridge.drive(23, 1)
    chip.pin(23).drive(int(not left_meanwhile))
    bridge.restart(after=600)
    assert lit_after(bridge, 0, 61) == [ALL, LEFT if left_meanwhile else ALL]
    bridge.drive(23, 0)
    assert lit_after(bridge, 61) == [LEFT]


def test_a_person_takes_the_light_over_after_a_restart_too(start):
    bridge = start(hall=HALL)
    walk_past(bridge)
    bridge.restart()
    bridge.command("left", {"brightness": 100})
    assert lit_after(bridge, 61) == [LEFT]


def test_a_light_that_comes_on_with_the_power_is_not_the_sensors(start):
    bridge = start({"strip": STRIP | {"power_on": "on"}}, hall=HALL | {"pause_seconds": 0})
    bridge.command("strip", {"state": "OFF"})
    walk_past(bridge)
    bridge.restart()
    walk_past(bridge)
    assert lit_after(bridge, 9000) == [ALL]


@pytest.mark.parametrize("how", ["removed", "moved", "unplugged", "split"])
def test_a_held_light_is_not_left_on_when_things_change(start, chip, how):
    bridge = start({"strip": STRIP}, hall=HALL)
    bridge.drive(23, 1)
    if how == "unplugged":
        chip.remove()
        bridge.wait(0)
    elif how == "split":
        bridge.reload(chains=CHAINS)
        bridge.drive(23, 0)
    else:
        bridge.reload(inputs={"hall": HALL | {"gpio": 24}} if how == "moved" else {})
    assert lit_after(bridge, 50, 11) == [ALL, DARK]


def test_a_zone_stands_for_the_segments_of_its_lights():
    config = parse_config(
        "chains:\n  a: {part: hd108, leds: 4, virtual: , segments: {b: 1-2, c: 3-4}}\n"
        "  d: {part: hd108, leds: 4, virtual: }\nzones: {z: [d, a]}\n"
        "inputs: {hall: {gpio: 23, kind: motion, light: z}}"
    )
    assert members_of(config)[config.inputs[0].light] == ("d", "b", "c")


def test_a_chain_that_loses_its_last_segment_stays_the_sensors(start):
    bridge = start(hall=HALL)
    bridge.drive(23, 1)
    bridge.reload(chains={"strip": STRIP})
    bridge.drive(23, 0)
    assert lit_after(bridge, 50, 11) == [ALL, DARK]
