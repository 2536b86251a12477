"""Checks and converts the arguments that own effects pass to the toolkit.

Each function raises a ValueError whose message starts with its `name` argument.
"""

import reprlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledchain.light.color import Rgb
from ledchain.light.effects.palettes import Palette
from ledchain.util.errors import RefusedError

_LAYER = "(size, rate), as in (8, 1)"


def numbers(name: str, value: object) -> NDArray[np.float64]:
    """Convert to an array of finite floats, of any shape."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must have rows of one length") from None
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be numeric, not {reprlib.repr(value)}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or infinity in it")
    return array.astype(np.float64, copy=False)


def number(name: str, value: object) -> float:
    array = numbers(name, value)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, not {array.size}")
    return float(array.item())


def above_zero(name: str, value: object) -> float:
    if (found := number(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0, not {found:g}")
    return found


def whole(name: str, value: object) -> int:
    """Convert to an integer from 0 up."""
    if (found := number(name, value)) < 0 or not found.is_integer():
        raise ValueError(f"{name} must be a whole number from 0 up, not {found:g}")
    return int(found)


def row(name: str, value: object) -> NDArray[np.float64]:
    """Convert one number, a list or a column to a flat array."""
    array = numbers(name, value)
    if array.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must be a number or a list of them, not shaped {array.shape}")
    return array.reshape(-1)


def column(name: str, value: object) -> NDArray[np.float64]:
    return row(name, value)[:, np.newaxis]


def layers_of(name: str, given: Sequence[object]) -> list[tuple[float, float]]:
    """Convert noise layers, given one by one or as a list, to pairs of size and rate."""
    pairs = numbers(f"{name}: layers", given)
    if pairs.ndim < 2 or pairs.shape[-1] != 2 or not pairs.size:
        raise ValueError(f"{name}: expected one or more layers, each {_LAYER}")
    return [(above_zero(f"{name}: size", size), float(rate)) for size, rate in pairs.reshape(-1, 2)]


def rgb_of(name: str, value: object) -> Rgb:
    """Convert a colour, in any form that a command takes or as 0xRRGGBB, to RGB bytes."""
    if isinstance(value, int | np.integer):
        if not 0 <= value <= 0xFFFFFF:
            raise ValueError(f"{name}: a colour must be from 0 to 0xFFFFFF, not {int(value):#x}")
        red, green, blue = int(value).to_bytes(3)
        return red, green, blue
    # Imported here, as most effects can start without them.
    from ledchain.light.arguments import color
    from ledchain.light.optics import Optics
    from ledchain.parts import PARTS

    if isinstance(value, list | tuple | np.ndarray):
        parts = numbers(f"{name}: a colour", value)
        value = (parts if (parts % 1).any() else parts.astype(int)).tolist()
    try:
        return color("a colour", value, Optics(PARTS["sk9822"]))
    except RefusedError as error:
        raise ValueError(f"{name}: {error}") from None


def palette_of(name: str, value: object) -> Palette:
    """Convert one colour or several to a palette."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if value is None:
        return ()
    items = list(value) if isinstance(value, list | tuple) else [value]
    if len(items) == 3 and all(isinstance(x, int | float | np.number) and x < 256 for x in items):
        raise ValueError(
            f"{name}: three numbers up to 255 may be one colour or three blues: "
            'write [(255, 120, 0)] for one, or text such as "#0000ff"'
        )
    return tuple(int.from_bytes(bytes(rgb_of(name, item))) for item in items)
