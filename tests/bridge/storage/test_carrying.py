"""What belongs to a light follows its LEDs, alike by request, by reload and by restart."""

import json
from contextlib import closing

import numpy as np
import pytest

from ledchain.config.editing.edit_layout import set_segments
from ledchain.storage import preset_file
from tests.support.own_effects import source
from tests.support.processes import eventually
from tests.support.stepped_bridge import SteppedBridge

SENSOR = 23
STRIP = {"part": "hd108", "leds": 8, "virtual": {}, "transition": 0}
HALVES = {"left": {"leds": "1-4"}, "right": {"leds": "5-8"}}


@pytest.fixture
def start(tmp_path):
    def start(chain=None, **top):
        bridges.append(SteppedBridge(tmp_path, {"strip": STRIP | (chain or {})}, **top))
        return bridges[-1]

    bridges = []
    yield start
    for bridge in bridges:
        bridge.close()


def by_reload(bridge, change):
    bridge.edit(change)


def by_restart(bridge, change):
    bridge.stop()
    change(config := bridge.read_config())
    bridge.write_config(config)
    bridge.clock.now -= 1  # which starting takes
    bridge.start()


BY_HAND = pytest.mark.parametrize("apply", [by_reload, by_restart])
EACH_WAY = pytest.mark.parametrize("way", ["request", by_reload, by_restart])


def set_chain(**keys):
    return lambda config: config["chains"]["strip"].update(keys)


def split_left(bridge, way):
    parts = {"left": {"leds": "1-2"}, "mid": {"leds": "3-4"}}
    if way == "request":
        segments = [{"id": id_} | part for id_, part in parts.items()]
        bridge.ask("set_segments", chain="strip", segments=segments)
    else:
        way(bridge, set_chain(segments=HALVES | parts))


@EACH_WAY
def test_a_split_keeps_each_leds_colour_the_timer_and_the_presets(start, way):
    bridge = start({"segments": HALVES})
    bridge.ask("gradient", light="strip", colors=["red", "blue"])
    bridge.ask("save_preset", light="strip", name="Whole")
    bridge.ask("save_preset", light="left", name="Own")
    bridge.send("left", on_time=500)
    before, (off_at,) = bridge.duty(), bridge.reported("off_at", "left")
    split_left(bridge, way)
    assert np.array_equal(bridge.duty(), before)
    assert bridge.reported("off_at", "left", "mid") == [off_at] * 2
    assert bridge.reported("effect", "strip", "left", "mid") == ["Whole", "Own", "Own"]
    bridge.wait(501)
    assert bridge.lit() == "....####"
    bridge.send("strip", color="lime")
    bridge.send("strip", preset="Whole")
    assert np.array_equal(bridge.duty(), before)


@EACH_WAY
@pytest.mark.parametrize("still_moving", [False, True])
def test_both_parts_of_a_segment_that_motion_lit_go_off(start, way, still_moving):
    sensor = {"gpio": SENSOR, "kind": "motion", "light": "left", "on_time": 60}
    bridge = start({"segments": HALVES}, inputs={"eye": sensor})
    bridge.drive(SENSOR, 1)
    bridge.drive(SENSOR, int(still_moving))
    split_left(bridge, way)
    bridge.drive(SENSOR, 0, 30)
    assert bridge.lit() == "####...."
    bridge.wait(62)
    assert bridge.lit() == "........"


def test_a_light_that_left_while_motion_held_it_returns_off(start):
    sensor = {"gpio": SENSOR, "kind": "motion", "light": "strip"}
    bridge = start({"segments": HALVES}, inputs={"eye": sensor})
    bridge.drive(SENSOR, 1)
    bridge.edit(set_chain(segments={"left": HALVES["left"]}))
    bridge.drive(SENSOR, 0)
    bridge.edit(set_chain(segments=HALVES))
    bridge.wait(200)
    assert bridge.lit() == "........"


@BY_HAND
@pytest.mark.parametrize("change", [{"currents": "maximum"}, {"segments": HALVES}])
def test_a_sunrise_carries_on_also_on_a_supply(start, apply, change):
    relay = {"topic": "plug", "on_seconds": 2}
    bridge = start({"supply": "main"}, supplies={"main": {"relay": relay}})
    bridge.send("strip", effect="sunrise", speed=0)
    bridge.wait(2)
    bridge.wait(600)
    before = bridge.duty()
    apply(bridge, set_chain(**change))
    bridge.wait(2)
    assert 0 < before.max() < 0.2
    assert np.allclose(bridge.duty(), before, rtol=0.05, atol=1e-4)


