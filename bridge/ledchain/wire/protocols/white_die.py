"""Converts RGB to levels for RGBW LEDs, using the white die for as much light as possible."""

import numpy as np
from numpy.typing import NDArray

from ledchain.wire.protocols.levels import Levels, Planes, Quantiser

# A fraction of a code. It breaks the tie when white and a colour each have half of a first step.
_WHITE_BIAS = 2**-10
_MIRRORED = np.array([[-1], [-1], [-1], [1]], np.float32)
_BIAS = np.array([[0], [0], [0], [_WHITE_BIAS]], np.float32)


class WhiteDie:
    """Converts duty between three planes (RGB) and four (RGBW).

    `mix` is the duty of red, green and blue that looks like the white die at full duty. Its largest
    value is 1, so white never needs more than full duty, and dimming a colour dims its four dies
    alike. If the LEDs differ in white balance, `mix` has a column for each LED.
    """

    def __init__(self, mix: NDArray[np.float32]) -> None:
        self._mix = mix.reshape(3, -1)

    def split(self, duty: Planes) -> Planes:
        """Convert RGB to RGBW that gives the same light. One colour die is always dark."""
        dies = np.empty((4, duty.shape[1]), np.float32)
        colors, white = dies[:3], dies[3]
        np.divide(duty, self._mix, out=colors)
        np.minimum.reduce(colors, out=white)
        colors -= white
        colors *= self._mix
        return dies

    def join(self, dies: Planes) -> Planes:
        """Convert RGBW to the RGB that would give the same light."""
        duty: Planes = dies[:3] + self._mix * dies[3]
        return duty


class WhiteQuantiser:
    """Quantises three planes of duty (RGB) to four planes of levels (RGBW).

    An LED's first step may be split between white and a colour, and both could round to dark. So
    the colours get the opposite of white's dither offset: if one rounds down, the other rounds up.
    """

    def __init__(self, quantiser: Quantiser, white: WhiteDie) -> None:
        self.step = quantiser.step
        self._quantise = quantiser
        self._white = white

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        mirrored = _BIAS if offsets is None else offsets[0] * _MIRRORED + _BIAS
        return self._quantise(self._white.split(duty), mirrored)
