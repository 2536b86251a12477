"""Zones, from MQTT to the simulated LEDs of several chains."""

import json
import threading

import numpy as np
import pytest

from ledchain.light.effects import EFFECTS, Effect, animate
from ledchain.light.state import LightState
from ledchain.util.errors import BusError
from tests.support.processes import eventually
from tests.support.rig import Rig
from tests.support.room import ceiling, chain, shows_no_seam

BOTH = ("ceiling", "twin")


def test_every_effect_runs_as_on_one_chain_of_that_length(room):
    for effect in EFFECTS:
        for light in BOTH:
            room.send(light, effect=effect, color="#ff8000", speed=90)
        room.wait(7.3)
        assert shows_no_seam(room), effect
        assert room.reported("effect", "ceiling", "cove", "lamp") == [effect] * 3


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("gradient", {"colors": ["red", "lime", "blue"]}),
        ("progress", {"percent": 55}),
        ("paint", {"pixels": [{"leds": "6-17, 24", "color": "red"}], "background": "blue"}),
        ("notify", {"effect": "rainbow", "seconds": 9}),
        ("notify", {"style": "pulse", "color": "red", "seconds": 9}),
        *(("set", {"sweep": x, "transition": 3}) for x in ("start", "end", "center", "edges")),
    ],
)
def test_paintings_notifications_and_sweeps_have_no_seam(room, verb, arguments):
    for light in BOTH:
        room.ask(verb, light=light, **arguments)
    room.wait(1.1)
    assert shows_no_seam(room)


@pytest.mark.parametrize("effect", ["rainbow", "wave"])
def test_members_with_other_settings_make_no_seam(room, effect):
    room.send("lamp", state="OFF", speed=3, intensity=7, palette="ocean", color="red")
    room.send("east", state="ON")
    for light in BOTH:
        room.send(light, effect=effect)
    assert shows_no_seam(room)


def test_a_chains_group_leaves_each_segment_its_settings(room):
    room.send("north", speed=10, palette="ocean")
    room.send("cove", effect="plasma")
    assert room.reported("speed", "north", "east") == [10, 50]


def test_members_of_different_colours_share_an_effect_that_ignores_them():
    looks = Rig().canvas.looks
    for name in (name for name, effect in EFFECTS.items() if not effect.uses_color):
        red, blue = (LightState(effect=name, rgb=rgb) for rgb in ((255, 0, 0), (0, 0, 255)))
        assert looks.of(red, 30, 0) is looks.of(blue, 30, 0)
        one, other = (animate(name, 30, looks.color(x), 50, 50, "default") for x in (red, blue))
        assert np.array_equal(one(1e9, 100), other(1e9, 100)), name


def test_a_member_that_gets_its_own_state_back_keeps_the_palette(room):
    for light in BOTH:
        room.send(light, effect="wave", palette="ocean")
    room.send("lamp", effect="wave", color="white", brightness=255)
    assert shows_no_seam(room)
    room.send("north", brightness=9)
    room.send("ceiling", effect="wave", color="white", brightness=255)
    assert shows_no_seam(room)


def test_a_zone_as_long_as_its_chain_keeps_its_order_in_a_scene(room):
    room.ask("create_zone", id="turned", lights=["east", "north"])
    room.send("turned", effect="rainbow")
    before = room.duty("cove")
    room.send("cove", effect="rainbow")
    assert np.array_equal(room.duty("cove"), before)


@pytest.mark.parametrize("change", [{"currents": "maximum"}, {"segments": {"bulb": "1-4"}}])
def test_a_reload_leaves_a_sunrise_in_step(room, change):
    for light in BOTH:
        room.send(light, effect="sunrise")
    room.wait(200)
    room.take_frames("lamp")
    room.edit(lambda config: config["chains"]["lamp"].update(change))
    assert shows_no_seam(room)
    assert np.max(room.take_frames("lamp")) < 0.1


def test_a_notification_lasts_until_the_whole_zone_is_off(room):
    room.send("north", state="ON")
    room.ask("notify", light="ceiling", effect="rainbow", seconds=60)
    room.wait(1)
    room.send("lamp", state="OFF")
    assert room.duty("lamp").any()
    room.send("cove", state="OFF")
    assert not ceiling(room).any()


def test_a_stroke_leaves_the_other_members_alone(room):
    room.send("north", effect="fire")
    room.ask("paint", light="ceiling", pixels=[{"leds": 16, "color": "red"}])
    assert room.duty("lamp").tolist() == [[1, 0, 0], *[[0, 0, 0]] * 3]
    assert room.reported("effect", "north", "lamp", "east") == ["fire", "painting", "off"]


