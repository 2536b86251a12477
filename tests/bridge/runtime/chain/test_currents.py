"""`currents: maximum`, and what a supply must give."""

import numpy as np
import pytest

from ledchain.runtime.chain.output import (
    Output,
    most_within_limit,
    white_milliamps,
    worst_case_milliamps,
)
from ledchain.util.errors import ConfigError
from ledchain.wire.protocols.levels import PlainQuantiser
from tests.support.rig import chain_config

EVERLIGHT = "everlight-el3534"
TYPICAL, MAXIMUM = ((12.5, 9.5, 7.0), 1.2), ((26.7, 13.6, 13.5), 1.5)


def drawn(levels, currents):
    dies, idle = currents
    return float((np.array(dies) @ levels.codes).sum()) / 255 + idle * levels.codes.shape[1]


def show(config, color):
    output = Output(config, PlainQuantiser(8))
    return output, output.levels(np.tile(np.float32(color), (config.leds, 1)))


@pytest.mark.parametrize(
    ("part", "typical", "maximum"), [(EVERLIGHT, 30.2, 55.3), ("coasia-iws-l3138", 25.8, 41)]
)
def test_the_worst_case_is_the_sheets_maximum(part, typical, maximum):
    assert white_milliamps(chain_config(part), 10) == pytest.approx(10 * typical)
    assert worst_case_milliamps(chain_config(part), 10) == pytest.approx(10 * maximum)


@pytest.mark.parametrize("color", [(1, 1, 1), (1, 0, 0), (0.2, 1, 0.7)])
def test_the_limit_holds_at_the_maximum_while_the_estimate_stays_typical(color):
    output, levels = show(
        chain_config(EVERLIGHT, 100, max_milliamps=1000, currents="maximum"), color
    )
    assert 970 < drawn(levels, MAXIMUM) <= 1000
    assert output.milliamps + 120 == pytest.approx(drawn(levels, TYPICAL), rel=1e-4)


def test_the_supply_is_sized_for_the_worst_frame_that_the_limit_lets_through():
    config = chain_config(EVERLIGHT, 100, max_milliamps=1000)
    colors = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1)]
    worst = max(drawn(show(config, color)[1], MAXIMUM) for color in colors)
    assert worst > 1900
    assert worst <= most_within_limit(config) < 1.02 * worst
    safe = chain_config(EVERLIGHT, 100, max_milliamps=1000, currents="maximum")
    assert most_within_limit(safe) == pytest.approx(1000)


def test_own_figures_above_the_sheets_maximum_count():
    config = chain_config(EVERLIGHT, milliamps=20, currents="maximum")
    assert config.part_for_limits.milliamps == (26.7, 20, 20)


def test_the_limit_must_cover_the_maximum_idle_current():
    assert chain_config(EVERLIGHT, 100, max_milliamps=140).currents == "typical"
    with pytest.raises(ConfigError, match="172 mA at their dimmest"):
        chain_config(EVERLIGHT, 100, max_milliamps=140, currents="maximum")


def test_a_supply_is_sized_for_a_segment_whose_balance_is_above_the_chains():
    segments = {"all": {"leds": "1-10", "white_balance": [1, 1, 1]}}
    chain = chain_config("apa102", 10, white_balance=[1, 0.5, 0.5], segments=segments)
    assert white_milliamps(chain, 10) == pytest.approx(610)
