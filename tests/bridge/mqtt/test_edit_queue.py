"""An edit on a slow disk delays only the messages that depend on it."""

import json
import threading

import pytest

from ledchain.config.editing import saving
from ledchain.util import files
from tests.support.processes import eventually

OTHER_CHAIN = "  lamp: {part: hd108, leds: 3, virtual: {}, transition: 0}\nzones: {all: [left]}\n"


@pytest.fixture
def disk(bench, monkeypatch):
    """Writes of the config and the presets hang until this is set."""
    bench.path.write_text(bench.path.read_text() + OTHER_CHAIN)
    assert bench.reply("reload")["status"] == "ok"
    bench.publish("light/left/set", "ON")
    answers, write = threading.Event(), files.write_atomically
    answers.reached = threading.Event()

    def slow_write(path, *arguments, **options):
        if not path.name.endswith(".state.json"):
            answers.reached.set()
            assert answers.wait(60)
        write(path, *arguments, **options)

    for module in (files, saving):
        monkeypatch.setattr(module, "write_atomically", slow_write)
    bench.api.edits.start()
    yield answers
    answers.set()
    bench.api.edits.stop()


def start(bench, disk, verb, **arguments):
    bench.publish(f"request/{verb}", arguments)
    assert disk.reached.wait(30)


def finish(bench, disk):
    """Let the disk answer, and wait for a request that comes after everything sent so far."""
    disk.set()
    assert "unknown light" in bench.reply("painting", light="nowhere")["error"]


def level(bench, light):
    return json.loads(bench.retained[f"ledchain/den/light/{light}"])["brightness"]


@pytest.mark.parametrize(
    ("verb", "arguments", "free"),
    [
        ("update_segment", {"id": "left", "name": "Desk"}, "left"),
        ("update_segment", {"id": "left", "leds": "1-3"}, "lamp"),
        ("create_segment", {"chain": "strip", "id": "gap", "leds": "5"}, "lamp"),
        ("create_zone", {"id": "both", "lights": ["left", "right"]}, "lamp"),
        ("save_preset", {"light": "left", "name": "Tea"}, "lamp"),
    ],
)
def test_a_light_that_an_edit_does_not_concern_obeys_meanwhile(bench, disk, verb, arguments, free):
    start(bench, disk, verb, **arguments)
    bench.publish(f"light/{free}/set", {"brightness": 7})
    assert level(bench, free) == 7
    assert bench.reply("set", light=free, brightness=8)["data"]["brightness"] == 8
    assert not bench.history(f"response/{verb}")
    finish(bench, disk)
    assert bench.history(f"response/{verb}")[0]["status"] == "ok"
    assert level(bench, free) == 8


@pytest.mark.parametrize(("verb", "arguments"), [("palettes", {}), ("picture", {"effect": "fire"})])
def test_a_request_about_no_light_holds_none_up_behind_an_edit(bench, disk, verb, arguments):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish(f"request/{verb}", arguments)
    bench.publish("light/lamp/set", {"brightness": 7})
    assert level(bench, "lamp") == 7
    assert bench.history(f"response/{verb}")[0]["status"] == "ok"


def test_a_new_segment_gets_the_commands_that_were_sent_right_after_its_creation(bench, disk):
    start(bench, disk, "create_segment", chain="strip", id="gap", leds="5")
    bench.publish("light/strip/set", {"color": "blue"})
    bench.publish("light/gap/set", {"color": "red"})
    bench.publish("light/left/set", {"color": "lime"})
    finish(bench, disk)
    assert not bench.history("error")
    bench.shows("ggggrbbbbb")


def test_commands_keep_their_order_across_a_zone_that_is_being_extended(bench, disk):
    start(bench, disk, "update_zone", id="all", lights=["left", "lamp"])
    bench.publish("light/all/set", {"brightness": 10})
    bench.publish("light/lamp/set", {"brightness": 20})
    finish(bench, disk)
    assert (level(bench, "left"), level(bench, "lamp")) == (10, 20)


