"""What is kept of a damaged file, and how long it is reported."""

import json
from contextlib import closing

import pytest

from ledchain.util.broken_json import complete_entries
from tests.support.cli import ledchain
from tests.support.processes import free_port
from tests.support.stepped_bridge import SteppedBridge

LOOK = {"on": True, "brightness": 123}
PRESETS = {x: {f"{x}{n}": {x: LOOK, 'q"}': LOOK} for n in (1, 2, 3)} for x in "abc"}
TEXT = json.dumps({"version": 1, "layout": {"a": {"leds": 10}}, "presets": PRESETS, "last": 125})


def kept(text):
    content = complete_entries(text.encode("latin-1"), {"presets": 2})
    assert content.get("layout") in (None, {"a": {"leds": 10}})
    assert content.get("last") in (None, 125)
    own = content.get("presets", {})
    assert all(PRESETS[x][name] == preset for x in own for name, preset in own[x].items())
    return " ".join(name for x in own for name in own[x])


def test_a_cut_at_any_place_keeps_exactly_the_entries_before_it():
    entries = {name: f'"{name}": {json.dumps(y)}' for x in "abc" for name, y in PRESETS[x].items()}
    for length in range(len(TEXT)):
        cut = TEXT[:length]
        assert kept(cut).split() == [name for name, entry in entries.items() if entry in cut]


@pytest.mark.parametrize("length", [1, 8, 70, 200])
@pytest.mark.parametrize("byte", "\0\xff")
def test_unreadable_bytes_at_any_place_never_give_a_wrong_entry(byte, length):
    for start in range(4, len(TEXT) - length):
        names = kept(TEXT[:start] + byte * length + TEXT[start + length :])
        if TEXT.index('"a1"') < start < TEXT.index('"c": {') - length:
            assert names.endswith("c1 c2 c3")


def test_a_slip_of_the_hand_loses_at_most_its_own_entry():
    assert kept(TEXT.replace("true", "True", 1)) == "a2 a3 b1 b2 b3 c1 c2 c3"
    assert kept(TEXT.replace(', "a2"', ' "a2"')) == kept(f"```json\n{TEXT}\n```") == kept(TEXT)


@pytest.fixture
def room(tmp_path):
    chains = {x: {"part": "apa102", "leds": 2, "virtual": {}, "transition": 0} for x in "ab"}
    mqtt = {"host": "127.0.0.1", "port": free_port()}
    with closing(SteppedBridge(tmp_path, chains, mqtt=mqtt)) as bridge:
        for light in "ab":
            bridge.send(light, state="ON")
            bridge.ask("save_preset", light=light, name=f"Of {light}")
        bridge.stop()
        yield bridge


def cut(path, before):
    text = path.read_text()
    path.write_text(text[: text.index(before, text.rindex('"b": {"on"')) + 3])


def doctor(room):
    return ledchain("doctor", "--config", room.path, "--root", room.folder).output


def test_files_that_are_cut_short_keep_their_complete_lights_and_presets(room):
    for name in ("state", "presets"):
        cut(room.folder / f"den.{name}.json", '"on"')
    assert "den.presets.json is damaged" in doctor(room)
    for _ in range(2):
        room.restart()
        assert room.info["presets"] == {"a": ["Of a"]}
        assert room.reported("state", "a", "b") == ["ON", "OFF"]


@pytest.mark.parametrize("name", ["state", "presets", "supplies"])
def test_a_file_that_was_set_aside_is_a_problem_until_a_reload(room, name):
    for number in (1, 2):
        aside = f"den.{name}.json.corrupt-{number}"
        room.stop()
        (room.folder / f"den.{name}.json").write_text("junk")
        room.write_config(room.read_config() | {"supplies": {"main": {"max_milliamps": 500}}})
        for _ in range(2):
            room.restart()
            assert aside in room.problems()["file_set_aside"]
        assert aside in doctor(room)
        room.ask("reload")
        assert not room.problems()
        room.restart()
        assert (room.problems(), aside in doctor(room)) == ({}, False)
        assert (room.folder / f"{aside}.seen").read_text() == "junk"


def test_a_chains_file_is_reported_too_and_another_bridges_is_not(room):
    config = room.read_config()
    config["chains"]["b"]["part"] = "everlight-el3534"
    room.write_config(config)
    (room.folder / "den.calibration-b.virtual.json").write_text("{")
    (room.folder / "den2.state.json.corrupt-1").touch()
    detail = room.start().problems()["file_set_aside"]
    assert ("den.calibration-b" in detail, "den2" in detail) == (True, False)


def test_a_newer_file_that_is_cut_short_is_left_alone(room):
    (room.folder / "den.presets.json").write_text('{"version": 2, "pre')
    assert list(room.start().problems()) == ["state_not_saved"]
