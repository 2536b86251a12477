"""`power_on` as any light command."""

import numpy as np
import pytest
from click.testing import CliRunner

from ledchain.cli import ledchain
from tests.support.room import shows_no_seam


def restart_with(room, power_on, **top):
    room.edit(
        lambda config: config["chains"]["cove"].update(power_on=power_on) or config.update(top)
    )
    room.restart()


def test_a_night_light_after_a_power_cut_goes_off_again(room):
    room.send("cove", color="red", brightness=5)
    room.ask("save_preset", light="cove", name="Night")
    room.send("cove", state="OFF", color="blue")
    restart_with(room, {"preset": "night", "on_time": "30min"})
    assert room.reported("preset", "cove") == ["Night"]
    room.wait(1790)
    assert room.lit("cove") == "#" * 12
    room.wait(20)
    assert room.lit("cove") == "." * 12


@pytest.mark.parametrize("color", ["blue", "#0000ff", [0, 0, 255], {"r": 0, "g": 0, "b": 255}])
def test_the_first_frame_shows_the_command(room, color):
    room.send("cove", color="red")
    restart_with(room, {"color": color, "brightness": "100%"})
    assert all(frame.tolist() == [[0, 0, 1]] * 12 for frame in room.take_frames("cove"))


def test_an_effect_with_an_own_palette_runs_along_the_whole_zone(room):
    look = {"effect": "rainbow", "palette": "dusk"}

    def change(config):
        config["palettes"] = {"dusk": ["red", "blue"]}
        config["zones"]["ceiling"]["power_on"] = config["chains"]["twin"]["power_on"] = look

    room.edit(change)
    room.restart()
    assert room.reported("palette", "ceiling") == ["dusk"]
    assert shows_no_seam(room)


def test_a_flash_at_the_start_leaves_the_restored_state(room):
    restart_with(room, {"flash": 30, "color": "lime"})
    assert np.any([frame[:, 1].all() for frame in room.take_frames("cove")])
    assert room.reported("state", "cove") == ["OFF"]


def test_an_unknown_effect_is_named_and_the_light_restored(room, caplog):
    room.send("cove", color="red")
    restart_with(room, {"effect": "rainbo"})
    assert "rainbo" in caplog.text
    room.shows("r" * 12, "cove")
    assert "Warning: power_on: " in CliRunner().invoke(ledchain, ["check", str(room.path)]).output


@pytest.mark.parametrize(
    ("power_on", "cause"),
    [
        ({"brightnes": 4}, "brightness"),
        ({"brightness": 300}, "255"),
        ({"on_time": "soon"}, "on_time"),
    ],
)
def test_a_bad_command_is_refused_in_the_file_and_in_a_request(room, power_on, cause):
    assert cause in room.request("update_chain", {"chain": "cove", "power_on": power_on})
    config = room.read_config()
    room.write_config(config | {"power_on": power_on})
    assert cause in room.request("reload", {})


def test_a_request_stores_a_command_and_info_gives_it(room):
    room.ask("update_chain", chain="cove", power_on={"color": "blue", "on_time": "5min"})
    room.restart()
    room.shows("b" * 12, "cove")
    settings = room.info["chains"]["cove"]["settings"]
    assert settings["power_on"] == "on"
    assert settings["power_on_command"] == {"color": "blue", "on_time": "5min"}


def test_its_timer_stays_on_a_light_that_motion_had_lit(room):
    room.reload(inputs={"door": {"kind": "motion", "gpio": 23, "light": "cove", "on_time": 20}})
    room.drive(23, 1)
    room.drive(23, 0)
    restart_with(room, {"on_time": 500})
    room.wait(490)
    assert room.lit("cove") == "#" * 12
    room.wait(20)
    assert room.lit("cove") == "." * 12


def test_a_zones_preset_may_be_named_as_the_effect(room):
    room.send("corner", color="red")
    room.ask("save_preset", light="corner", name="Red")
    room.send("corner", state="OFF", color="blue")
    zone = {"lights": ["north", "lamp"], "power_on": {"effect": "red", "on_time": 60}}
    restart_with(room, "restore", zones={"corner": zone})
    room.shows("rrrrr.......", "cove")
    assert "power_on" not in CliRunner().invoke(ledchain, ["check", str(room.path)]).output


def test_check_warns_of_a_buttons_unknown_names(room):
    commands = {"press": {"preset": "Nigth"}, "double_press": {"effect": "rainbw"}}
    room.reload(inputs={"door": {"kind": "button", "gpio": 23, "light": "cove"} | commands})
    said = CliRunner().invoke(ledchain, ["check", str(room.path)]).output
    assert 'input door: unknown preset "Nigth"' in said
    assert 'did you mean "rainbow"' in said
