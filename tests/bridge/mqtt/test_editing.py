"""The requests behind the card's editor, from the payload to the file and the LEDs."""

import numpy as np
import pytest

from tests.support.processes import eventually
from tests.support.stepped_bridge import SteppedBridge


def ok(bench, verb, **arguments):
    reply = bench.reply(verb, **arguments)
    assert reply["status"] == "ok", reply
    return reply["data"]


def info(bench):
    return bench.history("den/info")[-1]


def edit_file(bench, old, new):
    assert old in bench.path.read_text()
    bench.path.write_text(bench.path.read_text().replace(old, new))
    ok(bench, "reload")


def shows_duty(bench, expected):
    def matches():
        duty = bench.daemon.chains["strip"].virtual.duty()
        return len(duty) == len(expected) and np.allclose(duty, expected, atol=1e-3)

    eventually(matches)


def test_info_says_what_the_bridge_takes(bench):
    assert {"update_chain", "set_segments", "try_white", "set"} <= set(info(bench)["requests"])
    assert "comet" in info(bench)["tinted"]
    assert "rainbow" not in info(bench)["tinted"]
    assert info(bench)["chains"]["strip"]["settings"] == {
        "leds": 10,
        "transition": 0,
        "power_on": "restore",
        "color_order": "RGB",
        "white_balance": [1, 1, 1],
        "own_white_balance": False,
        "dither": False,
        "dimming": "uniform",
    }


@pytest.mark.parametrize(
    ("key", "value", "line", "leds"),
    [
        ("leds", 12, "leds: 12", "rrrr.rrrrr.."),
        ("transition", 1.5, "transition: 1.5  # quick", "rrrr.rrrrr"),
        ("power_on", "on", 'power_on: "on"', "rrrr.rrrrr"),
        ("power_on", {"preset": "Film: 2"}, 'preset: "Film: 2"', "rrrr.rrrrr"),
        ("color_order", "GRB", "color_order: GRB", "rrrr.rrrrr"),
        ("white_balance", [1, 0.9, 0.75], "white_balance: [1, 0.9, 0.75]", "rrrr.rrrrr"),
        ("dither", True, "dither: true", "rrrr.rrrrr"),
        ("dimming", "proportional", "dimming: proportional", "rrrr.rrrrr"),
    ],
)
def test_a_setting_is_saved_and_the_chain_stays_lit(bench, key, value, line, leds):
    edit_file(bench, "transition: 0", "transition: 0  # quick")
    bench.publish("light/strip/set", "#ff0000")
    ok(bench, "update_chain", chain="strip", **{key: value})
    assert info(bench)["chains"]["strip"]["settings"][key] == value
    assert line in bench.path.read_text()
    assert "  # quick\n" in bench.path.read_text()
    bench.shows(leds)


def test_settings_change_their_form_and_go_again(bench):
    before = bench.path.read_text()
    for balance in ([1, 0.5, 0.5], [0.5, 1, 0.25], "default"):
        ok(bench, "update_chain", chain="strip", white_balance=balance)
        ok(bench, "update_segment", id="left", white_balance=balance)
        own = None if balance == "default" else balance
        assert info(bench)["lights"]["left"].get("white_balance") == own
        assert info(bench)["chains"]["strip"]["settings"]["own_white_balance"] == bool(own)
    assert bench.path.read_text() == before
    for power_on in ({"preset": "A"}, {"preset": "B"}, "off", {"preset": "on"}, "restore"):
        ok(bench, "update_chain", chain="strip", power_on=power_on, name="Long strip")
        assert info(bench)["chains"]["strip"]["settings"]["power_on"] == power_on
    assert info(bench)["lights"]["strip"]["name"] == "Long strip"
    assert "    power_on: restore\n" in bench.path.read_text()


def test_segments_inherit_power_on_unless_they_have_their_own(bench):
    edit_file(bench, "name: Nook", "name: Nook, power_on: restore")
    ok(bench, "update_chain", chain="strip", power_on="on")
    bench.restart()
    bench.shows("wwww......")


