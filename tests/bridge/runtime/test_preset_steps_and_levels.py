"""Presets that are stepped through, leave the level alone, and are named while off."""

import pytest

COLORS = {"Red": "red", "Green": "lime", "Blue": "blue"}


@pytest.fixture
def cove(room):
    for name, color in COLORS.items():
        room.send("cove", color=color)
        room.ask("save_preset", light="cove", name=name)
    return room


@pytest.mark.parametrize(
    ("step", "names"),
    [(1, ["Red", "Green", "Blue", "Red"]), (-1, ["Green", "Red", "Blue", "Green"])],
)
def test_steps_go_through_the_presets_and_wrap_round(cove, step, names):
    for name in names:
        cove.send("cove", preset_step=step)
        assert cove.reported("preset", "cove") == [name]
        cove.shows(name[0].lower() * 12, "cove")


def test_a_step_counts_from_the_last_preset_after_a_change_and_a_restart(cove):
    cove.send("cove", preset="Red")
    cove.send("cove", brightness=20)
    cove.send("cove", state="OFF")
    cove.restart()
    cove.send("cove", preset_step="+1", on_time=60)
    assert cove.reported("preset", "cove") == ["Green"]
    assert cove.state("cove")["off_at"]


@pytest.mark.parametrize(
    ("light", "command", "cause"),
    [
        ("lamp", {"preset_step": 1}, "has no preset"),
        ("cove", {"preset_step": 2}, "must be 1 or -1"),
        ("cove", {"preset_step": True}, "must be 1 or -1"),
        ("cove", {"preset_step": 1, "preset": "Red"}, "not both"),
        ("cove", {"preset_step": 1, "color": "red"}, "not both"),
    ],
)
def test_a_bad_step_is_refused_and_changes_nothing(cove, light, command, cause):
    before = cove.states()
    assert cause in cove.command(light, command)
    assert cove.states() == before


def test_the_state_names_the_preset_that_on_brings_back(cove):
    cove.send("cove", state="OFF")
    off = cove.state("cove")
    assert (off["state"], off["preset"]) == ("OFF", "Blue")
    cove.send("cove", state="ON")
    assert cove.reported("preset", "cove") == ["Blue"]
    cove.send("east", color="red")
    assert "preset" not in cove.state("cove")
    cove.send("cove", **off)
    assert cove.lit("cove") == "." * 12, "a reported state can still be sent back"


@pytest.mark.parametrize("was", ["ON", "OFF"])
def test_a_preset_can_leave_the_level_alone(room, was):
    room.send("north", color="red", brightness=255)
    room.send("east", color="blue", brightness=255)
    room.ask("save_preset", light="cove", name="Flag", brightness=False)
    room.restart()
    room.send("cove", color="lime", brightness=9)
    room.send("cove", state=was)
    room.send("cove", preset="Flag")
    assert room.reported("brightness", "north", "east") == [9, 9]
    assert room.duty("cove")[[0, -1]].argmax(axis=1).tolist() == [0, 2]
    room.send("cove", brightness=30)
    assert room.reported("preset", "cove") == ["Flag"]


def test_a_member_that_such_a_preset_lights_takes_the_level_of_the_lit_ones(room):
    room.send("cove", color="red", brightness=255)
    room.ask("save_preset", light="cove", name="Red", brightness=False)
    room.send("east", state="OFF")
    room.send("north", brightness=9)
    room.send("cove", preset="Red")
    assert room.reported("brightness", "north", "east") == [9, 9]


def test_such_a_preset_keeps_its_proportions_and_from_off_raises_no_member(room):
    room.send("north", color="red", brightness=200)
    room.send("east", color="red", brightness=100)
    room.ask("save_preset", light="cove", name="Red", brightness=False)
    room.send("cove", brightness=255)
    room.send("north", brightness=10)
    for _ in range(2):
        room.send("cove", state="OFF")
        room.send("cove", preset="Red")
        assert room.reported("brightness", "north", "east") == [10, 5]
        assert room.reported("preset", "cove") == ["Red"]
    room.send("east", brightness=200)
    assert "preset" not in room.state("cove")


def test_a_preset_beside_color_mode_is_recalled(cove):
    cove.send("cove", preset="Red", color_mode="rgb")
    cove.shows("r" * 12, "cove")


def test_an_ordinary_preset_is_stored_as_it_was_released(cove):
    assert "leaves_level" not in cove.path.with_name("den.presets.json").read_text()
