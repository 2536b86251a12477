"""Draws the next few frames of running effects in one go.

After each pause between frames the processor's caches are cold, and a frame then costs several
times as much as one that follows directly. Built-in effects depend on the time alone, so their
next frames can be drawn while the caches are warm. Any command discards them.
"""

from collections.abc import Collection, Sequence

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.failures import check_finite
from ledchain.light.light import Light
from ledchain.light.looks import Moment
from ledchain.util.clock import ChainTime

_MOST_FRAMES = 11
# These keep the work to about a millisecond, since commands wait for it:
_MOST_LIGHT_DRAWS, _MOST_PIXELS = 192, 24_000
_TOLERANCE = 1 / 8  # of the time between frames


class Lookahead:
    """The next few frames of a chain, drawn in advance. It holds none while a light fades."""

    def __init__(
        self,
        lights: Collection[Light],
        frame: Frame,
        moment: Moment[ChainTime],
        frame_seconds: float,
    ) -> None:
        """`frame` is the one for `moment`, and `lights` are those that change in it."""
        self._start, self._frame_seconds = moment.now, frame_seconds
        self._frames: list[Frame] = []
        if not all(light.is_predictable(moment.now) for light in lights):
            return
        count = min(_MOST_FRAMES, _MOST_LIGHT_DRAWS // len(lights), _MOST_PIXELS // len(frame))
        frames = frame[np.newaxis].repeat(count + 1, axis=0)
        self._frames = list(frames)
        for number, ahead in enumerate(self._frames[1:], 1):
            seconds = number * frame_seconds
            then = Moment(moment.now + seconds, moment.wall + seconds)
            for light in lights:
                light.draw_ahead(ahead, then)
        check_finite(frames)

    def frames_from(self, now: ChainTime) -> Sequence[Frame]:
        """Return the frame whose time is nearest, and those after it. Empty once all are used."""
        number = round((now - self._start) / self._frame_seconds)
        return self._frames[number:] if number >= 0 else ()


def keeps_pace(seconds: float, frame_seconds: float) -> bool:
    """Whether two frames that came `seconds` apart followed the frame rate."""
    return abs(seconds / frame_seconds - 1) < _TOLERANCE
