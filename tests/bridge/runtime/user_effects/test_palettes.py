"""Own palettes: as people type them, and under every effect."""

import numpy as np
import pytest

from ledchain.config.loader import parse_config
from ledchain.light.effects import BUILT_IN_EFFECTS, EFFECTS, PALETTES
from ledchain.light.effects.scene import Scene
from ledchain.util.errors import ConfigError
from tests.support.rig import Rig

CHAIN = "chains: {strip: {part: apa102, leds: 1, virtual: {}}}\n"
RED_BLUE = (0xFF0000, 0x0000FF)


def palettes(text):
    return dict(parse_config(f"{CHAIN}palettes:\n  {text}\n").palettes)


@pytest.mark.parametrize(
    "typed",
    [
        '["#ff0000", "#00F"]',
        "[FF0000, 0x0000ff]",
        "[Red, blue]  # a comment, with #00ff00 in it",
        "[[255, 0, 0], '0, 0, 255']",
        "[rgb(255, 0, 0), rgb(0,0,255)]",
        "[{r: 255, g: 0, b: 0}, {h: 240, s: 100}]",
        "red, blue",
        "rgb(255, 0, 0); blue",
        '"#ff0000 #0000ff"',
        "\n    - red  #bad for the night\n    - '#0000ff'\n  #ff00ff is not used",
    ],
)
def test_every_form_that_means_one_thing_is_taken(typed):
    assert palettes(f"Two Tone: {typed}") == {"two_tone": RED_BLUE}


@pytest.mark.parametrize("typed", ["dark orange", "[255, 140, 0]", "255, 140, 0", "{hex: ff8c00}"])
def test_one_colour_is_a_palette(typed):
    assert palettes(f"a: {typed}") == {"a": (0xFF8C00,)}


def test_an_alias_repeats_a_palette():
    assert palettes('a: &x ["#ff0000", blue]\n  b: *x') == {"a": RED_BLUE, "b": RED_BLUE}


@pytest.mark.parametrize(
    ("typed", "line", "said"),
    [
        ("a: #ff0000", 3, "as a comment"),
        ("a: red, #0000ff", 3, "as a comment"),
        ("a: red #00f", 3, "as a comment"),
        ("a:\n    - red\n    - #0000ff", 5, "as a comment"),
        ("a: [red,\n    #00ff00,\n    blue]", 4, "as a comment"),
        ("a: [#ff0000, #0000ff]", 3, "as a comment"),
        ("a: ['#ff0000', #00f]\n  b: red", 3, "as a comment"),
        ("a: []", 3, "1 to 32 colours"),
        ("a:", 3, "1 to 32 colours"),
        (f"a: [{'red, ' * 33}]", 3, "found 33"),
        ("a:\n    - red\n    - ornage", 5, "colour 2: .*did you mean orange"),
        ("a: [112233]", 3, "could be decimal"),
        ("a: [[1.0, 0.5, 0]]", 3, "0 to 255, not from 0 to 1"),
        ("a: [[256, 0, 0]]", 3, "from 0 to 255"),
        ("a: [{x: 0.3, y: 0.3}]", 3, "each part"),
        ("a: [2700K]", 3, "expected a colour"),
        ("Fire: [red]", 3, "built-in"),
        ("default: [red]", 3, "built-in"),
        ("a/b: [red]", 3, "a name is made of"),
        ("a b: red\n  a_b: blue", 4, "same name"),
        ("\n  ".join(f"p{n}: red" for n in range(65)), 2, "limit of 64"),
    ],
)
def test_a_bad_palette_is_a_config_error_with_its_line(typed, line, said):
    with pytest.raises(ConfigError, match=f"line {line}: .*({said})"):
        palettes(typed)


@pytest.mark.parametrize("name", BUILT_IN_EFFECTS)
def test_every_effect_works_with_any_palette(name):
    many = tuple(range(0, 0xFFFFFF, 0x80001))[:32]
    for palette in ((0,), (0, 0), (1,), (0xFF0000,), (0, 0xFFFFFF), (0xFF, 0, 0, 0xFF), many):
        for leds in (1, 60):
            animation = EFFECTS[name].build(Scene(leds, np.ones(3, np.float32), 50, 50, palette))
            frames = np.stack([animation(1.8e9 + time, time) for time in (0, 7.7, 1000)])
            assert (frames.shape, frames.dtype) == ((3, leds, 3), np.float32)
            assert ((frames >= 0) & (frames <= 1)).all()


@pytest.mark.parametrize("brightness", [1, 255])
def test_a_black_palette_leaves_the_light_faintly_lit(monkeypatch, brightness):
    monkeypatch.setitem(PALETTES, "night", (0,))
    duty = Rig("apa102").send(effect="plasma", palette="night", brightness=brightness).duty()
    assert duty.any(axis=1).all()
    assert duty.max() < 0.01
