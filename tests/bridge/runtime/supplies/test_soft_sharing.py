"""`soft_limit` with the lights' levels and a supply. Ten white APA102 draw 600 + 10 mA."""

import time

import numpy as np
import pytest

from tests.support.rig import Rig
from tests.support.supplies import draws, on_supply

LIMIT = {"max_milliamps": 220}
SOFT = {"soft_limit": True, "part": "sk9822"}
HARD = {"part": "sk9822"}
WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
LEVELS = (130, 160, 204, 230, 245, 255)


def dim_through(bridge, *lights):
    """What the chains `a` and `b` draw at each of `LEVELS`."""
    drawn = []
    for level in LEVELS:
        for light in lights:
            bridge.send(light, **WHITE | {"brightness": level})
        drawn.append([bridge.leds[id_].milliamps() for id_ in "ab"])
    return np.array(drawn).T


@pytest.mark.parametrize("keys", [{}, {"dither": True}, {"max_milliamps": 210}])
@pytest.mark.parametrize("lights", ["a", "ab"])
def test_levels_differ_alone_and_together_and_the_chains_rest(stepped, lights, keys):
    on_supply(stepped, LIMIT, a=SOFT | keys, b=SOFT | keys).start()
    total = dim_through(stepped, *lights).sum(axis=0)
    assert (np.diff(total) > 3).all()
    assert 210 < total[-1] <= max(stepped.mains.sums) <= 220
    stepped.send("a", brightness=200)
    stepped.reports("chain/a/health", limited=True, problem=None)
    stepped.take_transfers()
    stepped.wait(0.5)
    assert not stepped.take_transfers()


def test_a_hard_chain_keeps_its_part_beside_a_soft_one(stepped):
    on_supply(stepped, LIMIT, a=HARD, b=HARD).start()
    _, before = dim_through(stepped, "a", "b")
    stepped.edit(lambda config: config["chains"]["a"].update(SOFT))
    soft, hard = dim_through(stepped, "a", "b")
    assert hard == pytest.approx(before)
    assert (np.diff(soft) > 0.5).all()
    assert soft[-1] == pytest.approx(hard[-1], rel=0.01)
    assert max(stepped.mains.sums) <= 220


def test_a_neighbour_changes_nothing_well_below_the_limit(stepped):
    on_supply(stepped, LIMIT, a=SOFT, b=SOFT).start()
    stepped.send("a", **WHITE | {"brightness": 90})
    alone = stepped.duty("a")
    stepped.send("b", **WHITE | {"brightness": 1})
    assert np.array_equal(stepped.duty("a"), alone)
    stepped.reports("chain/a/health", limited=False)


def test_a_reload_applies_it_to_a_lit_chain(stepped):
    on_supply(stepped, LIMIT, a=HARD, b=HARD).start()
    stepped.send("a", **WHITE | {"brightness": 204})
    for is_soft, milliamps in ((True, 184), (False, 210)):
        stepped.edit(lambda config, x=is_soft: config["chains"]["a"].update(soft_limit=x))
        assert stepped.leds["a"].milliamps() == pytest.approx(milliamps, abs=3)


def test_it_softens_what_a_stuck_chain_leaves(bench):
    on_supply(bench, {"max_milliamps": 420}, a={}, b={"soft_limit": True}).start()
    bench.send("a", **WHITE | {"color": "#ff0000"})
    draws(bench, a=210)
    bench.leds["a"].running.clear()
    bench.send("a", state="OFF")
    bench.until(lambda: bench.leds["a"].hangs)
    bench.daemon.chains["a"].worker.watch(time.monotonic() + 2)
    bench.send("b", **WHITE | {"brightness": 204})
    draws(bench, a=210, b=186)
    bench.send("b", brightness=255)
    draws(bench, a=210, b=210)
    bench.leds["a"].running.set()
    draws(bench, a=10, b=410)
    assert max(bench.mains.sums) <= 420


@pytest.mark.parametrize("effect", ["candle", "breathe", "twinkle", "none"])
def test_a_look_that_is_dim_itself_gets_the_whole_limit_at_full_level(effect):
    rigs = (Rig("hd108", 30, max_milliamps=120, soft_limit=x) for x in (True, False))
    look = WHITE | {"color": "#a0a0a0", "effect": effect}
    soft, hard = (rig.send(**look).frames(1).sum(axis=(1, 2)) for rig in rigs)
    assert soft == pytest.approx(hard, rel=0.005)


def test_an_effect_dims_at_every_level_and_its_limit_stands_still():
    rig = Rig("hd108", 30, max_milliamps=80, soft_limit=True).send(**WHITE, effect="candle")
    means = []
    for level in (204, 230, 255):
        rig.send(brightness=level)
        drawn = [(rig.duty(1 / 60), rig.milliamps)[1] for _ in range(60)]
        assert max(drawn) < 1.002 * min(drawn)
        means.append(np.mean(drawn))
    assert np.divide(means, means[-1]) == pytest.approx([0.87, 0.935, 1], abs=0.01)
