import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_the_total_matches_the_truth(example):
    assert worst_error_pct(example, "ec") < 5


def test_the_lag_and_the_storm_are_found(example):
    ec = result(example, "ec/fluxes")
    assert (len(ec), set(ec["lag_s"]), ec["flags"].str.contains("rain").sum()) == (144, {6.3}, 6)
