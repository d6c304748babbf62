"""Raw files of the designs of Shcherbak's chapters 2 and 3. Every rate of production is invented."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._field import BORDERS_CM, Field, make_field
from n2oflow.simulate._files import KG_HA_PER_UG_M2_H_DAY, Design, Plot, Truth, write_table
from n2oflow.simulate._instruments import chamber_size, headspace_ppm
from n2oflow.simulate._pulses import simulate_microcosms, simulate_pulses
from n2oflow.simulate._soil_gas import DEPTHS_CM, SoilGas, simulate_soil_gas

_BURST_WIDTH_CM = 4.0
_RUN_IN_DAYS = 2


def _first_visit(plot: Plot, field: Field) -> pd.Timestamp:
    return pd.Timestamp(min(plot["visits"])) if "visits" in plot else field.days[0]


def _write_field(field: Field, folder: Path) -> None:
    """The plots, and a record of water for all of them with another for each that is irrigated."""
    rainfed = next(plot for plot in field.plots if plot["treatment"] == "rainfed")
    starts = {"": (rainfed["plot"], field.days[0])}
    for plot in field.plots:
        if plot["treatment"] == "irrigated":
            starts[plot["plot"]] = plot["plot"], _first_visit(plot, field).replace(month=1, day=1)
    n_layers = len(BORDERS_CM) - 1
    records = []
    for name, (plot_name, start) in starts.items():
        record = {
            "plot": name,
            "date": field.days.repeat(n_layers),
            "top_cm": np.tile(BORDERS_CM[:-1], len(field.days)),
            "bottom_cm": np.tile(BORDERS_CM[1:], len(field.days)),
            "water_m3_m3": field.water[plot_name].ravel(),
            "temp_c": field.temp_c.ravel(),
        }
        records.append(pd.DataFrame(record)[record["date"] >= start])
    write_table(folder / "water.csv", pd.concat(records))
    write_table(folder / "plots.csv", pd.DataFrame(field.plots)[["plot", "treatment", "experiment", "n_rate_kgN_ha"]])


def simulate_chapter_2(design: Design, folder: Path, rng: np.random.Generator) -> list[Truth]:
    field = make_field(design, rng)
    _write_field(field, folder)
    return simulate_pulses(design, field, folder, rng) + simulate_microcosms(design, field, folder, rng)


def _since(field: Field, start: pd.Timestamp) -> Field:
    later = field.days >= start
    water = {name: values[later] for name, values in field.water.items()}
    return replace(field, days=field.days[later], water=water, temp_c=field.temp_c[later])


def _visits(plot: Plot, last_day: pd.Timestamp) -> pd.DatetimeIndex:
    starts = pd.to_datetime(list(plot["visits"]))
    ends = [*starts[1:], last_day]
    steps = [pd.Timedelta(days=days) for days in plot["visits"].values()]
    periods = [pd.date_range(start, end, freq=step) for start, end, step in zip(starts, ends, steps, strict=True)]
    return periods[0].append(periods[1:]).normalize().unique()


def _bursts(design: Design, plot: Plot, days: pd.DatetimeIndex) -> FloatArray:
    """Production on top of the usual: day × depth, in µg N/m²/h in each cell."""
    production = np.zeros((len(days), len(DEPTHS_CM)))
    for burst in design["bursts"]:
        if plot["plot"] in burst["plots"]:
            shape = np.exp(-(((DEPTHS_CM - burst["depth_cm"]) / _BURST_WIDTH_CM) ** 2))
            during = (days >= pd.Timestamp(burst["start"])) & (days <= pd.Timestamp(burst["end"]))
            production[during] += burst["flux"] * shape / shape.sum()
    return production


def _truth_of_years(plot: Plot, gas: SoilGas, days: pd.DatetimeIndex, ppm: pd.DataFrame) -> list[Truth]:
    """From the first to the last visit of each year. `ppm` is visit × port."""
    truth = []
    for year, visited in ppm.groupby(ppm.index.year):
        within = (days >= visited.index[0]) & (days <= visited.index[-1])
        made = np.asarray(np.trapezoid(gas.production[within], axis=0)) * KG_HA_PER_UG_M2_H_DAY
        emitted = float(np.trapezoid(gas.surface_flux[within])) * KG_HA_PER_UG_M2_H_DAY
        name = f"{year}, {plot['plot']}"
        truth.append(Truth("emitted", name, emitted))
        truth.append(Truth("production", name, made.sum()))
        truth.append(Truth("topsoil_share", name, made[DEPTHS_CM < 20].sum() / made.sum()))
        truth += [Truth("concentration", f"{name}, {depth:g}", mean) for depth, mean in visited.mean().items()]
    return truth


def _closures(design: Design, field: Field, name: str, fluxes: pd.Series) -> list[dict[str, object]]:
    samples = []
    for date, flux in fluxes.items():
        air = field.morning_air(date)
        closure = {"closure": f"{name}-{date:%y%m%d}", "plot": name, "date": date} | chamber_size(design) | air
        for minutes in design["chamber"]["elapsed_min"]:
            ppm = headspace_ppm(flux, minutes, design=design, **air)
            samples.append(closure | {"elapsed_min": minutes, "n2o_ppm": ppm})
    return samples


def simulate_chapter_3(design: Design, folder: Path, rng: np.random.Generator) -> list[Truth]:
    field = make_field(design, rng)
    _write_field(field, folder)
    half_hours = field.weather.groupby(field.days.repeat(48).rename("date"))
    weather = half_hours.agg({"rain_mm": "sum", "air_temp_c": "mean", "pressure_kpa": "mean"})
    write_table(folder / "weather.csv", weather.round(2).reset_index())

    truth, profiles, closures = [], [], []
    for planned in field.plots:
        plot: Plot = planned | {"activity": rng.lognormal(0, 0.15)}
        own = _since(field, _first_visit(plot, field) - pd.Timedelta(days=_RUN_IN_DAYS))
        gas = simulate_soil_gas(design, own, plot, _bursts(design, plot, own.days))
        visits = _visits(plot, own.days[-1])
        visited = own.days.get_indexer(visits)
        at_ports = [np.interp(plot["ports_cm"], DEPTHS_CM, profile) for profile in gas.ppm[visited]]
        ppm = pd.DataFrame(at_ports, visits.rename("date"), pd.Index(plot["ports_cm"], name="depth_cm"))
        profiles.append(ppm.stack().rename("n2o_ppm").reset_index().assign(plot=plot["plot"]))
        closures += _closures(design, field, plot["plot"], pd.Series(gas.surface_flux[visited], visits))
        truth += _truth_of_years(plot, gas, own.days, ppm)

    # The vials of one closure are run side by side, and agree better than those of a season.
    for name, table, noise_cv in (
        ("dataset_s1", pd.concat(profiles)[["plot", "date", "depth_cm", "n2o_ppm"]], design["noise_cv"]),
        ("chambers", pd.DataFrame(closures), design["noise_cv"] / 4),
    ):
        write_table(
            folder / f"{name}.csv", table.assign(n2o_ppm=table["n2o_ppm"] * rng.normal(1, noise_cv, len(table)))
        )
    return truth
