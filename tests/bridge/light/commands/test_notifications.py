"""A flash shows what the same look would show as a command, on every kind of light."""

import math
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from ledchain.light.commands.any_light import AnyLight, ChainMembers
from ledchain.light.commands.dimmer import Group
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.effects import EFFECTS, Effect
from ledchain.light.layout import Span
from ledchain.light.looks import Looks, Moment
from ledchain.light.optics import Optics
from ledchain.light.state import Command
from ledchain.parts import PARTS
from tests.support.stepped_bridge import SteppedBridge

SEGMENTS = {
    "plain": {"leds": "1-3"},
    "back": {"leds": "7-4"},
    "tinted": {"leds": "9-11", "white_balance": [1, 0.5, 0.25]},
    "dot": {"leds": "12"},
}
CHAIN = {"part": "sk9822", "virtual": {}, "transition": 0}
CHAINS = {"a": CHAIN | {"leds": 12, "segments": SEGMENTS}, "b": CHAIN | {"leds": 5}}
ZONES = {"both": {"lights": ["b", "a"]}, "mixed": {"lights": ["tinted", "b", "back"]}}
LIGHTS = [*SEGMENTS, *CHAINS, *ZONES]
LOOKS = [
    {"color": [255, 40, 0]},
    {"color_temp": 2700},
    {"effect": "painting"},
    {"effect": "rainbow"},
    {"effect": "sunset"},
    {"effect": "ocean"},  # stands for an own effect
]


@pytest.fixture
def bridge(tmp_path, monkeypatch):
    def relay(scene, started):
        frame = np.linspace(0.1, 1, scene.leds * 3, dtype=np.float32).reshape(-1, 3)
        return SimpleNamespace(uses_color=False, waiting=False, at=lambda *_: (frame, True))

    monkeypatch.setitem(EFFECTS, "ocean", Effect(None, False, lambda _: math.inf, relay))
    bridge = SteppedBridge(tmp_path, CHAINS, zones=ZONES)
    yield bridge
    bridge.close()


def assert_flash_is_as_command(bridge, light, look):
    for chain in CHAINS:
        bridge.send(chain, state="OFF", effect="off")
    bridge.send(light, flash=4, **look)
    flashed = bridge.duties()
    assert any(np.any(duty) for duty in flashed.values())
    bridge.send(light, flash=0)
    bridge.send(light, **look)
    for chain, duty in bridge.duties().items():
        np.testing.assert_allclose(flashed[chain], duty, atol=1e-6, err_msg=f"{light} {look}")


@pytest.mark.parametrize("level", [255, 20])
@pytest.mark.parametrize("look", LOOKS, ids=str)
def test_a_flash_shows_each_look_on_each_kind_of_light(bridge, look, level):
    bridge.ask("gradient", light="both", colors=["red", "lime", "blue"])
    for light in LIGHTS:
        assert_flash_is_as_command(bridge, light, look | {"brightness": level})


@pytest.mark.parametrize("light", ["a", *ZONES])
def test_a_member_that_was_never_painted_flashes_its_colour(bridge, light):
    bridge.send("tinted", color="blue")
    bridge.ask("gradient", light="back", colors=["red", "lime"])
    assert_flash_is_as_command(bridge, light, {"effect": "painting", "brightness": 255})


def test_a_preset_is_refused(bridge):
    bridge.send("both", color="red")
    bridge.ask("save_preset", light="both", name="Dusk")
    assert "preset or flash" in bridge.command("both", {"flash": 4, "effect": "Dusk"})
    assert "Dusk" in bridge.request("notify", {"light": "both", "effect": "Dusk"})


@pytest.mark.parametrize("effect", [None, "painting", "rainbow", "sunset"])
@pytest.mark.parametrize("segments", [{}, {"far": np.arange(2, 4)}], ids=["whole", "segment"])
def test_a_chain_that_has_not_counted_its_leds_is_left_out(effect, segments):
    moment, canvases, members = Moment(0.0, 0.0), [], []
    for id_, leds, own in (("counted", 3, {}), ("auto", 0, segments)):
        canvas = Canvas(id_, Looks(Optics(PARTS["sk9822"], None), 1 / 255))
        canvas.arrange(own, leds, lambda _: None, 0.0)
        canvas.join({"zone": Span.of({"counted": 3, "auto": 0})})
        canvases.append(canvas)
        members.append(ChainMembers(canvas.lights, lambda canvas=canvas: nullcontext(canvas)))
    zone = AnyLight("zone", members, Group("zone", 3, False))
    zone.paint(np.eye(3, dtype=np.uint8) * 255)
    for light in (zone, canvases[1].any_light("auto", members[1])):
        light.notify("flash", Command(effect=effect), moment, 4)
    counted, auto = (canvas.render(moment)[0] for canvas in canvases)
    assert counted.any(axis=1).all()
    assert not len(auto)
    assert not any(canvas.failures() for canvas in canvases)
