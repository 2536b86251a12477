"""The timing of a change: all LEDs at once, or as a sweep that travels along them."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledchain.util.clock import LightTime, OwnTime

Column = NDArray[np.floating[Any]]
"""One value for each LED of a light, shaped (LEDs, 1)."""

Amount = float | Column
Sweep = Literal["start", "end", "center", "edges"]
SweepBy = Literal["led", "segment"]
Kind = Literal["fade", "step", "move"]

# A slow fade is drawn in at most about this many frames. Finer steps would not be visible.
_FADE_FRAMES = 16_384
_LONGEST_FRAME_SECONDS = 0.5
_QUICK_SECONDS = 1.0  # steps and stops treat a fade this short as finished
_FRONT_SHARE = 0.12  # a front's width, as a share of the sweep's distance
_FRONT_LEDS = 3  # a front's least width


class Front(NamedTuple):
    """A sweep's soft edge. Distances run from 0 where it starts to 1 where it ends."""

    distances: Column
    width: float

    @classmethod
    def along(cls, leds: int, sweep: Sweep) -> "Front":
        """Return the front of a sweep along this many LEDs."""
        way = np.arange(leds, dtype=np.float32)[:, np.newaxis]
        if sweep in ("center", "edges"):
            way = np.minimum(way, way[::-1])
        length = float(way.max(initial=0))
        if sweep in ("end", "center"):
            way = length - way
        length = max(length, 1)
        return cls(way / np.float32(length), max(_FRONT_SHARE, min(_FRONT_LEDS / length, 1)))


class Fade(NamedTuple):
    """When a change starts, how long it takes, and what kind of command asked for it."""

    start: OwnTime
    seconds: float
    front: Front | None = None
    kind: Kind = "fade"

    @property
    def end(self) -> OwnTime:
        return self.start + self.seconds

    def elapsed(self, now: LightTime) -> float:
        """Return the share of the fade's time that has passed, from 0 to 1."""
        if now >= self.start + self.seconds or not self.seconds:
            return 1.0
        return max(0.0, now - self.start) / self.seconds

    def share(self, now: LightTime) -> Amount:
        """Return the fade's progress from 0 to 1: one number, or in a sweep one for each LED."""
        elapsed, front = self.elapsed(now), self.front
        if front is None or elapsed == 1:
            return elapsed
        return front_share(elapsed, front.distances, front.width)

    def due(self, now: LightTime) -> float:
        """Return when the next frame is worth drawing."""
        seconds = self.seconds
        if self.front:
            seconds *= self.front.width / (1 + self.front.width)
        return min(self.end, now + min(seconds / _FADE_FRAMES, _LONGEST_FRAME_SECONDS))

    def is_moving(self, now: LightTime) -> bool:
        """Whether this is a move that has not reached its limit."""
        return self.kind == "move" and now < self.end

    def can_be_caught(self, now: LightTime) -> bool:
        """Whether a step or a stop starts from what shows now, rather than from the target."""
        slow = self.kind == "move" or self.seconds > _QUICK_SECONDS
        return slow and now < self.end and self.front is None


DONE = Fade(OwnTime(-math.inf), 0.0)


def front_share(elapsed: Amount, distances: Column, width: Amount) -> Column:
    """Return each LED's progress in a sweep, from 0 to 1. An LED starts as the front reaches it."""
    behind = elapsed * (1 + width) + 1e-6 - distances
    return (behind / width).clip(0, 1)


def seconds_between_frames(seconds: Column, front_widths: Column) -> Column:
    """Return the pause that `Fade.due` allows, for many fades. A width of 0 means no sweep."""
    changing = np.where(front_widths > 0, seconds * (front_widths / (1 + front_widths)), seconds)
    return np.minimum(changing / _FADE_FRAMES, _LONGEST_FRAME_SECONDS)
