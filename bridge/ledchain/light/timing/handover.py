"""Keeps a light's old look while an own effect's process starts."""

import numpy as np

from ledchain.light.color import Frame, blend
from ledchain.light.fades import Amount
from ledchain.light.looks import Look, Moment, awaits_frame, dim
from ledchain.util.clock import LightTime


class Handover:
    """Shows the old look, no brighter than it was, until the new one has frames. Then it fades."""

    def __init__(self, old: Look, level: Amount, now: LightTime, seconds: float) -> None:
        """The cross-fade takes `seconds`, or as long as the wait took if that is shorter."""
        self._old = old
        self._level = level
        self._began = now
        self._seconds = seconds
        self._ready: float | None = None

    def over(self, pixels: Frame, new: Look, level: Amount, moment: Moment) -> Frame | None:
        """Return the pixels to show instead of the new look's, or None once the handover ends."""
        share = 0.0
        if awaits_frame(new):
            self._ready = None
        else:
            self._ready = ready = moment.now if self._ready is None else self._ready
            seconds = min(self._seconds, ready - self._began)
            if moment.now >= ready + seconds:
                return None
            share = (moment.now - ready) / seconds
        lower = np.minimum(level, self._level)
        held = dim(*self._old.at(moment), lower if lower.ndim else float(lower))
        return blend(held, pixels, share) if share else held
