import numpy as np
import pandas as pd
import pytest

from n2oflow import DataWarning, InputError
from n2oflow.ec._fluxes import eddy_flux, every_period, filtered_fluxes, with_weather
from n2oflow.ec._period import period_statistics
from n2oflow.ec._spikes import despike
from n2oflow.ec._turbulence import lagged_covariances
from n2oflow.inputs._ec import index_raw, raw_periods
from n2oflow.study._ec import Ec
from support import context, settings, write_files

DEFAULTS = settings(Ec, raw="*.csv", sample_rate_hz=10, lag={"nominal_s": 1, "min_s": 0, "max_s": 5})


def records(lag=28, count=18000):
    """cov(w, c) = 0.5 × 0.16 and cov(u, w) = −0.09, seen by a turned and tilted anemometer."""
    noise = np.random.default_rng(1).uniform(-1, 1, (3, count + lag))
    w, u, v = 0.4 * noise / noise.std(axis=1, keepdims=True)
    n2o, w, u, v = 330 + 0.5 * w[:count], w[lag:], u[lag:], v[lag:]
    u = 3 + 0.2 * u - 0.5625 * w
    u, w = u * np.cos(0.1) - w * np.sin(0.1), u * np.sin(0.1) + w * np.cos(0.1)
    u, v = u * np.cos(2) - 0.2 * v * np.sin(2), u * np.sin(2) + 0.2 * v * np.cos(2)
    return pd.DataFrame({"u_m_s": u, "v_m_s": v, "w_m_s": w, "sonic_temp_c": 20.0, "n2o_ppb": n2o})


def statistics(rows, **lag):
    return period_statistics(rows, 10, 30, DEFAULTS["spike_sd"], DEFAULTS["lag"] | lag)


def test_a_known_covariance_survives_tilt_lag_spikes_and_gaps():
    rows = records()
    rows.loc[[100, 9000, 9001], "n2o_ppb"] = 900
    rows.loc[5000, "w_m_s"] = 30
    rows.loc[12000:12300, "n2o_ppb"] = np.nan
    found = statistics(rows)
    assert (found["lag_s"], found["n_valid"]) == (2.8, 18000 - 301)
    assert (found["covariance_ppb_m_s"], found["ustar_m_s"]) == pytest.approx((0.08, 0.3), rel=0.005)
    assert (found["yaw_deg"], found["pitch_deg"]) == pytest.approx(np.degrees([2, 0.1]), rel=0.02)


def test_uptake_is_found_and_a_peak_on_the_edge_is_not():
    rows = records()
    assert statistics(rows.assign(n2o_ppb=660 - rows["n2o_ppb"]))["covariance_ppb_m_s"] == pytest.approx(
        -0.08, rel=0.005
    )
    edge = statistics(rows, max_s=2.8)
    assert (edge["lag_s"], edge["lag_is_nominal"]) == (1, True)
    assert statistics(rows, method="fixed", nominal_s=2.8)["covariance_ppb_m_s"] == pytest.approx(0.08, rel=0.005)


def test_covariances_are_over_the_pairs_that_exist():
    a, b = np.random.default_rng(2).normal(size=(2, 500)).cumsum(axis=1)
    a[40:60] = b[300] = np.nan
    pairs = [pd.DataFrame({"a": a, "b": pd.Series(b).shift(-lag)}).dropna() for lag in (-7, 0, 31)]
    expected = [np.cov(pair.T, bias=True)[0, 1] for pair in pairs]
    assert lagged_covariances(a, b, np.array([-7, 0, 31])) == pytest.approx(expected)


def test_three_outliers_are_a_spike_and_four_are_not():
    x = np.sin(np.arange(6000.0))
    x[1000:1003] = x[4000:4004] = 9
    cleaned, counts = despike(x[None], np.array([3.5]), 3000)
    assert counts.tolist() == [1]
    assert cleaned[0, 999:1004] == pytest.approx(np.linspace(x[999], x[1003], 5))
    assert (cleaned[0, 4000:4004] == 9).all()


def test_the_flux_uses_dry_air_at_its_true_temperature():
    sonic_c = 273.15 * 0.32 * 0.02  # for air at 0 °C
    assert eddy_flux(0.01, sonic_c, 20, 101.325) == pytest.approx(
        0.01e-9 * 0.98 / 0.022414 * 28.0134e6 * 3600, rel=1e-5
    )


def periods_in(folder, files, **table):
    write_files(folder, files)
    raw = DEFAULTS["raw"] | table
    index = index_raw(context(folder), raw, 30)
    return {
        f"{end:%d %H:%M}": rows
        for batch in index
        for end, rows in raw_periods(context(folder), raw, 30, batch, index[batch])
    }


def stamped(start, count):
    rows = records(count=count).round(3)
    return rows.assign(time=pd.date_range(start, periods=count, freq="100ms"))


def test_periods_do_not_depend_on_files_or_batches(tmp_path):
    rows = stamped("2012-06-03 23:30", 54000)  # Sunday night into Monday
    files = {"c.csv": rows[:7000], "b.csv": rows[7000:40000], "a.csv": rows[39000:]}
    with pytest.warns(DataWarning, match="twice"):
        periods = periods_in(tmp_path, files)
    assert list(periods) == ["04 00:00", "04 00:30", "04 01:00"]
    assert np.array_equal(pd.concat(periods.values())["n2o_ppb"], rows["n2o_ppb"])


@pytest.mark.parametrize("form", [{}, {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M:%S"}])
def test_coarse_stamps_are_not_duplicates_and_a_last_row_closes_its_period(tmp_path, form):
    rows = stamped("2012-06-24 04:30:00.1", 18000)
    text = rows.assign(time=rows["time"].dt.floor("s")).to_csv(index=False, **form)
    ((end, read),) = periods_in(tmp_path, {"a.csv": text}).items()
    assert end == "24 05:00"
    assert np.array_equal(read["w_m_s"], rows["w_m_s"])


def test_n2o_in_ppm_is_noticed(tmp_path):
    with pytest.raises(InputError, match='unit: "ppm"'):
        periods_in(tmp_path, {"a.csv": stamped("2012-06-24", 200).assign(n2o_ppb=0.33)})


def test_each_filter_flags_its_own_periods():
    ends = pd.date_range("2012-06-01 00:30", periods=8, freq="30min")
    good = statistics(records()) | {"h2o_mmol_mol": 10.0}
    changes = [
        {},
        {"ustar_m_s": 0.19},
        {},
        {},
        {"n_valid": 16000},
        {"spikes_pct": 2},
        statistics(records().assign(n2o_ppb=330.0)),
        {},
    ]
    periods = every_period(pd.DataFrame(good | change for change in changes).assign(time_end=ends).drop(index=3), 30)
    weather = pd.DataFrame({"time_start": ends - pd.Timedelta("30min"), "time_end": ends, "pressure_kpa": np.nan})
    weather["rain_mm"] = [0, 0, 0.2, 0, 0, 0, 0, np.nan]
    fluxes = filtered_fluxes(with_weather(periods, weather, 30, 0, True), 10, 30, 10, 0.2, True)
    assert fluxes["flags"].tolist() == [
        "",
        "low_ustar",
        "rain",
        "no_records",
        "incomplete",
        "many_spikes",
        "no_signal",
        "no_rain_record",
    ]
    assert fluxes["accepted"].tolist() == [True, *[False] * 6, True]
