"""The simulated field: weather, then soil water and temperature on SALUS's layers."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.simulate._files import Design, Plot, write_table

BORDERS_CM = np.array([0, 2, 7, 15, 26, 40, 57, 77, 100, 125, 150], float)
MIDDLES_CM = (BORDERS_CM[:-1] + BORDERS_CM[1:]) / 2


def _layer_at(bottoms_cm: ArrayLike, depth_cm: FloatArray) -> IntArray:
    """The lowest layer goes on for ever."""
    return np.searchsorted(np.asarray(bottoms_cm)[:-1], depth_cm, "right")


@dataclass(frozen=True)
class Field:
    weather: pd.DataFrame  # half-hourly, indexed by each period's end
    days: pd.DatetimeIndex
    water: dict[str, FloatArray]  # by plot: day × layer
    temp_c: FloatArray  # day × layer
    layers: pd.DataFrame
    plots: list[Plot]

    def porosity(self, depth_cm: FloatArray) -> FloatArray:
        layer = _layer_at(self.layers["bottom_cm"], depth_cm)
        return 1 - self.layers["bulk_density_g_cm3"].to_numpy()[layer] / 2.65

    @staticmethod
    def at_depth(by_layer: FloatArray, depth_cm: FloatArray) -> FloatArray:
        return by_layer[..., _layer_at(BORDERS_CM[1:], depth_cm)]

    def morning_air(self, date: pd.Timestamp) -> dict[str, float]:
        """When the chambers are sampled."""
        return self.weather.loc[date + pd.Timedelta("10h"), ["air_temp_c", "pressure_kpa"]].to_dict()


def red_noise(rng: np.random.Generator, count: int, memory: float) -> FloatArray:
    """A series of unit variance that forgets its past over `memory` steps."""
    keep = np.exp(-1 / memory)
    white = rng.standard_normal(count)
    start = keep * rng.standard_normal()
    red, _ = lfilter([np.sqrt(1 - keep**2)], [1, -keep], white, zi=[start])
    return red


def _during(spell: Design, ends: pd.DatetimeIndex) -> BoolArray:
    return (ends > pd.Timestamp(spell["start"])) & (ends <= pd.Timestamp(spell["end"]) + pd.Timedelta(days=1))


def _rain_mm(design: Design, ends: pd.DatetimeIndex, rng: np.random.Generator) -> pd.Series:
    rain = pd.Series(0.0, ends)
    is_wet_day = rng.random(len(ends) // 48) < 0.22
    for day in np.flatnonzero(is_wet_day):
        start = 48 * day + rng.integers(42)
        rain.iloc[start : start + 6] = rng.gamma(1.3, 9) / 6
    for spell in design.get("spells", []):
        if "rain_mm" in spell:
            rain[_during(spell, ends)] = np.where(ends[_during(spell, ends)].hour == 3, spell["rain_mm"] / 2, 0)
    if "ec" not in design:
        return rain
    # The tower's days have one storm, so that they hold both dry and wet soil.
    tower = design["ec"]
    first = pd.Timestamp(tower["start"])
    rain[first : first + pd.Timedelta(days=tower["days"])] = 0
    rain[tower["storm"] : tower["storm"] + pd.Timedelta("150min")] = 3.0
    return rain


def _weather(design: Design, days: pd.DatetimeIndex, rng: np.random.Generator) -> pd.DataFrame:
    ends = pd.date_range(days[0] + pd.Timedelta("30min"), periods=48 * len(days), freq="30min")
    rain = _rain_mm(design, ends, rng)
    hour = ends.hour + ends.minute / 60
    seasonal = 10 + 12.5 * np.cos(2 * np.pi * (ends.day_of_year - 203) / 365)
    daily = 5 * np.cos(2 * np.pi * (hour - 15) / 24)
    temp = seasonal + daily + 2.5 * red_noise(rng, len(ends), 150)
    for spell in design.get("spells", []):
        temp -= spell.get("colder_c", 0) * _during(spell, ends)
    pressure = 97.9 + 0.5 * red_noise(rng, len(ends), 200)
    columns = {"rain_mm": rain.round(1), "air_temp_c": temp.to_numpy().round(2), "pressure_kpa": pressure.round(2)}
    return pd.DataFrame(columns, ends)


def _buckets(rain_mm: FloatArray, demand_mm: FloatArray, pores: FloatArray, irrigated: BoolArray) -> FloatArray:
    """Water drains from layer to layer above field capacity, and roots draw it down towards the wilting point.

    `irrigated` says on which days a dry soil is watered.
    """
    thickness_mm = 10 * np.diff(BORDERS_CM)
    capacity = 0.66 * pores
    wilting = 0.28 * pores
    roots = np.exp(-MIDDLES_CM / 35) * thickness_mm
    water = capacity.copy()
    history = []
    for rain, demand, may_water in zip(rain_mm, demand_mm, irrigated, strict=True):
        needs_water = may_water and water[2] < 0.85 * capacity[2]
        inflow = rain + (20 if needs_water else 0)
        available = np.clip((water - wilting) / (capacity - wilting), 0, 1)
        water -= demand * roots / roots.sum() / thickness_mm * available
        for i in range(len(water)):
            wet = water[i] + inflow / thickness_mm[i]
            excess = max(wet - capacity[i], 0)
            water[i] = min(wet - 0.45 * excess, 0.8 * pores[i])
            inflow = (wet - water[i]) * thickness_mm[i]
        history.append(water.copy())
    return np.array(history)


def _plots(design: Design) -> list[Plot]:
    """Every plot of every experiment. A name is the treatment's code, the N rate and a letter for the block."""
    plots = []
    for name, experiment in design["experiments"].items():
        rates = experiment["rates_kgN_ha"]
        letters = ascii_lowercase[: experiment["blocks"]]
        for label, treatment in experiment["treatments"].items():
            for rate, (block, letter) in itertools.product(rates, enumerate(letters, 1)):
                code = f"{treatment['code']}{rate if len(rates) > 1 else ''}{letter}"
                own = {"experiment": name, "treatment": label, "n_rate_kgN_ha": rate, "block": block, "plot": code}
                plots.append(experiment | treatment | own)
    return plots


