"""The budget's arithmetic, and its promise under any order of the chains' steps."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.runtime.supplies.budget import Budget, Consumption, Share, divide

LOADS = st.builds(Consumption, st.just(0), st.just(0) | st.floats(0.01, 5000), st.floats(0.01, 50))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(0, 10_000), st.lists(LOADS, min_size=1, max_size=6))
def test_shares_use_all_and_dim_by_one_factor_down_to_the_dimmest_light(milliamps, loads):
    shares = divide(milliamps, loads)
    lit = [(share, load) for share, load in zip(shares, loads, strict=True) if load.demand]
    assert sum(shares) == pytest.approx(milliamps if lit else 0)
    if sum(load.dimmest for _, load in lit) > milliamps:
        return
    assert all(share >= load.dimmest * (1 - 1e-9) for share, load in lit)
    if sum(max(load.demand, load.dimmest) for _, load in lit) <= milliamps:
        assert all(share >= load.demand for share, load in lit)
    else:
        factors = [share / load.demand for share, load in lit if share > load.dimmest * 1.000001]
        assert factors == pytest.approx(factors[:1] * len(factors))


@pytest.mark.parametrize("seed", range(20))
def test_the_sum_holds_however_frames_interleave_and_all_end_at_their_share(seed):
    chance, budget = random.Random(seed), Budget()
    budget.set_limit(1030)
    shares = [Share(str(n), Consumption(10, 0, 1), 0, lambda: None) for n in range(3)]
    wanted, leds = dict.fromkeys(shares, 0), dict.fromkeys(shares, 0)

    def chain(share):
        while True:
            if share.asked or wanted[share] != share.consumption.demand:
                demand = wanted[share]
                drawn = min(demand, budget.claim(share, Consumption(10, demand, 1)) * (1 - 1e-4))
                yield
                budget.send(share, drawn)
                yield
                leds[share] = drawn
                yield
                budget.shown(share)
            yield

    for share in shares:
        budget.join(share)
    steps = [chain(share) for share in shares]
    for step in range(1200):
        if step < 900 and chance.random() < 0.1:
            wanted[chance.choice(shares)] = chance.choice([0, 50, 700, 3000])
        next(chance.choice(steps))
        assert sum(leds.values()) <= 1000 + 1e-6
    factor = min(1, 1000 / max(1, sum(wanted.values())))
    assert leds == pytest.approx({share: wanted[share] * factor for share in shares}, rel=1e-3)
