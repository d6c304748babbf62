import numpy as np
import pandas as pd
import pytest
from scipy import stats

from budgets import budget, table
from n2oflow import DataWarning

METHOD = {"method": "wfps_regression"}
DAYS = pd.date_range("2020-05-01", "2020-10-31")
WFPS = 0.3 + 0.05 * (np.arange(len(DAYS)) * 3 % 11)
SAMPLED = np.arange(len(DAYS)) % 14 == 0


def year(plot="A", scale=1.0):
    """An exponential response sampled each fortnight, a winter sample, and a thaw."""
    growing = table(DAYS, np.where(SAMPLED, scale * np.exp(5 * WFPS), np.nan), plot=plot, wfps=WFPS)
    rest = table(["2021-01-10", "2021-03-20", "2021-03-30", "2021-04-09"], [500, 0, 100, 0], plot=plot)
    rows = pd.concat([growing, rest], ignore_index=True)
    return rows.assign(median_flux_ugN_m2_h=0.4 * rows["flux_ugN_m2_h"])


def test_the_total_is_the_summed_predictions_and_the_thaw():
    found = budget(METHOD, year())
    growing = np.exp(5 * WFPS).sum() * 24e-5
    parts = found["wfps_totals"].set_index("stands_for")[["regression_kgN_ha", "thaw_kgN_ha"]]
    assert parts.loc["the area"].tolist() == pytest.approx([growing, 0.24])
    assert parts.loc["a typical point"].tolist() == pytest.approx([0.4 * growing, 0.4 * 0.24])
    (total,) = found["totals"].itertuples()
    assert total.low_kgN_ha < total.total_kgN_ha == pytest.approx(growing + 0.24)
    assert "months_not_counted" in total.flags
    assert found["wfps_regressions"]["equation"].tolist() == ["1 exp(5 WFPS)", "0.4 exp(5 WFPS)"]
    assert found["filled"].query("flux_ugN_m2_h == 500")["flags"].tolist() == ["not_counted"]


def test_plots_of_a_group_share_a_curve_and_their_departures_are_in_the_interval():
    plots = pd.DataFrame({"plot": list("ABC"), "Land use": ["crop", "crop", "wood"]})
    fluxes = pd.concat([year(plot, scale)[: len(DAYS)] for plot, scale in (("A", 1), ("B", 3), ("C", 9))])
    totals = budget(METHOD | {"wfps": {"group_by": "Land use"}}, fluxes, plots=plots)["totals"]
    unit = np.exp(5 * WFPS).sum() * 24e-5
    assert (totals["total_kgN_ha"] / unit).tolist() == pytest.approx([2, 2, 9])
    assert totals["low_kgN_ha"][0] < unit < 3 * unit < totals["high_kgN_ha"][1]


def test_the_interval_holds_the_total_of_noisy_days():
    rng, held = np.random.default_rng(0), []
    truth = np.exp(5 * WFPS)[:, None] * rng.lognormal(0, 0.4, (len(DAYS), 40))
    fluxes = pd.concat(
        [table(DAYS, np.where(SAMPLED, own, np.nan), plot=f"{i:02}", wfps=WFPS) for i, own in enumerate(truth.T)]
    )
    totals = budget(METHOD, fluxes)["totals"]
    held = (totals["low_kgN_ha"] < truth.sum(axis=0) * 24e-5) & (truth.sum(axis=0) * 24e-5 < totals["high_kgN_ha"])
    assert held.mean() >= 0.88


def test_measured_pore_space_is_fitted_and_compared_with_the_record():
    measured = pd.DataFrame({"plot": "A", "date": DAYS[SAMPLED], "wfps": WFPS[SAMPLED] ** 2})
    fluxes = table(DAYS, np.where(SAMPLED, 100 * WFPS**2 - 5, np.nan), wfps=WFPS)
    with pytest.warns(DataWarning, match=r"gives \+\d+ % against the measured"):
        found = budget(METHOD | {"wfps": {"measured": "measured.csv"}}, fluxes, measured=measured)
    assert found["wfps_regressions"]["equation"][0] == "(-5) + (100) WFPS"
    assert found["wfps_agreement"]["r"][0] == pytest.approx(stats.pearsonr(WFPS[SAMPLED], WFPS[SAMPLED] ** 2)[0])
    assert "driver_out_of_range" in found["totals"]["flags"][0]


@pytest.mark.parametrize(("offset", "flagged"), [(0.01, False), (-0.1, True)])
def test_a_biased_record_is_flagged_with_what_it_does_to_the_total(offset, flagged, recwarn):
    measured = pd.DataFrame({"plot": "A", "date": DAYS[SAMPLED], "wfps": WFPS[SAMPLED]})
    fluxes = table(DAYS, np.where(SAMPLED, 100 * WFPS, np.nan), wfps=WFPS + offset)
    totals = budget(METHOD | {"wfps": {"measured": "measured.csv"}}, fluxes, measured=measured)["totals"]
    assert ("record_differs" in totals["flags"][0], len(recwarn)) == (flagged, flagged)


def test_scenarios_give_the_mean_and_error_of_their_years():
    years = [
        pd.DataFrame({"scenario": "normal", "year": i, "plot": "", "date": DAYS, "wfps": w})
        for i, w in enumerate([0.4, 0.6])
    ]
    (row, _) = budget(METHOD, year(), results={"soil/scenarios": pd.concat(years)})["scenarios"].itertuples()
    low, high = np.exp([2, 3]) * 184 * 24e-5
    assert (row.mean_kgN_ha, row.se_kgN_ha) == pytest.approx(((low + high) / 2, (high - low) / 2))


def test_too_few_sampling_days_fall_back_on_lines():
    with pytest.warns(DataWarning, match='plot "A" is interpolated'):
        assert budget(METHOD, year()[:40])["totals"]["method"].tolist() == ["linear"]
