"""A part's colorimetry: its white balance, and the mix of its dies that gives a chromaticity."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ledchain.parts import MAX_KELVIN as MAX_KELVIN
from ledchain.parts import MIN_KELVIN as MIN_KELVIN
from ledchain.parts import Part, Triple

D65 = (0.3127, 0.3290)
TINT = np.array([-1, 0, 1])  # blue less red, as a share of all three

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
    """Return a black body's CIE 1931 (x, y)."""
    return _xy(_planckian_uv(kelvin))


def _planckian_uv(kelvin: float) -> complex:
    """Return a black body's CIE 1960 u + vj, by Krystek's 1985 approximation."""
    t = kelvin
    u = (0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) / (
        1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t
    )
    v = (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) / (
        1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t
    )
    return complex(u, v)


def _blend_uv(kelvin: float, warm: float, cold: float) -> complex:
    """Return the blend of two whites that has this correlated colour temperature.

    Blends lie on a straight line, which the normal of the black bodies' curve crosses there.
    """
    start, end, ideal = map(_planckian_uv, (warm, cold, kelvin))
    tangent = _planckian_uv(kelvin + 1) - ideal
    share = ((ideal - start) / tangent).real / ((end - start) / tangent).real
    return start + (end - start) * share


def _xy(uv: complex) -> tuple[float, float]:
    divisor = 2 * uv.real - 8 * uv.imag + 4
    return 3 * uv.real / divisor, 2 * uv.imag / divisor


class Optics:
    """The colours of one part's dies, with a chain's white balance."""

    balance: NDArray[np.float32]
    """Each die's duty in D65 white. The largest is 1 unless the user's own factors say less."""

    luminances: NDArray[np.float64]
    """The shares of red, green and blue in the luminance of D65 white."""

    whites: NDArray[np.float32]
    """The brightest linear RGB of each white die's colour: a row for each, from warm to cold."""

    full_white: NDArray[np.float32]
    """The linear RGB of the white die at full duty, or of whites halfway between warm and cold.

    It is all ones on a part without a white die.
    """

    white_mix: NDArray[np.float32] | None = None
    """With white dies: the duty of red, green and blue that looks like `full_white`.

    That white is taken to be as bright as the brightest such mix, so the largest is 1.
    """

    def __init__(self, part: Part, white_balance: Triple | None = None) -> None:
        dies = np.array([_xyz(*die_xy(nm)) for nm in part.dominant_nm]).T
        self._to_die_luminance = np.linalg.inv(dies / dies[1])
        self._d65 = self._to_die_luminance @ _xyz(*D65)
        self.luminances = self._d65 / self._d65.sum()
        self.has_color = part.has_color
        self.balance = np.array(white_balance or self._balance_of(part), dtype=np.float32)
        if not part.has_color:
            self.balance[:] = self.balance.max()  # whites have no colours to balance
        warmest, coldest = part.kelvin_range
        self._kelvins: list[int] = [*range(warmest, coldest, 10), coldest]
        kelvins = [white.kelvin for white in part.whites]
        self._neighbours = list(pairwise(kelvins))
        self.whites = np.array([self.kelvin(kelvin) for kelvin in kelvins])
        self.full_white = np.ones(3, np.float32)
        if kelvins:
            warm, cold = kelvins[-2:][0], kelvins[-1]  # amber is left out
            mix = self.kelvin(2 * warm * cold / (warm + cold)) * self.balance
            self.white_mix = mix / mix.max()
            self.full_white = self.white_mix / self.balance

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
        """Return the brightest linear RGB of a colour temperature.

        Between two white dies it is their blend, so that they alone can give it.
        """
        for warm, cold in self._neighbours:
            if warm < kelvin < cold:
                return self.xy(*_xy(_blend_uv(kelvin, warm, cold)))
        return self.xy(*planckian_xy(kelvin))

    def nearest_kelvin(self, color: NDArray[np.float32]) -> int:
        """Return the supported colour temperature nearest to a linear colour, to 10 K.

        Without colour dies, it is the one with the same tint, which the dies show for that colour.
        """
        if not self.has_color:
            tints = [x @ TINT / x.sum(axis=-1) for x in (self._white_hues**2, color + 1e-12)]
            return self._kelvins[int(np.abs(tints[0] - tints[1]).argmin())]
        hue = np.sqrt(color / max(float(color.max()), 1e-12))
        return self._kelvins[int(np.square(self._white_hues - hue).sum(axis=1).argmin())]

    @cached_property
    def _white_hues(self) -> NDArray[np.float32]:
        return np.array([np.sqrt(self.kelvin(kelvin)) for kelvin in self._kelvins])


def _xyz(x: float, y: float) -> NDArray[np.float64]:
    return np.array([x, y, 1 - x - y])
