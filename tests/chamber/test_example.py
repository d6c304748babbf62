import pandas as pd
import pytest

from support import result

pytestmark = pytest.mark.slow


def test_totals_match_the_truth(example):
    """kappa.max scatters by about 25 % at the smallest plots' fluxes, and is up to 13 % high (docs/chamber.md)."""
    totals = pd.read_csv(example / "truth/comparison.csv").query("quantity == 'chamber'")
    assert totals["result"].sum() == pytest.approx(totals["truth"].sum(), rel=0.05)
    assert totals["result"].tolist() == pytest.approx(totals["truth"].tolist(), rel=0.05, abs=0.06)


def test_the_spoilt_closure_is_rejected_and_drawn(example):
    assert result(example, "chamber/fluxes").query("not accepted")["flags"].tolist() == ["outlying_sample;low_r2"]
    sheet = (example / "results/chamber/review.html").read_text(encoding="utf-8")
    assert sheet.count('<figure class="rejected">') == 1 and "Simulated data" in sheet
