"""Draw the README's animation from simulated LEDs:

.venv/bridge/bin/python -m scripts.animation

A real bridge takes each command, and the picture shows what its simulated chains decoded from the
wire bytes. The lights run on a stepped clock, so a busy machine drops no frames.
"""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ledchain.light.color import to_srgb
from tests.support.processes import eventually
from tests.support.stepped_bridge import SteppedBridge

ANIMATION = Path(__file__).parents[1] / "docs" / "images" / "animation.webp"
LEDS, CUT_AFTER = 30, 19
FRAME_MILLISECONDS, CUT_MILLISECONDS = 70, 2200

# In pixels. The LEDs of a chain lie in one row, to the right of its label.
WIDTH, HEIGHT, MARGIN = 830, 256, 22
FIRST_LED_X, LED_PITCH = 126, 23
FIRST_ROW_Y, ROW_PITCH = 102, 52
GLOWS = ((3.8, 1.2), (8.0, 0.11), (15.0, 0.02))  # radius and strength: the lens, and two halos
BACKGROUND, PACKAGE, PACKAGE_RADIUS = 0.004, 0.007, 5  # linear light, and pixels
TEXT, DIM_TEXT, ALARM = "#f0f0f0", "#9098a0", "#ff7b72"

LABELS = {"stairs": "WS2812B", "shelf": "SK9822", "dash": "ISELED"}
CHAINS: dict[str, dict[str, Any]] = {
    "stairs": {"part": "ws2812b"},
    "shelf": {"part": "sk9822"},
    "dash": {"part": "everlight-el3534", "health_seconds": 0.2},
}
WARM_WHITE = {"color_temp": 2700, "brightness": 255}

Light = NDArray[np.float32]


class Step(NamedTuple):
    """One request to the bridge, and how long its result is shown."""

    caption: str
    seconds: float
    verb: str
    arguments: dict[str, Any]


STEPS = (
    Step("A slow dim", 1.9, "set", {"light": "room", "brightness": 50, "transition": 1.7}),
    Step(
        "A sweep up the stairs",
        1.6,
        "set",
        {"light": "stairs", "brightness": 255, "sweep": "start", "transition": 1.4},
    ),
    Step(
        "A gradient on the shelf",
        1.4,
        "gradient",
        {"light": "shelf", "colors": ["orange", "deeppink", "blue"], "brightness": 255},
    ),
    Step(
        "One effect across a zone of three chains",
        2.6,
        "set",
        {"light": "room", "effect": "rainbow", "speed": 80, "brightness": 255},
    ),
    Step("Back to warm white", 0.9, "set", {"light": "room", **WARM_WHITE}),
)


def led_x(index: float) -> float:
    return FIRST_LED_X + index * LED_PITCH


def row_y(chain_id: str) -> int:
    return FIRST_ROW_Y + list(CHAINS).index(chain_id) * ROW_PITCH


def glowing(duties: dict[str, Light]) -> Image.Image:
    """Draw each LED as a dark package with a glow, adding up the light linearly."""
    across = np.arange(WIDTH)[:, None] - np.array([led_x(index) for index in range(LEDS)])
    light = np.full((HEIGHT, WIDTH, 3), BACKGROUND, np.float32)
    for chain_id, duty in duties.items():
        down = np.arange(HEIGHT) - row_y(chain_id)
        packages = np.outer(abs(down) <= PACKAGE_RADIUS, (abs(across) <= PACKAGE_RADIUS).any(1))
        light[packages] = PACKAGE
        for radius, strength in GLOWS:
            row = np.exp(-0.5 * (across / radius) ** 2) @ duty
            light += strength * np.exp(-0.5 * (down / radius) ** 2)[:, None, None] * row
    return Image.fromarray(to_srgb(light.clip(0, 1)))


def picture(bridge: Any, caption: str, detail: str) -> Image.Image:
    """Draw what the simulated LEDs show now, under a caption."""
    image = glowing({id_: np.array(duty, np.float32) for id_, duty in bridge.duties().items()})
    pen, small = ImageDraw.Draw(image), ImageFont.load_default(14)
    pen.text((MARGIN, 14), caption, TEXT, ImageFont.load_default(22))
    pen.text((MARGIN, 45), detail, DIM_TEXT, small)
    pen.text((WIDTH - MARGIN, 20), "simulated LEDs", DIM_TEXT, small, "ra")
    for chain_id, label in LABELS.items():
        pen.text((MARGIN, row_y(chain_id) - 1), chain_id, TEXT, small, "ld")
        pen.text((MARGIN, row_y(chain_id) + 1), label, DIM_TEXT, small, "la")
    return image


def play(bridge: Any, step: Step) -> Iterator[Image.Image]:
    """Send a step's request, and yield the frames that follow."""
    if refusal := bridge.request(step.verb, step.arguments):
        raise RuntimeError(f"the bridge refused {step.caption!r}: {refusal}")
    for _ in range(round(step.seconds * 1000 / FRAME_MILLISECONDS)):
        bridge.wait(FRAME_MILLISECONDS / 1000)
        yield picture(bridge, step.caption, json.dumps(step.arguments))


def located_cut(bridge: Any) -> Image.Image:
    """Cut the ISELED chain, wait until the bridge has found where, and mark that place."""
    chain = bridge.daemon.chains["dash"]
    chain.virtual.inject("cut", {"after": CUT_AFTER})

    def reported_and_relit() -> Any:
        cuts = [x for x in chain.health(time.monotonic())["problems"] if x["code"] == "cut"]
        return chain.virtual.duty()[:CUT_AFTER].any(axis=1).all() and cuts

    (cut,) = eventually(reported_and_relit)
    image = picture(bridge, "An ISELED chain is cut, and the bridge says where", json.dumps(cut))
    pen, x, y = ImageDraw.Draw(image), led_x(cut["led"] - 0.5), row_y("dash")
    pen.line((x, y - 14, x, y + 32), ALARM, 2)
    pen.text((x + 8, y + 16), cut["detail"], ALARM, ImageFont.load_default(15))
    return image


def record(folder: Path) -> list[Image.Image]:
    chains = {id_: {**keys, "leds": LEDS, "virtual": {}} for id_, keys in CHAINS.items()}
    bridge = SteppedBridge(folder, chains, zones={"room": list(CHAINS)})
    try:
        bridge.command("room", {**WARM_WHITE, "transition": 0})
        return [*(frame for step in STEPS for frame in play(bridge, step)), located_cut(bridge)]
    finally:
        bridge.close()


if __name__ == "__main__":
    with TemporaryDirectory() as state_folder:
        first, *others = record(Path(state_folder))
    durations = [FRAME_MILLISECONDS] * len(others) + [CUT_MILLISECONDS]
    first.save(
        ANIMATION, save_all=True, append_images=others, duration=durations, quality=72, method=6
    )
    print(f"{ANIMATION}: {sum(durations) / 1000} s, {ANIMATION.stat().st_size // 1000} kB")
