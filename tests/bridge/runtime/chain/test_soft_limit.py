"""`soft_limit` on one chain, measured on what the simulated LEDs decoded."""

import numpy as np
import pytest

import ledchain
from ledchain.parts import PARTS
from tests.support.rig import Rig

LEDS = 30
WHITE, WARM = {"color": "#ffffff"}, {"color_temp": 2700}


def milliamps(part, duty):
    """The dies' current in each frame."""
    return (duty @ PARTS[part].die_milliamps).sum(axis=-1)


def budget_for(part, times, look=WHITE):
    """What the dies may draw if the look wants that many times as much."""
    return float(milliamps(part, Rig(part, LEDS).send(**look, brightness=255).duty())) / times


def limit(part, budget):
    return budget + LEDS * PARTS[part].idle_milliamps


def soft(part, budget, segments=None, **keys):
    return Rig(part, LEDS, segments, max_milliamps=limit(part, budget), soft_limit=True, **keys)


def ramp(rig, light="strip", **look):
    rig.send(light, state="ON", **look)
    return np.array([rig.send(light, brightness=level).duty() for level in range(1, 256)])


def distinct(frames):
    return len({frame.tobytes() for frame in frames})


@pytest.mark.parametrize("times", [1.2, 3, 20])
@pytest.mark.parametrize("look", [WHITE, WARM])
@pytest.mark.parametrize(
    ("part", "dither", "least_at_20_times"),
    [("hd108", False, 255), ("sk9822", False, 180), ("sk9822", True, 255), ("ws2812b", True, 215)],
)
def test_levels_differ_and_rise_to_the_limit(part, dither, least_at_20_times, look, times):
    budget = budget_for(part, times, look)
    free = ramp(Rig(part, LEDS, dither=dither), **look)
    shown = ramp(soft(part, budget, dither=dither), **look)
    drawn = milliamps(part, shown)
    assert distinct(shown) >= least_at_20_times
    assert (np.diff(drawn) >= 0).all()
    assert 0.95 * budget < drawn[-1] <= budget
    assert drawn[203] < 0.97 * drawn[229] < 0.97**2 * drawn[-1]  # 80, 90 and 100 %
    low = milliamps(part, free) < budget / 4
    assert np.array_equal(shown[low], free[low])


@pytest.mark.parametrize("times", [1.2, 3, 7, 20])
@pytest.mark.parametrize("look", [WHITE, WARM, {"color": "#30a0ff"}])
def test_a_fade_on_8_bits_is_smooth_and_never_steps_back(look, times):
    budget = budget_for("ws2812b", times, look)
    rig = soft("ws2812b", budget).send(**look, brightness=1).send(brightness=255, transition=10)
    shown = rig.frames()
    steps = np.diff(np.rint(shown * 255), axis=0)
    assert steps.min() == 0
    assert steps.max() <= 2
    assert 0.9 * budget < milliamps("ws2812b", shown).max() <= budget


def test_it_keeps_the_hue_and_reports_what_it_does():
    budget = budget_for("hd108", 3, WARM)
    rig, free = soft("hd108", budget), Rig("hd108", LEDS)
    for level, is_limited in ((100, False), (150, True), (255, True)):
        shown, wanted = (x.send(**WARM, brightness=level).duty() for x in (rig, free))
        assert shown / shown.max() == pytest.approx(wanted / wanted.max(), abs=1e-3)
        assert rig.limited == is_limited == (shown.max() < wanted.max())
        assert rig.milliamps == pytest.approx(milliamps("hd108", shown), rel=1e-4)


def test_a_limit_that_only_just_lights_the_chain_does_so_at_every_level():
    assert ramp(soft("ws2812b", budget_for("ws2812b", 200)), **WHITE).all()


def test_a_chain_that_cannot_reach_its_limit_is_untouched():
    rig = soft("hd108", budget_for("hd108", 0.99))
    assert np.array_equal(ramp(rig, **WHITE), ramp(Rig("hd108", LEDS), **WHITE))


def test_a_segment_dims_at_every_level_beside_a_small_one_at_full():
    segments = {"spot": ((1, 1),), "rest": ((2, LEDS),)}
    rig = soft("hd108", budget_for("hd108", 3), segments).send("spot", **WHITE, brightness=255)
    rest = ramp(rig, "rest", **WHITE)[:, -1, 0]
    assert (np.diff(rest) > 0).all()


def test_turning_a_second_light_up_never_lowers_the_total():
    rig = soft("hd108", budget_for("hd108", 3), {"a": ((1, 15),), "b": ((16, LEDS),)})
    full = rig.send("a", **WHITE, brightness=255).duty().sum()
    assert ramp(rig, "b", **WHITE).sum(axis=(1, 2)).min() > 0.99 * full


def test_a_night_light_takes_nothing_from_a_segment_at_full():
    budget, segments = budget_for("hd108", 20), {"spot": ((1, 5),), "rest": ((6, LEDS),)}
    rig = soft("hd108", budget, segments).send("spot", **WHITE, brightness=255)
    assert milliamps("hd108", rig.send("rest", brightness=1).duty()) > 0.98 * budget


def test_the_python_api_takes_it():
    budget = budget_for("hd108", 3)
    keys = {"max_milliamps": limit("hd108", budget), "soft_limit": True}
    with ledchain.open_chain("hd108", "virtual", LEDS, **keys) as chain:
        drawn = []
        for grey in (204, 230, 255):
            chain.show((grey,) * 3)
            drawn.append(milliamps("hd108", chain.virtual_duty()) / budget)
    assert drawn == pytest.approx([0.88, 0.94, 0.996], abs=0.01)
