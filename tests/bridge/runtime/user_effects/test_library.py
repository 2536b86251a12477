"""Own effects on lights, from real processes, on a clock that the test moves."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

from ledchain.config.loader import parse_config
from ledchain.light.effects import BUILT_IN_EFFECTS, EFFECTS
from ledchain.runtime.user_effects import runner
from ledchain.runtime.user_effects.library import UserEffects
from tests.support.own_effects import BUILD_LINE, FRAME_LINE, effect_processes, source
from tests.support.processes import eventually
from tests.support.rig import Rig

RED, GREEN, BLUE = [1, 0, 0], [0, 1, 0], [0, 0, 1]
CHAIN = "chains: {strip: {part: apa102, leds: 1, virtual: {}}}"
GREEN_FRAME = "return [[0, 1, 0]] * scene.leds"


class Own:
    def __init__(self, folder):
        self.folder = folder
        self.library = UserEffects(lambda: None)

    def load(self, *rigs, **files):
        for name, text in files.items():
            path = self.folder / f"{name}.py"
            path.write_text(text) if text else path.unlink()
        changed = self.library.load(parse_config(f"effects_dir: {self.folder}\n{CHAIN}"))
        for rig in rigs:
            rig.canvas.refresh(changed)
        return changed

    def problems(self):
        return [problem.detail for problem in self.library.problems()]


@pytest.fixture
def own(tmp_path):
    loaded = Own(tmp_path)
    yield loaded
    loaded.library.stop()
    assert tuple(EFFECTS) == BUILT_IN_EFFECTS
    eventually(lambda: not effect_processes(os.getpid()))


def light(leds=4, **command):
    return Rig(leds=leds, white_balance=[1, 1, 1]).send(color="red", **command)


def comes_to(rig, color):
    eventually(lambda: np.allclose(rig.duty(0.01), color, atol=1e-4))


def test_a_failed_light_rests_on_its_colour_until_the_file_is_mended_or_back(own):
    own.load(mine=source(frame="assert elapsed < 5"), other=source())
    rig, bystander = light(effect="mine"), light(effect="other")
    assert rig.duty().any(axis=1).all()  # never dark meanwhile
    comes_to(rig, BLUE)
    rig.now += 10
    comes_to(rig, RED)
    assert rig.due == math.inf
    (problem,) = eventually(own.problems)
    assert f"mine.py, line {FRAME_LINE}: AssertionError" in problem
    comes_to(bystander, BLUE)

    assert own.load(rig, mine=source(result=GREEN_FRAME)) == {"mine"}
    assert not own.problems()
    comes_to(rig, GREEN)
    assert own.load(rig, mine=None) == {"mine"}
    assert np.allclose(rig.duty(), RED)
    assert rig.due == math.inf
    own.load(rig, mine=source())
    comes_to(rig, BLUE)


def test_an_error_for_one_length_spares_other_lights_and_a_reload_tries_again(own):
    own.load(mine=source(build="assert scene.leds == 4"))
    short, fitting = light(3, effect="mine"), light(effect="mine")
    eventually(lambda: short.duty(0.01).any() and short.due == math.inf)
    assert f"line {BUILD_LINE}: AssertionError (while building for 3" in eventually(own.problems)[0]
    comes_to(fitting, BLUE)
    assert own.load() == {"mine"}


def test_a_crash_is_found_before_the_effect_is_chosen(own):
    own.load(mine=source(frame="ctypes.string_at(0)"))
    assert "crashes Python" in eventually(own.problems)[0]
    rig = light(effect="mine")
    assert np.allclose(rig.duty(), RED)
    assert rig.due == math.inf


def test_two_chains_show_one_random_effect_as_one_smooth_function_of_time(own):
    result = "return [[np.random.rand(), now % 10 / 10, 1]] * scene.leds"
    own.load(mine=source(result=result))
    one, other = light(effect="mine"), light(effect="mine")

    def is_exact(rig, after):
        return abs(rig.duty(after)[0, 1] - rig.moment.wall % 10 / 10) < 5e-5

    one.now = other.now = 1002.0
    eventually(lambda: is_exact(one, 0))
    for _ in range(30):  # between the frames of the grid too
        one.now = other.now = one.now + 0.013
        eventually(lambda: is_exact(one, 0))
        assert np.array_equal(one.duty(), other.duty())
    one.clock.wall_offset -= 3603  # the clock is put right
    eventually(lambda: is_exact(one, 0))


def test_the_colour_does_not_flash_at_a_start_a_new_speed_or_a_new_version(own):
    own.load(mine=source(result="return [[0, elapsed > 1, elapsed <= 1]] * scene.leds"))
    rig = light(effect="mine")
    assert not np.allclose(rig.duty(), RED, atol=0.9)  # it was off
    eventually(lambda: np.allclose(rig.duty(), BLUE, atol=1e-4))
    rig.now += 5
    comes_to(rig, GREEN)
    assert np.allclose(rig.send(speed=9).duty(), GREEN)
    own.load(rig, mine=source())
    assert np.allclose(rig.duty(), GREEN)
    comes_to(rig, BLUE)


NIGHT = "return scene.colors()[: scene.leds] * 0.1"


@pytest.mark.parametrize("loaded", [False, True])
def test_nothing_bright_or_of_another_hue_shows_while_the_process_starts(own, loaded):
    own.load(mine=source(result=NIGHT, build="time.sleep(0.2)"))
    if loaded:  # and has been given back
        eventually(lambda: effect_processes(os.getpid()))
        eventually(lambda: not effect_processes(os.getpid()))
    rig = light(brightness=60)
    old, seen = rig.duty().max(), []
    rig.send(effect="mine", palette="ocean", brightness=255)
    eventually(lambda: seen.append(rig.duty(0.01)) or seen[-1][:, 0].max() == 0)
    assert seen[-1][:, 2].min() > 0.09
    before = np.array(seen[:-1])
    assert 0 < before[..., 0].min() <= before.max() <= old
    assert not before[..., 1:].any()


@pytest.mark.parametrize("seconds", [0, 1])
def test_a_lit_light_keeps_its_look_until_frames_come(own, tmp_path, seconds):
    own.load(mine=source(load=f"while not os.path.exists('{tmp_path}/go'): time.sleep(0.01)"))
    rig = light(brightness=100).send(color="lime")
    old = rig.duty()
    rig.send(effect="mine", color="white", brightness=255, transition=seconds)
    assert np.allclose(rig.duty(2), old)
    assert np.allclose(rig.send(speed=9).duty(2), old)
    assert rig.send(brightness=50).duty().max() < old.max()
    rig.send(brightness=255)
    (tmp_path / "go").touch()
    first = eventually(lambda: (duty := rig.duty(0.01))[0, 2] > 0 and duty.tolist())
    assert (first[0][2] < 0.1) == bool(seconds)
    assert np.allclose(rig.duty(seconds), BLUE)


def test_a_light_never_borrows_the_frame_of_another_that_started_with_it(own):
    own.load(mine=source(result=NIGHT, build="time.sleep(0.2)"))
    one, other = light(effect="mine", palette="ocean"), light(effect="mine", palette="forest")
    eventually(lambda: one.duty()[0, 2] > 0.05 and other.duty()[0, 1] > 0.05)
    before = one.duty()
    assert np.array_equal(one.send(speed=9).duty(), before)


@pytest.mark.parametrize("reads_color", [False, True])
def test_members_of_other_colours_share_a_random_effect_unless_it_reads_them(own, reads_color):
    color = "scene.color / 2 + 0.5" if reads_color else "0.5 + np.random.rand(3) / 2"
    own.load(mine=source(result=f"return [{color}] * scene.leds"))
    rig = Rig(segments={"a": ((1, 2),), "b": ((3, 4),)}, white_balance=[1, 1, 1])
    rig.send("a", color="red").send("b", color="blue").send(effect="mine")
    eventually(lambda: rig.duty(0.01).min() > 0.4)
    for _ in range(5):
        duty = rig.duty(0.01)
        expected = np.array([RED, RED, BLUE, BLUE]) / 2 + 0.5 if reads_color else duty[0]
        assert np.allclose(duty, expected, atol=1e-4)


def test_one_that_plays_once_comes_to_rest_and_gives_its_process_back(own, monkeypatch):
    monkeypatch.setattr(runner, "IDLE_SECONDS", 0.2)
    result = "return [scene.color * min(elapsed / 50, 1)] * scene.leds"
    own.load(mine=source(options="uses_color=bool(1), seconds=lambda speed: speed", result=result))
    eventually(lambda: EFFECTS["mine"].uses_color)
    rig = light(effect="mine")
    rig.now += 25
    eventually(lambda: abs(rig.duty()[0, 0] - 0.5) < 1e-3)
    assert rig.due < math.inf
    rig.now += 26
    eventually(lambda: rig.duty().any() and rig.due == math.inf)
    assert np.allclose(rig.duty(), RED)
    eventually(lambda: not effect_processes(os.getpid()))
    comes_to(rig.send(color="blue"), BLUE)
    assert rig.state().effect == "mine"


def test_black_frames_leave_the_light_faintly_lit(own):
    own.load(mine=source(result="return np.zeros((scene.leds, 3))"))
    rig = light(effect="mine")
    eventually(lambda: rig.duty(0.01).max() < 0.001)
    assert (rig.duty()[:, 0] > 0).all()
    assert (rig.send(brightness=1).duty()[:, 0] > 0).all()
    assert not rig.send(state="OFF").duty().any()


def test_without_own_effects_nothing_is_started_or_imported():
    code = f"""
