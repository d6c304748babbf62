import numpy as np
import pandas as pd
import pytest

from support import collected_warnings
from tower import filter_ready_made, study


def growing_season(threshold, gas, days=108):
    rng, count = np.random.default_rng(0), 48 * days
    ustar, temp = rng.gamma(4, 0.06, count), rng.uniform(5, 25, count)
    flux = np.exp(0.07 * temp) * np.minimum(ustar / threshold, 1) * rng.lognormal(0, 0.15, count)
    rows = pd.DataFrame({"ustar_m_s": ustar, "air_temp_c": temp, "flux_ugN_m2_h": 50.0, gas: flux})
    rows["time_end"] = pd.date_range("2012-04-04 00:30", periods=count, freq="30min")
    with collected_warnings() as notes:
        tables = filter_ready_made(rows, study(ustar_threshold_m_s="auto"), None)
    return tables["ustar"].set_index("method"), tables["fluxes"], " ".join(notes)


@pytest.mark.parametrize("gas", ["co2_flux_umol_m2_s", "flux_ugN_m2_h"])
def test_one_growing_season_is_enough(gas):
    table, fluxes, notes = growing_season(0.15, gas)
    assert table["used"].to_dict() == {"papale_2006": True, "barr_2013": False}
    assert table["threshold_m_s"].tolist() == pytest.approx([0.15, 0.15], abs=0.02)
    assert (table["low_m_s"] < 0.155).all() and (table["high_m_s"] > 0.145).all()
    assert (fluxes["accepted"] == (fluxes["ustar_m_s"] >= table["threshold_m_s"].iloc[0])).all()
    assert "show no" not in notes
    assert ("sought in N2O" in notes) == (gas == "flux_ugN_m2_h")


def test_a_flux_that_does_not_depend_on_turbulence_is_reported():
    table, _, notes = growing_season(1e-6, "co2_flux_umol_m2_s")
    assert "show no u* threshold" in notes
    assert np.isnan(table["threshold_m_s"]["barr_2013"]) and table["threshold_m_s"]["papale_2006"] < 0.1


def test_a_few_nights_give_no_estimate():
    table, _, notes = growing_season(0.15, "co2_flux_umol_m2_s", days=3)
    assert "too few" in notes
    assert table["threshold_m_s"][table["used"]].to_dict() == {"fixed": 0.2}


def test_each_season_has_its_own_threshold():
    years = {"2012": 0.15, "2013": 0.3}
    rows = [growing_season(value, "co2_flux_umol_m2_s")[1] for value in years.values()]
    rows[1]["time_end"] += pd.Timedelta(days=365)
    rows = pd.concat(rows)[["time_end", "ustar_m_s", "air_temp_c", "flux_ugN_m2_h", "co2_flux_umol_m2_s"]]
    seasons = {year: {"start": f"{year}-04-01", "end": f"{year}-10-31"} for year in years}
    tables = filter_ready_made(
        rows.reset_index(drop=True), study(site={"seasons": seasons}, ustar_threshold_m_s="auto"), None
    )
    used = tables["ustar"].query("used and fitted_for != ''").set_index("fitted_for")["threshold_m_s"]
    assert used.to_dict() == pytest.approx(years, rel=0.2)
    assert tables["fluxes"].query("accepted").groupby("fitted_for")["ustar_m_s"].min().to_dict() == pytest.approx(
        used.to_dict(), abs=0.002
    )
