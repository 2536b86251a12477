"""Validates what a program passes to `show`, and converts it to a frame of linear light."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledchain.light.arguments import color
from ledchain.light.color import Frame, from_srgb
from ledchain.light.optics import Optics
from ledchain.runtime.direct.settings import as_json_types
from ledchain.util.errors import RefusedError

_TOLERANCE = 1e-3  # values this far outside 0 to 1 are rounding errors, and are clipped


def from_colors(colors: object, leds: int, optics: Optics) -> Frame:
    """Convert one sRGB colour, or one for each LED, to a frame. Raises `RefusedError`."""
    if isinstance(colors, Iterator):
        colors = list(islice(colors, leds + 4))  # enough to refuse one that never ends
    elif isinstance(colors, np.ndarray) and colors.dtype.kind in "UO":
        colors = colors.tolist()
    elif isinstance(colors, memoryview) and colors.ndim == colors.itemsize == 1:
        colors = bytes(colors)
    if isinstance(colors, str | dict):
        colors = color("the colour", as_json_types(colors), optics)
    elif isinstance(colors, bytes | bytearray):
        if len(colors) != 3 * leds:
            raise RefusedError(f"expected {3 * leds} bytes for {leds} LEDs, not {len(colors)}")
        colors = np.frombuffer(colors, np.uint8).reshape(leds, 3)
    elif isinstance(colors, Sequence) and any(isinstance(x, str | dict) for x in colors):
        colors = [
            color(f"the colour of LED {led}", as_json_types(x), optics)
            if isinstance(x, str | dict)
            else x
            for led, x in enumerate(colors, 1)
        ]
    values = _for_each_led(colors, leds)
    # Floats are ambiguous, as their scale could end at 1 or at 255. Only black is safe.
    if values.dtype.kind not in "iu" and values.any():
        raise RefusedError(
            "red, green and blue are whole numbers from 0 to 255: "
            "round them, or pass light from 0 to 1 to show_linear"
        )
    if values.min() < 0 or values.max() > 255:
        raise RefusedError(f"red, green and blue run from 0 to 255, not {_describe_range(values)}")
    return from_srgb(values)


def from_light(light: object, leds: int) -> Frame:
    """Copy linear light from 0 to 1, for all LEDs or each, to a frame. Raises `RefusedError`."""
    values = _for_each_led(light, leds)
    if not -_TOLERANCE <= values.min() <= values.max() <= 1 + _TOLERANCE:  # NaN fails this too
        raise RefusedError(f"linear light runs from 0 to 1, not {_describe_range(values)}")
    return np.array(values, np.float32, order="C").clip(0, 1)


def _for_each_led(given: object, leds: int) -> NDArray[Any]:
    """Check that the value is numeric, and broadcast it to the shape `(leds, 3)`."""
    expected = f"expected one colour, or one for each of the {leds} LEDs, as (red, green, blue)"
    try:
        values = np.asarray(given)
    except ValueError:
        raise RefusedError(f"{expected}, but their lengths differ") from None
    if values.dtype.kind not in "iuf":
        raise RefusedError(f"{expected} in numbers")
    if values.shape not in ((3,), (leds, 3)):
        raise RefusedError(f"{expected}, not the shape {values.shape}")
    return np.broadcast_to(values, (leds, 3))


def _describe_range(values: NDArray[Any]) -> str:
    return f"from {values.min():g} to {values.max():g}"
