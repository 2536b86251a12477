"""The test patterns of `ledchain identify`, and the colour order that their look reveals."""

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.optics import Optics
from ledchain.parts import DIE_NAMES, Part

# Levels in linear light. They are low, as the supply may not be right yet.
_MARK, _BETWEEN = 0.15, 0.01

RULER_LEGEND = "every 10th LED is red, every 100th is blue, and those between are dim green"
WHITE_RULER_LEGEND = "every 10th LED is bright, every 100th is dark, and those between are dim"


def solid(leds: int, channel: str) -> Frame:
    """A dim frame in one channel: R, G or B."""
    frame = np.zeros((leds, 3), np.float32)
    frame[:, "RGB".index(channel)] = _MARK / 3
    return frame


def one_die(part: Part, die: str, leds: int) -> Frame:
    """A dim frame that lights only the die with this letter."""
    if die in "RGB":
        return solid(leds, die)
    white = Optics(part).whites[part.dies.removeprefix("RGB").index(die)]
    return np.tile(white * np.float32(_MARK / 3), (leds, 1))


def white_ruler(leds: int) -> Frame:
    """A frame for counting LEDs without colours: the marks of `WHITE_RULER_LEGEND`."""
    frame = np.full((leds, 3), _BETWEEN, np.float32)
    frame[9::10] = _MARK
    frame[99::100] = 0
    frame[-1:] = 1
    return frame


def ruler(leds: int) -> Frame:
    """A frame for counting LEDs: the marks of `RULER_LEGEND`, and the last LED white."""
    frame = np.zeros((leds, 3), np.float32)
    frame[:, 1] = _BETWEEN
    frame[9::10] = (_MARK, 0, 0)
    frame[99::100] = (0, 0, _MARK)
    frame[-1:] = _MARK
    return frame


def true_order(configured: str, red_looks: str, green_looks: str, blue_looks: str = "") -> str:
    """Work out the colour order from the letters seen for red, green and perhaps blue."""
    return order_seen(configured, red_looks + green_looks + blue_looks)


def order_seen(configured: str, seen: str) -> str:
    """Work out the colour order from the die that lit for each of `slots_of` but the last."""
    slots = slots_of(configured)
    (last,) = set(slots) - set(seen)
    return configured.translate(str.maketrans(slots, seen + last))


def slots_of(color_order: str) -> str:
    """The letters of a colour order, as `Part.dies` sorts them, and then an unused output's X."""
    return "".join(slot for slot in (*DIE_NAMES, "X") if slot in color_order)
