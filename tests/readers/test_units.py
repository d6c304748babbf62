import pytest

from n2oflow.readers._units import UnitError, conversion

FLUX = "ug N/m2/h"


@pytest.mark.parametrize(
    ("stated", "own", "scale"),
    [
        ("g N/ha/d", FLUX, 1e6 / 1e4 / 24),
        ("gN ha-1 day-1", FLUX, 1e6 / 1e4 / 24),
        ("kg N2O-N ha⁻¹ d⁻¹", FLUX, 1e9 / 1e4 / 24),
        ("mg N/(m^2 h)", FLUX, 1000),
        ("µg N2O/m²/h", FLUX, 28.0134 / 44.0128),
        ("umol m-2 s-1", FLUX, 28.0134 * 3600),
        ("nmol N2O/m2/s", FLUX, 28.0134 * 3.6),
        ("nmol N/m2/s", FLUX, 14.0067 * 3.6),
        ("mb", "kPa", 0.1),
        ("m3", "L", 1000),
        ("cm2", "m2", 1e-4),
        ("%", "m3/m3", 0.01),
        ("ppmv", "ppb", 1000),
        ("ppm", "mmol/mol", 1e-3),
        ("kg/m3", "g/cm3", 1e-3),
    ],
)
def test_conversions(stated, own, scale):
    assert conversion(stated, own) == (pytest.approx(scale), 0, False)


def test_a_mass_of_nothing_named_is_marked_as_assumed():
    assert conversion("g/ha/d", FLUX).assumes_nitrogen


@pytest.mark.parametrize(("stated", "own"), [("g/g", "m3/m3"), ("kg", "L"), ("buckets", "L"), ("9**9**9", "L")])
def test_units_that_do_not_fit_are_refused(stated, own):
    with pytest.raises(UnitError):
        conversion(stated, own)


@pytest.mark.parametrize(("stated", "at_50"), [("degF", 10), ("K", -223.15), ("°C", 50), ("deg C", 50), ("deg_C", 50)])
def test_the_c_of_a_degree_is_no_carbon(stated, at_50):
    scale, offset, _ = conversion(stated, "degC")
    assert 50 * scale + offset == pytest.approx(at_50)
