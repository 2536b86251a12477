import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledchain.mqtt.requests import VERBS
from tests.support.fuzz import objects_with


def test_a_reply_repeats_the_transaction(bench):
    assert bench.reply("identify", chain="strip", transaction=7) == {
        "status": "ok",
        "data": {},
        "transaction": 7,
    }
    reply = bench.reply("identfy", transaction="a")
    assert (reply["status"], reply["transaction"]) == ("error", "a")
    assert '"identify"' in reply["error"]


def test_prepare_leaves_the_light_off_until_it_is_turned_on(bench):
    bench.reply("prepare", light="left", color="#00ff00", brightness=255)
    state = bench.history("light/left")[-1]
    assert (state["state"], state["color"]["g"]) == ("OFF", 255)
    bench.publish("light/right/set", "#0000ff")
    bench.shows(".....bbbbb")
    bench.publish("light/left/set", "ON")
    bench.shows("gggg.bbbbb")


def test_painting_the_group_counts_along_the_chain_and_keeps_the_rest(bench):
    bench.publish("light/left/set", "#0000ff")
    bench.reply("paint", light="strip", pixels=[{"leds": "4-7", "color": [255, 0, 0]}])
    bench.shows("bbbr.rr...")
    bench.reply("paint", light="right", pixels=[{"leds": 1, "color": "#fff"}])
    bench.shows("bbbr.rr..w")


def test_a_progress_bar_runs_along_the_light_in_its_colour(bench):
    bench.reply("prepare", light="right", color="#00ff00")
    bench.reply("progress", light="right", percent=40)
    bench.shows("........gg")
    bench.reply("progress", light="right", percent="80", color="#f00", background="#00f")
    bench.shows(".....brrrr")


def test_a_gradient(bench):
    bench.reply("gradient", light="right", colors=["#f00", "#0f0", "#00f"])
    bench.shows(".....b?g?r")


def test_a_notification_reports_no_state(bench):
    reports = len(bench.history("light/left"))
    bench.reply("notify", light="left", color="#ff0000", seconds=60)
    bench.shows("rrrr......")
    assert len(bench.history("light/left")) == reports


def test_a_highlight_ends_on_request(bench):
    bench.reply("highlight", chain="strip", leds="5-6", seconds=60)
    bench.shows("....??....")
    bench.reply("highlight", chain="strip", leds=None)
    bench.shows("..........")


@pytest.mark.parametrize(
    ("verb", "arguments", "reason"),
    [
        ("prepare", {"color": "#f00"}, "light is missing"),
        ("prepare", {"light": "left", "brightness": 0}, "turn the light off instead"),
        ("prepare", {"light": "left", "effect": "painting"}, "has not been painted"),
        ("gradient", {"light": "left", "colors": ["#f00"]}, "list of 2 to 64"),
        ("gradient", {"light": "left", "colors": ["#f00", "#00f"], "brightness": 999}, "0 to 255"),
        ("progress", {"light": "left", "percent": 101}, "0 to 100"),
        (
            "paint",
            {"light": "left", "pixels": [{"leds": n, "color": "#f00"} for n in (1, 5)]},
            "leds:",
        ),
        ("notify", {"light": "left", "style": "effect"}, "needs the name of an effect"),
        ("notify", {"light": "left", "style": "blink"}, "flash, pulse, effect"),
        ("preview", {"chain": "strip", "seconds": 3600}, "0 to 60"),
        ("stream", {"chain": "strip", "allowed": False}, "no `realtime`"),
        ("rescan", {"chain": "strip"}, "needs an ISELED chain"),
        ("fault", {"chain": "strip", "fault": "cut"}, "ISELED chains only"),
        ("create_segment", {"chain": "strip", "id": "mid", "leds": "4-5"}, "left"),
    ],
)
def test_a_bad_request_names_the_cause_and_changes_nothing(bench, verb, arguments, reason):
    before = bench.daemon.store.saved.lights, bench.path.read_bytes()
    assert reason in bench.reply(verb, **arguments)["error"]
    assert (bench.daemon.store.saved.lights, bench.path.read_bytes()) == before
    with bench.daemon.chains["strip"].looking() as canvas:
        assert canvas.state("left") == before[0]["left"]


KEYS = [
    *("colors", "pixels", "background", "percent", "color", "style", "seconds", "effect"),
    *("brightness", "transition", "leds", "allowed", "fault", "id", "name", "light", "chain"),
]
TARGETS = [{"light": "left"}, {"light": "strip"}, {"chain": "strip"}, {"id": "right"}]


@settings(
    derandomize=True,
    deadline=None,
    max_examples=400,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(verb=st.sampled_from(list(VERBS)), target=st.sampled_from(TARGETS), rest=objects_with(KEYS))
def test_any_request_gets_a_proper_answer(bench, verb, target, rest):
    bench.sent.clear()
    reply = bench.reply(verb, **target | rest)
    assert reply["status"] == "ok" or "internal error" not in reply["error"]
    assert bench.daemon.chains["strip"].worker.fault is None


def test_off_with_a_flash_ends_up_off(bench):
    bench.publish("light/left/set", "#00ff00")
    bench.publish("light/left/set", {"state": "OFF", "flash": 60})
    assert bench.history("light/left")[-1]["state"] == "OFF"
    bench.shows("gggg......")
    bench.wait(60)
    bench.shows("..........")


def test_painting_the_group_leaves_untouched_segments_alone(bench):
    bench.reply("prepare", light="right", color="#00ff00")
    bench.reply("paint", light="strip", pixels=[{"leds": 1, "color": "#fff"}])
    assert bench.history("light/right")[-1]["state"] == "OFF"
    bench.publish("light/right/set", "ON")
    bench.shows("w....ggggg")
    reply = bench.reply("paint", light="strip", pixels=[{"leds": 5, "color": "#fff"}])
    assert reply["error"] == "those LEDs are in no segment"


def test_a_painting_can_be_a_notification(bench):
    bench.reply("paint", light="left", pixels=[{"leds": "1-2", "color": "red"}], background="blue")
    bench.publish("light/left/set", "OFF")
    assert bench.reply("notify", light="left", effect="painting", seconds=60)["status"] == "ok"
    bench.wait(1)
    bench.shows("rrbb......")