def test_the_new_info_comes_before_the_answer(bench, disk):
    start(bench, disk, "update_segment", id="left", name="Desk")
    finish(bench, disk)
    topics = [topic.removeprefix("ledchain/den/") for topic, _ in bench.sent]
    assert "info" not in topics[topics.index("response/update_segment") :]
    assert bench.history("info")[-1]["lights"]["left"]["name"] == "Desk"


def test_stopping_finishes_the_edit_and_the_commands_behind_it(bench, disk):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish("light/left/set", {"brightness": 9})
    disk.set()
    bench.api.edits.stop()
    assert level(bench, "left") == 9
    assert "1-3" in bench.path.read_text()


def test_stopping_refuses_the_edits_that_have_not_begun(bench, disk):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish("request/delete_segment", {"id": "right"})
    stopper = threading.Thread(target=bench.api.edits.stop)
    stopper.start()
    stopper.join(0.2)
    disk.set()
    stopper.join()
    bench.publish("request/delete_segment", {"id": "right"})
    errors = [reply.get("error", "") for reply in bench.history("response/delete_segment")]
    assert ["the bridge is stopping" in error for error in errors] == [True, True]
    assert "right" in bench.path.read_text()


def in_thread(work, seconds):
    """Start the work, and wait at most this long for it."""
    thread = threading.Thread(target=work)
    thread.start()
    thread.join(seconds)
    return thread


def test_a_scene_of_a_thousand_lights_behind_an_edit_holds_up_no_other_chain(bench, disk):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    scene = [("ledchain/den/light/left/set", b'{"brightness": 9}')] * 1024
    scene.append(("ledchain/den/light/lamp/set", b'{"brightness": 7}'))
    in_thread(lambda: [bench.api.handle(*each) for each in scene], 10)
    assert level(bench, "lamp") == 7


def test_a_flood_behind_an_edit_is_held_up_and_not_lost(bench, disk):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish("light/left/set", {"brightness": 1})
    steps = [("ledchain/den/light/left/set", b'{"brightness_step": 1}'.ljust(50_000))] * 100
    sender = in_thread(lambda: [bench.api.handle(*step) for step in steps], 0.2)
    assert sender.is_alive()
    assert not in_thread(bench.api.reload, 10).is_alive()  # SIGHUP, on the watchdog's thread
    disk.set()
    sender.join()
    eventually(lambda: bench.daemon.operations.state("left").brightness == 101)


def test_a_preset_is_saved_before_a_later_command_to_its_zones_new_member(bench, disk, monkeypatch):
    saves, may_save = threading.Event(), threading.Event()
    save_preset = bench.daemon.operations.save_preset

    def late_save(*arguments):
        saves.set()
        may_save.wait(30)
        save_preset(*arguments)

    monkeypatch.setattr(bench.daemon.operations, "save_preset", late_save)
    bench.publish("light/lamp/set", {"brightness": 10})
    start(bench, disk, "update_zone", id="all", lights=["left", "lamp"])
    bench.publish("request/save_preset", {"light": "all", "name": "Tea"})
    disk.set()
    assert saves.wait(30)
    bench.publish("light/lamp/set", {"brightness": 20})
    may_save.set()
    finish(bench, disk)
    bench.publish("light/all/set", {"preset": "Tea"})
    assert level(bench, "lamp") == 10


def test_a_mistyped_light_waits_for_the_edit_but_holds_up_nothing(bench, disk):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish("light/lmap/set", "ON")
    bench.publish("light/lamp/set", {"brightness": 7})
    assert level(bench, "lamp") == 7
    finish(bench, disk)
    assert 'did you mean "lamp"' in bench.history("error")[0]["error"]


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("delete_segment", {"id": "right"}),
        (
            "set_segments",
            {
                "chain": "strip",
                "segments": [{"id": "right", "leds": "10-8"}, {"id": "rest", "leds": "7-6"}],
            },
        ),
    ],
)
def test_no_light_waits_while_an_edit_rewrites_the_presets(
    bench, disk, monkeypatch, verb, arguments
):
    disk.set()
    bench.publish("light/right/set", "ON")
    assert bench.reply("save_preset", light="right", name="Tea")["status"] == "ok"
    disk.clear()
    disk.reached.clear()
    monkeypatch.setattr(saving, "write_atomically", lambda path, data: path.write_bytes(data))
    monkeypatch.setattr(saving, "write_backup", lambda *_: None)
    bench.api.handle(f"ledchain/den/request/{verb}", json.dumps(arguments).encode())
    assert disk.reached.wait(30)
    bench.publish("light/lamp/set", {"brightness": 7})
    assert level(bench, "lamp") == 7
    assert not bench.history(f"response/{verb}")


