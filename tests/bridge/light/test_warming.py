"""With `dim_to_warm`, a white follows the level that shows."""

import math
import random
from contextlib import closing

import numpy as np
import pytest

from ledchain.config.loader import load_config
from ledchain.light.drawing import redraw
from ledchain.light.light import Light
from ledchain.util.errors import ConfigError
from tests.bridge.light.drawing.test_batch import SEGMENTS, random_command
from tests.support.processes import ROOT
from tests.support.rig import Rig, chain_config
from tests.support.stepped_bridge import SteppedBridge

MIREDS = np.arange(100, 700)
CCT = {"dies": "cct", "white_kelvin": [3000, 6000]}


def mireds_of(optics, frame):
    """The colour temperature of each LED, in mireds."""
    hues = np.sqrt([optics.kelvin(1e6 / x) for x in MIREDS])
    shown = np.sqrt(frame / frame.max(axis=1, keepdims=True))
    return MIREDS[np.square(shown[:, None] - hues).sum(axis=2).argmin(axis=1)]


def frame_of(rig, after=0):
    rig.now += after
    return rig.canvas.render(rig.moment)[0].copy()


def shown(rig, after=0):
    return mireds_of(rig.optics, frame_of(rig, after))


def mireds_on(bridge):
    optics = bridge.daemon.chains["strip"].optics
    return mireds_of(optics, bridge.duty() / optics.balance)


def wanted(level, kelvin=4000, warmest=2000):
    return pytest.approx(np.interp(level, [1, 255], [1e6 / warmest, 1e6 / kelvin]), abs=2)


@pytest.mark.parametrize("level", [1, 2, 40, 128, 254, 255])
def test_the_white_moves_evenly_in_mireds_and_the_state_keeps_its_own(level):
    rig = Rig(dim_to_warm=2000).send(color_temp=4000, brightness=level)
    assert shown(rig)[0] == wanted(level)
    assert rig.state().kelvin == 4000
    assert rig.duty().any()
    assert rig.due == math.inf


@pytest.mark.parametrize(
    "command",
    [
        {"color_temp": 4000},
        {"color_temp": 2200, "brightness": 9},
        {"color": "white", "brightness": 9},
        {"color_temp": 4000, "effect": "comet", "brightness": 9},
    ],
)
def test_full_level_a_warmer_white_colours_and_effects_are_untouched(command):
    warm, plain = Rig(dim_to_warm=2400).send(**command), Rig().send(**command)
    np.testing.assert_array_equal(warm.duty(), plain.duty())


@pytest.mark.parametrize(
    "command",
    [
        {"brightness": 1, "transition": 4},
        {"state": "OFF", "transition": 4},
        {"brightness_step": -200, "transition": 4},
        {"brightness_move": -60},
        {"brightness": 1, "transition": 4, "sweep": "start"},
    ],
)
def test_each_led_follows_its_level_at_each_instant(command):
    rig = Rig(leds=20, dim_to_warm=2000).send(color_temp=4000).send(**command)
    for _ in range(7):
        mireds = shown(rig, 0.5)
        levels = np.broadcast_to(rig.canvas.lights["strip"].level.at(rig.now), (20, 1))[:, 0]
        lit = levels > 0
        assert mireds[lit] == wanted(levels[lit])
    assert levels.min() < 100


def test_it_follows_the_level_during_a_move_of_the_white_and_after_it():
    rig = Rig(dim_to_warm=2000).send(color_temp=3000, brightness=128).send(color_temp_move=1000)
    assert shown(rig, 1)[0] == wanted(128, 4000)
    assert shown(rig.send(brightness=30), 1)[0] == wanted(30, 5000)
    assert shown(rig.send(color_temp_move=0, transition=1))[0] == wanted(30, 5000)
    assert shown(rig.send(color_temp_step=-500))[0] == wanted(30, 4500)


def test_interrupted_fades_between_whites_still_follow_the_level():
    rig = Rig(dim_to_warm=2000).send(color_temp=6500)
    for kelvin in (3000, 6000, 2700, 5000):
        before = frame_of(rig, 10)
        rig.send(color_temp=kelvin, transition=100)
        np.testing.assert_allclose(frame_of(rig), before, rtol=1e-4)
    assert shown(rig.send(brightness=1))[0] == wanted(1)


