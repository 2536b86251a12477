"""The requests that give pictures: of effects, palettes and paintings."""

from base64 import b64decode

import numpy as np

from ledchain.light.effects import BUILT_IN_EFFECTS
from tests.support.own_effects import source
from tests.support.processes import eventually


def pixels(reply):
    data = reply["data"]
    return np.frombuffer(b64decode(data["rgb"]), np.uint8).reshape(data["rows"], data["leds"], 3)


def add_own(bench, **sources):
    folder = bench.path.parent / "effects"
    folder.mkdir()
    for name, text in sources.items():
        (folder / f"{name}.py").write_text(text)
    own = 'effects_dir: effects\npalettes: {flag: ["#ff0000", "#0000ff"]}\n'
    bench.path.write_text(own + bench.path.read_text())
    assert bench.reply("reload")["status"] == "ok"


def test_every_effect_has_a_picture_of_its_own(bench):
    pictures = [pixels(bench.reply("picture", effect=name)) for name in BUILT_IN_EFFECTS]
    assert all(each.shape == (24, 48, 3) and each.any() for each in pictures)
    assert len({each.tobytes() for each in pictures}) == len(pictures)


def test_a_picture_for_a_chain_without_colour_dies_is_white(bench):
    stairs = (
        "chains:\n  mono: {part: ws2811, dies: white, white_kelvin: 6500, leds: 9, virtual: {}}\n"
    )
    bench.path.write_text(bench.path.read_text().replace("chains:\n", stairs))
    assert bench.reply("reload")["status"] == "ok"
    assert pixels(bench.reply("picture", effect="rainbow", chain="mono")).min() > 150
    assert pixels(bench.reply("picture", effect="rainbow")).min() < 50
    assert "mono" in bench.reply("picture", effect="rainbow", chain="moon")["error"]


def test_a_picture_follows_the_settings_with_time_downwards(bench):
    green = pixels(bench.reply("picture", effect="comet", color="#00ff00"))
    assert green.any(axis=(0, 1)).tolist() == [False, True, False]
    for setting in ({"speed": 0}, {"intensity": 100}, {"palette": "ocean"}):
        other = pixels(bench.reply("picture", effect="comet", color="#00ff00", **setting))
        assert not np.array_equal(other, green)
    sunrise = pixels(bench.reply("picture", effect="sunrise"))
    assert sunrise[0].mean() < 50 < 200 < sunrise[-1].mean()
    assert "comet" in bench.reply("picture", effect="comit")["error"]


def test_an_own_effect_that_hangs_holds_up_neither_commands_nor_other_pictures(bench):
    add_own(bench, blue=source(), stuck=source(frame="while scene.leds == 48: time.sleep(1)"))
    (bench.path.parent / "effects/blue.py").write_text("edited, but not reloaded")
    bench.publish("request/picture", {"effect": "stuck", "transaction": "stuck"})
    bench.publish("light/left/set", "#ff0000")
    bench.shows("rrrr......")
    assert bench.history("response/picture") == []
    bench.publish("request/picture", {"effect": "blue", "transaction": "blue"})
    eventually(lambda: len(bench.history("response/picture")) == 2, 60)
    replies = {reply["transaction"]: reply for reply in bench.history("response/picture")}
    assert (pixels(replies["blue"]) == [0, 0, 255]).all()
    assert "stuck.py, line 8: hangs" in replies["stuck"]["error"]


def test_palettes_include_own_ones(bench):
    add_own(bench)
    palettes = bench.reply("palettes")["data"]["palettes"]
    assert (palettes["flag"], palettes["default"]) == (["#ff0000", "#0000ff"], [])
    assert palettes["ocean"][0] == "#0020ff"


def test_painting_is_numbered_as_paint_numbers_it(bench):
    bench.publish("light/left/set", "#0000ff")
    bench.reply("paint", light="right", pixels=[{"leds": 1, "color": "#010203"}])
    right, strip = (bench.reply("painting", light=x)["data"]["rgb"] for x in ("right", "strip"))
    assert b64decode(right) == b"\1\2\3" + bytes(12)
    assert b64decode(strip) == b"\0\0\xff" * 4 + bytes(15) + b"\1\2\3"
