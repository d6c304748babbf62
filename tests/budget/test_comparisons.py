import numpy as np
import pandas as pd
import pytest
from scipy import stats

from budgets import budget, table
from n2oflow import InputError

DAYS = ["2020-05-01", "2020-05-11"]
LOW, HIGH = np.array([10.0, 20, 33]), np.array([22.0, 39, 45])


def trial(**design):
    names = list("abcdef")
    fluxes = pd.concat([table(DAYS, flux, plot=name) for name, flux in zip(names, [*LOW, *HIGH], strict=True)])
    return budget({}, fluxes, plots=pd.DataFrame({"plot": names, "treatment": list("LLLHHH"), **design}))


@pytest.mark.parametrize(
    ("design", "peer"),
    [({}, stats.ttest_ind(HIGH, LOW, equal_var=False)), ({"block": [1, 2, 3] * 2}, stats.ttest_rel(HIGH, LOW))],
)
def test_differences_agree_with_scipy(design, peer):
    found = trial(**design)
    (row,) = found["differences"].itertuples()
    assert (row.treatment, row.less, row.p) == ("H", "L", pytest.approx(peer.pvalue))
    assert np.array([row.low_kgN_ha, row.high_kgN_ha]) / 240e-5 == pytest.approx(peer.confidence_interval())
    low = found["treatments"].iloc[0]
    assert low[["low_kgN_ha", "high_kgN_ha"]].tolist() == pytest.approx(
        stats.ttest_1samp(LOW * 240e-5, 0).confidence_interval()
    )
    assert low["with_filling_high_kgN_ha"] > low["high_kgN_ha"]


def test_one_treatment_name_over_several_rates_is_not_averaged():
    means = trial(n_rate_kgN_ha=[0, 0, 50, 90, 90, 90])["treatments"]
    assert means["treatment"].tolist() == ["L, 0 kg N/ha", "L, 50 kg N/ha", "H"]
    assert means["flags"].tolist() == ["", "no_replicates", ""]


@pytest.mark.parametrize(("given", "potential"), [({}, 273), ({"warming_potential": "ar5"}, 265)])
def test_a_kilogram_of_nitrogen_as_co2(given, potential):
    (total,) = budget(given, table(DAYS, 1e5 / 240))["totals"].itertuples()
    assert total.total_kgCO2e_ha == pytest.approx(potential * 44.013 / 28.013, rel=1e-4)


def test_co2_equivalents_and_yield_scaling():
    yields = pd.DataFrame({"plot": ["A"], "yield_t_ha": [8]})
    (total,) = budget({"warming_potential": "ar4"}, table(DAYS, 1e5 / 240), yields=yields)["totals"].itertuples()
    assert (total.total_kgCO2e_ha, total.yield_scaled_gN_t) == pytest.approx((468.2, 125), rel=1e-4)
    assert total.warming_potential == "298 (IPCC AR4, 100 years)"
    seasons = {year: {"start": f"{year}-01-01", "end": f"{year}-12-31"} for year in ("2020", "2021")}
    with pytest.raises(InputError, match="no column season"):
        budget({}, table([*DAYS, "2021-05-01"], 1.0), seasons, yields=yields)


def test_events_that_no_sampling_followed_are_flagged():
    fluxes = pd.concat(
        [
            table([day], [1.0], plot=plot)
            for plot in "AB"
            for day in ["2020-05-01", "2020-05-10 15:00", "2020-05-20", "2020-05-30"]
        ]
    )
    doses = pd.DataFrame({"date": ["2020-05-10", "2020-05-15"], "n_rate_kgN_ha": 80, "plot": ["A", "B"]})
    start = pd.to_datetime(["2020-05-18", "2020-05-22", "2020-05-23"])
    weather = pd.DataFrame({"time_start": start, "time_end": start + pd.Timedelta(days=1), "rain_mm": [30, 19, 20]})
    found = budget({}, fluxes, management=doses, results={"weather/weather": weather.assign(air_temp_c=np.nan)})
    assert found["missed_events"][["plot", "event", "next_measured_days"]].to_numpy().tolist() == [
        ["A", "fertilisation", 10],
        ["A", "heavy rain", 7],
        ["B", "heavy rain", 7],
    ]
    assert found["totals"]["flags"][0] == "fertilisation_not_followed;heavy_rain_not_followed"


def test_sources_are_compared_over_common_dates_and_chambers_under_each_choice():
    dates = pd.to_datetime(["2020-05-01", "2020-05-11", "2020-05-21", "2020-05-31"])
    chambers = pd.DataFrame(
        {
            "plot": "A",
            "date": dates,
            "flux_ugN_m2_h": [30.0, 0, 90, 30],
            "flux_linear_ugN_m2_h": 15.0,
            "flux_hmr_ugN_m2_h": [45, np.nan, 45, 45],
            "accepted": [True, True, False, True],
            "flags": ["", "near_zero", "low_r2", ""],
            "rejected_by": ["", "", "low_r2", ""],
        }
    )
    found = budget({}, table(["2020-05-06", "2020-05-11"], 100.0), results={"chamber/fluxes": chambers})
    assert found["common_dates"]["total_kgN_ha"].tolist() == pytest.approx([7.5 * 120e-5, 100 * 120e-5])
    means = found["sensitivity"].set_index("option")["total_kgN_ha"] / 720e-5
    assert means.to_dict() == pytest.approx(
        {"linear": 15, "hmr": 30, "keep every fit": 40, "reject every poor fit": 30}
    )
    assert found["sensitivity"]["change_pct"].tolist() == pytest.approx([0, 100, 500 / 3, 100])


def test_a_mistyped_year_does_not_fill_the_memory():
    times = [*pd.date_range("2020-05-01 00:15", periods=9, freq="30min"), pd.Timestamp("2090-05-01 00:15")]
    with pytest.raises(InputError, match="no row between 2020-05-01 and 2090-05-01"):
        budget({}, table(times, 1.0, 30.0))