@pytest.mark.parametrize(("effect", "seconds"), [("sunrise", 600), ("sunset", 1860)])
@pytest.mark.parametrize("behind", [400, 3600])
def test_a_clock_that_is_behind_after_a_power_cut_moves_no_sun(start, effect, seconds, behind):
    bridge = start()
    bridge.send("strip", effect=effect, speed=0)
    bridge.wait(seconds)
    before, path = bridge.duty(), bridge.folder / "den.state.json"
    eventually(
        lambda: path.exists() and read(path).get("effects_seen", 0) > bridge.clock.time() - 1
    )
    bridge.kill()
    bridge.clock.wall_offset -= behind
    assert np.allclose(bridge.start().duty(), before, rtol=0.05, atol=1e-4)


def read(path):
    return json.loads(path.read_text())


def test_an_own_effect_runs_on_across_the_segments_that_a_restart_brings(start, tmp_path):
    (tmp_path / "effects").mkdir()
    (tmp_path / "effects/mine.py").write_text(source())
    bridge = start(effects_dir="effects")
    bridge.send("strip", effect="mine")
    by_restart(bridge, set_chain(segments=HALVES))
    assert bridge.state()["effect"] == "mine"


def test_a_deleted_segment_is_off_when_it_is_made_again(start):
    bridge = start({"segments": HALVES})
    bridge.send("strip", state="ON")
    bridge.ask("delete_segment", id="right")
    bridge.ask("set_segments", chain="strip", segments=[{"id": "right", "leds": "5-8"}])
    assert bridge.lit() == "####...."


@BY_HAND
def test_segments_that_return_leave_no_look_of_the_whole_chain_in_a_preset(start, apply):
    ends = {"left": "1-2", "right": "7-8"}
    bridge = start({"segments": ends})
    bridge.send("strip", state="ON")
    bridge.ask("save_preset", light="strip", name="Ends")
    for segments in ({}, ends, ends | {"mid": "3-6"}):
        apply(bridge, set_chain(segments=segments))
    bridge.send("strip", preset="Ends")
    assert bridge.lit() == "##....##"


@BY_HAND
def test_presets_follow_a_segment_whose_id_its_chain_takes_and_a_zone_renamed_too(start, apply):
    bridge = start({"segments": {"stairs": "1-8"}}, zones={"hall": ["strip"]})
    bridge.send("strip", state="ON")
    for light in ("strip", "stairs", "hall"):
        bridge.ask("save_preset", light=light, name=f"Of {light}")

    def rename(config):
        chain = config["chains"]["strip"] | {"segments": {"steps": "1-3, 4, 5-8"}}
        config.update(chains={"stairs": chain}, zones={"lobby": ["stairs"]})

    apply(bridge, rename)
    expected = {"stairs": ["Of strip"], "steps": ["Of stairs"], "lobby": ["Of hall"]}
    assert bridge.info["presets"] == expected


@BY_HAND
def test_a_chain_that_loses_its_segments_is_as_they_were_last(start, apply):
    bridge = start()
    bridge.send("strip", color="red")
    apply(bridge, set_chain(segments=HALVES))
    bridge.shows("rrrrrrrr")
    bridge.send("strip", color="blue")
    bridge.send("strip", state="OFF")
    apply(bridge, set_chain(segments={}))
    assert bridge.lit() == "........"
    bridge.send("strip", color="lime")
    apply(bridge, set_chain(segments=HALVES))
    bridge.shows("gggggggg")


@BY_HAND
def test_segments_that_slip_out_of_the_config_return_as_they_were(start, apply):
    bridge = start({"segments": HALVES})
    bridge.send("left", color="red")
    bridge.send("right", color="blue")
    bridge.ask("save_preset", light="strip", name="Flag")
    apply(bridge, set_chain(segments={}))
    apply(bridge, set_chain(segments=HALVES))
    bridge.shows("rrrrbbbb")
    bridge.send("strip", color="lime")
    bridge.send("strip", preset="Flag")
    bridge.shows("rrrrbbbb")


@BY_HAND
def test_a_segments_id_on_other_leds_does_not_bring_its_old_look(start, apply):
    bridge = start({"segments": HALVES})
    bridge.send("left", state="ON", brightness=255)
    bridge.send("right", state="ON", brightness=40)
    bridge.ask("save_preset", light="strip", name="Film")
    apply(bridge, lambda config: config["chains"]["strip"].pop("segments"))
    apply(bridge, set_chain(segments={"left": {"leds": "1-7"}, "right": {"leds": "8"}}))
    assert bridge.reported("brightness", "left", "right") == [255, 255]
    bridge.send("strip", brightness=1)
    bridge.send("strip", preset="Film")
    assert bridge.reported("brightness", "left", "right") == [255, 255]


