"""`ledchain.effect`, called as people would."""

import numpy as np
import pytest

from ledchain import effect
from ledchain.light import color
from ledchain.light.effects import scene, tapes

SETTINGS = 3, np.float32([1, 0.5, 0]), 50, 50, ()
NOW = 1.8e9
NAMES = vars(effect) | {
    "np": np,
    "now": NOW,
    "scene": effect.Scene(*SETTINGS),
    "built_in": scene.Scene(*SETTINGS),
    "tapes": tapes,
    "color": color,
}
RED_TO_BLUE = "built_in.colors((0xFF0000, 0x0000FF))"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("chance(4, 7)", "tapes.chance(4, 7)"),
        ("chance(4.0, np.int64(7))", "tapes.chance(4, 7)"),
        ("chance(4, now // 1)", "tapes.chance(4, int(now))"),
        ("scene.colors([0xFF0000, 0x0000FF])", RED_TO_BLUE),
        ("scene.colors(['#ff0000', 'blue'])", RED_TO_BLUE),
        ("scene.colors([(255, 0, 0), [0, 0, 255]])", RED_TO_BLUE),
        ("scene.colors(np.array([[255.0, 0, 0], [0, 0, 255]]))", RED_TO_BLUE),
        ("scene.colors('lime')", "built_in.colors((0x00FF00,))"),
        ("scene.colors([])", "built_in.colors()"),
        ("shade(0.5, 0.2)", "tapes.shade(np.array([0.5]), 0.2)"),
        ("shade([0, 1], 0.2)", "tapes.shade(np.array([0, 1]), 0.2)"),
        ("shade([[0], [1]])", "tapes.shade(np.array([0, 1]), 0)"),
        ("scene.tint(lambda now: [0, 0.5, 1])(now, 0)", "np.outer([0, 0.5, 1], scene.color)"),
        ("scene.tint(lambda now: shade(1.0))(now, 0)", "[scene.color] * 3"),
        ("scene.tint(0.5)(now, 0)", "[scene.color / 2] * 3"),
        ("from_srgb([[0, 128, 255]])", "color.from_srgb([[0, 128, 255]])"),
        ("from_srgb('#ff8000')", "color.from_srgb([255, 128, 0])"),
        ("from_srgb(['red', (0, 0, 255)])", "[[1, 0, 0], [0, 0, 1]]"),
        ("scroll([1, 2], [0, 0.5], 0)(now)", "[1, 2]"),
        ("flicker(RAMP, 9, 1, (2.0, 1))(now)", "tapes.flicker(RAMP, 9, 1, (2, 1))(now)"),
        ("flicker(RAMP, 9, 1, (0.3, 1))(now)", "tapes.flicker(RAMP, 9, 1, (1, 1))(now)"),
        ("np.diff(flicker(RAMP, 6, 1, (2.5, 1))(now)) != 0", "[0, 0, 1, 0, 1]"),
        (
            "drift([0, 1], range(9), 1, [(4, 1), (2, -1)])(now)",
            "tapes.drift(RAMP, np.arange(9), 1, (4, 1), (2, -1))(now)",
        ),
    ],
)
def test_what_can_mean_one_thing_is_taken(typed, meant):
    np.testing.assert_allclose(eval(typed, NAMES), eval(meant, NAMES), atol=1e-6)
    assert np.shape(eval(typed, NAMES)) == np.shape(eval(meant, NAMES))


def test_every_seed_gives_numbers_of_its_own():
    seeds = (int(NOW * 10), int(NOW * 10) + 1, int(NOW * 1e3), -1, 10**30, 0.25, 0.5, 1)
    drawn = np.array([effect.chance(5, seed) for seed in seeds])
    assert len(np.unique(drawn)) == drawn.size
    assert 0 <= drawn.min() < drawn.max() < 1


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("chance(2.5, 1)", "chance: count must be a whole number"),
        ("chance(2, None)", "chance: seed must be numeric"),
        ("scene.colors((255, 120, 0))", "one colour or three blues"),
        ("scene.colors(['ornage'])", 'did you mean "orange"'),
        ("scene.colors([(1.0, 0.5, 0)])", "from 0 to 255, not from 0 to 1"),
        ("scene.colors([(256, 0, 0)])", "from 0 to 255"),
        ("scene.colors([0x1000000])", "from 0 to 0xFFFFFF"),
        ("scene.hertz(5, 0)", "fastest_seconds must be above 0"),
        ("scene.span(5, 0)", "longest must be above 0"),
        ("scene.tint(lambda now: [1, 1])(now, 0)", "expected 1 or 3 levels, not 2"),
        ("shade(np.ones((4, 3)), 0)", "not shaped"),
        ("shade([1], 20)", "floor must be from 0 to 1"),
        ("shade([np.nan], 0)", "NaN"),
        ("from_srgb(np.array([256, 0, 0]))", "from 0 to 255, not 256"),
        ("from_srgb(np.array([-5, 0, 0]))", "from 0 to 255, not -5"),
        ("from_srgb(0xFF8000)", "#rrggbb"),
        ("scroll([], [0], 1)", "at least one row"),
        ("drift(RAMP, [0], 1)", "one or more layers"),
        ("flicker(RAMP, 9, 1, 4, 1)", "one or more layers"),
        ("flicker(RAMP, 9, 1, (0, 1))", "size must be above 0"),
        ("endless([[0, 0, 1]])", "a function of now"),
    ],
)
def test_the_rest_is_refused_by_name(typed, said):
    with pytest.raises(ValueError, match=said):
        eval(typed, NAMES)
