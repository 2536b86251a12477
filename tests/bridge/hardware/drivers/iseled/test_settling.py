"""Dithering on chains too long for a write to each LED in every frame."""

import math

import numpy as np
import pytest

from ledchain.config.parsing.ranges import indices
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.iseled.frames import SLOT_BYTES
from tests.support.driver_bench import settled_iseled
from tests.support.rig import Rig

LEDS = 600
HALVES = {"left": ((1, 300),), "right": ((600, 301),)}
WRITES = 99  # of 56 µs, in a third of a frame at 60 fps
WARM = {"color_temp": 2700}

either_profile = pytest.mark.parametrize("profile", [False, True], ids=["plain", "DIM"])


class CountingRig(Rig):
    """`commands` lists how many each frame has taken, since `frames` was last called."""

    def __init__(self, bench, segments, **keys):
        super().__init__(bench.config.part.id, bench.config.leds, segments, bench=bench, **keys)
        self.bench, self.commands = bench, []
        self.duty()

    def duty(self, after=0.0, stream=None):
        transfers = self.bench.device.transfers
        transfers.clear()
        duty = super().duty(after, stream)
        slots = (math.ceil(len(data.rstrip(b"\0")) / SLOT_BYTES) for data, _ in transfers)
        self.commands.append(sum(slots))
        return duty

    def frames(self, seconds=math.inf, stream=None):
        self.commands.clear()
        return super().frames(seconds, stream)


@pytest.fixture
def make_rig(tmp_path, monkeypatch):
    benches = []

    def make(leds=LEDS, segments=None, profile=False, **keys):
        benches.append(settled_iseled(tmp_path, monkeypatch.setattr, leds, profile=profile))
        return CountingRig(benches[-1], segments, **{"dither": True} | keys)

    yield make
    for bench in benches:
        bench.close()


def is_dithered(rig, duty, stream=None):
    """Whether the LEDs show what an output stage without any history makes of the picture."""
    output = Output(rig.config, rig.driver.quantiser)
    output.arrange([np.sort(indices(segment.ranges)) for segment in rig.config.segments])
    steps = output.levels(rig.canvas.render(rig.moment, stream)[0]).steps.T
    return np.array_equal(np.rint(duty / rig.step), steps) and len(np.unique(steps, axis=0)) > 1


@either_profile
@pytest.mark.parametrize(("start", "end"), [(60, 220), (220, 60), (0, 150)])
def test_a_fast_fade_is_broadcast_and_then_settles_onwards(make_rig, profile, start, end):
    rig = make_rig(profile=profile)
    before = rig.send(**WARM, brightness=start).frames()[-1]
    shown = rig.send(brightness=end, transition=0.5).frames()
    fading = rig.commands[8 if start == 0 else 1 : 30]  # from black, it starts slowly
    assert max(fading) <= (3 if profile else 1)
    assert sum(map(bool, fading)) >= len(fading) - 1
    assert max(rig.commands) <= WRITES * (3 if profile else 1)
    assert (np.diff([before, *shown], axis=0) * np.sign(end - start) >= 0).all()
    assert is_dithered(rig, shown[-1])
    assert rig.due == math.inf
    rig.duty()
    assert rig.commands[-1] == 0


@either_profile
def test_a_slow_fade_is_dithered_all_the_way(make_rig, profile):
    rig = make_rig(profile=profile)
    rig.send(**WARM, brightness=1).frames()
    shown = rig.send(brightness=4, transition=4).frames(3)
    assert is_dithered(rig, shown[-1])
    light = shown.sum(axis=(1, 2))
    assert (light[1:] / light[:-1]).max() < 1.03


@pytest.mark.parametrize(("start", "end"), [(1, 255), (255, 1)])
def test_a_fade_that_is_slow_at_one_end_only_never_runs_backwards(make_rig, start, end):
    rig = make_rig()
    rig.send(**WARM, brightness=start).frames()
    shown = rig.send(brightness=end, transition=8).frames(8 - 0.01)
    assert (np.diff(shown, axis=0) * np.sign(end - start) >= 0).all()
    assert len(shown) >= 8 * 60 - 1
    assert max(rig.commands) <= WRITES
    one_colour = (shown == shown[:, :1]).all(axis=(1, 2))[:: np.sign(end - start)]
    assert not one_colour[:15].any()
    assert one_colour[-100:-5].all()