def test_a_bridge_that_connects_during_an_edit_is_online_only_after_its_info(bench, disk):
    start(bench, disk, "update_segment", id="left", name="Desk")
    bench.api.disconnected()
    bench.retained.clear()
    bench.connect()
    assert not bench.retained
    finish(bench, disk)
    eventually(lambda: bench.wait(0) or "ledchain/den/availability" in bench.retained)
    assert json.loads(bench.retained["ledchain/den/info"])["lights"]["left"]["name"] == "Desk"


def test_a_bridge_that_connects_during_a_run_of_edits_is_online_before_the_next_one(bench, disk):
    start(bench, disk, "update_segment", id="left", name="Desk")
    bench.publish("request/update_segment", {"id": "right", "name": "Sofa"})
    bench.api.disconnected()
    bench.sent.clear()
    bench.connect()
    disk.set()
    eventually(lambda: len(bench.history("response/update_segment")) == 2)
    topics = [topic.removeprefix("ledchain/den/") for topic, _ in bench.sent]
    assert "availability" in topics
    assert [info["lights"]["right"]["name"] for info in bench.history("info")] == ["Nook", "Sofa"]


@pytest.mark.parametrize("zone", ["all: [left, lamp]", "new: [left, lamp]"])
def test_commands_keep_their_order_across_a_zone_that_sighup_brings(bench, disk, zone):
    start(bench, disk, "update_segment", id="left", name="Desk")
    reload = bench.daemon.reload

    def reload_a_hand_edit():
        bench.path.write_text(bench.path.read_text().replace("all: [left]", zone))
        reload()

    bench.daemon.reload = reload_a_hand_edit
    bench.publish("light/left/set", "OFF")
    bench.api.reload()
    bench.publish(f"light/{zone[:3]}/set", "ON")
    bench.publish("light/lamp/set", "OFF")
    finish(bench, disk)
    assert bench.reported("state", "left", "lamp") == ["ON", "OFF"]


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("set", {" Light": "lamp", "brightness": 10}),
        ("update_zone", {"id": "all", "Lights": ["lamp"]}),
    ],
)
def test_the_spelling_of_a_key_does_not_change_the_order(bench, disk, verb, arguments):
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish(f"request/{verb}", arguments)
    bench.publish("light/all/set", {"brightness": 10})
    bench.publish("light/lamp/set", {"brightness": 20})
    finish(bench, disk)
    assert bench.history(f"response/{verb}")[0]["status"] == "ok"
    assert level(bench, "lamp") == 20


def test_an_edit_of_a_light_that_is_still_to_come_holds_up_no_other_chain(bench, disk):
    start(bench, disk, "create_segment", chain="strip", id="gap", leds="5")
    bench.publish("request/save_preset", {"light": "gap", "name": "Tea"})
    bench.publish("light/lamp/set", {"brightness": 7})
    assert level(bench, "lamp") == 7


def test_a_space_for_an_underscore_does_not_change_the_order(bench, disk):
    bench.path.write_text(bench.path.read_text().replace("  lamp:", "  my_lamp:"))
    bench.reply("reload")
    start(bench, disk, "update_segment", id="left", leds="1-3")
    bench.publish("light/my lamp/set", {"brightness": 10})
    bench.publish("light/my_lamp/set", {"brightness": 20})
    finish(bench, disk)
    assert level(bench, "my_lamp") == 20
