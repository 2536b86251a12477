"""A part's colorimetry: its white balance, and the mix of its dies that gives a chromaticity."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ledchain.parts import MAX_KELVIN as MAX_KELVIN
from ledchain.parts import MIN_KELVIN as MIN_KELVIN
from ledchain.parts import Part, Triple

_KELVINS = range(MIN_KELVIN, MAX_KELVIN + 1, 10)
D65 = (0.3127, 0.3290)

# CIE 1931 (x, y) of a die by its dominant wavelength in nm. No sheet gives its dies'
# chromaticities, so these are of Gaussian spectra as wide as the Würth sheet states: 18 nm for
# red, 35 nm for green and 25 nm for blue.
_DIE_XY = {
    460: (0.1452, 0.0317),
    465: (0.1377, 0.0431),
    470: (0.1273, 0.0620),
    475: (0.1143, 0.0920),
    520: (0.1197, 0.7461),
    525: (0.1446, 0.7576),
    530: (0.1728, 0.7581),
    535: (0.2031, 0.7491),
    615: (0.6801, 0.3197),
    620: (0.6915, 0.3083),
    625: (0.7006, 0.2993),
    630: (0.7079, 0.2920),
}


def die_xy(dominant_nm: float) -> tuple[float, float]:
    """Return a die's CIE 1931 (x, y), interpolated from its dominant wavelength."""
    xs, ys = zip(*_DIE_XY.values(), strict=True)
    known_nm = list(_DIE_XY)
    return float(np.interp(dominant_nm, known_nm, xs)), float(np.interp(dominant_nm, known_nm, ys))


def planckian_xy(kelvin: float) -> tuple[float, float]:
    """Return a black body's (x, y), by Krystek's 1985 approximation in CIE 1960 (u, v)."""
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t
    )
    divisor = 2 * u - 8 * v + 4
    return 3 * u / divisor, 2 * v / divisor


class Optics:
    """The colours of one part's dies, with a chain's white balance."""

    balance: NDArray[np.float32]
    """Each die's duty in D65 white. The largest is 1 unless the user's own factors say less."""

    white_mix: NDArray[np.float32] | None = None
    """On RGBW: the duty of red, green and blue that looks like the white die at full duty.

    That die is taken to be as bright as the brightest such mix, so the largest is 1.
    """

    def __init__(self, part: Part, white_balance: Triple | None = None) -> None:
        dies = np.array([_xyz(*die_xy(nm)) for nm in part.dominant_nm]).T
        self._to_die_luminance = np.linalg.inv(dies / dies[1])
        self._d65 = self._to_die_luminance @ _xyz(*D65)
        self.balance = np.array(white_balance or self._balance_of(part), dtype=np.float32)
        if part.white_kelvin:
            mix = self.kelvin(part.white_kelvin) * self.balance
            self.white_mix = mix / mix.max()

    def _balance_of(self, part: Part) -> NDArray[np.float64]:
        if part.raw_white_xy:
            at_full_duty = self._to_die_luminance @ _xyz(*part.raw_white_xy)
        else:
            at_full_duty = np.array(part.millicandela or self._d65)
        duty: NDArray[np.float64] = self._d65 / at_full_duty
        return duty / float(duty.max())

    def xy(self, x: float, y: float) -> NDArray[np.float32]:
        """Return the brightest linear RGB of a chromaticity, clipped to what the dies can mix."""
        rgb = (self._to_die_luminance @ _xyz(x, y) / self._d65).clip(min=0)
        return np.asarray(rgb / rgb.max(), dtype=np.float32)

    def kelvin(self, kelvin: float) -> NDArray[np.float32]:
        """Return the brightest linear RGB of a colour temperature."""
        return self.xy(*planckian_xy(kelvin))

    def nearest_kelvin(self, color: NDArray[np.float32]) -> int:
        """Return the supported colour temperature nearest to a linear colour, to 10 K."""
        hue = np.sqrt(color / max(float(color.max()), 1e-12))
        return _KELVINS[int(np.square(self._white_hues - hue).sum(axis=1).argmin())]

    @cached_property
    def _white_hues(self) -> NDArray[np.float32]:
        return np.array([np.sqrt(self.kelvin(kelvin)) for kelvin in _KELVINS])


def _xyz(x: float, y: float) -> NDArray[np.float64]:
    return np.array([x, y, 1 - x - y])
