"""Palettes with positions, in our form and as WLED's and FastLED's users post them."""

from base64 import b64decode

import numpy as np
import pytest

from ledchain.cli.preview import swatch
from ledchain.config.loader import parse_config
from ledchain.light.color import from_srgb, to_srgb
from ledchain.light.effects import BUILT_IN_EFFECTS, EFFECTS
from ledchain.light.effects.palettes import gradient, outline, swatches
from ledchain.light.effects.scene import Scene
from ledchain.util.errors import ConfigError
from tests.support.processes import eventually

CHAIN = "chains: {strip: {part: apa102, leds: 1, virtual: {}}}\n"
DUSK = "[[0, 0, 0, 128], [96, 255, 60, 0], [255, 17, 34, 51]]"
FLAG = "[[0, red], [64, red], [64, lime], [200, lime], [200, blue], [255, blue]]"
FASTLED = """
    // Gradient palette "dusk_gp", converted with gammas (2.6, 2.2, 2.5)
    DEFINE_GRADIENT_PALETTE( dusk_gp ) {
        0,   0,  0,128,   // navy, 50 {dark}
       96, 255, 60,  0,   /* 2 */
      255,  17, 34, 51};
    CRGBPalette16 dusk = dusk_gp;"""


def palette(typed):
    text = f'{CHAIN}palettes:\n  a: {typed}\n  b: "#ff0000"\n'
    return dict(parse_config(text).palettes)["a"]


@pytest.mark.parametrize(
    "typed",
    [
        '[[0, navy], [96, [255, 60, 0]], [255, "#123"]]',
        "\n    - [0, 0, 0, 128]\n    - [96, ff3c00]\n    - [255, 112233]",
        "\n    - 0, 0, 0, 128\n    - 96, 255, 60, 0\n    - 255, 17, 34, 51",
        '{"palette":[0,"000080",96,"FF3C00",255,"112233"]}',
        '{"palette":[0,0,0,128,96,255,60,0,255,17,34,51]}',
        '{\n    "palette": [\n      0, "000080",\n      96, "ff3c00", 255, "112233"\n    ]\n  }',
        """'{"palette":[0,"000080",96,"FF3C00",255,"112233"]}'""",
        "\n    palette: [0, 000080, 96, FF3C00, 255, 112233]",
        '[0, "00008000", 96, "FF3C00FF", 255, "#112233"]',
        "[0, navy, 96, rgb(255, 60, 0), 255, 0x112233]",
        "[0,0,0,128, 96,255,60,0, 255,17,34,51,]",
        "[000,000,000,128, 096,255,060,000, 255,017,034,051]",
        "[0,0,0,128, // navy, dark\n    96,255,60,0, // 2\n    255,17,34,51]",
        "[0,0,0,128,  # navy\n    96,255,60,0,\n    255,17,34,51]",
        "0,0,0,128, 96,255,60,0, 255,17,34,51",
        "DEFINE_GRADIENT_PALETTE(x) { 0, 0,0,128, 96, 255,60,0, 255, 17,34,51 };",
        "const byte dusk_gp[] PROGMEM = { 0, 0,0,128, 96, 255,60,0, 255, 17,34,51, };",
        "'{ 0, 0,0,128, 96, 255,60,0, 255, 17,34,51 }'",
        *(style + FASTLED for style in ("|", "|-", ">", "")),
        "|" + FASTLED.replace("\n", "\r\n"),
        "|\n    0, 0, 0, 128, // navy\n    96, 255, 60, 0,\n    255, 17, 34, 51};",
    ],
)
def test_every_posted_form_is_the_same_palette(typed):
    assert palette(typed) == palette(DUSK)


