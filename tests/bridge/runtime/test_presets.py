"""Presets: saved, shown again, reported, and kept through changes of the room."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from ledchain.cli import ledchain
from ledchain.storage import preset_file
from tests.support.room import ceiling, chain, shows_no_seam

NAME = 'Film <b>"né"</b> #1/+ {{ x }}'


def make_a_look(room):
    room.send("north", effect="comet", color="#00ff80", speed=20, intensity=80, brightness=200)
    room.send("east", color_temp=2700, brightness=17)
    room.send("low", effect="rainbow", palette="ocean", brightness=90)
    room.ask("gradient", light="lamp", colors=["red", "blue"], brightness=60)
    return ceiling(room)


def spoil(room):
    room.ask("gradient", light="ceiling", colors=["white", "lime"])
    room.send("ceiling", effect="fire", speed=99, intensity=1, palette="candy", color="blue")


def presets_path(room):
    return room.path.with_name("den.presets.json")


@pytest.mark.parametrize("key", ["preset", "effect"])
def test_a_preset_brings_back_all_that_each_member_showed(room, key):
    look = make_a_look(room)
    room.ask("save_preset", light="ceiling", name=NAME)
    assert room.reported("effect", "ceiling") == [NAME]
    spoil(room)
    assert room.reported("effect", "ceiling") == ["fire"]
    room.send("ceiling", **{key: NAME.upper()})
    assert np.array_equal(ceiling(room), look)
    assert room.reported("effect", "ceiling", "north") == [NAME, "comet"]
    assert room.reported("state", "high") == ["OFF"]


def test_a_reported_state_restores_it_as_a_scene_would(room):
    look = make_a_look(room)
    room.ask("save_preset", light="ceiling", name="Film")
    state = room.states()["ceiling"]
    spoil(room)
    room.send("ceiling", **state)
    assert np.array_equal(ceiling(room), look)
    assert room.states()["ceiling"] == state


@pytest.mark.parametrize(
    ("light", "change"),
    [
        ("east", {"brightness": 18}),
        ("east", {"color_temp": 2710}),
        ("north", {"speed": 21}),
        ("low", {"palette": "fire"}),
        ("high", {"state": "ON"}),
        ("ceiling", {"state": "OFF"}),
    ],
)
def test_it_is_reported_only_while_it_shows_unchanged(room, light, change):
    make_a_look(room)
    room.ask("save_preset", light="ceiling", name="Film")
    room.send(light, **change)
    assert room.reported("effect", "ceiling") == ["off"]


def test_effect_off_ends_the_report_of_a_plain_preset(room):
    room.send("lamp", color="red")
    room.ask("save_preset", light="lamp", name=7)
    assert room.reported("effect", "lamp") == ["7"]
    room.send("lamp", effect="off")
    assert room.reported("effect", "lamp") == ["off"]


def test_a_level_scales_it_and_it_can_fade_sweep_and_time_out(room):
    make_a_look(room)
    room.ask("save_preset", light="ceiling", name="Film")
    room.send("ceiling", state="OFF")
    room.send("ceiling", preset="Film", brightness=100, sweep="start", transition=4, on_time=9)
    assert room.reported("brightness", "north", "low", "lamp") == [100, 45, 30]
    room.wait(1)
    assert ceiling(room)[0].any()
    assert not room.duty("lamp").any()
    room.wait(9)
    assert room.reported("state", "ceiling") == ["OFF"]


def test_prepare_keeps_a_preset_for_the_next_on(room):
    room.send("lamp", color="red", brightness=9)
    room.ask("save_preset", light="lamp", name="Night")
    room.send("lamp", state="OFF", color="blue", brightness=200)
    room.ask("prepare", light="lamp", preset="Night")
    assert not room.duty("lamp").any()
    room.send("lamp", state="ON")
    assert room.reported("effect", "lamp") == ["Night"]


def test_presets_are_listed_and_survive_a_restart(room):
    for light in ("ceiling", "twin"):
        room.send(light, effect="rainbow")
    room.ask("save_preset", light="ceiling", name=NAME)
    room.restart()
    assert room.reported("effect", "ceiling") == [NAME]
    assert room.info["presets"] == {"ceiling": [NAME]}
    config = json.loads(room.retained["homeassistant/device/ledchain_den_zone_ceiling/config"])
    assert config["components"]["light_ceiling"]["effect_list"][:2] == ["off", NAME]
    spoil(room)
    room.send("ceiling", preset=NAME)
    assert shows_no_seam(room)
    room.ask("delete_preset", light="ceiling", name=NAME)
    assert room.reported("effect", "ceiling") == ["rainbow"]
    room.restart()
    assert room.info["presets"] == {}


def test_saving_again_replaces_it_in_any_letter_case(room):
    for color, name in (("red", "film"), ("blue", "Film")):
        room.send("lamp", color=color)
        room.ask("save_preset", light="lamp", name=name)
    room.send("lamp", color="lime")
    room.send("lamp", preset="film")
    assert room.info["presets"] == {"lamp": ["Film"]}
    assert room.duty("lamp")[0].tolist() == [0, 0, 1]


def test_it_survives_resized_deleted_and_new_members(room):
    make_a_look(room)
    room.ask("save_preset", light="ceiling", name="Film")
    room.ask("delete_segment", id="east")
    room.edit(lambda config: config["chains"].update(lamp=chain(8)))
    room.ask("update_zone", id="ceiling", lights=["shelf", "lamp", "north", "twin"])
    spoil(room)
    room.send("ceiling", preset="Film")
    assert room.duty("lamp")[[0, -1]].astype(bool).tolist() == [[1, 0, 0], [0, 0, 1]]
    assert room.reported("effect", "ceiling", "twin") == ["Film", "fire"]


@pytest.mark.parametrize("look", ["gradient", "effect"])
def test_it_survives_when_a_chain_is_split_and_joined(room, look):
    if look == "effect":
        room.send("twin", effect="rainbow")
    else:
        room.ask("gradient", light="twin", colors=["red", "blue"])
    shown = room.duty("twin")
    room.ask("save_preset", light="twin", name="Whole")
    room.ask("create_segment", chain="twin", id="one", leds="9-1")
    room.ask("create_segment", chain="twin", id="two", leds="10-24")
    room.send("twin", color="lime", effect="off")
    room.send("twin", preset="Whole")
    assert np.array_equal(room.duty("twin"), shown)
    room.ask("save_preset", light="twin", name="Split")
    room.edit(lambda config: config["chains"].update(twin=chain(24)))
    room.send("twin", state="OFF")
    room.send("twin", preset="Split")
    assert room.duty("twin").any(axis=1).all()


def test_a_new_member_joins_an_effect_across_the_zone(room):
    room.ask("update_zone", id="ceiling", lights=["east", "shelf"])
    for light in ("ceiling", "twin"):
        room.send(light, effect="rainbow")
    room.ask("save_preset", light="ceiling", name="Party")
    room.ask("update_zone", id="ceiling", lights=["east", "shelf", "lamp", "north"])
    room.send("ceiling", preset="Party")
    assert shows_no_seam(room)


def test_a_slip_in_the_config_loses_no_preset_but_a_deleted_light_takes_its_own_along(room):
    room.send("corner", state="ON")
    room.ask("save_preset", light="corner", name="Film")
    room.edit(lambda config: config["zones"].pop("corner"))
    room.ask("create_zone", id="corner", lights=["lamp"])
    assert room.info["presets"] == {"corner": ["Film"]}
    room.ask("delete_zone", id="corner")
    assert json.loads(presets_path(room).read_text()) == {"version": 1, "presets": {}}


@pytest.mark.parametrize(
    ("verb", "arguments", "cause"),
    [
        ("save_preset", {"name": "Rainbow"}, "an effect's name"),
        ("save_preset", {"name": " OFF"}, "an effect's name"),
        ("save_preset", {"name": "painting"}, "an effect's name"),
        ("save_preset", {"name": "a\nb"}, "one line"),
        ("save_preset", {"name": "x" * 101}, "1 to 100"),
        ("save_preset", {"name": True}, "must be text"),
        ("save_preset", {"name": "Dark", "light": "twin"}, "twin is off"),
        ("delete_preset", {"name": "Flim"}, 'use one of "Film"'),
        ("set", {"preset": "Film", "light": "corner"}, "this light has none"),
        ("set", {"effect": "Flim"}, 'Its presets are "Film"'),
        ("set", {"preset": "Film", "color": "red"}, "not both"),
        ("set", {"effect": "Film", "brightness_step": 5}, "not both"),
        ("notify", {"effect": "Film"}, "unknown effect"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(room, verb, arguments, cause):
    room.send("lamp", state="ON")
    room.ask("save_preset", light="lamp", name="Film")
    before = room.states(), presets_path(room).read_text()
    assert cause in room.request(verb, {"light": "lamp"} | arguments)
    assert (room.states(), presets_path(room).read_text()) == before


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_PRESETS_OF_LIGHT", 2), ("MAX_PRESETS", 2), ("MAX_FILE_BYTES", 70)]
)
def test_the_limits_hold_and_still_let_one_be_replaced(room, monkeypatch, limit, value):
    monkeypatch.setattr(preset_file, limit, value)
    room.send("lamp", state="ON")
    for name in "abb":
        room.ask("save_preset", light="lamp", name=name)
    assert "delete one" in room.request("save_preset", {"light": "lamp", "name": "c"})
    assert room.info["presets"] == {"lamp": ["a", "b"]}


def test_one_bad_preset_in_the_file_does_not_take_the_others_along(room):
    good, bad = {"lamp": {"on": True, "rgb": [255, 0, 0]}}, {"lamp": {"on": True, "speed": 999}}
    content = {"version": 1, "presets": {"lamp": {"Bad": bad, "Dark": {}, "Good": good}, "x": 1}}
    presets_path(room).write_text(json.dumps(content))
    for _ in range(2):
        room.restart()
        assert room.info["presets"] == {"lamp": ["Good"]}
    assert json.loads(presets_path(room).with_suffix(".json.corrupt-1").read_text()) == content


def test_a_newer_file_is_left_alone_and_saving_is_refused(room):
    presets_path(room).write_text('{"version": 2}')
    room.restart()
    room.send("lamp", state="ON")
    assert "newer ledchain" in room.request("save_preset", {"light": "lamp", "name": "a"})
    assert b"state_not_saved" in room.retained["ledchain/den/status"]
    assert (room.info["presets"], presets_path(room).read_text()) == ({}, '{"version": 2}')


@pytest.mark.parametrize("place", ["top", "zone"])
def test_power_on_may_name_a_preset(room, place):
    make_a_look(room)
    room.ask("save_preset", light="ceiling", name="Film")
    spoil(room)
    room.edit(lambda x: (x if place == "top" else x["zones"]["ceiling"]).update(power_on="film"))
    room.stop()
    room.start(broker=False)
    assert all(frame[0, 2] == 0 for frame in room.take_frames("lamp")), "the first frame too"
    room.connect()
    assert room.reported("effect", "ceiling") == ["Film"]
    assert room.reported("state", "twin", "high") == ["OFF", "OFF"]


def test_a_segment_may_differ_from_its_chains_power_on(room):
    def change(config):
        config["chains"]["cove"]["power_on"] = {"preset": "Last"}
        config["chains"]["cove"]["segments"]["east"] = {"leds": "12-6", "power_on": "restore"}

    room.send("cove", color="red")
    room.ask("save_preset", light="cove", name="Last")
    room.send("cove", color="blue")
    room.edit(change)
    room.restart()
    assert room.duty("cove")[[0, -1]].tolist() == [[1, 0, 0], [0, 0, 1]]


def test_a_missing_preset_for_power_on_is_named_and_the_light_restored(room, caplog):
    room.send("lamp", color="red")
    room.edit(lambda config: config.update(power_on="Evening"))
    room.restart()
    assert "power_on names the preset 'Evening'" in caplog.text
    assert room.duty("lamp")[0].tolist() == [1, 0, 0]


def test_check_lists_zones_and_warns_of_a_preset_that_is_missing(room):
    def check():
        return CliRunner().invoke(ledchain, ["check", str(room.path)]).output

    room.edit(lambda config: config.update(power_on="Evening"))
    assert "corner: Corner, made of north, lamp" in check()
    assert "power_on names the preset 'Evening'" in check()
    room.send("lamp", state="ON")
    room.ask("save_preset", light="lamp", name="evening")
    assert "Warning" not in check()


@pytest.mark.parametrize("prepared", [False, True])
def test_on_brings_a_preset_back_with_its_dark_members(room, prepared):
    room.send("north", color="red", brightness=10)
    room.ask("save_preset", light="corner", name="Night")
    if prepared:
        room.send("corner", color="white", brightness=255)
    room.send("corner", state="OFF", **({"preset": "Night"} if prepared else {}))
    room.send("corner", state="TOGGLE")
    assert room.reported("effect", "corner") == ["Night"]
    assert not room.duty("lamp").any()
    room.send("corner", state="ON")
    assert room.duty("lamp").any()


def test_a_member_that_has_joined_does_not_set_the_presets_level(room):
    room.send("corner", brightness=40)
    room.ask("save_preset", light="corner", name="Dim")
    room.send("low", brightness=255)
    room.ask("update_zone", id="corner", lights=["north", "lamp", "low"])
    room.send("corner", **room.states()["corner"])
    assert room.reported("brightness", "north", "low") == [40, 255]


def test_a_member_joins_a_presets_running_sunset(room):
    for light in ("ceiling", "twin"):
        room.send(light, effect="sunset")
    room.ask("save_preset", light="ceiling", name="Dusk")
    room.wait(300)
    room.send("lamp", color="red")
    room.send("ceiling", preset="Dusk")
    assert shows_no_seam(room)


def test_a_first_segment_gets_its_part_of_the_painting(room):
    room.ask("gradient", light="twin", colors=["red", "blue"])
    shown = room.duty("twin")
    room.ask("save_preset", light="twin", name="Whole")
    room.ask("create_segment", chain="twin", id="half", leds="1-12")
    room.send("twin", preset="Whole")
    assert np.array_equal(room.duty("twin")[:12], shown[:12])


def test_a_zones_power_on_finds_its_members_presets_too(room):
    room.send("lamp", color="red")
    room.ask("save_preset", light="lamp", name="Eve")
    room.send("lamp", state="OFF")
    room.edit(lambda config: config["zones"]["ceiling"].update(power_on="Eve"))
    room.restart()
    assert room.reported("effect", "lamp") == ["Eve"]


@pytest.mark.parametrize("restarted", [False, True])
def test_a_state_follows_its_changed_discovery_config(room, restarted):
    topic = "homeassistant/device/ledchain_den_chain_lamp/config"
    old = room.retained[topic]
    room.send("lamp", state="ON")
    room.ask("save_preset", light="lamp", name="Film")
    if restarted:  # as if the broker had missed the new config
        room.stop()
        room.start(broker=False)
        room.api.connected()
        probe = room.sent[-1]
        room.api.handle(topic, old, True)
        room.api.handle(*probe)
        room.wait(1)
    room.sent.clear()
    room.wait(1)
    assert [name for name, _ in room.sent if "/light/" in name] == ["ledchain/den/light/lamp"]
