from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, refuse
from n2oflow._flags import flag
from n2oflow._weather import dates_only, pressure_kpa_at, weather_at
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._schema import (
    AIR_TEMPERATURE,
    DATE,
    ELAPSED,
    N2O,
    PLOT,
    PRESSURE,
    RUN,
    VIAL,
    Column,
    Schema,
)
from n2oflow.readers._table import read_table, with_columns

SAMPLES = Schema(
    "chamber.samples",
    (
        Column("closure", "text"),
        ELAPSED,
        N2O,
        Column("volume_l", unit="L", blank_ok=True, valid=(1e-9, 1e7), typical=(0.1, 2500), likely_unit="m3"),
        Column("area_m2", unit="m2", blank_ok=True, valid=(1e-9, 1e4), typical=(1e-3, 20), likely_unit="cm2"),
        AIR_TEMPERATURE,
        PRESSURE,
        PLOT.optional,
        DATE.optional,
        Column("n2o_mgN_m3", unit="mg N/m3", valid=(0, 1e6), typical=(0.01, 200), likely_unit="ug N/m3").optional,
        VIAL,
        RUN,
    ),
    one_of=(("n2o_ppm", "n2o_mgN_m3", "vial"),),
)
_SAME_START = pd.Timedelta(minutes=10)


def _number_closures(samples: pd.DataFrame) -> pd.DataFrame:
    """Add ``series``, which tells closures apart where a name is used again in another plot or on another date.

    ``date`` becomes the time of closing, also where each sample has its own time.
    """
    samples = samples.assign(plot=samples["plot"].replace("", np.nan))
    for name in ("plot", "date"):
        # Sheets often give these once, on the closure's first row.
        samples[name] = samples.groupby(["file", "closure"])[name].ffill()
    samples["plot"] = samples["plot"].fillna("").astype("str")
    keys = ["closure", "plot"]
    one_each = samples.groupby([*keys, "date"], dropna=False)["elapsed_min"].transform("nunique") <= 1
    if not dates_only(samples["date"]):
        own_time = one_each.groupby([samples[key] for key in keys]).transform("mean") > 0.5
        shift = pd.to_timedelta(samples["elapsed_min"].fillna(0).where(own_time, 0), unit="min")
        samples["date"] = (samples["date"] - shift).dt.as_unit("us")
    ordered = samples.sort_values([*keys, "date"])
    starts = ~ordered.duplicated(keys) | (ordered["date"].diff() > _SAME_START)
    samples["series"] = pd.factorize(starts.cumsum().reindex(samples.index))[0]
    samples["date"] = samples.groupby("series")["date"].transform("min")
    return samples


def _fill_air(samples: pd.DataFrame, weather: pd.DataFrame | None, elevation_m: float | None) -> None:
    needs_air = samples["n2o_mgN_m3"].isna() & samples["n2o_ppm"].notna()
    fallbacks = {
        "air_temp_c": (weather_at(weather, "air_temp_c", samples["date"]), "weather"),
        "pressure_kpa": (
            pressure_kpa_at(weather, elevation_m, samples["date"]),
            "weather or site.elevation_m",
        ),
    }
    problems = []
    for name, (fallback, source) in fallbacks.items():
        measured = samples.groupby("series")[name].transform("mean")
        if measured.notna().any():
            flag(samples, "air_from_site", needs_air & measured.isna() & np.isfinite(fallback))
        samples[name] = measured.fillna(pd.Series(fallback, samples.index))
        if needs_air.any() and samples[name].isna().all():
            problems.append(
                f"{samples['file'].iloc[0]}: {name} is needed to turn ppm into a mass. Add the column, "
                f"a constant (columns: {{{name}: {{value: ...}}}}), or {source} for the closures' dates."
            )
    refuse(problems)


def read_chamber_samples(
    study: Mapping[str, Any],
    table: Mapping[str, Any],
    vials: pd.DataFrame | None,
    weather: pd.DataFrame | None,
) -> pd.DataFrame:
    """A row for each sample, with its closure's mean temperature and pressure."""
    samples = join_vials(read_table(study, table, SAMPLES), vials, "n2o_ppm", SAMPLES.setting)
    if samples.empty:
        raise InputError("chamber.samples: every vial is a standard. Check gc.standards and gc.standard_match.")
    empty = dict.fromkeys(["n2o_mgN_m3", "air_temp_c", "pressure_kpa"], np.nan)
    samples = with_columns(samples, plot="", vial="", date=np.datetime64("NaT", "us"), **empty)
    samples = _number_closures(samples)
    _fill_air(samples, weather, study["elevation_m"])
    height_m = float((samples["volume_l"] / 1000 / samples["area_m2"]).median())
    if height_m < 0.005 or height_m > 10:
        raise InputError(
            f"{samples['file'].iloc[0]}: volume_l over area_m2 makes the chambers {height_m:.3g} m high. "
            "Expected 0.005 to 10 m. State the unit of each under columns."
        )
    return samples.drop(columns=["file", "run"], errors="ignore")


def check(checking: Checking) -> None:
    checking.read("chamber.samples", read_chamber_samples, checking.tables.get("gc"), checking.tables.get("weather"))
