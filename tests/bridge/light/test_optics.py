"""The colour maths, against colour-science."""

import warnings

import numpy as np
import pytest

from ledchain.light.color import SRGB_TO_LINEAR, lightnesses, luminance, luminances, to_srgb
from ledchain.light.optics import D65, Optics, die_xy
from ledchain.parts import PARTS

with warnings.catch_warnings(action="ignore"):  # of optional packages that it misses
    import colour

OBSERVER = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def xy_of(spectrum):
    return colour.XYZ_to_xy(spectrum @ OBSERVER.values)


def emitted_xy(part, duty):
    """What the part's dies give at these duties, from the sheet's data alone."""
    primaries = np.array([die_xy(nm) for nm in part.dominant_nm])
    if part.millicandela:
        dies = colour.xyY_to_XYZ(np.column_stack([primaries, part.millicandela])).T
    else:
        dies = colour.normalised_primary_matrix(primaries, np.array(part.raw_white_xy or D65))
    return colour.XYZ_to_xy(dies @ duty)


def test_lightness():
    scale = np.linspace(0, 1, 256, dtype=np.float32)
    expected = colour.colorimetry.luminance_CIE1976(scale * 100) / 100
    assert np.allclose(luminances(scale), expected, atol=1e-6)
    assert np.allclose([luminance(float(each)) for each in scale], expected, atol=1e-6)
    assert np.allclose(lightnesses(luminances(scale)), scale, atol=1e-6)


def test_srgb():
    assert np.allclose(SRGB_TO_LINEAR, colour.models.eotf_sRGB(np.arange(256) / 255), atol=1e-6)
    assert to_srgb(SRGB_TO_LINEAR).tolist() == list(range(256))


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_the_dies_have_the_sheets_dominant_wavelengths(part):
    def direction(xy):  # from the equal-energy white
        return np.arctan2(xy[..., 1] - 1 / 3, xy[..., 0] - 1 / 3)

    locus = colour.XYZ_to_xy(OBSERVER.values)
    for nm in part.dominant_nm:
        seen = direction(np.array(die_xy(nm)))
        found = OBSERVER.wavelengths[np.abs(direction(locus) - seen).argmin()]
        assert found == pytest.approx(nm, abs=1)


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_white_is_d65_and_as_bright_as_it_can_be(part):
    balance = Optics(part).balance
    assert balance.max() == pytest.approx(1)
    assert np.allclose(emitted_xy(part, balance), D65, atol=1e-4)
    if not (part.raw_white_xy or part.millicandela):
        assert balance.tolist() == [1, 1, 1]


@pytest.mark.parametrize("id_", ["ws2805", "sk6812-wwa"])
def test_a_blend_of_whites_has_the_temperature_that_was_asked_for(id_):
    optics = Optics(PARTS[id_])
    for kelvin in range(2000, 6501, 250):
        uv = colour.xy_to_UCS_uv(emitted_xy(PARTS[id_], optics.kelvin(kelvin)))
        found, off_the_curve = colour.uv_to_CCT(uv, method="Robertson 1968")
        assert found == pytest.approx(kelvin, rel=0.01)
        assert abs(off_the_curve) < 0.007


@pytest.mark.parametrize(
    "part", [x for x in PARTS.values() if not x.colder_whites], ids=lambda x: x.id
)
def test_kelvin_lies_on_the_black_body_curve(part):
    optics = Optics(part)
    for kelvin in range(2000, 6501, 250):
        ideal = xy_of(colour.colorimetry.planck_law(OBSERVER.wavelengths * 1e-9, kelvin))
        found = emitted_xy(part, optics.kelvin(kelvin) * optics.balance)
        assert np.linalg.norm(colour.xy_to_UCS_uv(found) - colour.xy_to_UCS_uv(ideal)) < 2e-4


def test_the_users_white_balance_replaces_the_sheets():
    optics = Optics(PARTS["brightek-0808"], (1.0, 0.5, 0.25))
    assert optics.balance.tolist() == [1.0, 0.5, 0.25]