def _salus_output(name: str, days: pd.DatetimeIndex, water: FloatArray, temp_c: FloatArray) -> pd.DataFrame:
    columns = {"ExpID": name, "RID": 1, "RcID": 1, "Year": days.year, "DOY": days.day_of_year, "Title": "Simulated"}
    columns |= {f"SW({layer})": values for layer, values in enumerate(water.T, 1)}
    columns |= {f"ST({layer})": values for layer, values in enumerate(temp_c.T, 1)}
    return pd.DataFrame(columns)


def _cores(field: Field, plot: str, rng: np.random.Generator) -> pd.DataFrame:
    """The water of the top 25 cm, on every tenth day."""
    topsoil = field.at_depth(field.water[plot][::10], np.arange(0.5, 25)).mean(axis=1)
    seen = topsoil + rng.normal(0, 0.01, len(topsoil))
    place = {"plot": plot, "date": field.days[::10], "top_cm": 0, "bottom_cm": 25}
    return pd.DataFrame(place | {"water_m3_m3": seen.round(3)})


def _with_ice(water: FloatArray, temp_c: FloatArray, pores: FloatArray) -> FloatArray:
    """Frozen layers keep their water. Meltwater freezes in the top two, and day by day fills nearly all their pores."""
    water = water.copy()
    fills = 0.15 * (BORDERS_CM[1:] <= 7)
    for day in range(1, len(water)):
        frozen = temp_c[day] <= 0
        before = water[day - 1]
        water[day, frozen] = (before + fills * (0.96 * pores - before))[frozen]
    return water


def make_field(design: Design, rng: np.random.Generator) -> Field:
    days = pd.date_range(design["start"], design["end"])
    weather = _weather(design, days, rng)
    rain = weather["rain_mm"].to_numpy().reshape(-1, 48).sum(axis=1)
    air = weather["air_temp_c"].to_numpy().reshape(-1, 48).mean(axis=1)
    lagged = [pd.Series(air).ewm(halflife=0.4 + depth / 6, adjust=False).mean() for depth in MIDDLES_CM]
    temp_c = np.column_stack(lagged)
    if design.get("freezes"):
        temp_c = np.maximum(temp_c, 0.25 * temp_c + MIDDLES_CM / 40)  # under snow, and warmed from below
    temp_c = temp_c.round(2)
    field = Field(weather, days, {}, temp_c, pd.DataFrame(design["layers"]), _plots(design))

    demand = np.clip(0.2 * air, 0.5, None)
    pores = field.porosity(MIDDLES_CM)
    watered = days.month.isin(design.get("irrigated_months", range(1, 13)))
    waters = {}
    for name, irrigated in (("rainfed", np.zeros(len(days), bool)), ("irrigated", watered)):
        water = _buckets(rain, demand, pores, irrigated)
        waters[name] = (_with_ice(water, temp_c, pores) if design.get("freezes") else water).round(4)
    for plot in field.plots:
        field.water[plot["plot"]] = waters.get(plot["treatment"], waters["rainfed"])
    return field


def simulate_field(design: Design, folder: Path, rng: np.random.Generator) -> Field:
    """The example's field, with its files."""
    field = make_field(design, rng)
    by_treatment = {plot["treatment"]: field.water[plot["plot"]] for plot in field.plots}
    cores = [_cores(field, plot, rng) for plot in field.water if plot in design["cored_plots"]]
    outputs = [_salus_output(name, field.days, by_treatment[name], field.temp_c) for name in ("rainfed", "irrigated")]

    write_table(folder / "salus_daily.csv", pd.concat(outputs))
    write_table(folder / "cores.csv", pd.concat(cores))
    write_table(folder / "weather.csv", field.weather.rename_axis("time").reset_index())
    write_table(folder / "layers.csv", field.layers)
    plots = pd.DataFrame(field.plots)[["plot", "treatment", "n_rate_kgN_ha", "experiment", "block"]]
    write_table(folder / "plots.csv", plots)
    doses = plots.query("n_rate_kgN_ha > 0")[["plot", "n_rate_kgN_ha"]]
    write_table(folder / "management.csv", doses.assign(date=design["fertilised"], event="fertiliser"))
    return field