import sys, threading
from ledchain.config.loader import parse_config
from ledchain.runtime.user_effects.library import UserEffects
UserEffects(print).load(parse_config({CHAIN!r}))
print(threading.active_count(), "ledchain.runtime.user_effects.process" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "1 False\n"


@pytest.mark.parametrize("time", ["now", "elapsed"])
def test_a_new_speed_carries_on_from_the_picture(own, time):
    result = f"return [[{time} * scene.hertz(2000, 20) % 1, 0, 1]] * scene.leds"
    own.load(mine=source(result=result))
    rig = light(effect="mine", speed=0)
    rig.now += 500 - (rig.clock.time() % 2000 if time == "now" else 0) + 2000
    eventually(lambda: np.allclose(rig.duty(), [0.25, 0, 1], atol=1e-3))
    rig.send(speed=100).now += 5
    eventually(lambda: np.allclose(rig.duty(), [0.5, 0, 1], atol=0.01))


def test_one_that_also_shows_the_time_of_day_keeps_the_wall_clock(own):
    result = "return [[now % 1000 / 1000, now * scene.hertz(20, 2) % 1, 1]] * scene.leds"
    own.load(mine=source(result=result))
    rig = light(effect="mine", speed=0)
    eventually(lambda: rig.duty()[0, 2] > 0.9)
    rig.send(speed=77).now += 1300 - rig.clock.time() % 1000
    eventually(lambda: abs(rig.duty()[0, 0] - 0.3) < 1e-3)
    assert not rig.state().shift_seconds


def test_one_that_changes_for_an_hour_a_day_keeps_the_wall_clock(own):
    result = "return [[now // 3600 % 24 == 25, now * scene.hertz(20, 2) % 1, 1]] * scene.leds"
    own.load(mine=source(result=result))
    rig = light(effect="mine", speed=0)
    eventually(lambda: rig.duty()[0, 2] > 0.9)
    assert not rig.send(speed=77).state().shift_seconds
