"""Benchmarks turning a frame into the SPI bytes of one-wire LEDs, against two libraries.

Each gets its natural input and a bus that does nothing. Only ledchain limits the current.
"""

import contextlib
import importlib
import io
import itertools
import sys
from collections.abc import Callable
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from benchmarks.harness import Row, median_seconds_in_turns
from ledchain.light.color import from_srgb
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.levels import PlainQuantiser
from ledchain.wire.protocols.one_wire import OneWireEncoder
from tests.support.rig import chain_config

LEDS = 1000
TARGET = 20.0
FIVE_DIES_TARGET = 2.0  # times the time of four

_Colors = NDArray[np.uint8]
_Show = Callable[[], object]

_CALLS = ("try_lock", "unlock", "configure", "write", "open", "xfer3")
_BUS = SimpleNamespace(**dict.fromkeys(_CALLS, lambda *_arguments, **_options: True))


def _ledchain(colors: _Colors, part: str, strained: bool) -> _Show:
    """Return a function that encodes a frame. If `strained`, it also dithers and limits power."""
    chain = chain_config(part, LEDS, max_milliamps=LEDS * (5 if strained else 70), dither=strained)
    output = Output(chain, PlainQuantiser(8))
    encoder = OneWireEncoder(chain.part, LEDS, chain.part.default_speed_hz)
    frame = from_srgb(colors)
    output.levels(frame)
    assert output.limited == strained
    frames = itertools.cycle([frame[::-1].copy(), frame])  # each differs from the last
    return lambda: encoder.encode(output.levels(next(frames)))


def _adafruit(colors: _Colors) -> _Show:
    strip = importlib.import_module("neopixel_spi").NeoPixel_SPI(_BUS, LEDS, auto_write=False)
    pixels = [tuple(color) for color in colors.tolist()]

    def show() -> None:
        strip[:] = pixels
        strip.show()

    return show


def _pi5neo(colors: _Colors) -> _Show:
    with patch.dict(sys.modules, {"spidev": SimpleNamespace(SpiDev=lambda: _BUS)}):
        strip = importlib.import_module("pi5neo").Pi5Neo(num_leds=LEDS, quiet_mode=True)
    pixels = colors.tolist()

    def show() -> None:
        for index, (red, green, blue) in enumerate(pixels):
            strip.set_led_color(index, red, green, blue)
        strip.update_strip(sleep_duration=None)

    return show


def measure() -> list[Row]:
    colors = np.random.default_rng(LEDS).integers(0, 256, (LEDS, 3), dtype=np.uint8)
    with contextlib.redirect_stdout(io.StringIO()):  # Adafruit's note that this is no Pi
        peers = {"NeoPixel_SPI": _adafruit(colors), "pi5neo": _pi5neo(colors)}
    cases = list(itertools.product(("ws2812b", "sk6812-rgbw", "ws2805"), (False, True)))
    times = median_seconds_in_turns(
        [*(_ledchain(colors, *case) for case in cases), *peers.values()]
    )
    theirs = dict(zip(peers, times[len(cases) :], strict=True))
    others = ", ".join(f"{name} {seconds * 1e6:.0f} µs" for name, seconds in theirs.items())
    rows = []
    for (part, strained), seconds in zip(cases, times, strict=False):
        case = "over the power limit, dithered" if strained else "within the power limit"
        row = Row(f"Frame → wire bytes, {LEDS} {part}, {case}", f"{seconds * 1e6:.0f} µs")
        if part == "ws2812b":
            factor = min(theirs.values()) / seconds
            result = f"{row.result}, {factor:.0f}× faster{'' if strained else f' ({others})'}"
            row = Row(row.measure, result, f"{TARGET:g}× faster", factor >= TARGET)
        elif part == "ws2805":
            factor = seconds / times[cases.index(("sk6812-rgbw", strained))]
            result = f"{row.result}, {factor:.2f}× the time of sk6812-rgbw"
            row = Row(row.measure, result, f"{FIVE_DIES_TARGET:g}×", factor <= FIVE_DIES_TARGET)
        rows.append(row)
    return rows
