"""Canadian weather files, evaporation against xclim, and the moisture budget against measured soil water."""

import io

import numpy as np
import pandas as pd
import pytest

from n2oflow.inputs._weather import read_weather
from n2oflow.soil._evaporation import baier_robertson_1965, top_of_atmosphere_mj_m2
from n2oflow.soil._moisture import MoistureBudget
from n2oflow.study._weather import WeatherTable
from support import context, make_study, n2oflow, reference_data, result, settings


def canadian(path):
    return read_weather(
        context(reference_data("soil/weather_canada")), settings(WeatherTable, path=path, format="environment_canada")
    )


@pytest.mark.parametrize(
    ("path", "days", "row", "expected"),
    [
        ("saskatoon_4057120_1980_2014.tsv", 12741, 0, ("1980-01-01", -15.4, -8.6, 0)),
        ("breton_ab_raw/*.csv", 1461, 1, ("2008-01-02", -16.5, 6, 0)),
        ("en_climate_daily_AB_3031094_2019_P1D.csv", 365, 0, ("2019-01-01", -12.2, 5.7, 0.2)),
    ],
)
def test_each_layout_is_read(path, days, row, expected):
    weather = canadian(path)
    day = weather.iloc[row]
    assert len(weather) == days
    assert (f"{day['time_start']:%Y-%m-%d}", *day[["air_temp_min_c", "air_temp_max_c", "rain_mm"]]) == expected


def test_evaporation_equals_xclim():
    peer = pd.read_csv(reference_data("soil/baier_robertson/saskatoon_1990_1996_xclim.csv"), parse_dates=["date"])
    sunshine = top_of_atmosphere_mj_m2(peer["date"].to_numpy(), 52.17)
    assert sunshine == pytest.approx(peer["ra_mj_m2_d"].to_numpy(), abs=1e-6)
    found = baier_robertson_1965(peer["tmin_c"].to_numpy(), peer["tmax_c"].to_numpy(), sunshine)
    assert found == pytest.approx(peer["pet_xclim_mm_d"].to_numpy(), abs=1e-6)


def errors(soil, latitude, daily, measured, factors=None, irrigation=None):
    soils = pd.DataFrame([soil | {"plot": "", "drainage": "loam", "initial_water_m3_m3": np.nan}])
    modelled = MoistureBudget(soils, factors, irrigation, latitude, 15, range(5, 11)).run(daily).set_index("date")
    both = pd.concat([modelled["water_m3_m3"], measured], axis=1, join="inner").dropna().to_numpy()
    error = both[:, 0] - both[:, 1]
    return len(both), error.mean(), np.sqrt(np.mean(error**2)), np.corrcoef(both.T)[0, 1]


def test_against_the_uscrn_prairie():
    table = pd.read_csv(reference_data("soil/soil_moisture_uscrn/KS_Manhattan_6_SSW.csv"), na_values=[-99, -9999])
    table.index = pd.to_datetime(table["LST_DATE"].astype(str), format="%Y%m%d")
    names = {"P_DAILY_CALC": "rain_mm", "T_DAILY_MIN": "air_temp_min_c", "T_DAILY_MAX": "air_temp_max_c"}
    # Usual values of a silty clay loam under grass. Nothing is fitted.
    soil = {"saturation_m3_m3": 0.5, "field_capacity_m3_m3": 0.37, "wilting_point_m3_m3": 0.21, "curve_number": 74}
    measured = table[["SOIL_MOISTURE_5_DAILY", "SOIL_MOISTURE_10_DAILY"]].mean(axis=1, skipna=False)
    n, bias, rmse, r = errors(soil, 39.1, table[list(names)].rename(columns=names).asfreq("D"), measured)
    print(f"USCRN: {n} days, bias {bias:+.3f}, RMSE {rmse:.3f}, r {r:.2f}")
    assert n > 1000
    assert r > 0.5


def lirf(name):
    text = reference_data(f"soil/soil_moisture_lirf/{name}").read_text()
    table = pd.read_csv(io.StringIO(text[text.index("Year-DOY") :]), sep=r"\s+")
    return table.set_index(pd.to_datetime(table["Year-DOY"], format="%Y-%j").rename("date"))


def test_against_the_lirf_maize():
    names = {"Rain": "rain_mm", "Tmin": "air_temp_min_c", "Tmax": "air_temp_max_c"}
    daily = lirf("LIRFWeather2023.wth").query("MorP == 'M'")[list(names)].rename(columns=names)
    irrigation = lirf("E42FF2023.irr")["Depth"].rename("irrigation_mm").reset_index().assign(plot="")
    # The site's own soil and crop files give all but the saturation and the curve number.
    stages = pd.Timestamp("2023-05-02") + pd.to_timedelta([25, 65, 115, 165], unit="D")
    factors = pd.DataFrame({"plot": "", "date": stages, "crop_factor": [0.24, 0.97, 0.97, 0.55]})
    soil = {"saturation_m3_m3": 0.43, "field_capacity_m3_m3": 0.257, "wilting_point_m3_m3": 0.129, "curve_number": 78}
    n, bias, rmse, r = errors(soil, 40.45, daily, lirf("E42FF2023.sws")["SWC01"], factors, irrigation)
    print(f"LIRF: {n} days, bias {bias:+.3f}, RMSE {rmse:.3f}, r {r:.2f}")
    assert n > 30
    assert r > 0.5


STUDY = """
site: {latitude: 52.17}
weather: {path: data/saskatoon_4057120_1980_2014.tsv, format: environment_canada}
soil:
  moisture_budget:
    scenarios: true
    soils:
      columns:
        saturation_m3_m3: {value: 0.5}
        field_capacity_m3_m3: {value: 0.39}
        wilting_point_m3_m3: {value: 0.22}
        curve_number: {value: 82}
        drainage: {value: loam}
budget: {fluxes: fluxes.csv, method: wfps_regression}
"""


@pytest.mark.slow
def test_weather_alone_leads_to_totals_and_scenarios(tmp_path):
    wfps = np.linspace(0.4, 0.95, 14)
    fluxes = pd.DataFrame(
        {"date": pd.date_range("1994-05-01", periods=14, freq="14D"), "wfps": wfps, "flux_ugN_m2_h": 100 * wfps}
    )
    folder = make_study(tmp_path, STUDY, {"fluxes.csv": fluxes}, {"data": reference_data("soil/weather_canada")})
    n2oflow("run", folder)
    daily = result(folder, "soil/balance").set_index("date")["wfps"]["1994-05-01":"1994-10-30"].copy()
    daily.iloc[::14] = wfps
    assert result(folder, "budget/totals")["total_kgN_ha"][0] == pytest.approx(daily.clip(upper=0.95).sum() * 2400e-5)
    scenarios = result(folder, "budget/scenarios").query("statistic == 'mean'")
    assert scenarios["scenario"].tolist() == ["dry and cold", "normal", "wet and warm"]
    assert scenarios["mean_kgN_ha"].between(44 * 184 * 24e-5, 95 * 184 * 24e-5).all()
