"""Lights that are drawn in a batch show what they would show if drawn one by one."""

import math
import random

import numpy as np
import pytest

from ledchain.light.drawing import redraw
from ledchain.light.light import Light
from ledchain.light.paintings import gradient
from tests.support.rig import Rig

SEGMENTS = {f"s{n}": ((4 * n + 1, 4 * n + 2 + n % 3)[:: 1 if n % 4 else -1],) for n in range(30)}


def random_command(chance):
    choices = [
        {"state": "OFF"},
        {"state": "ON"},
        {"brightness": chance.choice([1, 2, 40, 255])},
        {"brightness_move": chance.choice([-80, 80, 0])},
        {"color": [chance.randrange(256), chance.randrange(256), 1]},
        {"color": [0, 0, 255], "brightness": chance.randrange(1, 256)},
        {"color_temp": chance.randrange(2000, 6500)},
        {"color_temp_move": chance.choice([-900, 900])},
        {"effect": chance.choice(["rainbow", "fireflies", "sunrise", "painting"])},
    ]
    command = chance.choice(choices) | {"transition": chance.choice([0, 0.4, 2, 5, 3000])}
    if chance.random() < 0.3 and not any("move" in key for key in command):
        command["sweep"] = chance.choice(["start", "end", "center"])
    return command


@pytest.mark.parametrize("part", ["ws2801", "sk9822"])
@pytest.mark.parametrize("seed", range(6))
def test_a_batch_draws_the_same_frames_at_the_same_times(part, seed, monkeypatch):
    chance, rigs = random.Random(seed), {2: Rig(part, 120, SEGMENTS), 99: Rig(part, 120, SEGMENTS)}
    for rig in rigs.values():
        leds = rig.canvas.place("strip").leds
        rig.paint(gradient([(255, 0, 0), (0, 9, 0), (0, 0, 90)], leds)).send(state="OFF")
    for _ in range(40):
        light = "strip" if chance.random() < 0.5 else chance.choice(list(SEGMENTS))
        command = random_command(chance)
        for rig in rigs.values():
            rig.send(light, **command)
        for pause in (0, chance.choice([0.05, 0.3]), chance.choice([0.05, 1, 6])):
            drawn = []
            for least, rig in rigs.items():
                monkeypatch.setattr(redraw, "_LEAST_BATCH", least)
                rig.now += pause
                drawn.append(rig.canvas.render(rig.moment))
            (batched, batched_due), (single, single_due) = drawn
            np.testing.assert_allclose(batched, single, rtol=2e-3, atol=2e-7, err_msg=str(command))
            assert batched_due == pytest.approx(single_due, abs=1e-9), command


def test_a_fade_of_many_segments_draws_none_of_them_singly_and_comes_to_rest(monkeypatch):
    rig = Rig("sk9822", 120, SEGMENTS).send(color="red")
    rig.duty()
    monkeypatch.setattr(Light, "draw", lambda *_: pytest.fail("a light was drawn on its own"))
    rig.send(color="blue", brightness=128, transition=2)
    assert rig.duty(after=1)[0, 0] > 0
    assert rig.duty(after=1)[0, 0] == 0
    assert rig.due == math.inf