@pytest.mark.parametrize(
    ("verb", "arguments", "reason"),
    [
        ("update_chain", {}, "give any of name, leds"),
        ("update_chain", {"leds": 9}, "the segment right reaches LED 10"),
        ("update_chain", {"leds": 5000}, "valid: chains.strip.max_milliamps: the LEDs draw"),
        ("update_chain", {"leds": "auto"}, "only ISELED parts count themselves"),
        ("update_chain", {"name": "New", "color_order": "RGG"}, "R, G and B in some order"),
        ("update_chain", {"white_balance": [255, 200, 180]}, "these are factors"),
        ("update_chain", {"white_balance": [1, 0, 1]}, "three factors above 0"),
        ("update_chain", {"power_on": "last"}, "restore, on, off, or a preset"),
        ("update_chain", {"dither": [True]}, "dither: expected one value"),
        *(("update_chain", {x: 1}, "unknown key") for x in ("spi", "max_milliamps", "profile")),
        ("set_segments", {"segments": []}, "a list of 1 to"),
        ("set_segments", {"segments": [{"leds": 5}, {"leds": 4}]}, "already in segment left"),
        ("set_segments", {"segments": [{"leds": 5}, {"leds": 11}]}, "item 2 of segments: leds"),
        ("set_segments", {"segments": [{"id": "strip", "leds": 5}]}, "already in use"),
        ("set_segments", {"segments": [{"id": "left", "leds": 1}] * 2}, "listed twice"),
        ("set_segments", {"segments": [{"leds": 5, "hidden": True}]}, "unknown key"),
    ],
)
def test_a_bad_edit_names_its_cause_and_changes_nothing(bench, verb, arguments, reason):
    edit_file(bench, "leds: 10\n", "leds: 10\n    max_milliamps: 2000\n")
    before = bench.path.read_bytes(), bench.daemon.config, bench.daemon.store.saved.lights
    assert reason in bench.reply(verb, chain="strip", **arguments)["error"]
    assert (bench.path.read_bytes(), bench.daemon.config, bench.daemon.store.saved.lights) == before


def test_a_split_keeps_each_leds_colour_and_the_zones_order(bench):
    ok(bench, "create_zone", id="wall", lights=["right", "left"])
    colors = ["#f00", "#0f0", "#00f", "#fff", "#f00"]
    ok(
        bench,
        "paint",
        light="right",
        pixels=[{"leds": n, "color": x} for n, x in enumerate(colors, 1)],
    )
    bench.shows(".....rwbgr")
    parts = [
        {"name": "Step", "leds": 6},
        {"id": "right", "leds": "8-7"},
        {"id": "step", "leds": "10-9"},
    ]
    assert ok(bench, "set_segments", chain="strip", segments=parts) == {
        "ids": ["step_2", "right", "step"]
    }
    assert info(bench)["zones"]["wall"]["lights"] == ["step", "right", "step_2", "left"]
    assert bench.path.read_text().count("      right: {name: Nook, leds: 8-7}\n") == 1
    bench.publish("light/left/set", "#0000ff")
    bench.shows("bbbb.rwbgr")
    bench.restart()
    bench.shows("bbbb.rwbgr")


def test_a_shared_boundary_moves_in_one_step(bench):
    bench.publish("light/left/set", "#ff0000")
    bench.publish("light/right/set", "#0000ff")
    moved = [{"id": "left", "leds": "1-7"}, {"id": "right", "leds": "10-8", "name": "End"}]
    ok(bench, "set_segments", chain="strip", segments=moved)
    bench.shows("rrrrrrrbbb")
    assert info(bench)["lights"]["right"]["name"] == "End"


def test_a_new_segment_takes_after_its_donor_and_not_a_former_namesake(bench):
    ok(bench, "create_segment", chain="strip", id="mid", leds=5)
    ok(bench, "delete_segment", id="mid")
    ok(bench, "update_segment", id="left", white_balance=[0.5, 1, 1])
    bench.publish("light/left/set", "#00ff00")
    halves = [{"id": "left", "leds": "1-2"}, {"id": "mid", "leds": "3-4"}]
    ok(bench, "set_segments", chain="strip", segments=halves)
    assert bench.history("light/mid")[-1] == bench.history("light/left")[-1]
    assert info(bench)["lights"]["mid"]["white_balance"] == [0.5, 1, 1]
    ok(bench, "set_segments", chain="strip", segments=[{"name": "Rest", "leds": 5}])
    bench.shows("gggg......")  # as by hand: an LED that was in no segment stays dark


@pytest.mark.parametrize("section", ["", "    segments:\n", "    segments: {}\n"])
def test_a_lit_chain_is_divided_into_steps(bench, section):
    text = bench.path.read_text()
    edit_file(bench, text[text.index("    segments:") :], section)
    ok(bench, "progress", light="strip", percent=30, color="#f00", background="#00f")
    ids = ok(bench, "set_segments", chain="strip", segments=[{"leds": n} for n in range(1, 11)])
    assert ids["ids"] == [f"strip_{n}" for n in range(1, 11)] == list(info(bench)["lights"])[1:]
    bench.publish("light/strip_10/set", "OFF")
    bench.shows("rrrbbbbbb.")


