"""Draw the picture of docs/dithering.md and print its table, both from the simulated LEDs:

.venv/bridge/bin/python -m scripts.dithering
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ledchain.light.color import to_srgb
from tests.support.driver_bench import settled_iseled
from tests.support.rig import Rig

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "dithering.png"
LEDS, KELVIN = 60, 2700
PARTS = ("ISELED", "ISELED with DIM", "apa102", "brightek-0808", "hd108", "lpd8806", "lpd6803")
PICTURED_LEVELS = 40
FRAMES_PER_LEVEL = 50
CELL, LED_HEIGHT, BAND_HEIGHT, MARGIN, LABEL = 10, 3, 60, 14, 26
LUMINANCE_SHARES = (0.28, 0.63, 0.09)

Duty = NDArray[np.float64]


def warm_white(part: str, dither: bool, folder: Path) -> Any:
    bench = None
    if part.startswith("ISELED"):
        bench = settled_iseled(folder, setattr, LEDS, profile="DIM" in part)
        part = bench.config.part.id
    rig = Rig(part, LEDS, bench=bench, dither=dither)
    return rig.send(color_temp=KELVIN, brightness=1)


def ladder(rig: Any, levels: int = 255) -> Duty:
    """What each LED shows at each level."""
    return np.array([rig.send(brightness=level).duty() for level in range(1, levels + 1)])


def figures(part: str, dither: bool) -> tuple[str, str, str]:
    """The distinct levels, the largest error in a die's share, and the largest step of a fade."""
    with TemporaryDirectory() as folder:
        rig = warm_white(part, dither, Path(folder))
        means = ladder(rig).mean(axis=1)
        frames = 254 * FRAMES_PER_LEVEL
        rig.send(brightness=1).send(brightness=255, transition=frames)
        fade = np.array([rig.duty(after=min(n, 1)).mean(axis=0) for n in range(frames + 1)])
    wanted = rig.optics.kelvin(KELVIN) * rig.optics.balance
    error = np.abs(means / means.sum(axis=1, keepdims=True) - wanted / wanted.sum()).max()
    light = fade @ LUMINANCE_SHARES
    step = (light[1:] / light[:-1]).max() - 1
    return str(len(np.unique(means, axis=0))), f"{error:.3f}", f"{step * 100:.1f} %"


def tile(light: Duty, height: int) -> Image.Image:
    """Levels run across, and the rows of `light` down."""
    pixels = to_srgb(light.astype(np.float32)).swapaxes(0, 1)
    return Image.fromarray(pixels.repeat(height, axis=0).repeat(CELL, axis=1))


def picture() -> Image.Image:
    width = PICTURED_LEVELS * CELL
    height = 2 * MARGIN + 4 * LABEL + 2 * BAND_HEIGHT + LEDS * LED_HEIGHT + 2 * MARGIN
    page = Image.new("RGB", (2 * width + 3 * MARGIN, height), "#181818")
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    for column, dither in enumerate((False, True)):
        duty = ladder(warm_white("apa102", dither, Path()), PICTURED_LEVELS)
        mean = duty.mean(axis=1, keepdims=True)
        exposure = 0.07  # the duty that is drawn as full
        tiles = {
            f"dither: {str(dither).lower()}, behind a diffuser": tile(mean / exposure, BAND_HEIGHT),
            "its colour alone": tile(mean / mean.max(axis=2, keepdims=True), BAND_HEIGHT),
            f"each of the {LEDS} LEDs": tile(duty / exposure, LED_HEIGHT),
        }
        left, top = MARGIN + column * (width + MARGIN), MARGIN
        for label, image in tiles.items():
            pen.text((left, top), label, "#e0e0e0", font)
            page.paste(image, (left, top + LABEL))
            top += LABEL + image.height + MARGIN
        pen.text((left, top - 8), "level 1", "#a0a0a0", font)
        pen.text((left + width, top - 8), f"level {PICTURED_LEVELS}", "#a0a0a0", font, "ra")
    return page


if __name__ == "__main__":
    picture().save(PICTURE, optimize=True)
    for name in PARTS:
        pairs = zip(figures(name, dither=False), figures(name, dither=True), strict=True)
        print(f"| {name} |", *(f"{off} → {on} |" for off, on in pairs), flush=True)
