"""A segment's own white balance on RGBW, against a chain that has the same one."""

import numpy as np
import pytest

from ledchain.runtime.chain.output import white_milliamps
from tests.support.rig import Rig, chain_config

BALANCE = [1, 0.8, 0.6]
RGBW = {"part": "sk6812-rgbw", "white_kelvin": 3000}
SEGMENTS = {"plain": "1-4", "own": {"leds": "8-5", "white_balance": BALANCE}}


def mixed_rig(**keys):
    """Eight LEDs, of which the last four have `BALANCE`."""
    own = {"ranges": ((8, 5),), "white_balance": tuple(BALANCE)}
    return Rig(leds=8, segments={"plain": ((1, 4),), "own": own}, **RGBW, **keys)


@pytest.mark.parametrize("dither", [False, True])
def test_it_acts_as_the_chains_would(dither):
    mixed = mixed_rig(dither=dither)
    halves = [Rig(**RGBW, dither=dither), Rig(**RGBW, dither=dither, white_balance=BALANCE)]
    for look in ({"color_temp": 6500}, {"color": "#ff8080"}, {"color_temp": 3000}):
        for level in (1, 100, 255):
            duty, *expected = (x.send(**look, brightness=level).duty() for x in (mixed, *halves))
            assert duty == pytest.approx(np.concatenate(expected), abs=dither / 255 + 1e-4)
    assert duty.tolist() == [[0, 0, 0, 1]] * 8


def test_previews_show_one_colour():
    mixed = mixed_rig()
    frame = np.tile(mixed.optics.kelvin(3000), (8, 1))
    mixed.show(frame)
    chain = mixed.chain
    assert chain.balances.removed(chain.worker.sent_light()) == pytest.approx(frame, abs=0.01)


@pytest.mark.parametrize("dither", [False, True])
def test_the_limit_counts_the_dies_that_it_lights(dither):
    duty = mixed_rig(dither=dither, max_milliamps=108).send(color_temp=3000).duty()
    assert not duty[:, :3].any()
    assert 90 < duty.sum() * 20 <= 100


@pytest.mark.parametrize("chains", [[0.6, 1, 1], [1, 0.3, 1]])
def test_the_supply_is_sized_for_the_balance_that_draws_most(chains):
    def milliamps(**keys):
        return white_milliamps(chain_config(leds=8, milliamps=[5, 5, 5, 40], **RGBW, **keys), 8)

    most = max(milliamps(white_balance=chains), milliamps(white_balance=BALANCE))
    assert milliamps(white_balance=chains, segments=SEGMENTS) == pytest.approx(most)