def test_a_part_without_colour_gets_no_warmer_than_its_warm_die():
    rig = Rig("ws2811", dim_to_warm=2000, **CCT).send(color_temp=6000, brightness=128)
    assert shown(rig)[0] == wanted(128, 6000, 3000)


@pytest.mark.parametrize("seed", range(4))
def test_a_batch_draws_the_same(seed, monkeypatch):
    chance = random.Random(seed)
    rigs = {least: Rig("sk9822", 120, SEGMENTS, dim_to_warm=2200) for least in (2, 99)}
    for _ in range(40):
        light = "strip" if chance.random() < 0.5 else chance.choice(list(SEGMENTS))
        command = random_command(chance)
        if "effect" in command:
            command |= {"effect": "off", "color_temp": 5000}
        for rig in rigs.values():
            rig.send(light, **command)
        for pause in (0, chance.choice([0.05, 0.3, 1])):
            frames = []
            for least, rig in rigs.items():
                monkeypatch.setattr(redraw, "_LEAST_BATCH", least)
                frames.append(frame_of(rig, pause))
            np.testing.assert_allclose(*frames, rtol=2e-3, atol=2e-7, err_msg=str(command))


def test_many_segments_are_drawn_in_a_batch_and_come_to_rest(monkeypatch):
    rig = Rig("sk9822", 120, SEGMENTS, dim_to_warm=2000).send(color_temp=4000)
    rig.duty()
    monkeypatch.setattr(Light, "draw", lambda *_: pytest.fail("a light was drawn on its own"))
    frame = frame_of(rig.send(brightness=1, transition=2), 1)
    assert mireds_of(rig.optics, frame[:1])[0] == wanted(128)
    rig.duty(after=1)
    assert rig.due == math.inf


def test_the_keys():
    (cove,) = load_config(ROOT / "tests/fixtures/v1-dim-to-warm/ledchain.yaml").chains
    assert [x.dim_to_warm for x in (cove, *cove.segments)] == [2000, None, 2400, 0]


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"dies": "white", "dim_to_warm": 2000}, "dim_to_warm.*one white, of 4500 K"),
        (
            {"dies": "white", "segments": {"a": {"leds": "1-2", "dim_to_warm": 2000}}},
            r"a\.dim_to_warm.*one white",
        ),
        ({"dim_to_warm": True}, "as in 2000K, or off"),
        ({"dim_to_warm": 370}, "from 1000 to 6500"),
    ],
)
def test_refusals(keys, problem):
    with pytest.raises(ConfigError, match=problem):
        chain_config("ws2811", 6, **keys)


def test_segments_inherit_it_through_edits_and_a_reload_applies_it(tmp_path):
    segments = {
        "a": "1-2",
        "b": {"leds": "3-4", "dim_to_warm": 2500},
        "c": {"leds": "5-6", "dim_to_warm": False},
    }
    strip = {"part": "hd108", "leds": 7, "virtual": {}, "transition": 0, "segments": segments}
    with closing(SteppedBridge(tmp_path, {"strip": strip | {"dim_to_warm": 2000}})) as bridge:
        bridge.ask("create_segment", chain="strip", id="d", leds="7")
        bridge.send("strip", color_temp=4000, brightness=128)
        expected = pytest.approx([375, 375, 325, 325, 250, 250, 375], abs=2)
        assert mireds_on(bridge) == expected
        split = [{"id": id_, "leds": str(led)} for led, id_ in enumerate("axbycz", 1)]
        bridge.ask("set_segments", chain="strip", segments=split)
        bridge.ask("update_segment", id="b", name="Sofa")
        assert mireds_on(bridge) == expected
        bridge.edit(lambda config: config["chains"]["strip"].pop("dim_to_warm"))
        assert mireds_on(bridge) == pytest.approx([250, 250, 325, 325, 250, 250, 250], abs=2)


def test_a_wall_button_dims_to_warm(tmp_path):
    strip = {"part": "hd108", "leds": 2, "virtual": {}, "dim_to_warm": 2000, "initial_kelvin": 4000}
    door = {"gpio": 27, "kind": "button", "light": "strip", "dim_seconds": 2.54}
    with closing(SteppedBridge(tmp_path, {"strip": strip}, inputs={"door": door})) as bridge:
        bridge.press(27)
        bridge.wait(1)
        bridge.drive(27, 0, 0.5)
        bridge.wait(1)
        assert mireds_on(bridge)[0] == wanted(155)
        assert bridge.state()["color_temp"] == 4000
