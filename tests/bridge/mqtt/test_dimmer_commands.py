"""The dimmer's keys over MQTT: refusals, `request/set`, `get`, and timers over restarts."""

from datetime import datetime

import pytest

from tests.support.processes import free_port


def seconds_left(bench, light="strip"):
    return datetime.fromisoformat(bench.state(light)["off_at"]).timestamp() - bench.clock.time()


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ({"brightness": 9, "brightness_step": 9}, "give brightness or brightness_step, not both"),
        ({"brightness_pct": 9, "brightness_move": 9}, "brightness_pct or brightness_move"),
        ({"color": "red", "color_temp_step": 9}, "give color or color_temp_step, not both"),
        ({"brightness_move": 9, "sweep": "end"}, "give sweep or brightness_move, not both"),
        ({"flash": 2, "on_time": 5}, "give flash or on_time, not both"),
        ({"brightness_step": 300}, "from -255 to 255"),
        ({"color_temp_step": "up"}, "it is in kelvin"),
        ({"brightness_move": "up"}, 'it is in levels a second, and "stop" ends it'),
        ({"brightness_move": 1e-300}, "at least 0.001 a second"),
        ({"brightness_move": True}, "must be a number"),
        ({"brightness_percent": 101}, "from 0 to 100"),
        ({"brightness_pct": "+10"}, "steps with brightness_step"),
        ({"on_time": -1}, "from 0 to 86400"),
        ({"on_time": "NaN"}, "it is in seconds"),
        ({"sweep": "left"}, "use one of start, end, center, edges"),
        ({"sweep": "centre"}, 'did you mean "center"'),
        ({"state": None, "sweep": "end"}, "null is not a command"),
        ({}, "the command is empty"),
    ],
)
def test_bad_values_are_refused_and_change_nothing(bench, command, reason):
    bench.publish("light/left/set", {"brightness": 100, "on_time": 60})
    before = dict(bench.daemon.store.saved.lights)
    bench.publish("light/strip/set", command)
    assert reason in bench.history("/error")[-1]["error"]
    assert reason in bench.reply("set", light="strip", **command)["error"]
    assert bench.daemon.store.saved.lights == before


@pytest.mark.parametrize("key", ["brightness_percent", "brightness_pct"])
def test_set_answers_with_the_state(bench, key):
    for percent, level in [(0.1, 1), (50, 128), ("100%", 255)]:
        reply = bench.reply("set", light="left", transaction=7, color="red", **{key: percent})
        assert reply == {"status": "ok", "data": bench.state("left"), "transaction": 7}
        assert reply["data"]["brightness"] == level
    bench.shows("rrrr......")
    assert bench.reply("set", light="left", **{key: 0})["data"]["state"] == "OFF"
    assert "light is missing" in bench.reply("set", state="ON")["error"]


def test_get_sends_the_state_again(bench):
    assert "ledchain/den/light/+/get" in bench.api.subscriptions()
    before = bench.history("light/left")
    bench.publish("light/left/get", "")
    assert bench.history("light/left") == [*before, before[-1]]
    bench.publish("light/lift/get", "")
    assert 'did you mean "left"' in bench.history("/error")[-1]["error"]


def test_a_timer_turns_its_light_off_and_reports_it(bench):
    bench.publish("light/left/set", {"on_time": "2min"})
    bench.publish("light/left/set", {"color": "red"})
    assert seconds_left(bench, "left") == pytest.approx(120, abs=20)
    bench.publish("light/left/set", bench.state("left"))
    bench.wait(90)
    bench.shows("rrrr......")
    bench.wait(31)
    bench.shows("..........")
    assert bench.state("left")["state"] == bench.state()["state"] == "OFF"
    assert "off_at" not in bench.state("left")
    assert not bench.history("/error")


def test_the_main_loop_wakes_for_a_timer(bench):
    woken = []
    bench.daemon.on_change = lambda: woken.append(True)
    bench.api.handle("ledchain/den/light/left/set", b'{"on_time": 0.3}')
    assert woken
    assert bench.api.tick() <= 0.3 or bench.state("left")["state"] == "OFF"


