"""Converts RGB to the levels of any list of dies, with as much light as possible from the whites.

The whites act as one white die whose colour can move. For each LED:

1. The colour's tint, from red to blue, chooses a blend of the two whites on either side of it.
2. That blend gives all the light that it can, and the colour dies give the rest. Without colour
   dies, it takes the level of the largest of red, green and blue.
3. The blend's level is rounded, and only then shared among the whites. So their codes always add up
   to one die's, and a first step is never lost between them.

Every step is continuous, and dimming a colour dims its dies alike.
"""

import numpy as np
from numpy.typing import NDArray

from ledchain.light.optics import TINT, Optics
from ledchain.wire.protocols.dither import LARGEST_OFFSET
from ledchain.wire.protocols.levels import Levels, Planes, Quantiser, constant

# A fraction of a code. It breaks the tie when white and a colour each have half of a first step.
_WHITE_BIAS = 2**-10
_MIRRORED = np.array([[-1], [-1], [-1], [1]], np.float32)
_BIAS = np.array([[0], [0], [0], [_WHITE_BIAS]], np.float32)
_TINT_CYCLES = 7  # of the offsets that share a level among whites, within those that round it
_ZERO, _ONE = constant(0), constant(1)
_TINY = constant(1e-20)  # gives black a tint


class Dies:
    """Converts duty between RGB and the dies of a part with whites, in the order of `Part.dies`.

    The whites are taken to be equally bright, and a blend of them at full power as bright as the
    brightest mix of red, green and blue with its colour. If the LEDs differ in white balance,
    `balance` has a column for each. With `caches`, the same array is not converted twice in a row,
    and so must not change.
    """

    def __init__(
        self, optics: Optics, balance: Planes | None = None, *, caches: bool = False
    ) -> None:
        self._caches = caches
        self.colors = 3 if optics.has_color else 0
        self.whites = optics.whites
        self._balance = (optics.balance if balance is None else balance).reshape(3, -1)
        self._is_balanced = bool((self._balance != 1).any())
        self._mix = _brightest(optics.whites[0].reshape(3, 1) * self._balance)
        self._last: tuple[Planes, tuple[Planes, Planes | None]] | None = None
        whites = optics.whites / optics.whites.sum(axis=1, keepdims=True)
        luminances = whites @ optics.luminances
        self._equally_bright = (whites.T / luminances).astype(np.float32)
        # A ramp for each white. The first is 1, and each other one rises from 0 at the tint of the
        # white before it to 1 at its own. `_to_ramps` gives them times the sum of the light.
        tints = whites.dot(TINT)[:, np.newaxis]
        ramps = (TINT - tints[:-1]) / np.diff(tints, axis=0)
        self._to_ramps = np.vstack((np.ones(3), ramps), dtype=np.float32)
        # The ramps interpolate the blend's colour, and the luminance of each white and all colder.
        at_whites = np.vstack((whites.T, np.triu(np.tile(luminances, (len(whites), 1)))))
        self._to_blend = np.diff(at_whites, prepend=0).astype(np.float32)

    def blended(self, duty: Planes) -> tuple[Planes, Planes | None]:
        """Convert RGB to planes for the colour dies, if any, and one for all whites together.

        With several whites, also returns the share of that plane which is colder than the first
        white, than the second, and so on.
        """
        if self._last and self._last[0] is duty:
            return self._last[1]
        mix, colder = self._blend_for(duty) if len(self._to_ramps) > 1 else (self._mix, None)
        planes = np.empty((self.colors + 1, duty.shape[1]), np.float32)
        colors, white = planes[:-1], planes[-1]
        if self.colors:
            np.divide(duty, mix, out=colors)
            np.minimum.reduce(colors, out=white, initial=1)
            colors -= white
            colors *= mix
        else:
            np.maximum.reduce(duty, out=white)
        np.minimum(planes, _ONE, out=planes)  # a stream's RGBW pixel may ask for more
        if self._caches:
            self._last = duty, (planes, colder)
        return planes, colder

    def _blend_for(self, duty: Planes) -> tuple[Planes, Planes]:
        """Return the RGB duty that looks like each LED's blend at full power, and its shares."""
        ramps = self._to_ramps.dot(duty / self._balance if self._is_balanced else duty)
        total, rising = ramps[0], ramps[1:]
        rising /= np.maximum(total, _TINY, out=total)
        total.fill(1)
        np.minimum(np.maximum(rising, _ZERO, out=rising), _ONE, out=rising)
        blend = self._to_blend.dot(ramps)
        mix = blend[:3] * self._balance if self._is_balanced else blend[:3]
        return _brightest(mix), blend[4:] / blend[3]

    def split(self, duty: Planes) -> Planes:
        """Convert RGB to a plane for each die."""
        planes, colder = self.blended(duty)
        return planes if colder is None else _shared(planes, planes[-1] * colder)

    def join(self, dies: Planes) -> Planes:
        """Convert a plane for each die to the RGB that would give the same light."""
        whites = dies[self.colors :]
        mix = _brightest(self._equally_bright.dot(whites + _TINY) * self._balance)
        duty: Planes = mix * whites.sum(axis=0)
        return duty + dies[:3] if self.colors else duty


def _brightest(mix: Planes) -> Planes:
    """Scale each column in place, so that its largest value is 1."""
    mix /= np.maximum.reduce(mix)
    return mix


def _shared(planes: Planes, colder: Planes) -> Planes:
    """Replace the last plane with one for each white, given how much of it is colder than each."""
    dies = np.concatenate((planes, colder))
    dies[len(planes) - 1 : -1] -= colder
    return dies


class WhiteQuantiser:
    """Quantises three planes of duty (RGB) to a plane of levels for each die.

    An LED's first step may be split between white and a colour, and both could round to dark. So
    the colours get the opposite of white's dither offset: if one rounds down, the other rounds up.
    """

    def __init__(self, quantiser: Quantiser, white: Dies) -> None:
        self.step = quantiser.step
        self._quantise = quantiser
        self._dies = white
        self._mirrored, self._bias = _MIRRORED[-1 - white.colors :], _BIAS[-1 - white.colors :]
        self._offsets: Planes | None = None
        self._derived: tuple[Planes, NDArray[np.float32]] = self._bias, _ZERO

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        if offsets is not self._offsets:
            self._offsets, self._derived = offsets, self._derive(offsets)
        of_levels, of_shares = self._derived
        planes, colder = self._dies.blended(duty)
        levels = self._quantise(planes, of_levels)
        if colder is None:
            return levels
        colder = colder * levels.codes[-1]
        colder += of_shares
        codes = _shared(levels.codes, np.rint(colder, out=colder))
        return Levels(codes, None, codes)

    def _derive(self, offsets: Planes | None) -> tuple[Planes, NDArray[np.float32]]:
        """Return the offsets for the levels, and for the whites' shares.

        The second are spread evenly within any range of the first, or else the LEDs that round up
        would also be the colder ones.
        """
        if offsets is None:
            return self._bias, _ZERO
        of_shares = (offsets[0] + 0.5) * _TINT_CYCLES % 1 - 0.5
        of_levels = offsets[0] * self._mirrored + self._bias
        return of_levels, of_shares.clip(-LARGEST_OFFSET, LARGEST_OFFSET)


def as_shown(light: Planes, optics: Optics) -> Planes:
    """Return linear light as a part shows it: without colour dies, as its nearest white."""
    if optics.has_color:
        return light
    dies = Dies(optics)
    return dies.join(dies.split(light))
