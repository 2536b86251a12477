"""Which LEDs of a pattern go dark, in steps of an 8-bit part."""

import numpy as np
import pytest

from ledchain.wire.protocols.hues import HueQuantiser
from ledchain.wire.protocols.levels import PlainQuantiser

WARM = (1, 0.45, 0.12)
DARK, LEAST = [0, 0, 0], [2, 1, 0]


def watching(*lights):
    """Return a function from each LED's steps of one colour to its codes."""
    quantiser = HueQuantiser(PlainQuantiser(8))
    quantiser.watch([[np.array(light) for light in lights]])

    def codes(*steps, color=WARM):
        return quantiser((np.outer(color, steps) / 255).astype(np.float32)).codes.T.tolist()

    return codes


def test_only_a_patterns_dim_leds_go_dark():
    assert watching([0, 1, 2, 3])(20, 2, 1.3, 0.8, 1.3) == [
        [20, 9, 2],
        LEAST,
        DARK,
        DARK,
        [1, 1, 0],
    ]


def test_a_pure_colour_shows_at_one_step():
    assert watching([0, 1, 2])(20, 0.6, 0.4, color=(0, 0, 1)) == [[0, 0, 20], [0, 0, 1], DARK]


@pytest.mark.parametrize("color", [WARM, (1, 0.1, 0), (1, 0.25, 0.01), (1, 1, 1), (0, 0.6, 1)])
def test_an_led_that_dims_goes_dark_once(color):
    lit = np.any(watching(range(500))(*np.linspace(5, 0, 500), color=color), axis=1)
    assert np.count_nonzero(np.diff(lit)) == 1


def test_a_light_that_a_pattern_leaves_keeps_its_last_led_until_it_is_off():
    codes = watching([0, 1, 2])
    assert codes(0.8, 0.8, 20)[:2] == [DARK, DARK]
    assert codes(0.8, 0.8, 1.9) == codes(0.8, 0.8, 0.8) == [DARK, DARK, LEAST]
    assert codes(0.9, 0, 0) == [LEAST, DARK, DARK]
    assert codes(0.3, 0.3, 0.3) == [DARK] * 3


def test_an_even_pattern_stays_whole_but_a_background_does_not():
    assert watching([0, 1, 2])(0.8, 1, 2) == watching([0, 1, 2])(1, 1, 1) == [LEAST] * 3
    assert watching([0], [1, 2])(20, 1, 1)[1:] == [LEAST, DARK]


def test_the_second_die_does_not_catch_up_with_the_first():
    assert watching([0, 1])(20, 2.45, color=(1, 0.62, 0.15))[1] == LEAST
