"""Quantises with ISELED's DIM setting, which gives 11 bits of low light from 8-bit codes.

DIM halves a die's duty up to three times. By the datasheets' table, a die's PWM runs at 488 Hz from
a duty of 8/255, at 244 Hz from 4/255, and at 122 Hz below, whichever code and DIM make that duty.
So using the finest DIM that can reach a duty does not lower the frequency. DIM then changes only at
duties of 1/8, 1/4 and 1/2, where even the dimmer state between the DIM and SET_RGB writes stays at
488 Hz.
"""

import numpy as np

from ledchain.wire.protocols.iseled.frames import Ints
from ledchain.wire.protocols.levels import Levels, Planes

MAX_DIM = 3
PWM_STEPS = 4095
PWM_HZ = np.array([122, 244, 488])
_PWM_BANDS_FROM_CODE = (4, 8)  # at DIM 0; CoAsia sheet, PWM units

_STEPS = 255 * 2**MAX_DIM


def pwm_hz(codes: Ints, dims: Ints) -> Ints:
    """The PWM frequency of dies with these codes and DIM values."""
    hertz: Ints = PWM_HZ[np.digitize(codes >> dims, _PWM_BANDS_FROM_CODE)]
    return hertz


class DimQuantiser:
    """Quantises each die to an 8-bit code and a DIM value, which is returned in `gains`."""

    step = 1 / _STEPS

    def __call__(self, duty: Planes, offsets: Planes | None = None) -> Levels:
        steps = duty * np.float32(_STEPS)
        if offsets is not None:
            # Dither between the two nearest levels that exist, so that no die gets dimmer where
            # its DIM changes. A code of 256 is the 128 of the next DIM, which is found below.
            coarseness = np.frexp(steps * np.float32(1 / 256))[1].clip(0, MAX_DIM)
            steps = np.ldexp(np.rint(np.ldexp(steps, -coarseness) + offsets), coarseness)
        # How often the steps must be halved to round to a code of at most 255.
        halvings = np.frexp(steps * np.float32(1 / 255.49))[1].clip(0, MAX_DIM)
        codes = np.rint(np.ldexp(steps, -halvings))
        return Levels(codes, (MAX_DIM - halvings).astype(np.float32), np.ldexp(codes, halvings))
