"""A reload reads everything again, and an edit clears no problem that it has not solved."""

import json

import pytest

from ledchain.config.iseled_profile import INVENTED_PATH
from ledchain.storage.store import MAX_FORMER_PAINTING_BYTES
from tests.support.processes import eventually

DASH = "  dash: {part: brightek-3023, leds: 3, virtual: {}, profile: codes.yaml}\n"


def problems(bench):
    return [problem["code"] for problem in bench.history("status")[-1]["problems"]]


def append(path, text):
    path.write_text(path.read_text() + text)


@pytest.fixture
def profile(bench):
    path = bench.path.with_name("codes.yaml")
    path.write_text("ping: {instruction: 0xB, data: 0xFE0000}")
    append(bench.path, DASH)
    assert bench.reply("reload")["status"] == "ok"
    return path


def test_an_edited_profile_is_applied_and_an_untouched_one_disturbs_nothing(bench, profile):
    before = bench.daemon.chains["dash"]
    bench.reply("reload")
    assert bench.daemon.chains["dash"] is before
    profile.write_text(INVENTED_PATH.read_text())
    bench.reply("reload")
    assert "failed_leds" in bench.history("info")[-1]["chains"]["dash"]["reports"]


def test_a_broken_profile_is_refused_and_an_edit_neither_trips_on_it_nor_hides_it(bench, profile):
    profile.write_text("pong: {}")
    assert "codes.yaml, line 1" in bench.reply("reload")["error"]
    assert bench.reply("update_segment", id="left", name="Port")["status"] == "ok"
    assert problems(bench) == ["config_invalid"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [("junk: 1\n", "config_invalid"), ("mqtt: {discovery_prefix: ha}\n", "restart_required")],
)
def test_an_edit_that_changes_nothing_clears_no_problem(bench, text, problem):
    append(bench.path, text)
    bench.reply("reload")
    assert bench.reply("update_segment", id="left", leds="1-4")["status"] == "ok"
    assert problems(bench) == [problem]


def painted(bench, segments):
    chain = {"part": "apa102", "leds": 1000 * len(segments), "virtual": {}}
    chain["segments"] = {
        id_: {"leds": f"{1000 * n + 1}-{1000 * n + 1000}"} for n, id_ in enumerate(segments)
    }
    append(bench.path, f"  long{segments[0]}: {json.dumps(chain)}\n")
    bench.reply("reload")
    for id_ in segments:
        bench.reply("gradient", light=id_, colors=["#f00", "#00f"], brightness=9)


def test_deleted_segments_keep_their_state_but_no_painting(bench):
    painted(bench, ["a", "b"])
    bench.reply("delete_segment", id="a")
    lights = bench.daemon.store.saved.lights
    assert (lights["a"].brightness, lights["a"].effect, lights["a"].painting) == (9, "off", b"")
    assert len(lights["b"].painting) == 3000


def test_paintings_that_left_the_config_are_kept_within_a_limit_the_latest_first(bench):
    text = bench.path.read_text()
    for letter in "ab":
        painted(bench, [f"{letter}{n}" for n in range(15)])
        bench.path.write_text(text)
        bench.reply("reload")
    bench.restart()
    lights = bench.daemon.store.saved.lights
    assert sum(len(state.painting) for state in lights.values()) == MAX_FORMER_PAINTING_BYTES
    assert all(lights[f"b{n}"].painting and lights[f"a{n}"].brightness == 9 for n in range(15))


def test_home_assistants_birth_is_heard_whatever_the_discovery_prefix(bench):
    append(bench.path, "mqtt: {discovery_prefix: hass}\n")
    bench.restart()
    assert {"homeassistant/status", "hass/status"} <= set(bench.api.subscriptions())
    bench.publish("homeassistant/status", "online")
    bench.wait(2)
    assert len(bench.history("hass/device/ledchain_den/config")) == 2


def test_a_large_bridge_keeps_native_whole_while_the_first_integration_may_read_it(bench):
    segments = {f"s{n}": {"leds": n} for n in range(1, 81)}
    text = bench.path.read_text()
    append(bench.path, f"  big: {{part: apa102, leds: 80, virtual: , segments: {segments}}}\n")
    bench.reply("reload")

    def copies():
        natives = {k: v for k, v in bench.retained.items() if k.endswith("/native")}
        return {topic.split("/")[-2]: len(json.loads(data)) for topic, data in natives.items()}

    assert copies() == {"den": 3}
    bench.publish("claim", "home-assistant", retain=True)
    assert copies() == {"den": 3}
    bench.publish("claim", "home-assistant-2", retain=True)
    assert copies() == {"den": 1, "strip": 1, "big": 1}
    bench.path.write_text(text)
    bench.restart()
    eventually(lambda: copies() == {"den": 2})