def test_each_colour_is_at_its_position():
    colors = to_srgb(gradient(palette(DUSK), False)).astype(int)
    expected = [[0, 0, 128], [255, 60, 0], [17, 34, 51]]
    assert np.abs(colors[[0, 96 * 1023 // 255, -1]] - expected).max() <= 1


def test_even_positions_blend_like_a_plain_list():
    with_positions = gradient(palette("[0, red, 85, lime, 170, black, 255, blue]"), True)
    assert np.abs(with_positions - gradient(palette("[red, lime, black, blue]"), True)).max() < 0.02


def test_two_colours_at_one_position_make_a_hard_edge():
    assert palette(FLAG) == (0xFF0000,) * 64 + (0x00FF00,) * 136 + (0x0000FF,) * 56
    assert outline(palette(FLAG)) == (0xFF0000,) * 13 + (0x00FF00,) * 27 + (0x0000FF,) * 12


def test_an_effect_gives_each_colour_its_share():
    scene = Scene(1000, np.ones(3, np.float32), 50, 50, palette(FLAG))
    animation = EFFECTS["colorloop"].build(scene)
    shown = [animation(1.8e9 + time, time)[0].argmax() for time in np.arange(0, 2000, 0.7)]
    assert np.bincount(shown) / len(shown) == pytest.approx([0.25, 0.53, 0.22], abs=0.03)


def test_bulbs_and_coats_have_the_colours_that_were_written():
    written = [from_srgb(x) for x in ((0, 0, 128), (255, 60, 0), (17, 34, 51))]
    assert swatches(palette(DUSK)) == pytest.approx(np.array(written), abs=1e-6)
    assert len(swatches(palette(str([[x, x, 0, 9] for x in range(256)])))) == 32


@pytest.mark.parametrize("name", BUILT_IN_EFFECTS)
def test_every_effect_takes_positions(name):
    scene = Scene(60, np.ones(3, np.float32), 50, 50, palette("[0, black, 9, red, 255, blue]"))
    frame = EFFECTS[name].build(scene)(1.8e9, 7.7)
    assert ((frame >= 0) & (frame <= 1)).all()
    assert not frame[:, 1].any()


@pytest.mark.parametrize(
    ("typed", "colors"),
    [
        ("[0, 255, 0]", (0x00FF00,)),
        ("0, 255, 0", (0x00FF00,)),
        ("0 0 255, 0 255 0, 0 255 255, 255 0 0", (0xFF, 0xFF00, 0xFFFF, 0xFF0000)),
        ("[[0, 0, 255], [255, 0, 0]]", (0xFF, 0xFF0000)),
        ("{palette: [red, blue]}", (0xFF0000, 0xFF)),
        ("|\n    red\n    blue", (0xFF0000, 0xFF)),
    ],
)
def test_colours_without_positions_stay_evenly_spaced(typed, colors):
    assert palette(typed) == colors


@pytest.mark.parametrize(
    ("typed", "line", "said"),
    [
        ("[[0, red], [50, lime], [100, blue]]", 3, "last position must be 255, not 100"),
        ("[[0, red], [0.5, lime], [1, blue]]", 3, "colour 2: its position must be a whole number"),
        ("[[255, 0, 0, 0], [0, 0, 255, 0]]", 3, "first position must be 0, not 255"),
        ("\n    - [0, red]\n    - [99, red]\n    - [9, red]", 6, "from 99 to 255, not 9"),
        ("[0, red, 256, blue]", 3, "from 0 to 255, not 256"),
        ("[0, 255, 0, 0]", 3, "last position must be 255"),
        ("[0,0,255, 0,255,0, 0,255,255, 255,0,0]", 3, "may be colours without positions"),
        ("[0,255,0,0, 255,0,0]", 3, "colour 2: expected 4 numbers"),
        ("[[0, 1, 2, 3, 4], [255, 1, 2, 3, 4]]", 3, "colour 1: expected 4 numbers"),
        ("[[0, red], []]", 3, "colour 2: expected 4 numbers"),
        ("[[0, red], blue]", 3, "colour 2: expected 4 numbers"),
        ("[red, [255, 0, 0, 255]]", 3, "colour 2: expected a colour"),
        ("[0, 300, 0, 0, 255, 0, 0, 0]", 3, "from 0 to 255"),
        ("[0, 16711680, 255, 16776960]", 3, "expected a colour"),
        ("[0, ff0000, 255, 80]", 3, "colour 2: expected a colour"),
        ("[0, ornage, 255, red]", 3, "did you mean orange"),
        ("{0: red, 255: blue}", 3, "expected a colour"),
        ("|" + FASTLED * 2, 3, "colour 4: "),
        (str([[0, "red"]] * 300), 3, "limit of 256"),
    ],
    ids=lambda x: str(x)[:40],
)
def test_a_wrong_or_ambiguous_form_is_refused_with_ours(typed, line, said):
    with pytest.raises(ConfigError, match=rf"line {line}: .*{said}.*write \[\[0, 255, 0, 0\], "):
        palette(typed)


def test_a_users_effect_sees_the_positions(bench):
    folder = bench.path.parent / "effects"
    folder.mkdir()
    (folder / "flag.py").write_text(
        "from ledchain.effect import effect\n@effect()\ndef flag(scene):\n"
        "    return lambda now, _: scene.colors()[(scene.positions * 1024 / 48).astype(int) + 9]\n"
    )
    bench.path.write_text(
        f"effects_dir: effects\npalettes: {{a: {FLAG}}}\n{bench.path.read_text()}"
    )
    assert bench.reply("reload")["status"] == "ok"
    bench.publish("request/picture", {"effect": "flag", "palette": "a"})
    eventually(lambda: bench.history("response/picture"), 60)
    row = b64decode(bench.history("response/picture")[0]["data"]["rgb"])[: 3 * 48]
    assert row.hex() == "ff0000" * 12 + "00ff00" * 26 + "0000ff" * 10


def test_the_cards_swatch_places_the_colours_in_a_short_list(bench):
    bench.path.write_text(f"palettes: {{a: {FLAG}}}\n{bench.path.read_text()}")
    assert bench.reply("reload")["status"] == "ok"
    colors = bench.reply("palettes")["data"]["palettes"]["a"]
    assert colors == ["#ff0000"] * 13 + ["#00ff00"] * 27 + ["#0000ff"] * 12


def test_a_list_without_colour_shows_the_written_colours():
    assert swatch(palette(DUSK)) == "#000080 #ff3c00 #112233"


@pytest.mark.parametrize(
    "typed",
    [
        "{ 0, 255,0,0, 255, 0,0,255 }",
        "{ 0, 255,0,0, 255, 0,0,255 };",
        "DEFINE_GRADIENT_PALETTE(x) {\n    0, 255,0,0,\n  255, 0,0,255};",
        "|\nDEFINE_GRADIENT_PALETTE(x) {\n    0, 255,0,0,\n  255, 0,0,255};",
        "|\n    DEFINE_GRADIENT_PALETTE(x) {\n    0, 255,0,0,\n    255, 0,0,255\n};",
        "|\n    0, 255,0,0,\n   96, 9,9,9,\n  255, 0,0,255",
    ],
)
def test_c_that_is_not_valid_yaml_is_refused_with_the_way_to_paste_it(typed):
    with pytest.raises(ConfigError, match="indent every line"):
        palette(typed)
