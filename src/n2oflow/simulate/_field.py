"""The simulated field: weather, then soil water and temperature on SALUS's layers."""

from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from n2oflow._arrays import FloatArray
from n2oflow.simulate._files import Design, write_table

BORDERS_CM = np.array([0, 2, 7, 15, 26, 40, 57, 77, 100, 125, 150], float)
MIDDLES_CM = (BORDERS_CM[:-1] + BORDERS_CM[1:]) / 2


@dataclass(frozen=True)
class Field:
    weather: pd.DataFrame  # half-hourly, indexed by each period's end
    days: pd.DatetimeIndex
    water: dict[str, FloatArray]  # by plot: day × layer
    temp_c: FloatArray  # day × layer
    layers: pd.DataFrame
    plots: list[dict[str, Any]]  # each with its treatment's design

    def porosity(self, depth_cm: FloatArray) -> FloatArray:
        layer = np.minimum(np.searchsorted(self.layers["bottom_cm"], depth_cm, "right"), len(self.layers) - 1)
        return 1 - self.layers["bulk_density_g_cm3"].to_numpy()[layer] / 2.65

    @staticmethod
    def at_depth(by_layer: FloatArray, depth_cm: FloatArray) -> FloatArray:
        return by_layer[..., np.minimum(np.searchsorted(BORDERS_CM[1:], depth_cm, "right"), len(MIDDLES_CM) - 1)]


def red_noise(rng: np.random.Generator, count: int, memory: float) -> FloatArray:
    """A series of unit variance that forgets its past over `memory` steps."""
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(count), zi=[keep * rng.standard_normal()])[0]


def _weather(design: Design, days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    ends = pd.date_range(days[0] + pd.Timedelta("30min"), periods=48 * len(days), freq="30min")
    rain = pd.Series(0.0, ends)
    for day in np.flatnonzero(rng.random(len(days)) < 0.22):
        start = 48 * day + rng.integers(42)
        rain.iloc[start : start + 6] = rng.gamma(1.3, 9) / 6
    # The tower's days have one storm, so that they hold both dry and wet soil.
    tower = pd.Timestamp(design["ec"]["start"])
    rain[tower : tower + pd.Timedelta(days=design["ec"]["days"])] = 0
    rain[design["ec"]["storm"] : design["ec"]["storm"] + pd.Timedelta("150min")] = 3.0
    hour = ends.hour + ends.minute / 60
    seasonal = 10 + 12.5 * np.cos(2 * np.pi * (ends.dayofyear - 203) / 365)
    temp = seasonal + 5 * np.cos(2 * np.pi * (hour - 15) / 24) + 2.5 * red_noise(rng, len(ends), 150)
    pressure = 97.9 + 0.5 * red_noise(rng, len(ends), 200)
    return pd.DataFrame(
        {"rain_mm": rain.round(1), "air_temp_c": temp.to_numpy().round(2), "pressure_kpa": pressure.round(2)},
        ends,
    )


def _buckets(rain_mm: FloatArray, demand_mm: FloatArray, pores: FloatArray, irrigated: bool) -> FloatArray:
    """Water drains from layer to layer above field capacity, and roots draw it down towards the wilting point."""
    mm = 10 * np.diff(BORDERS_CM)
    capacity, wilting, roots = 0.66 * pores, 0.28 * pores, np.exp(-MIDDLES_CM / 35) * mm
    water, history = capacity.copy(), []
    for rain, demand in zip(rain_mm, demand_mm, strict=True):
        inflow = rain + (20 if irrigated and water[2] < 0.85 * capacity[2] else 0)
        water -= demand * roots / roots.sum() / mm * np.clip((water - wilting) / (capacity - wilting), 0, 1)
        for i in range(len(water)):
            wet = water[i] + inflow / mm[i]
            water[i] = min(wet - 0.45 * max(wet - capacity[i], 0), 0.8 * pores[i])
            inflow = (wet - water[i]) * mm[i]
        history.append(water.copy())
    return np.array(history)


def _plots(design: Design) -> list[dict[str, Any]]:
    """Every plot of every experiment. A name is the treatment's code, the N rate and a letter for the block."""
    return [
        experiment
        | treatment
        | {"experiment": name, "treatment": label, "n_rate_kgN_ha": rate, "block": block}
        | {"plot": f"{treatment['code']}{rate if len(experiment['rates_kgN_ha']) > 1 else ''}{letter}"}
        for name, experiment in design["experiments"].items()
        for label, treatment in experiment["treatments"].items()
        for rate in experiment["rates_kgN_ha"]
        for block, letter in enumerate(ascii_lowercase[: experiment["blocks"]], 1)
    ]


def _salus_output(name: str, days: pd.DatetimeIndex, water: FloatArray, temp_c: FloatArray) -> pd.DataFrame:
    leading = {"ExpID": name, "RID": 1, "RcID": 1, "Year": days.year, "DOY": days.dayofyear, "Title": "Simulated"}
    layers = {f"{of}({i})": v for of, values in (("SW", water), ("ST", temp_c)) for i, v in enumerate(values.T, 1)}
    return pd.DataFrame(leading | layers)


def simulate_field(design: Design, folder: Path, rng: np.random.Generator) -> Field:
    days = pd.date_range(design["start"], design["end"])
    weather = _weather(design, days, rng)
    rain = weather["rain_mm"].to_numpy().reshape(-1, 48).sum(axis=1)
    air = weather["air_temp_c"].to_numpy().reshape(-1, 48).mean(axis=1)
    temp = np.column_stack([pd.Series(air).ewm(halflife=0.4 + depth / 6, adjust=False).mean() for depth in MIDDLES_CM])
    field = Field(weather, days, {}, temp.round(2), pd.DataFrame(design["layers"]), _plots(design))
    demand, pores = np.clip(0.2 * air, 0.5, None), field.porosity(MIDDLES_CM)
    waters = {name: _buckets(rain, demand, pores, name == "irrigated").round(4) for name in ("rainfed", "irrigated")}
    cores = []
    for plot in field.plots:
        field.water[plot["plot"]] = water = waters["irrigated" if plot["treatment"] == "irrigated" else "rainfed"]
        if plot["plot"] in design["cored_plots"]:
            topsoil = field.at_depth(water[::10], np.arange(0.5, 25)).mean(axis=1)
            seen = topsoil + rng.normal(0, 0.01, len(topsoil))
            place = {"plot": plot["plot"], "date": days[::10], "top_cm": 0, "bottom_cm": 25}
            cores.append(pd.DataFrame(place | {"water_m3_m3": seen.round(3)}))
    outputs = [_salus_output(name, days, water, field.temp_c) for name, water in waters.items()]
    write_table(folder / "salus_daily.csv", pd.concat(outputs))
    write_table(folder / "cores.csv", pd.concat(cores))
    write_table(folder / "weather.csv", weather.rename_axis("time").reset_index())
    write_table(folder / "layers.csv", field.layers)
    plots = pd.DataFrame(field.plots)[["plot", "treatment", "n_rate_kgN_ha", "experiment", "block"]]
    write_table(folder / "plots.csv", plots)
    doses = plots.query("n_rate_kgN_ha > 0")[["plot", "n_rate_kgN_ha"]]
    write_table(folder / "management.csv", doses.assign(date=design["fertilised"], event="fertiliser"))
    return field
