import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_totals_match_the_true_flux_over_the_first_span(example):
    assert worst_error_pct(example, "upper_span") < 5


def test_the_lost_vial_is_flagged(example):
    assert result(example, "profile/samples").query("not accepted")["rejected_by"].tolist() == ["vial_missing"]
