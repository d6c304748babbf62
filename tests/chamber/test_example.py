import pandas as pd
import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_totals_match_the_truth(example):
    """kappa.max scatters by about 25 % at the smallest plots' fluxes, and is up to 13 % high (docs/chamber.md)."""
    totals = pd.read_csv(example / "truth/comparison.csv").query("quantity == 'chamber'")
    assert totals["result"].sum() == pytest.approx(totals["truth"].sum(), rel=0.05)
    assert totals["result"].tolist() == pytest.approx(totals["truth"].tolist(), rel=0.05, abs=0.06)


def test_the_uptake_of_ch4_and_the_efflux_of_co2_match_the_truth(example):
    """CH4 falls by only some ten times the vials' noise, where kappa.max is up to 13 % high (docs/chamber.md)."""
    assert worst_error_pct(example, "co2") < 1 and worst_error_pct(example, "ch4") < 13
    assert len(result(example, "budget/co2_equivalents").query("accepted")) == 12 + 4  # by hand, and automatic


def test_the_only_warning_is_for_the_lost_vial(example):
    warned = result(example, "findings").query("severity != 'note'")
    assert warned[["kind", "count"]].to_numpy().tolist() == [["vial_unmatched", 1]]


def test_the_spoilt_vial_is_left_out_and_drawn(example):
    fluxes = result(example, "chamber/fluxes")
    assert fluxes["accepted"].all()
    assert fluxes.query("method == 'without_outlier'")["closure"].tolist() == ["I202a-0630"]
    sheet = (example / "results/chamber/review.html").read_text(encoding="utf-8")
    assert sheet.count("by without_outlier") == 1 and "Simulated data" in sheet


def test_the_automatic_chambers_give_their_totals_and_delays(example):
    assert worst_error_pct(example, "automatic") < 1
    ports = result(example, "chamber/ports")
    assert ports["delay_s"].tolist() == pytest.approx([12, 20, 28, 36] * 2, abs=3)
    fluxes = result(example, "chamber/fluxes")
    assert fluxes["port"].count() == 14 * 72 and fluxes["flags"].str.contains("restart").sum() == 1
    assert "960 are not" in (example / "results/chamber/review.html").read_text(encoding="utf-8")
