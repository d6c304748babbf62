import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.inputs._moisture import read_moisture_tables
from n2oflow.soil._bucket import DRAINED_IN_A_DAY, Bucket, water_balance
from n2oflow.soil._moisture import MoistureBudget
from n2oflow.study._soil import Soil
from support import context, settings, write_files

SOIL = {"saturation_m3_m3": 0.5, "field_capacity_m3_m3": 0.3, "wilting_point_m3_m3": 0.1, "curve_number": 80}
SOILS = pd.DataFrame([SOIL | {"plot": "", "drainage": "loam", "initial_water_m3_m3": np.nan}])


@pytest.mark.parametrize(("soil", "excess"), [("loam", [20, 5, 0, 0]), ("sand", [20, 0, 0, 0])])
def test_the_two_drainage_rules(soil, excess):
    none, share = np.zeros(4), DRAINED_IN_A_DAY[soil]
    found = water_balance(Bucket(75, 45, 15, 80, share), 45, none, np.array([20.0, 0, 0, 0]), none)
    assert (found["stored_mm"] - 45).tolist() == pytest.approx(excess)


@pytest.mark.parametrize("seed", range(5))
def test_the_balance_closes_and_water_stays_between_wilting_and_saturation(seed):
    rng = np.random.default_rng(seed)
    rain, irrigation = rng.gamma(0.5, 40, (2, 500)) * (rng.random((2, 500)) < 0.08)
    found = water_balance(Bucket(75, 45, 15, rng.uniform(50, 100), 0.75), 30, rain, irrigation, rng.uniform(0, 7, 500))
    lost = found["runoff_mm"] + found["evapotranspiration_mm"] + found["drainage_mm"]
    assert np.diff(found["stored_mm"], prepend=30) == pytest.approx(rain + irrigation - lost, abs=1e-9)
    assert (found["stored_mm"].min(), found["stored_mm"].max()) == pytest.approx((15, 75))


def weather(first, last):
    """Years that grow wetter and warmer one by one."""
    days = pd.date_range(first, last)
    step = days.year - days.year[0]
    return pd.DataFrame(
        {"rain_mm": 1 + 0.1 * step, "air_temp_min_c": 0.5 * step, "air_temp_max_c": 15 + 0.5 * step}, days
    )


def test_each_year_starts_anew_with_its_crop_factors_and_gaps_are_flagged():
    daily = weather("2000-01-01", "2001-12-31")
    daily.loc["2000-06-01":"2000-06-02"] = daily.loc["2000-08-01":"2000-08-10"] = np.nan
    factors = pd.DataFrame({"plot": "", "date": pd.to_datetime(["2001-05-11", "2001-05-21"]), "crop_factor": [0, 1]})
    found = MoistureBudget(SOILS, factors, None, 52, 15, [5, 6, 7, 8]).run(daily).set_index("date")
    assert (len(found), (found["flags"] == "weather_missing").sum()) == (2 * 123 - 10, 2)
    assert found.loc["2001-05-01", "stored_mm"] == pytest.approx(45 + 1.1)
    assert found.loc["2001-05-16", "crop_factor"] == pytest.approx(0.5)


def test_scenarios_take_the_years_around_each_quartile_of_rain():
    budget = MoistureBudget(SOILS, None, None, 52, 15, [5, 6])
    found = budget.scenarios(weather("2000-01-01", "2020-12-31")).groupby("scenario", sort=False)["year"].unique()
    assert [list(years) for years in found] == [list(range(middle - 2, middle + 3)) for middle in (2005, 2010, 2015)]
    with pytest.raises(InputError, match="15 whole years"):
        budget.scenarios(weather("2000-01-01", "2005-12-31"))


def test_an_impossible_soil_is_refused(tmp_path):
    write_files(tmp_path, {"soils.csv": SOILS.assign(field_capacity_m3_m3=0.6)})
    with pytest.raises(InputError, match=r"soils.csv, row 2: expected wilting point < field capacity"):
        read_moisture_tables(context(tmp_path), settings(Soil, moisture_budget={"soils": "soils.csv"}).moisture_budget)