@pytest.mark.parametrize(
    "later", [[{"on_time": 500}], [{"on_time": 0}], [{"state": "OFF"}, {"state": "ON"}]]
)
def test_a_later_command_replaces_or_ends_a_timer(bench, later):
    for command in [{"on_time": 60}, *later]:
        bench.publish("light/strip/set", command)
    bench.wait(100)
    assert bench.state()["state"] == "ON"


def test_ending_a_timer_turns_nothing_on(bench):
    bench.publish("light/strip/set", {"on_time": 0})
    assert bench.state()["state"] == "OFF"


def test_a_group_has_a_timer_only_if_all_its_lit_segments_do(bench):
    bench.publish("light/strip/set", {"on_time": 60})
    bench.publish("light/right/set", {"on_time": 600})
    assert seconds_left(bench) == pytest.approx(600, abs=20)
    bench.publish("light/right/set", {"on_time": 0})
    assert "off_at" not in bench.state()
    bench.wait(61)
    bench.shows(".....wwwww")


def test_a_timer_runs_without_the_broker(bench):
    bench.publish("light/strip/set", {"on_time": 60})
    bench.shows("wwww.wwwww")
    bench.api.disconnected()
    bench.wait(61)
    bench.shows("..........")


def test_a_timer_survives_a_restart_and_a_reload(bench):
    bench.publish("light/strip/set", {"on_time": 100})
    bench.wait(40)
    bench.restart()
    bench.path.write_text(bench.path.read_text().replace("hd108", "apa102"))
    assert bench.reply("reload")["status"] == "ok"
    bench.wait(30)
    bench.shows("wwww.wwwww")
    bench.wait(31)
    bench.shows("..........")


@pytest.mark.parametrize(("power_on", "lit"), [("restore", False), ("on", True)])
def test_a_timer_that_ran_out_meanwhile(bench, power_on, lit):
    bench.path.write_text(f"power_on: '{power_on}'\n{bench.path.read_text()}")
    bench.publish("light/strip/set", {"on_time": 100})
    bench.stop()
    bench.clock.now += 200
    count = len(bench.history("light/strip"))
    bench.start()
    assert {each["state"] == "ON" for each in bench.history("light/strip")[count:]} == {lit}
    assert bench.daemon.store.saved.lights["left"].timer is None


def test_a_first_frame_never_shows_a_light_whose_time_is_up(bench):
    bench.publish("light/strip/set", {"on_time": 100})
    bench.stop()
    bench.clock.now += 200
    with type(bench.daemon)(bench.daemon.config).chains["strip"].looking() as canvas:
        assert not canvas.state("strip").on


def test_setting_the_clock_neither_ends_nor_stretches_a_timer(bench):
    bench.publish("light/strip/set", {"on_time": 100})
    bench.clock.wall_offset += 86_400
    bench.wait(0)
    assert seconds_left(bench) == pytest.approx(100, abs=20)
    bench.restart()
    assert bench.state()["state"] == "ON"
    bench.stop()
    bench.clock.wall_offset -= 10 * 86_400
    bench.start()
    bench.wait(101)
    assert bench.state()["state"] == "OFF"


def test_a_timer_set_with_a_sweep_goes_off_the_same_way(bench):
    bench.publish("light/strip/set", {"on_time": 5000, "sweep": "end", "transition": 1000})
    bench.wait(5001)
    bench.wait(500)
    assert bench.duty()[[0, 1, 8, 9], 0].tolist() == [1, 1, 0, 0]


def test_a_deleted_segments_timer_troubles_nobody(bench):
    bench.publish("light/strip/set", {"on_time": 60})
    assert bench.reply("delete_segment", id="left")["status"] == "ok"
    bench.wait(61)
    assert bench.state()["state"] == "OFF"


def test_dimming_and_follow_light_reach_the_chain_on_reload(bench):
    keys = "dimming: proportional\n    realtime: {ddp: {port: %d}, follow_light: true}"
    text = bench.path.read_text().replace("transition: 0", keys % free_port())
    bench.path.write_text(text)
    bench.reply("reload")
    with bench.daemon.chains["strip"].looking() as canvas:
        assert (canvas.proportional, canvas.follow_light) == (True, True)
