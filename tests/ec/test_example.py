import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_the_total_matches_the_truth(example):
    assert worst_error_pct(example, "ec") < 5


def test_the_lag_the_damping_and_the_storm_are_found(example):
    ec = result(example, "ec/fluxes")
    assert (len(ec), ec["flags"].str.contains("rain").sum()) == (144, 6)
    # The tube's filter, with its time constant of 0.27 s, delays the peak beyond the travel time of 6.3 s.
    assert ec["lag_s"][ec["accepted"]].between(6.3, 6.6).all()
    fits = result(example, "ec/fits").set_index("quantity")["value"]
    assert fits["N2O cut-off (Hz)"] == pytest.approx(0.6, rel=0.1)
