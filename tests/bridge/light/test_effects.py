"""What every effect must do, measured on the frames that it renders."""

import re
import subprocess
import sys
import zlib

import numpy as np
import pytest

from ledchain.light.color import from_srgb, lightnesses, to_srgb
from ledchain.light.effects import EFFECTS, PALETTES, animate
from tests.support.processes import ROOT

EPOCH = 1_800_000_000.0
WHITE = from_srgb((255, 255, 255))
BLUE = from_srgb((0, 0, 255))
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], dtype=np.float32)
ONE_SHOT = ["sunrise", "sunset"]
ENDLESS = [name for name in EFFECTS if name not in ONE_SHOT]


def film(name, times, leds=60, color=WHITE, speed=50, intensity=50, palette="default"):
    """Frames at these seconds after the start, shaped (times, LEDs, 3)."""
    animation = animate(name, leds, color, speed, intensity, palette)
    return np.stack([animation(EPOCH + time, time) for time in np.asarray(times, float).tolist()])


def difference(one, other):
    """The mean, in sRGB bytes."""
    return np.abs(to_srgb(one).astype(int) - to_srgb(other)).mean()


SAMPLES = np.arange(100) * 17.31


def test_the_names_that_automations_hold_stay():
    names = """aurora breathe candle chase clouds colorloop comet confetti embers fairy fire
    fireflies forest heartbeat lava ocean plasma rainbow ripple scanner sunrise sunset twinkle wave
    wipe"""
    assert set(EFFECTS) >= set(names.split())
    assert not {"off", "painting"} & set(EFFECTS)
    palettes = """aurora autumn candy christmas fire forest halloween ice lavender neon ocean pastel
    rainbow rose sunset tropical warm"""
    assert set(PALETTES) >= set(palettes.split())
    assert next(iter(PALETTES)) == "default"


@pytest.mark.parametrize("name", EFFECTS)
def test_frames_are_linear_light_of_the_right_shape(name):
    settings = [(0, 0, "default"), (100, 100, "default"), (50, 100, "ice"), (100, 0, "christmas")]
    for leds in (0, 1, 2, 8, 60, 4079):
        for speed, intensity, palette in settings:
            animation = animate(name, leds, WHITE, speed, intensity, palette)
            # A Pi starts in 1970, and an effect may have been started years ago.
            for now, elapsed in [(0.0, 0.0), (EPOCH, -1.0), (EPOCH + 0.3, 9.0), (4e9, 1e9)]:
                frame = animation(now, elapsed)
                assert (frame.shape, frame.dtype) == ((leds, 3), np.float32)
                assert ((frame >= 0) & (frame <= 1)).all()


@pytest.mark.parametrize("name", EFFECTS)
def test_a_frame_depends_on_the_time_alone(name):
    animation = animate(name, 60, WHITE, 50, 50, "default")
    times = np.arange(120) / 60
    kept = [animation(EPOCH + time, time) for time in times.tolist()]
    assert np.array_equal(film(name, times[::-7]), kept[::-7])


@pytest.mark.parametrize("name", ENDLESS)
def test_it_does_not_matter_when_it_was_started(name):
    animation = animate(name, 60, WHITE, 50, 50, "default")
    assert np.array_equal(animation(EPOCH, 1.0), animation(EPOCH, 5000.0))


def test_another_process_renders_the_same_frames():
    program = f"""
import zlib, numpy as np
from ledchain.light.effects import EFFECTS, animate
for name in EFFECTS:
    print(zlib.crc32(animate(name, 60, np.ones(3, "f"), 50, 50, "default")({EPOCH + 7}, 7.0)))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    white = np.ones(3, np.float32)
    assert printed == [str(zlib.crc32(film(name, [7], color=white))) for name in EFFECTS]


@pytest.mark.parametrize("name", EFFECTS)
def test_speed_makes_it_faster(name):
    starts = np.arange(40) * 0.7 if name in ONE_SHOT else SAMPLES

    def change(speed):
        frames = [film(name, starts + later, speed=speed) for later in (0, 0.05)]
        return np.abs(lightnesses(frames[0]) - lightnesses(frames[1])).mean()

    slow, usual, fast = change(0), change(50), change(100)
    assert 0 < slow * 1.5 < usual < fast / 1.5


@pytest.mark.parametrize("name", EFFECTS)
def test_intensity_shows_both_ways(name):
    low, usual, high = (film(name, SAMPLES, intensity=value) for value in (0, 50, 100))
    assert difference(low, usual) > 5
    assert difference(high, usual) > 5


@pytest.mark.parametrize("name", EFFECTS)
def test_a_palette_recolours_it(name):
    red, _, blue = film(name, SAMPLES, palette="ocean").mean(axis=(0, 1))
    assert blue > 3 * red
    red, _, blue = film(name, SAMPLES, color=BLUE, palette="fire").mean(axis=(0, 1))
    assert red > 10 * blue


def test_no_two_palettes_look_alike():
    films = [film("rainbow", [0], palette=name) for name in PALETTES if name != "default"]
    assert min(difference(a, b) for n, a in enumerate(films) for b in films[:n]) > 10


@pytest.mark.parametrize("name", EFFECTS)
def test_uses_color_is_true_to_its_word(name):
    tinted = film(name, SAMPLES, color=BLUE)
    if EFFECTS[name].uses_color:
        assert tinted[..., :2].max() == 0
        assert tinted[..., 2].max() > 0.9
    else:
        assert np.array_equal(tinted, film(name, SAMPLES))


@pytest.mark.parametrize("name", ENDLESS)
@pytest.mark.parametrize("leds", [1, 8, 60])
def test_it_moves_and_is_never_dark(name, leds):
    frames = film(name, SAMPLES, leds)
    brightest = frames.max(axis=(1, 2))
    assert brightest.min() > 1 / 255
    assert brightest.mean() > 0.1
    assert difference(frames[1:], frames[:-1]) > 5


@pytest.mark.parametrize("name", ENDLESS)
def test_the_far_end_of_a_long_light_takes_part(name):
    frames = to_srgb(film(name, SAMPLES[:40], 4079)[:, -200:]).astype(int)
    assert np.median(np.ptp(frames, axis=0).max(axis=1)) > 50


@pytest.mark.parametrize("name", EFFECTS)
def test_it_glides(name):
    """No LED jumps between frames a millisecond apart, at the seam of a tape or anywhere else."""
    frames = lightnesses(film(name, np.arange(2500) / 1000, leds=200, speed=100))
    assert np.abs(np.diff(frames, axis=0)).max() < 0.1


def turns(levels, swing=0.1):
    """The frames at which the level has gone `swing` the other way."""
    found, rising, extreme = [], True, levels[0]
    for index, level in enumerate(levels):
        if (level > extreme) == rising:
            extreme = level
        elif abs(level - extreme) >= swing:
            found.append(index)
            rising, extreme = not rising, level
    return np.array(found)


def flashes_more_than_thrice_a_second(levels, fps):
    """A flash is a rise and a fall by a tenth of full luminance, as in WCAG's general threshold."""
    found = turns(levels.tolist())
    return bool((found[7:] - found[:-7] < fps).any())


