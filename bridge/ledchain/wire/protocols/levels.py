"""Quantises duty (0 to 1) to the whole numbers that an LED takes.

Arrays here are planes, shaped (3, LEDs) with red first, because numpy is several times faster along
the long axis. On a short chain the number of numpy calls dominates, so the code makes few. The
levels of a part with whites have a plane for each of `Part.dies`.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Planes = NDArray[np.float32]

FULL_GAIN = 31


def constant(value: float) -> NDArray[np.float32]:
    """Wrap a number as an array, which numpy handles in half the time of a Python scalar."""
    return np.array(value, dtype=np.float32)


class Levels(NamedTuple):
    """A quantised frame. The arrays hold whole numbers, as floats."""

    codes: Planes
    gains: NDArray[np.float32] | None  # one for each LED or each die, where the part has them
    steps: Planes  # the duty that results, in units of the quantiser's `step`


class Quantiser(Protocol):
    """Rounds a frame of duty to the levels that one kind of LED can show."""

    step: float
    """The smallest duty above zero."""

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        """Return the nearest levels. A duty of `step` or more never comes out dark.

        `offsets` dither the result: each is less than half a code, and is added before rounding.
        """


class PlainQuantiser:
    """Quantises each die to one code of `bits` bits."""

    def __init__(self, bits: int) -> None:
        self._top = constant(2**bits - 1)
        self.step = 1 / (2**bits - 1)

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        codes = duty * self._top
        if offsets is not None:
            codes += offsets
        np.rint(codes, out=codes)
        return Levels(codes, None, codes)


class GainQuantiser:
    """Quantises to 8 bits a die, under the smallest 5-bit gain that fits the brightest die."""

    step = 1 / (255 * FULL_GAIN)

    _steps = constant(255 * FULL_GAIN)
    _gains = constant(FULL_GAIN - 1e-3)  # the margin stops float error from raising a gain
    _dithered_gains = constant(FULL_GAIN - 2e-4)  # a smaller margin: an offset must fit too

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        if offsets is not None:
            return self._dithered(duty, offsets)
        gains = np.maximum.reduce(duty, initial=self.step)  # black gets gain 1, not 0
        gains *= self._gains
        np.ceil(gains, out=gains)
        codes = duty * (self._steps / gains)
        np.rint(codes, out=codes)
        return Levels(codes, gains, codes * gains)

    def _dithered(self, duty: Planes, offsets: Planes) -> Levels:
        """Dither so that no die gets dimmer when a brightening colour moves up to the next gain.

        A colour has the same codes, `tops`, at the top of every gain. So under gain g a die needs a
        code of at least tops * (g - 1) / g, rounded up, to be as bright as it was under gain g - 1.
        """
        needed = np.maximum.reduce(duty, initial=self.step)
        needed *= self._dithered_gains
        gains = np.ceil(needed)
        die_gains = np.empty_like(duty)  # numpy is quicker with operands of one shape
        die_gains[:] = gains
        steps = duty * self._steps
        codes, tops = steps / die_gains, steps / needed
        codes += offsets
        tops += offsets
        np.rint(codes, out=codes)
        np.rint(tops, out=tops)
        np.divide(tops, die_gains, out=steps)
        tops -= np.floor(steps, out=steps)
        np.maximum(codes, tops, out=codes)
        return Levels(codes, gains, np.multiply(codes, die_gains, out=steps))
