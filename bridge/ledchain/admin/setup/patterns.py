"""The test patterns of `ledchain identify`, and the colour order that their look reveals."""

import numpy as np

from ledchain.light.color import Frame

# Levels in linear light. They are low, as the supply may not be right yet.
_MARK, _BETWEEN = 0.15, 0.01

RULER_LEGEND = "every 10th LED is red, every 100th is blue, and those between are dim green"


def solid(leds: int, channel: str) -> Frame:
    """A dim frame in one channel: R, G or B."""
    frame = np.zeros((leds, 3), np.float32)
    frame[:, "RGB".index(channel)] = _MARK / 3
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
    """Work out the colour order from the colours seen when red, green and blue were sent.

    Each colour is a letter. The last die follows by elimination, so only RGBW needs `blue_looks`.
    """
    dies, seen = "RGBW"[: len(configured)], red_looks + green_looks + blue_looks
    (last,) = set(dies) - set(seen)
    return configured.translate(str.maketrans(dies, seen + last))
