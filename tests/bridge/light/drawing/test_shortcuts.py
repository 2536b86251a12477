"""Batches and frames drawn ahead against drawing each light in its time, over random commands.

`DRAWING_SEEDS=500` runs more seeds.
"""

import logging
import os
import random
from contextlib import suppress

import numpy as np
import pytest

from ledchain.light.drawing import redraw
from ledchain.light.effects import BUILT_IN_EFFECTS
from ledchain.light.paintings import gradient
from ledchain.light.state import Command
from ledchain.util.errors import RefusedError
from tests.support.rig import Rig

SEEDS = range(int(os.environ.get("DRAWING_SEEDS", "8")))
FRAME = 1 / 64  # exact in binary, so that both rigs get the very same times
PARTS = ["ws2801", "sk9822", "hd108", "ws2812b", "brightek-0808"]


@pytest.fixture(autouse=True)
def no_shortcut_fails(caplog):
    """One that fails is given up, which would make the frames equal too."""
    caplog.set_level(logging.DEBUG, "ledchain.light")
    yield
    assert not [x.exc_info for x in caplog.get_records("call") if x.exc_info]


def random_segments(chance):
    segments, last = {}, 0
    lengths = chance.choice([[1], [1, 1, 2, 3], [1, 4, 9]])
    for number in range(chance.randint(2, 8)):
        first = last + chance.choice([1, 1, 2])
        last = first + chance.choice(lengths) - 1
        balance = (1.0, 0.6, 0.3) if chance.random() < 0.2 else None
        ranges = ((first, last)[:: chance.choice([1, -1])],)
        segments[f"s{number}"] = {"ranges": ranges, "white_balance": balance}
    return segments, last


def random_color(chance):
    return [chance.choice([0, 1, 9, 128, 255]) for _ in range(3)]


def random_command(chance):
    level = {"brightness": chance.choice([1, 1, 2, 5, 40, 255])}
    effect = chance.choice([chance.choice(BUILT_IN_EFFECTS), "sunrise", "sunset"])
    look = chance.choice(
        [
            {"color": random_color(chance)},
            {"color_temp": chance.randrange(2000, 6500)},
            {"effect": "painting"},
            {"effect": effect, "speed": chance.choice([20, 100])},
        ]
    )
    move = chance.choice(
        [
            {"brightness_move": chance.choice([-80, 80, 0])},
            {"color_temp_move": chance.choice([-40_000, -900, 900, 0])},
        ]
    )
    command = chance.choice([{"state": "OFF"}, {"state": "ON"}, level, look, look | level, move])
    if command is not move and chance.random() < 0.4:
        command["sweep"] = chance.choice(["start", "end", "center", "edges"])
    return command | {"transition": chance.choice([0, 0, 0.25, 2, 5, 3000])}


def random_step(chance, rigs, segments):
    """Do the same to both rigs. Returns what, for a failure's message."""
    light = "strip" if chance.random() < 0.6 else chance.choice(list(segments))
    command, kind = random_command(chance), chance.random()
    colors = [random_color(chance) for _ in range(3)]
    for rig in rigs:
        if kind < 0.1:
            rig.paint(gradient(colors, rig.canvas.place(light).leds), light)
        elif kind < 0.13:
            rig.notify(light, "pulse", Command(effect="painting"), 0.5)
        else:
            with suppress(RefusedError):  # not painted yet
                rig.send(light, **command)
    return f"{light} {kind} {command}"


def render(rig, pause, frame_seconds=None):
    rig.now += pause
    rig.canvas.frame_seconds = frame_seconds
    return rig.canvas.render(rig.moment)


def assert_same(quick, plain, message):
    """To float32's precision after a few roots and powers."""
    np.testing.assert_allclose(quick, plain, rtol=1e-3, atol=2e-7, err_msg=message)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_batch_draws_what_its_lights_would(seed, monkeypatch):
    chance = random.Random(seed)
    (segments, leds), part = random_segments(chance), chance.choice(PARTS)
    rigs = [Rig(part, leds, segments) for _ in range(2)]
    for _ in range(60):
        step = random_step(chance, rigs, segments)
        for _ in range(chance.randrange(4)):
            pause, drawn = chance.choice([0, FRAME, 0.125, 0.5, 1, 6, 40]), []
            for least, rig in zip((1, 99), rigs, strict=True):
                monkeypatch.setattr(redraw, "_LEAST_BATCH", least)
                drawn.append(render(rig, pause))
            (batched, batched_due), (single, single_due) = drawn
            assert_same(batched, single, step)
            assert batched_due == pytest.approx(single_due, abs=1e-9), step


@pytest.mark.parametrize("seed", SEEDS)
def test_frames_drawn_ahead_are_those_drawn_in_their_time(seed):
    chance = random.Random(seed)
    (segments, leds), part = random_segments(chance), chance.choice(PARTS)
    rigs = ahead, plain = [Rig(part, leds, segments) for _ in range(2)]
    frames_ahead = 0
    for rig in rigs:
        rig.send(effect=BUILT_IN_EFFECTS[seed % len(BUILT_IN_EFFECTS)])
    step = "the first effect"
    for _ in range(30):
        # After 29.875 s, a sunrise or sunset at speed 100 is about to end.
        for pause in [chance.choice([0, 6, 29.875]), *[FRAME] * chance.randrange(3, 16)]:
            (early, early_due), (timely, due) = render(ahead, pause, FRAME), render(plain, pause)
            assert_same(early, timely, step)
            assert early_due <= due, step
            frames_ahead += bool(ahead.canvas.upcoming)
        step = random_step(chance, rigs, segments)
    assert frames_ahead


@pytest.mark.parametrize("count", [23, 24])
def test_segments_of_one_led_sweep_to_a_painting_as_one_light_does(count):
    segments = {f"s{n}": ((n, n),) for n in range(1, count + 1)}
    rigs = [Rig("ws2801", count, segments), Rig("ws2801", count)]
    for rig in rigs:
        rig.paint(gradient([(255, 0, 0)] * 2, count)).send(color="red", brightness=1)
        rig.send(effect="painting", sweep="start", transition=4)
    for _ in range(9):
        (divided, _), (whole, _) = (render(rig, 0.5) for rig in rigs)
        assert_same(divided, whole, "")
