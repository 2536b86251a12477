"""A segment's own white balance on RGBW, against a chain that has the same one."""

import numpy as np
import pytest

from ledchain.config.parsing.ranges import indices
from ledchain.runtime.chain.balances import Balances
from ledchain.runtime.chain.output import Output, white_milliamps
from ledchain.wire.protocols.levels import PlainQuantiser
from tests.support.rig import Rig, chain_config

BALANCE = [1, 0.8, 0.6]
RGBW = {"part": "sk6812-rgbw", "white_kelvin": 3000}
SEGMENTS = {"plain": "1-4", "own": {"leds": "8-5", "white_balance": BALANCE}}


class Mixed(Rig):
    """Eight LEDs, of which the last four have `BALANCE`."""

    def __init__(self, **keys):
        super().__init__(leds=8, **RGBW, **keys)
        config = chain_config(leds=8, segments=SEGMENTS, **RGBW, **keys)
        placed = {segment.id: indices(segment.ranges) for segment in config.segments}
        self.balances = Balances(self.optics, self.step)
        self.canvas.arrange(placed, 8, self.saved.get, self.now, self.balances.looks(config))
        self.balances.arrange(self.canvas.lights, 8)
        self.output = Output(config, PlainQuantiser(8))
        self.output.arrange([np.sort(each) for each in placed.values()])

    def show(self, frame, ceiling=1.0):
        return super().show(self.balances.applied(frame), ceiling)


@pytest.mark.parametrize("dither", [False, True])
def test_it_acts_as_the_chains_would(dither):
    mixed = Mixed(dither=dither)
    halves = [Rig(**RGBW, dither=dither), Rig(**RGBW, dither=dither, white_balance=BALANCE)]
    for look in ({"color_temp": 6500}, {"color": "#ff8080"}, {"color_temp": 3000}):
        for level in (1, 100, 255):
            duty, *expected = (x.send(**look, brightness=level).duty() for x in (mixed, *halves))
            assert duty == pytest.approx(np.concatenate(expected), abs=dither / 255 + 1e-4)
    assert duty.tolist() == [[0, 0, 0, 1]] * 8


def test_previews_show_one_colour():
    mixed = Mixed()
    frame = np.tile(mixed.optics.kelvin(3000), (8, 1))
    levels = mixed.output.levels(mixed.balances.applied(frame))
    assert mixed.balances.removed(mixed.output.light(levels)) == pytest.approx(frame, abs=0.01)


@pytest.mark.parametrize("dither", [False, True])
def test_the_limit_counts_the_dies_that_it_lights(dither):
    duty = Mixed(dither=dither, max_milliamps=108).send(color_temp=3000).duty()
    assert not duty[:, :3].any()
    assert 90 < duty.sum() * 20 <= 100


@pytest.mark.parametrize("chains", [[0.6, 1, 1], [1, 0.3, 1]])
def test_the_supply_is_sized_for_the_balance_that_draws_most(chains):
    def milliamps(**keys):
        return white_milliamps(chain_config(leds=8, milliamps=[5, 5, 5, 40], **RGBW, **keys), 8)

    most = max(milliamps(white_balance=chains), milliamps(white_balance=BALANCE))
    assert milliamps(white_balance=chains, segments=SEGMENTS) == pytest.approx(most)
