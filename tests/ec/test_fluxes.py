"""Simulated half-hours with a known flux, lag and damping."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from n2oflow import InputError
from n2oflow.simulate._eddies import Tower
from tower import finish, records, statistics, study

UGN_PER_PPB_M_S = 1e-9 / 0.022414 * 28.0134e6 * 3600
FLUX = "flux_ugN_m2_h"
UNDAMPED = Tower(cutoff_hz=100, noise_ppb=0.001)


def tower(method="nearby_peaks", **more):
    lag = {"nominal_s": 6.3 if method == "fixed" else 5, "min_s": 4, "max_s": 9, "method": method}
    return study(**{"measurement_height_m": 2.5, "canopy_height_m": 0.3, "lag": lag} | more)


def season(cutoff_hz, count=40):
    rng = np.random.default_rng(1)
    own = Tower(cutoff_hz=cutoff_hz)
    return statistics(
        tower(), (records(rng, rng.uniform(0.25, 0.55), 0.05, own, heat_k_m_s=0.02) for _ in range(count))
    )


@pytest.mark.parametrize("cutoff_hz", [0.15, 0.6])
def test_the_corrected_flux_is_within_3_percent(cutoff_hz):
    periods = season(cutoff_hz)
    for method in ("nearby_peaks", "max_covariance", "fixed"):
        found = finish(periods, tower(method))
        fluxes = found["fluxes"]
        assert fluxes[FLUX].mean() == pytest.approx(0.05 * UGN_PER_PPB_M_S, rel=0.03)
        assert fluxes["flux_uncorrected_ugN_m2_h"].mean() < 0.9 * 0.05 * UGN_PER_PPB_M_S
        assert set(fluxes["spectral_correction"]) == {"ibrom_2007"}
    assert found["fits"].set_index("quantity")["value"]["N2O cut-off (Hz)"] == pytest.approx(cutoff_hz, rel=0.1)
    lost = 1 - fluxes["flux_uncorrected_ugN_m2_h"].mean() / (0.05 * UGN_PER_PPB_M_S)
    own_lags = finish(periods, tower("max_covariance"))
    assert 0.3 * lost < own_lags["fluxes"]["frequency_loss"].median() < lost
    near_peak = own_lags["cospectra"].query("0.02 < normalised_frequency < 0.3")
    assert near_peak["heat"].to_numpy() == pytest.approx(near_peak["kaimal"], rel=0.2)


def test_a_flux_of_zero_stays_zero_and_single_humped():
    rng = np.random.default_rng(2)
    periods = statistics(tower(), (records(rng, covariance=0, wander_ppb=0.02) for _ in range(150)))
    default, free = (finish(periods, tower(method))["fluxes"] for method in ("nearby_peaks", "max_covariance"))
    assert abs(default[FLUX].mean()) < 2 * default[FLUX].sem()

    def near_zero(fluxes):
        return (fluxes[FLUX].abs() < 0.5 * default[FLUX].std()).mean()

    assert near_zero(default) == pytest.approx(0.383, abs=0.09)  # of a normal distribution
    assert near_zero(free) < 0.15
    # The scatter about a known zero is what the random error and the detection limits estimate.
    scatter = default["flux_uncorrected_ugN_m2_h"].std()
    assert default["flux_se_ugN_m2_h"].mean() == pytest.approx(default[FLUX].std(), rel=0.2)
    assert default["detection_limit_ugN_m2_h"].mean() == pytest.approx(scatter, rel=0.2)
    assert default["detection_limit_langford_ugN_m2_h"].mean() == pytest.approx(3 * scatter, rel=0.2)


def test_tilt_spikes_gaps_and_uptake():
    clean = records(covariance=-0.03, tower=UNDAMPED)
    spoilt = {name: x.copy() for name, x in clean.items()}
    spoilt["n2o_ppb"][[100, 9000, 9001]], spoilt["w_m_s"][5000], spoilt["n2o_ppb"][12000:12100] = 900, 30, np.nan
    fluxes = finish(statistics(tower(), [clean, spoilt]), tower(spectral_correction="none"))["fluxes"]
    assert (fluxes["lag_s"].tolist(), fluxes["n_valid"].tolist()) == ([6.3, 6.3], [18000, 17900])
    assert fluxes[FLUX][1] == pytest.approx(fluxes[FLUX][0], rel=0.01)
    assert fluxes[FLUX][0] == pytest.approx(-0.03 * UGN_PER_PPB_M_S, abs=2 * fluxes["flux_se_ugN_m2_h"][0])
    assert fluxes.loc[0, ["yaw_deg", "pitch_deg"]].tolist() == pytest.approx([np.degrees(0.8), 2], abs=2)


def test_a_peak_just_beyond_the_edge_is_followed_or_else_reported():
    narrow = {"nominal_s": 5, "min_s": 4, "max_s": 6}
    periods = statistics(tower(lag=narrow), [records(np.random.default_rng(seed)) for seed in range(4)])
    found = finish(periods, tower(lag=narrow))
    assert "outside its window of 4 to 6 s" in found["notes"]
    assert found["fluxes"]["lag_s"].between(6.3, 6.6).all() and found["fluxes"]["accepted"].all()
    found = finish(periods, tower(lag=narrow | {"method": "max_covariance"}))
    assert "outside its window of 4 to 6 s" in found["notes"]
    assert (found["fluxes"]["lag_s"] == 5).all() and found["fluxes"]["flags"].str.contains("nominal_lag").all()


def test_a_temperature_without_turbulence_gives_no_fit_and_the_row_says_so():
    rng = np.random.default_rng(3)
    half_hours = (records(rng) | {"sonic_temp_c": rng.normal(size=18000)} for _ in range(5))
    fluxes = finish(statistics(tower(), half_hours), tower())["fluxes"]
    assert set(fluxes["spectral_correction"]) == {"moncrieff_1997"}
    assert fluxes["flags"].str.contains("analytic_correction").all()


@pytest.mark.parametrize("time_constant_s", [0.001, 0.3, 1])
def test_the_correction_holds_for_eddies_of_another_shape(time_constant_s):
    rng, half_hours, truth = np.random.default_rng(6), [], []
    keep = np.exp(-0.1 / time_constant_s)
    for _ in range(12):
        w, gas, u, v, temp = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=(5, 18063)))
        gas = 0.2 * w + 0.1 * gas
        sonic = {
            "u_m_s": 3 - 0.3 * w + 0.5 * u,
            "v_m_s": 0.5 * v,
            "w_m_s": 0.4 * w,
            "sonic_temp_c": 0.2 * w + 0.1 * temp,
        }
        measured = 330 + lfilter([1 - keep], [1, -keep], gas)[:-63] + 0.05 * rng.normal(size=18000)
        half_hours.append({name: x[63:] for name, x in sonic.items()} | {"n2o_ppb": measured})
        truth.append(np.cov(0.4 * w, gas)[0, 1] * UGN_PER_PPB_M_S)
    assert finish(statistics(tower(), half_hours), tower())["fluxes"][FLUX].mean() == pytest.approx(
        np.mean(truth), rel=0.03
    )


def test_the_planar_fit_finds_the_slope_and_restarts_when_the_mast_moves():
    rng, half_hours = np.random.default_rng(4), []
    for yaw in rng.uniform(0, 2 * np.pi, 36):
        eddies, u, v = rng.uniform(-0.5, 0.5, (3, 3000))
        u, v = 3 * np.cos(yaw) + u, 3 * np.sin(yaw) + v
        wind = {"u_m_s": u, "v_m_s": v, "w_m_s": 0.02 + 0.05 * u - 0.03 * v + eddies}
        # The gas follows the wind along the plane too, which must carry no flux.
        half_hours.append(wind | {"sonic_temp_c": 0.01 * u, "n2o_ppb": 330 + np.roll(eddies + u, 63)})
    own = tower("fixed", rotation="planar_fit", spectral_correction="none")
    raised = pd.DataFrame({"date": pd.to_datetime(["2012-06-01 17:00"]), "measurement_height_m": [3.0]})
    found = finish(statistics(own, half_hours), own, heights=raised)
    assert found["fits"]["value"].tolist() == pytest.approx([0.02, 0.05, -0.03], abs=0.003)
    assert found["fluxes"][FLUX][:34].mean() == pytest.approx(UGN_PER_PPB_M_S / 12, rel=0.015)
    assert found["fluxes"]["rotation"].tolist() == ["planar_fit"] * 34 + ["double"] * 2
    assert found["fluxes"]["effective_height_m"][[33, 34]].tolist() == pytest.approx([2.299, 2.799])


def test_heat_and_water_alone_give_no_flux_in_an_open_path_or_a_wet_cell():
    rng = np.random.default_rng(5)
    values = records(rng, tower=UNDAMPED)
    eddies = values["w_m_s"] - values["w_m_s"].mean()
    kelvin = 290 + 0.5 * eddies + lfilter([0.1], [1, -0.9], rng.normal(size=18000))
    vapour = 0.015 + 0.0005 * eddies
    air = 101325 / 8.314462618 / kelvin
    base = {name: values[name] for name in ("u_m_s", "v_m_s", "w_m_s")}
    base["sonic_temp_c"] = kelvin * (1 + 0.32 * vapour) - 273.15
    own = tower(lag={"nominal_s": 0, "min_s": -1, "max_s": 1, "method": "fixed"}, spectral_correction="none")
    open_path = base | {"n2o_umol_m3": 0.33 * air * (1 - vapour), "h2o_mmol_m3": 1000 * air * vapour}
    wet = base | {"n2o_wet_ppb": 330 * (1 - vapour) + rng.normal(0, 1e-6, 18000), "h2o_mmol_mol": 1000 * vapour}
    fluxes = finish(statistics(own, [open_path, wet]), own)["fluxes"]
    assert fluxes["flux_uncorrected_ugN_m2_h"][0] < -500
    assert fluxes[FLUX].tolist() == pytest.approx([0, 0], abs=2)
    assert fluxes["n2o_ppb"].tolist() == pytest.approx([330, 330], rel=1e-3)


def test_an_anemometer_below_the_displacement_height_is_refused():
    with pytest.raises(InputError, match="not from the canopy"):
        finish(statistics(tower(), [records()]), tower(measurement_height_m=1.3, canopy_height_m=2.5))


def test_each_filter_flags_its_own_periods():
    good = records(tower=UNDAMPED)
    spiky = good | {"w_m_s": np.where(np.arange(18000) % 60 == 5, 20, good["w_m_s"])}
    half_hours = [good, records(ustar=0.1), good, good, good, {name: x[:16000] for name, x in good.items()}, spiky]
    half_hours += [good | {"n2o_ppb": np.full(18000, 330.0)}, records(yaw=-0.1), good]
    own = tower(
        rain_filter=True,
        drying_h=0.5,
        excluded_wind_deg=[[350, 20]],
        instruments={"azimuth_deg": 0},
        spectral_correction="high_pass",
    )
    periods = {name: np.delete(x, 4, axis=0) for name, x in statistics(own, half_hours).items()}
    ends = pd.date_range("2012-06-01 00:30", periods=10, freq="30min")
    weather = pd.DataFrame({"time_start": ends - pd.Timedelta("30min"), "time_end": ends, "pressure_kpa": np.nan})
    found = finish(periods, own, weather.assign(rain_mm=[0, 0, 0.2, 0, 0, 0, 0, 0, 0, np.nan]))
    reasons = ["low_ustar", "rain", "drying", "no_records", "incomplete", "many_spikes", "no_signal", "wind_sector"]
    assert found["fluxes"]["rejected_by"].tolist() == ["", *reasons, ""]
    assert found["fluxes"]["flags"][9] == "no_rain_record"
    assert found["fluxes"][FLUX].isna().tolist() == [i in (4, 7) for i in range(10)]
    assert found["filters"]["n_left"].tolist() == list(range(10, 1, -1))
    daily = pd.DataFrame({"time_start": ends[:1].normalize(), "pressure_kpa": np.nan, "rain_mm": 1.0})
    found = finish(periods, own, daily.assign(time_end=daily["time_start"] + pd.Timedelta(days=1)))
    assert "rejects whole days" in found["notes"] and not found["fluxes"]["accepted"].any()


def test_a_new_season_with_another_tube_leaves_the_first_one_s_fluxes_alone():
    first, second = season(0.6, 16), season(0.15, 16)
    second["end_s"] = second["end_s"] + 30 * 86400
    both = {name: np.concatenate([values, second[name]]) for name, values in first.items()}
    seasons = {"a": {"start": "2012-06-01", "end": "2012-06-30"}, "b": {"start": "2012-07-01", "end": "2012-07-31"}}
    alone, apart, pooled = (
        finish(periods, tower(site={"seasons": seasons}, fit_by_season=by_season))
        for periods, by_season in ((first, True), (both, True), (both, False))
    )
    assert list(apart["fluxes"][FLUX][:16]) == list(alone["fluxes"][FLUX]) != list(pooled["fluxes"][FLUX][:16])
    cutoffs = apart["fits"].query("quantity == 'N2O cut-off (Hz)'").set_index("fitted_for")["value"]
    assert cutoffs.to_dict() == pytest.approx({"a": 0.6, "b": 0.15}, rel=0.15)
