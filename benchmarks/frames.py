"""From a frame to wire bytes, against three libraries. Each gets its natural input and a bus that
does nothing. Only ledchain balances white, limits the current and splits off the gain.
"""

import contextlib
import io
import itertools
import logging
import sys
from collections.abc import Callable
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from benchmarks.harness import Row, median_seconds_in_turns
from ledchain.light.color import from_srgb
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.clocked import ClockedEncoder
from ledchain.wire.protocols.levels import GainQuantiser
from tests.support.rig import Rig, chain_config

TARGETS = {4079: 10.0, 1000: 5.0, 144: 1.5}

_Colors = NDArray[np.uint8]
_Show = Callable[[], object]


def _nothing(*_arguments: object, **_options: object) -> bool:
    return True


_BUS = SimpleNamespace(
    **dict.fromkeys(("try_lock", "unlock", "configure", "write", "data", "cleanup"), _nothing)
)


def _ledchain(colors: _Colors, milliamps_per_led: float, limited: bool, dither: bool) -> _Show:
    leds = len(colors)
    limit = milliamps_per_led * leds
    chain = chain_config("brightek-0808", leds, max_milliamps=limit, dither=dither)
    output = Output(chain, GainQuantiser())
    encoder = ClockedEncoder(chain.part.protocol, chain.part.color_order, leds)
    frame = from_srgb(colors)
    output.levels(frame)
    assert output.limited == limited
    frames = itertools.cycle([frame[::-1].copy(), frame])  # each differs from the last
    return lambda: encoder.encode(output.levels(next(frames)))


def wire_bytes_of(rig: Rig, after: float = 0.0) -> Callable[[], bytes]:
    """Return a function that lets `after` seconds pass, and computes the rig's next wire bytes.

    It leaves out the bus and its simulated LEDs, and draws no frame ahead, so all calls cost alike.
    """
    chain, canvas = rig.config, rig.canvas
    output = Output(chain, rig.driver.quantiser)
    output.arrange([np.sort(canvas.place(segment.id).indices) for segment in chain.segments])
    encoder = ClockedEncoder(chain.part.protocol, chain.part.color_order, chain.leds)

    def wire_bytes() -> bytes:
        rig.now += after
        return encoder.encode(output.levels(canvas.render(rig.moment)[0]))

    return wire_bytes


def _luma(colors: _Colors) -> _Show:
    from luma.led_matrix.device import apa102

    device = apa102(_BUS, cascaded=len(colors))
    image = Image.fromarray(colors[np.newaxis]).convert("RGBA")
    return lambda: device.display(image)


def _dotstar(colors: _Colors) -> _Show:
    import adafruit_dotstar

    with patch.object(adafruit_dotstar.busio, "SPI", return_value=_BUS):
        strip = adafruit_dotstar.DotStar(None, None, len(colors), auto_write=False)
    pixels = [tuple(color) for color in colors.tolist()]

    def show() -> None:
        strip[:] = pixels
        strip.show()

    return show


def _apa102_pi(colors: _Colors) -> _Show | None:
    if len(colors) > 1024:  # its limit
        return None
    pins = SimpleNamespace(spiPorts=[(0, None, None, None)])
    with patch.dict(sys.modules, {"board": MagicMock(), "microcontroller.pin": pins}):
        from apa102_pi.driver import apa102
    with patch.object(apa102.busio, "SPI", return_value=_BUS), patch.object(logging, "basicConfig"):
        strip = apa102.APA102(num_led=len(colors))
    pixels = colors.tolist()

    def show() -> None:
        for index, (red, green, blue) in enumerate(pixels):
            strip.set_pixel(index, red, green, blue)
        strip.show()

    return show


def measure() -> list[Row]:
    rows = []
    for leds, target in TARGETS.items():
        colors = np.random.default_rng(leds).integers(0, 256, (leds, 3), dtype=np.uint8)
        with contextlib.redirect_stdout(io.StringIO()):  # Adafruit's note that this is no Pi
            peers = {
                "luma": _luma(colors),
                "DotStar": _dotstar(colors),
                "apa102-pi": _apa102_pi(colors),
            }
        present = {name: show for name, show in peers.items() if show}
        cases = list(itertools.product((False, True), repeat=2))
        ours = [
            _ledchain(colors, 5 if limited else 40, limited, dither) for dither, limited in cases
        ]
        times = median_seconds_in_turns([*ours, *present.values()])
        theirs = dict(zip(present, times[len(ours) :], strict=True))
        fastest = min(theirs.values())
        others = ", ".join(f"{name} {seconds * 1e6:.0f} µs" for name, seconds in theirs.items())
        for (dither, limited), seconds in zip(cases, times, strict=False):
            case = f"{'over' if limited else 'within'} the power limit{', dithered' * dither}"
            detail = "" if limited or dither else f" ({others})"
            rows.append(
                Row(
                    f"Frame → wire bytes, {leds} LEDs, {case}",
                    f"{seconds * 1e6:.0f} µs, {fastest / seconds:.1f}× faster{detail}",
                    f"{target:g}× faster",
                    fastest / seconds >= target,
                )
            )
    return rows
