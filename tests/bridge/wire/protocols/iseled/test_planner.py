"""DIM and the order of writes, watched one command at a time on a virtual chain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.iseled_profile import invented_profile
from ledchain.config.model import VirtualConfig
from ledchain.wire.protocols.iseled import frames
from ledchain.wire.protocols.iseled.dim import DimQuantiser, pwm_hz
from ledchain.wire.protocols.iseled.planner import WritePlanner
from ledchain.wire.protocols.iseled.profile import Profile
from ledchain.wire.protocols.levels import PlainQuantiser
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support.driver_bench import iseled_config

LEDS = 6
RAMP = np.linspace(0, 1, 20_001, dtype=np.float32)[None]

duties = st.sampled_from([0, 0, 1 / 2040, 0.05, 0.125, 0.126, 0.25, 0.26, 0.5, 0.51, 1])
colors = st.tuples(duties, duties, duties)
# One colour, a colour for each of two segments, or one for each LED.
pictures = st.sampled_from([1, 2, LEDS]).flatmap(
    lambda n: st.lists(colors, min_size=n, max_size=n).map(lambda c: np.repeat(c, LEDS // n, 0))
)


def test_the_quantiser_is_monotonic_and_as_near_as_its_dim_allows():
    codes, dims, steps = DimQuantiser()(RAMP)
    assert (np.diff(steps) >= 0).all()
    assert (steps == codes * 2 ** (3 - dims)).all()
    assert (codes.max(), steps.max(), dims[0, 0]) == (255, 2040, 3)
    assert (np.abs(steps - RAMP * 2040) <= 2 ** (3 - dims) / 2 + 1e-3).all()
    assert (codes[dims < 3] >= 128).all()
    assert len(np.unique(steps)) == 256 + 3 * 128


@pytest.mark.parametrize(
    ("dim", "from_244", "from_488"), [(0, 4, 8), (1, 8, 16), (2, 16, 32), (3, 32, 64)]
)
def test_the_sheets_table_of_pwm_frequencies(dim, from_244, from_488):
    codes = np.array([0, from_244 - 1, from_244, from_488 - 1, from_488, 255])
    assert pwm_hz(codes, np.array(dim)).tolist() == [122, 122, 244, 244, 488, 488]


def test_dim_never_lowers_the_pwm_frequency_of_a_duty():
    plain = np.arange(256)
    codes, dims, _ = DimQuantiser()((plain / 255).astype(np.float32)[None])
    assert (pwm_hz(codes.astype(int), dims.astype(int)) == pwm_hz(plain, 0 * plain)).all()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(pictures, st.booleans()), min_size=2, max_size=4), st.booleans())
def test_no_die_flashes_and_the_current_never_overshoots(steps, with_profile):
    config = iseled_config(LEDS, bus=VirtualConfig(leds=LEDS, speed_hz=2_000_000))
    ticks = iter(range(10_000))
    chain = VirtualIseledChain(config, lambda: next(ticks))
    chain.transfer(frames.encode(frames.INIT, 1, 5), 2_000_000)
    quantise = DimQuantiser() if with_profile else PlainQuantiser(8)
    planner = WritePlanner(invented_profile() if with_profile else Profile(), config.part.milliamps)
    planner.arrange([np.arange(3), np.arange(3, 6)])
    planner.forget(LEDS, dark=True)

    for picture, restarted in steps:
        if restarted:
            planner.forget(LEDS)
        codes, dims, wanted = quantise(picture.T.astype(np.float32))
        slots = planner.paint(codes.astype(int), (codes if dims is None else dims).astype(int))
        duty, milliamps = [chain.duty()], [chain.leds.milliamps().sum()]
        for at in range(0, len(slots), frames.SLOT_BYTES):
            chain.transfer(slots[at : at + frames.SLOT_BYTES], 2_000_000)
            duty.append(chain.duty())
            milliamps.append(chain.leds.milliamps().sum())
        assert duty[-1] == pytest.approx(wanted.T * quantise.step, abs=0.6 / 4095)
        assert (duty <= np.maximum(duty[0], duty[-1])).all()
        assert restarted or max(milliamps) <= max(milliamps[0], milliamps[-1]) + 0.01

        chain.transfer(planner.repeat(0, 4) + b"\xff", 2_000_000)
        assert (chain.duty() == duty[-1]).all()


@pytest.mark.parametrize("plane", ["codes", "dims"])
def test_a_repeat_is_a_broadcast_only_if_all_leds_look_the_same(plane):
    planner = WritePlanner(invented_profile(), (10, 10, 10))
    planner.forget(LEDS, dark=True)
    picture = {"codes": np.full((3, LEDS), 200, np.int64), "dims": np.ones((3, LEDS), np.int64)}
    picture[plane][0, -1] += 1
    planner.paint(**picture)
    write_bytes = 2 * frames.SLOT_BYTES  # DIM and SET_RGB
    assert len(planner.repeat(0, LEDS)) == LEDS * write_bytes
    picture["codes"][:] = 0  # the LEDs keep their DIM, which no longer shows
    planner.paint(**picture)
    assert len(planner.repeat(0, LEDS)) == write_bytes