def test_a_die_that_a_broadcast_put_ahead_waits_for_a_fade_that_slows_down(make_rig):
    rig = make_rig()
    rig.send(**WARM, brightness=1).frames()
    fast = rig.send(brightness=255, transition=1).frames(0.08)
    slow = rig.send(brightness=40, transition=10).frames(1)
    assert (fast[-1] == fast[-1, 0]).all()
    assert (np.diff([*fast, *slow], axis=0) >= 0).all()


def test_a_fade_of_few_frames_uses_the_time_between_them(make_rig):
    rig = make_rig(2000)
    rig.send(**WARM, brightness=200).frames()
    shown = rig.send(brightness=40, transition=1200).frames(5)
    assert len(shown) < 100  # it catches up, and sleeps until the fade's next frame
    assert not (shown == shown[:, :1]).all(axis=(1, 2)).any()
    assert (np.diff(shown, axis=0) <= 0).all()
    assert max(rig.commands) <= WRITES


def test_on_the_longest_chain_a_command_shows_with_one_write_even_while_it_settles(make_rig):
    rig = make_rig(4079)
    rig.send(**WARM, brightness=100).frames(0.1)
    assert rig.commands[0] == 1
    assert set(rig.commands[1:]) == {WRITES}
    assert np.allclose(rig.send(color="#0000ff").duty()[:, :2], 0)
    assert not rig.send(state="OFF").duty().any()
    assert rig.commands[-2:] == [1, 1]


def test_a_segment_fades_by_multicast_while_its_neighbour_keeps_its_pattern(make_rig):
    rig = make_rig(segments=HALVES, profile=True)
    rig.send("left", **WARM, brightness=7).send("right", **WARM, brightness=100)
    before = rig.frames()[-1]
    shown = rig.send("right", brightness=240, transition=0.5).frames()
    assert max(rig.commands[1:30]) <= 3
    assert (shown[:, :300] == before[:300]).all()
    assert is_dithered(rig, shown[-1])


def test_a_picture_of_many_colours_is_dithered_at_once(make_rig):
    rig = make_rig()
    stream = np.random.default_rng(0).random((LEDS, 3), dtype=np.float32) / 50
    assert is_dithered(rig, rig.show(stream), stream)


def test_a_stream_is_broadcast_while_it_moves_and_settles_when_it_stands(make_rig):
    rig = make_rig()
    for code in np.arange(10.4, 40, 2):
        stream = np.full((LEDS, 3), code / 255, np.float32)
        rig.frames(0.05, stream)
        assert sum(rig.commands) == 1
    assert is_dithered(rig, rig.frames(1, stream)[-1], stream)


@either_profile
def test_the_limit_holds_in_every_frame_and_the_current_is_that_of_what_shows(make_rig, profile):
    rig = make_rig(profile=profile, max_milliamps=900)
    random = np.random.default_rng(0)
    for _ in range(25):
        color = random.integers(1, 256, 3).tolist()
        rig.send(color=color, brightness=int(random.integers(1, 90)), transition=random.random())
        shown = rig.frames(random.random())
        drawn = (shown @ rig.config.part.milliamps).sum(axis=1)
        # The simulated PWM has 12 bits, which lifts a level by up to 0.4 %.
        assert drawn.max() <= (900 - LEDS * rig.config.part.idle_milliamps) * 1.004
        assert shown[1:].any(axis=2).all() or not shown[0].any()
        assert rig.milliamps == pytest.approx(drawn[-1], rel=0.01)


def test_settling_waits_while_the_bus_takes_no_frames(make_rig):
    rig = make_rig(2000)
    rig.send(**WARM, brightness=100).duty()
    rig.driver._link.hold(0.3)
    shown = rig.frames()
    assert max(rig.commands) <= WRITES
    assert is_dithered(rig, shown[-1])


def test_dither_is_turned_on_and_off_in_a_running_worker(make_rig):
    rig = make_rig(dither=False)
    plain = rig.send(**WARM, brightness=5).frames()[-1]
    for dither in (True, False):
        rig.configure(dither=dither)
        shown = rig.frames()[-1]
        assert is_dithered(rig, shown) if dither else np.array_equal(shown, plain)


def test_a_worker_that_stops_leaves_the_whole_dithered_picture(make_rig):
    rig = make_rig()
    driver, worker = rig.driver, rig.chain.worker
    driver.close()

    def command_and_stop(_now, _animating):
        rig.send(**WARM, brightness=100)
        worker.stop()
        return 0.0

    driver.tend = command_and_stop
    with rig.on_its_clock():
        worker.start()
        worker.join()
    assert is_dithered(rig, rig.leds.duty())
