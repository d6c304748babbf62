import pandas as pd
import pytest

from support import result, worst_error_pct

pytestmark = pytest.mark.slow


def test_totals_match_the_true_flux_over_the_first_span(example):
    assert worst_error_pct(example, "upper_span") < 5


def test_the_lost_vial_is_flagged(example):
    assert result(example, "profile/samples").query("not accepted")["rejected_by"].tolist() == ["vial_missing"]


def test_the_limits_hold_the_true_totals_and_shares(example):
    truth = pd.read_csv(example / "truth/truth.csv").set_index(["quantity", "name"])["truth"].sort_index()
    totals = result(example, "budget/totals").query("source == 'profile'").set_index("plot")
    total = truth["profile"][totals.index]
    assert total.between(totals["low_kgN_ha"], totals["high_kgN_ha"]).sum() >= 22
    assert ((totals["high_kgN_ha"] - totals["low_kgN_ha"]) / total).max() < 0.5
    top = result(example, "profile/production").query("top_cm == 0").set_index("plot")
    assert truth["topsoil_share"][top.index].between(top["share_low"], top["share_high"]).sum() >= 22
