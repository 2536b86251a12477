"""Buffers an own effect's frames for one scene, so that a light never waits for them.

Frames are drawn ahead, at fixed steps of the wall clock, and a light gets a blend of the two
nearest to its time. As with a built-in effect, the picture then depends only on the time, and not
on which chain asks or when.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ledchain.light.color import Frame
from ledchain.light.effects.scene import Scene

FPS = 60

_BATCH_FRAMES = 6
_AHEAD_SECONDS = 0.15  # more frames are requested when less than this is buffered
_BEHIND_SECONDS = 0.1  # old frames are kept this long, for a chain that lags a little
_JUMP_SECONDS = 1.0  # a larger gap means that the clock jumped or the light was off
_IDS = itertools.count(1)


class _TimedFrame(NamedTuple):
    """A buffered frame, and the time that it is for."""

    now: float
    frame: Frame
    last: bool  # whether it ends an effect that plays once


class Feed:
    """A frame buffer that implements `FrameSource`.

    Any chain's thread may call `at`. One runner's thread fills it.
    """

    def __init__(
        self, scene: Scene, stand_in: Frame | None, uses_color: bool, ask: Callable[["Feed"], None]
    ) -> None:
        """`stand_in` shows until the first frame. `ask` tells the runner to call `fill` soon."""
        self.id = next(_IDS)
        self.scene = scene
        self.shown = stand_in
        self.uses_color = uses_color
        self.fits_any_color = False  # true once the effect has drawn without reading the colour
        self.leader: Feed | None = None  # a feed whose frames it shows, in place of its own
        self._ask = ask
        self._asked = False
        self._end: tuple[Frame | None, bool] | None = None
        self._drawn: tuple[_TimedFrame, ...] = ()  # replaced whole, so readers need no lock
        self._wanted = (0.0, 0.0)
        self._step_seconds = 1 / FPS

    @property
    def ended(self) -> bool:
        return self._end is not None

    @property
    def waiting(self) -> bool:
        """Whether the first frame is still to come."""
        return not (self._end or self._drawn or self.leader)

    def end(self, frame: Frame | None) -> None:
        """Stop the feed and hold `frame`. None shows the light's plain colour."""
        self.shown, self._end, self._drawn = frame, (frame, False), ()

    def at(self, now: float, elapsed: float) -> tuple[Frame | None, bool]:
        """Return the frame for `now` and whether it still moves. Ask for more if few are left."""
        drawn = self._drawn
        if self._end:
            return self._end
        if self.leader:
            self.shown, moving = self.leader.at(now, elapsed)
            return self.shown, moving
        self._wanted = now, elapsed
        enough = now + _AHEAD_SECONDS + 2 * self._step_seconds
        if not self._asked and not (_is_near(drawn, now) and drawn[-1].now >= enough):
            self._asked = True
            self._ask(self)
        if not drawn:
            return self.shown, True
        index = max(0, sum(each.now <= now for each in drawn) - 1)
        before, after = drawn[index], drawn[min(index + 1, len(drawn) - 1)]
        if before.last:
            self.end(before.frame)
            return before.frame, False
        frame = before.frame
        if before.now < now < after.now:
            share = np.float32((now - before.now) / (after.now - before.now))
            frame = frame + (after.frame - frame) * share
        self.shown = frame
        return frame, True

    def fill(
        self,
        render: Callable[[Sequence[tuple[float, float]]], list[Frame]],
        least_step_seconds: float,
        total_seconds: float,
    ) -> None:
        """Draw the next batch of frames, at least `least_step_seconds` apart.

        `total_seconds` is how long the effect plays before it holds its last frame.
        """
        (now, elapsed), drawn = self._wanted, self._drawn
        step = max(1, math.ceil(least_step_seconds * FPS))
        self._step_seconds = step / FPS
        first = math.floor(now * FPS)
        if _is_near(drawn, now):
            first = max(first, round(drawn[-1].now * FPS)) + step
            old = sum(each.now < now - _BEHIND_SECONDS for each in drawn)
            drawn = drawn[max(0, old - 1) :]
        else:
            drawn = ()
        moments = [(first + n * step) / FPS for n in range(_BATCH_FRAMES)]
        times = [(moment, max(0.0, elapsed + (moment - now))) for moment in moments]
        fresh = zip(times, render(times), strict=False)
        self._drawn = (
            *drawn,
            *(_TimedFrame(t[0], frame, t[1] >= total_seconds) for t, frame in fresh),
        )
        self._asked = False


def _is_near(drawn: Sequence[_TimedFrame], now: float) -> bool:
    """Whether the buffered frames are close enough to `now` to be continued."""
    return bool(drawn) and drawn[0].now - _JUMP_SECONDS < now < drawn[-1].now + _JUMP_SECONDS