def test_a_zone_reports_what_its_members_do_and_shares_them(room):
    room.send("lamp", brightness=40, color="red")
    assert room.reported("brightness", "ceiling", "corner") == [40, 40]
    room.send("corner", brightness=90)
    assert room.reported("brightness", "ceiling", "cove", "north") == [90, 90, 90]
    room.send("ceiling", state="TOGGLE")
    assert room.reported("state", "corner", "cove", "lamp") == ["OFF"] * 3


def test_a_proportional_zone_scales_by_one_factor_across_chains(room):
    room.edit(lambda config: config["zones"]["ceiling"].update(dimming="proportional"))
    room.send("north", brightness=200)
    room.send("lamp", brightness=40)
    room.send("ceiling", brightness_move=-50)
    room.wait(2)
    room.send("ceiling", brightness_move="stop")
    assert room.reported("brightness", "north", "lamp") == [100, 20]
    assert room.reported("state", "shelf", "east") == ["OFF", "OFF"]


def test_a_zone_fades_as_slowly_as_its_slowest_chain_unless_it_has_a_time_of_its_own(room):
    room.edit(lambda config: config["chains"]["lamp"].update(transition=8))
    room.send("corner", state="ON")
    room.wait(4)
    assert room.duty("cove")[0, 0] == room.duty("lamp")[0, 0] == pytest.approx(0.18, abs=0.01)
    room.edit(lambda config: config["zones"]["ceiling"].update(transition=0))
    room.send("ceiling", state="OFF")
    assert not ceiling(room).any()


def test_a_timer_sweeps_the_zone_off_even_after_a_restart(room):
    for light in BOTH:
        room.send(light, on_time=60, sweep="end", transition=4)
    room.wait(5)
    room.restart()
    room.wait(55)
    room.wait(2)
    assert room.reported("state", "ceiling") == ["OFF"]
    assert shows_no_seam(room)


def test_an_effect_comes_back_whole_after_a_restart(room):
    for light in BOTH:
        room.send(light, effect="rainbow")
    room.restart()
    assert shows_no_seam(room)
    assert room.reported("effect", "ceiling") == ["rainbow"]


def test_a_scene_that_repeats_the_effect_to_each_light_does_not_break_it_up(room):
    for light in ("twin", "ceiling", "corner", "cove", "shelf", "north", "lamp"):
        room.send(light, effect="rainbow")
    assert shows_no_seam(room)


def test_a_zone_reports_no_effect_that_its_chains_run_apart(room):
    for light in ("cove", "shelf"):
        room.send(light, effect="rainbow")
    room.ask("create_zone", id="pair", lights=["north", "low"])
    assert room.reported("effect", "pair", "ceiling", "cove") == ["off", "off", "rainbow"]
    room.send("pair", effect="rainbow")
    assert room.reported("effect", "pair", "cove") == ["rainbow", "off"]


def test_a_member_joins_a_running_sunrise(room):
    for light in BOTH:
        room.send(light, effect="sunrise")
    room.wait(900)
    room.send("lamp", color="red")
    room.send("ceiling", effect="sunrise")
    assert shows_no_seam(room)


def test_an_effect_follows_when_the_zone_or_a_chain_changes(room):
    for light in BOTH:
        room.send(light, effect="rainbow")
    room.edit(lambda config: config["chains"].update(lamp=chain(10), twin=chain(30)))
    assert shows_no_seam(room)
    assert room.info["zones"]["ceiling"]["leds"] == 30
    room.ask("delete_zone", id="ceiling")
    room.send("twin", state="OFF")
    assert room.reported("state", "lamp") == ["ON"]
    assert room.duty("lamp").any(axis=1).all()
    assert not [topic for topic in room.retained if "ceiling" in topic]


def test_a_chain_that_counts_itself_takes_its_place(room):
    counted = {"part": "everlight-el3534", "leds": "auto", "virtual": {"leds": 6}}
    room.edit(lambda config: config["chains"].update(lamp=counted, twin=chain(26)))
    eventually(lambda: room.wait(0) or room.info["zones"]["ceiling"]["leds"] == 26)
    for light in BOTH:
        room.send(light, effect="rainbow", transition=0)
    assert np.allclose(ceiling(room), room.duty("twin"), atol=0.003)


def test_off_ends_a_notification_on_every_chain(room):
    room.ask("notify", light="ceiling", effect="rainbow", seconds=60)
    room.wait(1)
    assert ceiling(room).any(axis=1).all()
    room.send("ceiling", state="OFF")
    assert not ceiling(room).any()


