"""Treatments in the layout of the Global N2O Database (Dorich et al. 2020), as its version 1.0 has them.

The headings are those of its tables ``cumulativeN2O`` and ``DailyGHG``. Masses are of N2O-N.
"""

import numpy as np
import pandas as pd

from n2oflow.budget._places import Places
from n2oflow.budget._tables import KEYS, Tables
from n2oflow.common._constants import SOURCES
from n2oflow.common._days import day_of
from n2oflow.common._layout import RATE
from n2oflow.common._weather import period_middles

_CUMULATIVE = [
    *("SiteId", "Treatment", "N applied", "N applications", "N type", "StartYr", "EndYr", "Annual.n2o"),
    *("cumulative.n2o", "Cumulative.start", "Cumulative.end", "crop.n2o", "crop", "Sample.method", "Sample.number"),
    *("sample.period", "StartDate", "EndDate", "gapfilling.method", "gapfilling.method.notes"),
]
_DAILY = [
    "SiteID",
    "Treatment",
    "Date",
    "n2o",
    "n2osd",
    "tavg",
    "tmax",
    "tmin",
    "rain",
    "Fertilizer.kgN.ha",
    "Fert.Type",
]
_METHODS = {"chamber": "chamber", "ec": "eddy covariance", "profile": "soil gas gradient", "table": ""}
_GN_HA_D_PER_UGN_M2_H = 0.24
_A_YEAR_DAYS = (350, 380)
_DATE = "%m/%d/%Y"


def _collars(tables: Tables, site_name: str) -> pd.DataFrame:
    """The totals of accepted replicates, each by its first source, with the database's names."""
    replicates = tables["replicates"][tables["replicates"]["accepted"]]
    preference = replicates["source"].map(SOURCES.index)
    replicates = replicates[preference == preference.groupby(replicates["plot"]).transform("min")]
    name = replicates["treatment"].mask(replicates["treatment"] == "", replicates["plot"])
    replicates = replicates.assign(
        SiteID=replicates["site"].mask(replicates["site"] == "", site_name),
        Treatment=(replicates["experiment"] + ", " + name).str.removeprefix(", "),
        replicate=replicates["plot"],
    )
    totals = tables["totals"][tables["totals"]["accepted"]]
    collars = totals[[*KEYS, "method", "n_measured"]].assign(
        replicate=totals.get("replicate", totals["plot"]), share=totals.get("share", 1.0)
    )
    return collars.merge(replicates.drop(columns="plot"), on=["season", "source", "replicate"])


def _kinds(doses: pd.DataFrame) -> str:
    return ", ".join(doses["n_form"].mask(doses["n_form"] == "", doses["event"]).replace("", np.nan).dropna().unique())


def _cumulative(collars: pd.DataFrame, doses: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (_, source, site, name), own in collars.groupby(["season", "source", "SiteID", "Treatment"], sort=False):
        replicates = own.drop_duplicates("replicate")
        start, end = own["start"].min(), own["end"].max()
        days = (end.normalize() - start.normalize()).days
        total = replicates["total_kgN_ha"].mean()
        given = doses.merge(own[["season", "plot"]])
        rows.append(
            {
                "SiteId": site,
                "Treatment": name,
                "N applied": replicates[RATE].mean(),
                "N applications": given.groupby("plot")["date"].nunique().max(),
                "N type": _kinds(given),
                "StartYr": start.year,
                "EndYr": end.year,
                "Annual.n2o": total if _A_YEAR_DAYS[0] <= days <= _A_YEAR_DAYS[1] else np.nan,
                "cumulative.n2o": total,
                "Sample.method": _METHODS[source],
                "Sample.number": own["n_measured"].max(),
                "sample.period": days,
                "StartDate": start.strftime(_DATE),
                "EndDate": end.strftime(_DATE),
                "gapfilling.method": own["method"].iloc[0],
            }
        )
    return pd.DataFrame(rows, columns=_CUMULATIVE)


def _daily_weather(weather: pd.DataFrame | None) -> pd.DataFrame:
    if weather is None:
        return pd.DataFrame(index=pd.DatetimeIndex([], name="date"))
    days = weather.reindex(columns=["air_temp_c", "air_temp_max_c", "air_temp_min_c", "rain_mm"])
    days = days.groupby(day_of(period_middles(weather)))
    return pd.DataFrame(
        {
            "tavg": days["air_temp_c"].mean(),
            "tmax": days["air_temp_max_c"].max(),
            "tmin": days["air_temp_min_c"].min(),
            "rain": days["rain_mm"].sum(min_count=1),
        }
    )


def _daily(collars: pd.DataFrame, tables: Tables, places: Places) -> pd.DataFrame:
    """A row for every day of each treatment's record. ``n2o`` is the mean of the replicates, on measured days only."""
    measured = tables["filled"][tables["filled"]["measured"]]
    by_day = measured.groupby([*KEYS, day_of(measured["time"])])["flux_ugN_m2_h"].mean().reset_index()
    fluxes = by_day.merge(collars, on=KEYS).drop_duplicates(["source", "plot", "date"])
    fluxes["part"] = fluxes["flux_ugN_m2_h"] * fluxes["share"] * _GN_HA_D_PER_UGN_M2_H
    doses = tables["doses"].merge(collars.drop(columns=RATE), on=["season", "plot"])
    doses = doses.drop_duplicates(["plot", "date", "event", RATE])
    parts = []
    for (site, name), own in fluxes.groupby(["SiteID", "Treatment"], sort=False):
        sums = own.groupby(["date", "replicate"])[["part", "share"]].sum()
        replicates = (sums["part"] / sums["share"]).groupby("date")
        given = doses[(doses["SiteID"] == site) & (doses["Treatment"] == name)]
        dates = pd.concat([own["date"], given["date"]])
        days = pd.DataFrame(index=pd.date_range(dates.min(), dates.max(), name="date"))
        days = days.assign(SiteID=site, Treatment=name, Date=days.index.strftime(_DATE))
        days = days.assign(n2o=replicates.mean(), n2osd=replicates.std())
        applied = (given[RATE] * given["share"]).groupby([given["date"], given["replicate"]]).sum(min_count=1)
        days["Fertilizer.kgN.ha"] = applied.groupby("date").mean()
        days["Fert.Type"] = pd.Series({date: _kinds(rows) for date, rows in given.groupby("date")}, dtype="str")
        parts.append(days.join(_daily_weather(places.weather_of(own["plot"].iloc[0]))))
    return pd.concat(parts or [pd.DataFrame()], ignore_index=True).reindex(columns=_DAILY)


def database_tables(tables: Tables, places: Places, site_name: str) -> Tables:
    collars = _collars(tables, site_name)
    return {"cumulative": _cumulative(collars, tables["doses"]), "daily": _daily(collars, tables, places)}