def test_a_white_balance_is_tried_as_it_would_show_and_not_saved(bench):
    ok(bench, "update_chain", chain="strip", white_balance=[1, 0.5, 0.5])
    ok(bench, "update_segment", id="left", white_balance=[0.25, 1, 1])
    before = bench.path.read_bytes(), bench.daemon.store.saved.lights
    ok(bench, "try_white", light="strip", white_balance=[0.5, 1, 0.75], seconds=60)
    shows_duty(bench, [[0.25, 1, 1]] * 4 + [[0.5, 1, 0.75]] * 6)
    ok(bench, "try_white", light="left", white_balance=[1, 1, 0.25], seconds=60)
    shows_duty(bench, [[1, 1, 0.25]] * 4 + [[1, 0.5, 0.5]] * 6)
    ok(bench, "try_white", light="left", white_balance=None)
    bench.shows("..........")
    ok(bench, "try_white", light="right", white_balance=[1, 1, 1], seconds=60)
    bench.shows("?????wwwww")
    bench.wait(60)
    bench.shows("..........")
    assert (bench.path.read_bytes(), bench.daemon.store.saved.lights) == before
    ok(bench, "create_zone", id="wall", lights=["left"])
    assert "is a zone" in bench.reply("try_white", light="wall")["error"]


@pytest.mark.parametrize("part", ["sk9822", "ws2812b", "everlight-el3534"])
@pytest.mark.parametrize(("leds", "lit"), [(4, 4), (9, 6)])
def test_a_new_length_darkens_only_the_leds_that_are_given_up(tmp_path, part, leds, lit):
    chain = {"part": part, "leds": 6, "virtual": {}, "transition": 0}
    bridge = SteppedBridge(tmp_path, {"strip": chain})
    try:
        bridge.command("strip", {"state": "ON"})
        old = bridge.daemon.chains["strip"].virtual
        old.shown.clear()
        assert bridge.request("update_chain", {"chain": "strip", "leds": leds}) is None
        assert old.duty().any(axis=1).tolist() == [True] * lit + [False] * (6 - lit)
        assert all(frame[:lit].all() for frame in old.shown)
        assert np.array(bridge.duties()["strip"]).any(axis=1).tolist() == [True] * leds
    finally:
        bridge.close()


def test_initial_kelvin_is_only_for_lights_that_were_never_set(bench):
    edit_file(bench, "leds: 10\n", "leds: 10\n    initial_kelvin: 2700K\n")
    ok(bench, "create_segment", chain="strip", id="mid", leds=5)
    bench.publish("light/strip/set", "ON")
    assert bench.history("light/mid")[-1]["color_temp"] == 2700
    bench.restart()
    bench.shows("wwww?wwwww")


def recall(bench, light, name):
    bench.publish("light/strip/set", "#ffffff")
    bench.publish(f"light/{light}/set", {"preset": name})
    assert bench.history(f"light/{light}")[-1]["effect"] == name


def paint(bench, light, letters):
    colors = {"r": "#f00", "g": "#0f0", "b": "#00f"}
    pixels = [{"leds": n, "color": colors[x]} for n, x in enumerate(letters, 1)]
    ok(bench, "paint", light=light, pixels=pixels)


def test_a_split_keeps_every_preset_that_holds_the_segment(bench):
    ok(bench, "create_zone", id="wall", lights=["right"])
    bench.publish("light/left/set", "#00ff00")
    ok(bench, "save_preset", light="strip", name="Half")
    paint(bench, "right", "rgbbr")
    for light in ("strip", "wall", "right"):
        ok(bench, "save_preset", light=light, name="Art")
    parts = [{"id": "right", "leds": "10-9"}, {"id": "mid", "leds": "6-8"}]
    ok(bench, "set_segments", chain="strip", segments=parts)
    assert [bench.history(f"light/{x}")[-1]["effect"] for x in ("strip", "wall")] == ["Art"] * 2
    bench.restart()
    for light, name, picture in (
        ("strip", "Art", "gggg.rbbgr"),
        ("strip", "Half", "gggg......"),
        ("wall", "Art", "wwww.rbbgr"),
        ("right", "Art", "wwww.wwwgr"),
        ("mid", "Art", "wwww.rbbww"),
    ):
        recall(bench, light, name)
        bench.shows(picture)


def test_a_moved_boundary_leaves_a_presets_painting_where_it_was(bench):
    ok(bench, "update_segment", id="left", leds="1-5")
    paint(bench, "strip", "rgbrgbrgbr")
    ok(bench, "save_preset", light="strip", name="Art")
    bench.publish("light/left/set", "#00ff00")
    ok(bench, "save_preset", light="strip", name="Right")
    moved = [{"id": "left", "leds": "1-7"}, {"id": "right", "leds": "10-8"}]
    ok(bench, "set_segments", chain="strip", segments=moved)
    for name, picture in (("Art", "rgbrgbrgbr"), ("Right", "ggggggggbr")):
        recall(bench, "strip", name)
        bench.shows(picture)
