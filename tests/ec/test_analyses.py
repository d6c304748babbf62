import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow.ec._ameriflux import ameriflux_text
from n2oflow.ec._analyses import bootstrap_mean, daily_table, diurnal_table, labelled, loss_table, period_table


@pytest.fixture
def rows():
    """Four days. The flux is 100 by day and 40 by night, and doubles on the third day."""
    ends = pd.date_range("2012-06-01 00:30", periods=192, freq="30min")
    flux = np.tile(np.repeat([40.0, 100, 40], [14, 24, 10]), 4) * np.repeat([1, 2], 96)
    fluxes = pd.DataFrame({"time_end": ends, "flux_ugN_m2_h": flux, "n2o_ppb": 330.0, "rain_mm": 0.0})
    fluxes = fluxes.assign(accepted=True, rejected_by="", ustar_m_s=0.25, frequency_loss=0.1, correction_factor=1.25)
    fluxes.loc[20, ["flux_ugN_m2_h", "accepted", "rejected_by"]] = 1e6, False, "rain"
    soil = pd.DataFrame({"temp_c": np.random.default_rng(0).normal(flux / 100, 3), "water_m3_m3": flux / 1000})
    return labelled(fluxes, 30, {}, ["2012-05-01", "2012-06-03"], soil)


WEATHER = pd.DataFrame({"time_start": pd.to_datetime(["2012-06-03"]), "time_end": pd.to_datetime(["2012-06-04"])})
WEATHER["rain_mm"] = 12.0


def test_periods_by_day_and_night(rows):
    events = pd.DataFrame({"date": pd.to_datetime(["2012-05-01", "2012-06-03"]), "n_rate_kgN_ha": [99.0, 79]})
    table = period_table(rows, events, WEATHER, 30).set_index(["period", "part"])
    assert table["flux_ugN_m2_h"].tolist()[:6] == pytest.approx([100, 40, 6620 / 95, 200, 80, 140])
    assert table["n_accepted"].tolist() == [47, 48, 95, 48, 48, 96, 95, 96, 191]
    assert table["rain_mm"].tolist() == pytest.approx([0, 0, 0, 6, 6, 12, 6, 6, 12])
    assert table["n_rate_kgN_ha"].dropna().tolist() == [0, 79, 79]
    good = rows[rows["accepted"]]
    expected = stats.pearsonr(good["flux_ugN_m2_h"], good["soil_temp_c"])
    assert table.loc[("all", "all"), ["r_temp", "p_temp", "r_water"]].tolist() == pytest.approx([*expected, 1])


def test_days_hours_and_losses(rows):
    days = daily_table(rows, WEATHER, 30)
    assert days["flux_ugN_m2_h"].tolist()[1:] == [70, 140, 140]
    assert days["rain_mm"].tolist() == pytest.approx([0, 0, 12, 0])
    hours = diurnal_table(rows).query("period == 'S2'").set_index("hour")["flux_ugN_m2_h"]
    assert hours[[6, 7, 18, 19]].tolist() == [80, 200, 200, 80]
    day = loss_table(rows).iloc[0]
    assert day[["ustar_from_m_s", "n_periods", "loss", "corrected"]].tolist() == pytest.approx([0.2, 95, 0.1, 0.2])


def test_the_bootstrap_agrees_with_normal_theory():
    values = pd.Series(np.random.default_rng(1).normal(size=400))
    mean, low, high = bootstrap_mean(values)
    assert (mean - low, high - mean) == pytest.approx([1.96 * values.sem()] * 2, rel=0.12)


def test_ameriflux_has_its_own_stamps_units_and_mark_for_gaps(rows):
    table = pd.read_csv(io.StringIO(ameriflux_text(rows, 30, False)))
    assert table.loc[0, ["TIMESTAMP_START", "TIMESTAMP_END"]].tolist() == [201206010000, 201206010030]
    assert table["FN2O"][[19, 20]].tolist() == pytest.approx([100 / 28.0134 / 3.6, -9999], rel=1e-5)