def test_the_flash_count_knows_a_strobe():
    phase = 2 * np.pi * np.arange(300) / 60
    assert flashes_more_than_thrice_a_second(0.5 + 0.1 * np.sin(4 * phase), 60)
    assert not flashes_more_than_thrice_a_second(0.5 + 0.5 * np.sin(3 * phase), 60)


@pytest.mark.parametrize("name", EFFECTS)
def test_it_does_not_strobe_at_its_wildest(name):
    for leds, intensity in [(1, 100), (8, 0), (60, 100)]:
        light = film(name, np.arange(900) / 45, leds, speed=100, intensity=intensity) @ LUMINANCE
        for levels in (light.mean(axis=1), *light.T[::7]):
            assert not flashes_more_than_thrice_a_second(levels, 45)


@pytest.mark.parametrize("name", ["chase", "comet", "rainbow", "wave", "wipe"])
def test_it_runs_from_the_first_led_to_the_last(name):
    before, after = film(name, SAMPLES), film(name, SAMPLES + 0.1)
    assert difference(before[:, :-1], after[:, 1:]) < difference(before[:, 1:], after[:, :-1])


@pytest.mark.parametrize(
    "white", [(255, 255, 255), (255, 206, 166), (255, 167, 87), (255, 138, 18)]
)
def test_a_white_candle_is_a_flame(white):
    red, green, blue = film("candle", SAMPLES, color=from_srgb(white)).reshape(-1, 3).T
    assert (red > 3 * green).all()
    assert (green > 10 * blue).all()


@pytest.mark.parametrize("color", [(255, 0, 0), (255, 105, 180), (255, 255, 0), (0, 255, 0)])
def test_a_coloured_candle_keeps_its_colour(color):
    frames = film("candle", SAMPLES, color=from_srgb(color))
    assert np.allclose(frames / frames.max(axis=2, keepdims=True), from_srgb(color), atol=1e-5)


def test_a_sunrise_takes_half_an_hour_and_only_gets_brighter():
    frames = film("sunrise", np.arange(1801))
    assert (np.diff(frames @ LUMINANCE, axis=0) >= 0).all()
    first, halfway, last = lightnesses(frames[[0, 900, 1800], 30, 0])
    assert 0 < first < 0.1
    assert halfway == pytest.approx((first + last) / 2, abs=0.02)
    assert last == pytest.approx(1)
    assert np.array_equal(frames[-1, 0], frames[-1, 30])


@pytest.mark.parametrize("name", ONE_SHOT)
@pytest.mark.parametrize(("speed", "seconds"), [(0, 3600), (75, 900), (100, 30)])
def test_the_sun_holds_its_end(name, speed, seconds):
    nearly, end, much_later = film(name, [seconds * 0.99, seconds, 1e9], speed=speed)
    assert not np.array_equal(nearly, end)
    assert np.array_equal(end, much_later)
    assert end.max(axis=1).min() > 1 / 255


def test_the_manual_has_a_true_row_for_each_effect():
    manual = (ROOT / "docs" / "effects.md").read_text()
    rows = re.findall(r"^\| `(\w+)` \|[^|]+\|([^|]+)\|[^|]+\|$", manual, re.MULTILINE)
    documented = {name: "yes" in color for name, color in rows}
    assert documented == {name: effect.uses_color for name, effect in EFFECTS.items()}