def test_the_rest_works_while_a_chain_is_offline_and_it_joins_in_step(room, monkeypatch):
    def availability():
        room.api.tick()
        return [room.retained[f"ledchain/den/zone/{x}/availability"] for x in ("ceiling", "alone")]

    def fail(*_):
        raise BusError("unplugged")

    room.ask("create_zone", id="alone", lights=["lamp"])
    lamp = room.daemon.chains["lamp"]
    monkeypatch.setattr(lamp.virtual, "transfer", fail)
    for light in BOTH:
        room.api.handle(f"ledchain/den/light/{light}/set", b'{"effect": "sunrise"}')
    eventually(lambda: availability() == [b"online", b"offline"])
    eventually(lambda: room.duty("cove").any())
    room.clock.now += 600
    monkeypatch.undo()
    eventually(lambda: availability() == [b"online", b"online"])
    room.wait(1)
    assert shows_no_seam(room)


def test_no_chain_is_locked_while_a_command_waits_for_another(room):
    cove, lamp = room.daemon.chains["cove"], room.daemon.chains["lamp"]
    room.send("corner", state="OFF")
    sender = threading.Thread(target=room.api.handle, args=("ledchain/den/light/corner/set", b"ON"))
    with lamp.looking():
        sender.start()
        eventually(lambda: cove.virtual.duty().any())
    sender.join()


def test_discovery_has_a_device_for_each_zone_and_no_hidden_light(room):
    def hide(config):
        config["chains"]["lamp"]["hidden"] = True
        config["chains"]["cove"]["segments"]["north"] = {"leds": "1-5", "hidden": True}

    room.edit(hide)
    configs = json.loads(room.retained["ledchain/den/native"]).values()
    lights = {key: x for config in configs for key, x in config["components"].items()}
    assert {"light_cove", "light_east", "light_corner"} <= lights.keys()
    assert not {"light_north", "light_lamp"} & lights.keys()
    topics = [each["topic"] for each in lights["light_corner"]["availability"]]
    assert all(room.retained[topic] == b"online" for topic in topics)
    assert "corner" not in room.info["lights"]
    assert room.info["zones"]["corner"] == {
        "name": "Corner",
        "lights": ["north", "lamp"],
        "chains": ["cove", "lamp"],
        "leds": 9,
        "dimming": "uniform",
    }
    room.send("north", color="red")
    assert room.duty("cove")[0].tolist() == [1, 0, 0]


def test_a_segments_white_balance_takes_the_place_of_its_chains(room):
    def balance(config):
        config["chains"]["cove"]["white_balance"] = [1, 0.5, 0.5]
        config["chains"]["cove"]["segments"]["east"] = {"leds": "12-6"}

    room.edit(balance)
    room.send("cove", color="white")
    running = room.daemon.chains["cove"]
    room.edit(lambda x: x["chains"]["cove"]["segments"]["east"].update(white_balance=[0.8, 1, 0.1]))
    assert room.daemon.chains["cove"] is running
    expected = np.array([[1, 0.5, 0.5], [0.8, 1, 0.1]])
    assert room.duty("cove")[[0, 11]] == pytest.approx(expected, abs=1e-4)
    room.ask("preview", chain="cove")
    assert dict(room.sent)["ledchain/den/chain/cove/preview"] == b"\xff" * 36


def test_a_segment_with_a_low_balance_is_lit_at_level_1(room):
    segments = {"dim": {"leds": "1-2", "white_balance": [1, 1, 0.2]}, "rest": "3-4"}
    room.edit(lambda config: config["chains"].update(lamp=chain(4, "lpd8806", segments=segments)))
    room.send("lamp", color="blue", brightness=1)
    assert room.duty("lamp")[:, 2].all()


def test_a_timer_can_be_renewed_without_lighting_anything(room):
    room.send("ceiling", on_time=10, sweep="start", transition=4)
    room.wait(5)
    room.send("lamp", state="OFF")
    room.ask("prepare", light="ceiling", on_time=100)
    room.wait(99)
    assert room.reported("state", "north", "lamp") == ["ON", "OFF"]
    room.wait(1)
    room.wait(2)
    assert ceiling(room)[[0, -1], 0].tolist() == [0, 1]


@pytest.mark.parametrize("upset", ["preset", "off", "reload"])
def test_a_member_rejoins_an_effect_that_counts_from_its_start(room, monkeypatch, upset):
    def clock(scene):
        return lambda _, elapsed: np.full((scene.leds, 3), elapsed / 1000 % 1, np.float32)

    monkeypatch.setitem(EFFECTS, "clock", Effect(clock, False, lambda _: np.inf))
    for light in BOTH:
        room.send(light, effect="clock")
    room.ask("save_preset", light="ceiling", name="Time")
    room.wait(300)
    if upset == "preset":
        room.send("lamp", color="red")
        room.send("ceiling", preset="Time")
    elif upset == "off":
        room.send("lamp", state="OFF")
        room.send("lamp", effect="clock")
    else:
        room.edit(lambda config: config["chains"]["lamp"].update(currents="maximum"))
    assert shows_no_seam(room)
