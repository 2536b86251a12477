"""Lights without colour dies: what `info` says of them, and what they report."""

import pytest

from tests.support.stepped_bridge import SteppedBridge

STRIP = {"part": "ws2811", "leds": 6, "virtual": {}, "transition": 0}
CHAINS = {
    "plain": STRIP | {"dies": "white", "white_kelvin": 3500},
    "narrow": STRIP | {"dies": "cct", "white_kelvin": [3000, 5000]},
    "wide": STRIP | {"dies": "cct", "white_kelvin": [2700, 8000], "segments": {"half": "1-3"}},
    "rgb": STRIP,
}
ZONES = {
    "all": ["plain", "narrow", "wide", "rgb"],
    "whites": ["plain", "narrow"],
    "fixed": ["plain"],
}


@pytest.fixture
def bridge(tmp_path):
    bridge = SteppedBridge(tmp_path, CHAINS, zones=ZONES)
    yield bridge
    bridge.close()


def whites(bridge, *lights):
    return bridge.reported("color_temp", *lights)


def test_info_says_what_each_can_show(bridge):
    lights = bridge.info["lights"] | bridge.info["zones"]
    assert {id_: (x.get("color_modes"), x.get("kelvin")) for id_, x in lights.items()} == {
        "plain": (["brightness"], [3500, 3500]),
        "narrow": (["color_temp"], [3000, 5000]),
        "wide": (["color_temp"], [2700, 8000]),
        "half": (["color_temp"], [2700, 8000]),
        "rgb": (None, None),
        "all": (["rgb", "color_temp"], [2000, 8000]),
        "whites": (["color_temp"], [3000, 5000]),
        "fixed": (["brightness"], [3500, 3500]),
    }


def test_a_colour_is_reported_as_the_white_that_shows_and_by_a_zone_as_the_colour(bridge):
    bridge.send("all", color="red")
    assert whites(bridge, "narrow", "half", "whites") == [3000, 2700, 3000]
    assert bridge.reported("color", "all", "narrow") == [{"r": 255, "g": 0, "b": 0}, None]
    assert bridge.reported("color_mode", "plain", "fixed") == ["brightness"] * 2
    assert whites(bridge, "plain") == [None]
    bridge.send("all", effect="comet")
    assert bridge.state("rgb")["color"] == {"r": 255, "g": 0, "b": 0}
    bridge.send("rgb", state="OFF")
    assert whites(bridge, "all") == [2700]


def test_a_white_goes_as_far_as_each_member_can(bridge):
    bridge.send("all", color_temp=7500)
    assert whites(bridge, "narrow", "half", "rgb", "all") == [5000, 7500, 6500, 7500]
    bridge.ask("prepare", light="half", color_temp=9000)
    bridge.restart()
    assert whites(bridge, "half") == [8000]


def test_steps_and_moves_stay_in_range(bridge):
    bridge.send("all", color_temp=4000)
    bridge.send("all", color_temp_step=3000)
    assert whites(bridge, "narrow", "half", "rgb") == [5000, 7000, 6500]
    bridge.send("all", color_temp_move=-1000)
    bridge.wait(3)
    bridge.send("all", color_temp_move="stop")
    assert whites(bridge, "narrow", "half", "rgb") == [3000, 4000, 3500]
    assert bridge.daemon.operations.state("plain").kelvin == 3500


def test_a_state_and_a_preset_from_another_part_are_fitted(bridge):
    bridge.send("rgb", color="blue")
    bridge.ask("save_preset", light="rgb", name="Sea")
    bridge.edit(lambda config: config["chains"].update(rgb=CHAINS["narrow"]))
    assert whites(bridge, "rgb") == [5000]
    bridge.send("rgb", color_temp=3000)
    bridge.send("rgb", preset="Sea")
    bridge.reports("light/rgb", effect="Sea", color_mode="color_temp", color_temp=5000)


def test_a_zones_preset_reports_its_colour(bridge):
    bridge.send("all", color="blue")
    bridge.ask("save_preset", light="all", name="Sea")
    bridge.reports("light/all", effect="Sea", color={"r": 0, "g": 0, "b": 255})


def test_one_white_is_reported_as_released_integrations_need_it_while_claimed(bridge):
    bridge.publish("claim", "home-assistant-2", retain=True)
    bridge.reports("light/plain", color_mode="color_temp", color_temp=3500)
    bridge.publish("claim", "", retain=True)
    assert bridge.command("plain", bridge.reports("light/plain", color_mode="brightness")) is None


@pytest.mark.parametrize("level", [1, 255])
def test_every_look_lights_them(bridge, level):
    def are_lit():
        return all(bridge.duty(chain).any() for chain in ("plain", "narrow"))

    for effect in bridge.info["effects"]:
        bridge.send("all", effect=effect, brightness=level)
        assert are_lit(), effect
    bridge.ask("gradient", light="whites", colors=["red", "blue"])
    assert are_lit()
    for look in ({"color": "#000020"}, {"color": "lime"}, {"color_temp": 3750}):
        bridge.send("all", **look)
        assert bridge.lit("plain") == bridge.lit("narrow") == "######", look


@pytest.mark.parametrize("color", ["red", "lime", "blue", "#ffe0c0", "#ff80c0"])
def test_a_colour_its_painting_and_its_reported_white_light_the_same_dies(bridge, color):
    bridge.ask("paint", light="narrow", pixels=[{"leds": "1-6", "color": color}])
    painted = bridge.duty("narrow")
    bridge.send("narrow", color=color)
    duty = bridge.duty("narrow")
    assert duty == pytest.approx(painted, abs=0.01)
    bridge.send("narrow", color_temp=whites(bridge, "narrow")[0])
    assert (bridge.duty("narrow") == duty).all()
