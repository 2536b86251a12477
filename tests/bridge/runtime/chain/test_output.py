"""The power limit, measured on what the simulated LEDs decoded."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.runtime.chain.output import worst_case_milliamps
from tests.support.rig import CLOCKED_PARTS, GAIN_PARTS, Rig


def drawn(rig, duty):
    part = rig.config.part
    return len(duty) * part.idle_milliamps + float((duty @ part.milliamps).sum())


@pytest.mark.parametrize("part", CLOCKED_PARTS)
@settings(derandomize=True, deadline=None, max_examples=30)
@given(milliamps=st.integers(180, 2500), seed=st.integers(0, 999), uniform=st.booleans())
def test_no_frame_exceeds_the_budget_and_no_lit_led_goes_out(part, milliamps, seed, uniform):
    rig = Rig(part, 60, max_milliamps=milliamps)
    pixels = np.random.default_rng(seed).random((1 if uniform else 60, 3), dtype=np.float32) ** 3
    frame = np.broadcast_to(pixels, (60, 3))
    duty = rig.show(frame)
    assert drawn(rig, duty) <= milliamps
    assert rig.milliamps + 60 * rig.config.part.idle_milliamps == pytest.approx(
        drawn(rig, duty), rel=1e-4
    )
    was_lit = Rig(part, 60).show(frame).any(axis=1)
    assert np.array_equal(duty.any(axis=1), was_lit)


@pytest.mark.parametrize("part", GAIN_PARTS)
def test_the_limit_keeps_the_hue_and_uses_the_budget(part):
    free = Rig(part, 100).send(color="#ffa040").duty()[0]
    rig = Rig(part, 100, max_milliamps=300).send(color="#ffa040")
    duty = rig.duty()
    assert rig.limited
    assert np.allclose(duty[0] / duty[0].max(), free / free.max(), atol=0.005)
    assert 295 < drawn(rig, duty) <= 300

    rig.send(brightness=20).duty()
    assert not rig.limited


def test_a_night_light_stays_lit_beside_a_floodlight():
    rig = Rig("apa102", 100, {"dim": ((1, 10),), "flood": ((11, 100),)}, max_milliamps=400)
    duty = rig.send("dim", brightness=1).send("flood", brightness=255).duty()
    assert duty.all()
    assert drawn(rig, duty) <= 400


def test_the_thermal_ceiling_dims_without_counting_as_the_limit():
    rig = Rig("hd108", 3, max_milliamps=1000)
    rig.driver.ceiling = 0.25
    assert np.allclose(rig.show(np.ones((3, 3), dtype=np.float32)), 0.25, atol=1e-4)
    assert not rig.limited


def test_the_worst_case_is_full_balanced_white():
    rig = Rig("brightek-0808", 50).send(color="#ffffff")
    assert worst_case_milliamps(rig.config, 50) == pytest.approx(drawn(rig, rig.duty()), rel=0.003)


def test_the_smallest_budget_still_lights_every_led():
    rig = Rig("apa102", 1000, {"dim": ((1, 999),), "flood": ((1000, 1000),)}, max_milliamps=1236)
    duty = rig.send("dim", brightness=1).send("flood", brightness=255).duty()
    assert duty.all()
    assert drawn(rig, duty) <= 1236
