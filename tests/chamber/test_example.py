import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_totals_match_the_truth(example):
    assert worst_error_pct(example, "chamber") < 5


def test_the_spoilt_closure_is_rejected(example):
    assert result(example, "chamber/fluxes").query("not accepted")["rejected_by"].tolist() == ["low_r2"]
