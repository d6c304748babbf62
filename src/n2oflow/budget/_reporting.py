"""What the chamber guidelines (de Klein and Harvey 2015) ask a paper to report, and how much of it the study holds."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow.budget._tables import Tables
from n2oflow.common._days import day_of
from n2oflow.common._layout import OWN, RATE, Layout
from n2oflow.common._weather import period_middles
from n2oflow.study._budget import REPORTED, BudgetSettings

# Items that a column of the table of plots gives, by its usual names.
_IN_PLOTS = {
    "soil_type": r"soil(_type|_class|_series)?",
    "soil_texture": r"texture|clay.*|sand.*",
    "soil_ph": r"(soil_)?ph",
    "soil_carbon": r"(soil_|organic_|total_)c(arbon)?(_.*)?|soc(_.*)?|som(_.*)?",
    "soil_nitrogen": r"(soil|total)_n(itrogen)?(_.*)?",
    "bulk_density": r"bulk_density.*",
    "crop": r"crop(_type)?|vegetation|land_use",
    "tillage": r"tillage",
    "n_form": r"n_form|n_source|fertili[sz]er(_type)?",
    "n_placement": r"placement",
}
_MOST_NAMED = 8


def _span(values: pd.Series, unit: str = "") -> str:
    """The one value, or the lowest and the highest."""
    known = values.dropna()
    ends = dict.fromkeys(f"{value:.4g}" for value in ([known.min(), known.max()] if len(known) else []))
    return f"{' to '.join(ends)} {unit}".strip() if ends else ""


def _named(values: pd.Series) -> str:
    names = [name for name in values.dropna().unique() if name]
    numbers = pd.to_numeric(pd.Series(names, dtype="str"), errors="coerce")
    if names and numbers.notna().all():
        return _span(numbers)
    return "; ".join(names[:_MOST_NAMED]) + ("; …" if len(names) > _MOST_NAMED else "")


def _of_plots(layout: Layout) -> dict[str, str]:
    found = {}
    for item, pattern in _IN_PLOTS.items():
        columns = [name for name in layout.plots if re.fullmatch(f"{OWN}({pattern})", name)]
        values = {name.removeprefix(OWN): _named(layout.plots[name]) for name in columns}
        found[item] = "; ".join(f"{name}: {value}" for name, value in values.items() if value)
    return found


def _of_weather(weather: pd.DataFrame | None, totals: pd.DataFrame) -> dict[str, str]:
    if weather is None:
        return {}
    middles = period_middles(weather)
    rains, temperatures = [], []
    for season, own in totals.groupby("season", sort=False):
        rows = weather[day_of(middles).between(own["start"].min().normalize(), own["end"].max())]
        if rows["rain_mm"].notna().any():
            rains.append(f"{season}: {rows['rain_mm'].sum():.0f} mm")
        if rows["air_temp_c"].notna().any():
            temperatures.append(f"{season}: mean {rows['air_temp_c'].mean():.1f} °C")
    return {"rain": "; ".join(rains), "air_temperature": "; ".join(temperatures)}


def _of_closures(closures: pd.DataFrame | None) -> dict[str, str]:
    if closures is None:
        return {}
    numbers = closures.select_dtypes("number")
    found = {
        item: _span(numbers[column], unit)
        for item, column, unit in (
            ("chamber_height", "height_m", "m"),
            ("samples_per_closure", "n_samples", ""),
            ("detection_limit", "detection_limit_ugN_m2_h", "µg N/m²/h"),
        )
        if column in numbers
    }
    rejected = f"{(~closures['accepted']).sum()} of {len(closures)} closures"
    return found | {"flux_method": _named(closures.get("method", pd.Series())), "fluxes_rejected": rejected}


def _of_sampling(totals: pd.DataFrame, filled: pd.DataFrame) -> dict[str, str]:
    visits = filled[filled["measured"] & filled["source"].isin(["chamber", "table"])]
    steps_days = visits.groupby(["season", "source", "plot"])["time"].diff() / pd.Timedelta(days=1)
    hour = (visits["time"] - day_of(visits["time"])) / pd.Timedelta(hours=1)
    found = {
        "time_of_day": _span(hour.round(1), "h") if hour.any() else "",
        "soil_water": _span(filled["water_m3_m3"].round(2), "m³/m³") or _span(filled["wfps"].round(2), "of the pores"),
        "soil_temperature": _span(filled["soil_temp_c"].round(1), "°C"),
    }
    if steps_days.notna().any():
        found["sampling_frequency"] = f"every {steps_days.median():.2g} days, and at most {steps_days.max():.0f} apart"
    if len(totals):
        found["period"] = f"{totals['start'].min():%Y-%m-%d} to {totals['end'].max():%Y-%m-%d}"
        found["gap_filling"] = _named(totals["method"])
        found["uncertainty"] = "95 % intervals of totals, means and factors"
    return found


def _of_trial(tables: Tables, layout: Layout) -> dict[str, str]:
    treatments, doses = tables["treatments"], tables["doses"]
    rates = tables["replicates"][RATE]
    scales = _named(tables["means"]["scale"])
    found = {
        "design": layout.described,
        "treatments": _named(treatments["treatment"]),
        "replicates": _span(treatments["n_plots"]),
        "control": "plots with no N" if (rates == 0).any() else "",
        "n_rate": _span(rates, "kg N/ha"),
        "n_dates": _named(doses["date"].sort_values().dt.strftime("%Y-%m-%d")),
        "statistics": f"mixed model, on the {scales} scale" if scales else "",
    }
    return found | ({"n_form": _named(doses["n_form"])} if (doses["n_form"] != "").any() else {})


def reporting_table(
    settings: BudgetSettings, tables: Tables, layout: Layout, recorded: Mapping[str, pd.DataFrame | None]
) -> pd.DataFrame:
    """A row for each item. `recorded` has ``weather``, ``closures``, their ``samples`` and the soil's ``layers``."""
    site, layers, samples = settings.site, recorded["layers"], recorded["samples"]
    totals = tables["totals"][tables["totals"]["accepted"]]
    found = _of_plots(layout) | _of_trial(tables, layout) | _of_sampling(totals, tables["filled"])
    found |= _of_weather(recorded["weather"], totals) | _of_closures(recorded["closures"])
    found |= {"climate": site.climate or "", "elevation": _span(pd.Series([site.elevation_m], dtype=float), "m")}
    if site.latitude is not None and site.longitude is not None:
        found["location"] = f"{site.latitude:g}° N, {site.longitude:g}° E"
    if layers is not None:
        found["bulk_density"] = _span(layers["bulk_density_g_cm3"], "g/cm³")
    if samples is not None:
        found["closure_time"] = _span(samples.groupby("series")["elapsed_min"].max(), "min")
    found |= settings.reported
    rows = [(topic, item, found.get(item, "")) for topic, items in REPORTED.items() for item in items]
    table = pd.DataFrame(rows, columns=["topic", "item", "value"], dtype="str")
    return table.assign(given=np.array(table["value"] != ""))
