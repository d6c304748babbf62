"""An eddy-covariance tower in the simulated field, logged as Campbell TOA5 files."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from n2oflow.simulate._eddies import Tower, half_hour
from n2oflow.simulate._field import Field, red_noise
from n2oflow.simulate._files import Design, Truth, write_table
from n2oflow.simulate._soil_gas import ugn_per_m3_and_ppm

_HEADER = """\
"TOA5","SIMULATED","CR3000","0","n2oflow","CPU:not_measurements.CR3","0","ts_data"
"TIMESTAMP","Ux","Uy","Uz","Ts","N2O","H2O"
"TS","m/s","m/s","m/s","C","ppb","mmol/mol"
"","Smp","Smp","Smp","Smp","Smp","Smp"
"""
_PERIODS_PER_FILE = 6
_VAPOUR = 0.015


def _half_hour(end: pd.Timestamp, state: pd.Series, tower: Tower, rng: np.random.Generator) -> pa.Table:
    dry_kpa = state["pressure_kpa"] * (1 - _VAPOUR)
    covariance = state["seen_flux"] / 3.6 / ugn_per_m3_and_ppm(state["air_temp_c"], dry_kpa)
    air = half_hour(tower, rng, state["ustar"], covariance, state["heat"], state["yaw"])
    count = len(air["w"])
    n_spikes = 60 if state["rain_mm"] else 2
    for name, size in (("w", 8), ("n2o", 30)):
        air[name][rng.integers(count, size=n_spikes)] += size
    step = np.timedelta64(1000 // tower.sample_rate_hz, "ms")
    before_end = np.arange(count)[::-1] * step
    sonic_k = (state["air_temp_c"] + 273.15) * (1 + 0.32 * _VAPOUR)
    build_up_ppb = 15 * covariance / state["ustar"]
    columns = {
        "time": end.to_datetime64().astype("datetime64[ms]") - before_end,
        "u": air["u"].round(2),
        "v": air["v"].round(2),
        "w": air["w"].round(3),
        "temp": (air["temp"] + sonic_k - 273.15).round(3),
        "n2o": (air["n2o"] + 325 + build_up_ppb).round(2),
        "h2o": np.full(count, 1000 * _VAPOUR),
    }
    return pa.table(columns)


def toa5(states: pd.DataFrame, tower: Tower, rng: np.random.Generator) -> bytes:
    """The logger's file for some half-hours, each given by its end and the state of the air."""
    text = pa.BufferOutputStream()
    records = pa.concat_tables(_half_hour(end, state, tower, rng) for end, state in states.iterrows())
    csv.write_csv(records, text, csv.WriteOptions(include_header=False))
    return _HEADER.encode() + text.getvalue().to_pybytes()


def simulate_tower(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    """Write the fast records and soil sensors, and return the truth. Calm air hides part of the flux."""
    plan = design["ec"]
    tower = Tower(plan["sample_rate_hz"], lag_s=plan["lag_s"], cutoff_hz=plan["cutoff_hz"])
    since_start = field.weather[field.weather.index > pd.Timestamp(plan["start"])]
    states = since_start.head(48 * plan["days"]).copy()
    count = len(states)
    hour = (states.index.hour + states.index.minute / 60).to_numpy()
    sun = np.cos(2 * np.pi * (hour - 13) / 24)

    soaked = states["rain_mm"].cumsum().ewm(halflife=2).mean()
    periods_since_rain = (soaked > 0).cumsum()
    water = 0.2 + 0.006 * soaked * np.exp(-periods_since_rain / 70)
    flux = 6 * np.exp(14 * water) * np.exp(0.08 * red_noise(rng, count, 4))
    ustar = 0.29 + 0.13 * sun + 0.05 * red_noise(rng, count, 5)
    states["ustar"] = np.maximum(ustar, 0.05)
    states["seen_flux"] = flux * np.minimum(states["ustar"] / 0.19, 1)
    states["heat"] = 0.02 + 0.06 * np.maximum(sun, 0)
    states["yaw"] = 0.8 + 0.5 * red_noise(rng, count, 20)

    temp = states["air_temp_c"].ewm(halflife=6).mean()
    sensors = pd.DataFrame({"plot": "tower", "depth_cm": 5, "water_m3_m3": water.round(4), "temp_c": temp.round(2)})
    write_table(folder / "tower_sensors.csv", sensors.rename_axis("time").reset_index())
    (folder / "raw").mkdir()
    for first in range(0, count, _PERIODS_PER_FILE):
        own = states.iloc[first : first + _PERIODS_PER_FILE]
        start = own.index[0] - pd.Timedelta("30min")
        packed = gzip.compress(toa5(own, tower, rng), 1, mtime=0)
        (folder / "raw" / f"TOA5_ts_data_{start:%Y_%m_%d_%H%M}.dat.gz").write_bytes(packed)
    return [Truth("ec", "tower", flux.sum() * 0.5e-5)]