@BY_HAND
def test_joined_segments_and_their_preset_keep_a_painting_led_by_led(start, apply):
    bridge = start({"segments": {"left": {"leds": "4-1"}, "right": {"leds": "5-8"}}})
    bridge.ask("gradient", light="strip", colors=["red", "blue"])
    bridge.ask("save_preset", light="strip", name="Flag")
    before = bridge.duty()
    apply(bridge, set_chain(segments={}))
    assert np.array_equal(bridge.duty(), before)
    assert bridge.state()["effect"] == "Flag"


@BY_HAND
def test_a_chain_and_a_zone_with_new_ids_keep_their_states_and_presets(start, apply):
    def rename_chain(config):
        config["chains"] = {"cove": config["chains"]["strip"]}
        config["zones"] = {"wall": ["cove"]}

    bridge = start(zones={"wall": ["strip"]})
    for light, color in (("wall", "red"), ("strip", "blue")):
        bridge.send(light, color=color)
        bridge.ask("save_preset", light=light, name=color)
    apply(bridge, rename_chain)
    apply(bridge, lambda config: config.update(zones={"den": ["cove"]}))
    bridge.shows("bbbbbbbb", "cove")
    assert bridge.info["presets"] == {"cove": ["blue"], "den": ["red"]}
    assert bridge.state("cove")["effect"] == "blue"
    assert json.loads((bridge.folder / "den.presets.json").read_text())["presets"]["den"] == {
        "red": {"cove": {"on": True, "rgb": [255, 0, 0]}}
    }


def test_a_chain_that_returns_with_other_segments_is_as_it_left(start):
    bridge = start({"segments": HALVES})
    bridge.send("left", color="red")
    bridge.reload(chains={"other": STRIP | {"leds": 3}})
    bridge.restart()
    bridge.reload(chains={"strip": STRIP | {"segments": {"a": "1-2", "b": "3-4", "c": "5-8"}}})
    bridge.shows("rrrr....")


def test_presets_catch_up_with_a_config_that_was_written_just_before_a_crash(start):
    bridge = start({"segments": HALVES})
    bridge.ask("gradient", light="strip", colors=["red", "blue"])
    bridge.ask("save_preset", light="strip", name="Flag")
    before = bridge.duty()
    bridge.stop()
    parts = [{"id": "left", "leds": "1"}, {"leds": "2-4"}]
    set_segments(bridge.daemon.config, {"chain": "strip", "segments": parts})
    bridge.start().restart()  # and are not carried twice
    bridge.send("strip", color="lime")
    bridge.send("strip", preset="Flag")
    assert np.array_equal(bridge.duty(), before)


def test_on_lights_a_member_that_has_joined_since_the_preset(start):
    bridge = start({"segments": {"left": "1-2", "dark": "3-4"}})
    bridge.send("left", state="ON")
    bridge.ask("save_preset", light="strip", name="Left")
    bridge.ask("create_segment", chain="strip", id="right", leds="5-8")
    bridge.send("right", state="ON")
    bridge.send("strip", state="OFF")
    bridge.send("strip", state="ON")
    assert bridge.lit() == "##..####"


def test_on_lights_all_once_a_presets_dark_member_has_been_lit(start):
    bridge = start({"segments": HALVES})
    bridge.send("left", state="ON")
    bridge.ask("save_preset", light="strip", name="Half")
    lit = []
    for state in ("OFF", "ON", "ON", "OFF", "ON"):
        bridge.send("strip", state=state)
        lit.append(bridge.lit().count("#"))
    assert lit == [0, 4, 8, 0, 8]


def test_a_split_that_the_presets_would_outgrow_is_refused(start, monkeypatch):
    bridge = start({"segments": HALVES})
    bridge.send("strip", color="red")
    bridge.ask("save_preset", light="strip", name="Red")
    monkeypatch.setattr(preset_file, "MAX_FILE_BYTES", 120)
    text, steps = bridge.path.read_text(), [{"leds": n} for n in (2, 3, 4)]
    request = {"chain": "strip", "segments": [{"id": "left", "leds": 1}, *steps]}
    assert "presets would outgrow their limit" in bridge.request("set_segments", request)
    assert bridge.path.read_text() == text
    bridge.path.write_text(text.replace("leds: 1-4", "leds: 1\n      a: 2\n      b: 3-4"))
    assert "presets would outgrow their limit" in bridge.request("reload", {})


def test_a_split_that_the_zones_would_outgrow_is_refused_with_the_limit(tmp_path):
    chain = STRIP | {"leds": 1000, "segments": {"all": "1-1000"}}
    zones = {f"zone{n}": ["all"] for n in range(110)}
    with closing(SteppedBridge(tmp_path, {"strip": chain}, zones=zones)) as bridge:
        steps = [{"id": "all", "leds": 1}, *({"leds": n} for n in range(2, 1001))]
        refusal = bridge.request("set_segments", {"chain": "strip", "segments": steps})
    assert "110000 lights in all, and the config file holds at most 100000 values" in refusal
