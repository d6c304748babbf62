"""The landscape's tables. Its rasters are in `_maps`, which is imported only where there are any."""

import numpy as np
import pandas as pd

from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._plots import by_plot
from n2oflow.landscape._points import Numbers
from n2oflow.landscape._region import RegionInputs
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._further import read_with_further
from n2oflow.readers._rows import refuse_repeats, spelt_alike, with_columns
from n2oflow.readers._schema import Schema, optional, required, with_gaps
from n2oflow.readers._table import read_table
from n2oflow.store._results import Results
from n2oflow.study._landscape import CoverSettings, RegionSettings
from n2oflow.study._table import Table

_PLACE = optional("x", "y", "longitude", "latitude")
POINTS = Schema(
    "landscape.points",
    required("plot")
    + optional("site", "complex", "land_use", "texture")
    + _PLACE
    + optional("n_rate_kgN_ha", "treatment", "block", "experiment"),
)
MEASUREMENTS = Schema("landscape.patterns.measurements", required("date") + optional("plot", "site", "complex"))
GROUND = Schema(
    "landscape.region.ground",
    required("land_use", where="ground") + _PLACE,
    one_of=(("x", "longitude"), ("y", "latitude")),
)
AREAS = Schema(
    "landscape.region.areas", required("land_use") + optional("texture") + required("area_ha") + optional("season")
)
TOTALS = Schema(
    "landscape.region.totals",
    required("land_use")
    + with_gaps("total_kgN_ha")
    + optional("low_kgN_ha", "high_kgN_ha", "texture", "complex", "season", "site"),
)
SHARES = Schema("landscape.region.shares", required("complex", "share") + optional("land_use", "texture"))
_SUM_OF_ROWS = r"(?i)(grand |sub)?(total|sum)s?"
_ROUNDING = 0.021  # by which shares may miss a sum of 1


def _refuse_half_pairs(rows: pd.DataFrame) -> None:
    for first, second in (("x", "y"), ("longitude", "latitude")):
        given = rows.reindex(columns=[first, second]).notna().sum(axis=1)
        halves = rows.loc[given == 1, "origin"]
        refuse(f"{origin}: only one of {first} and {second} is there. Expected both." for origin in halves)


def _numeric(rows: pd.DataFrame, further: list[str]) -> list[str]:
    return [name for name in further if pd.api.types.is_numeric_dtype(rows[name])]


def read_points(study: StudyFolder, table: Table, site: str | None = None) -> Numbers:
    """A row for each plot, and the names of its soil properties: every further column of numbers.

    `site` is the design's name for the column of sites.
    """
    rows, further = read_with_further(study, table, POINTS)
    _refuse_half_pairs(rows)
    rows = by_plot(rows)
    column = key_of(site or "site")
    if column == "none":
        rows["site"] = ""
    elif column in further:
        values = rows.pop(column)
        rows["site"] = values.map("{:.10g}".format).replace("nan", "") if values.dtype.kind == "f" else values
    rows = spelt_alike(rows, "site", "complex", "land_use", "texture")
    return Numbers(rows, _numeric(rows, [name for name in further if name in rows]))


def read_measurements(study: StudyFolder, table: Table) -> Numbers:
    rows, further = read_with_further(study, table, MEASUREMENTS)
    names = _numeric(rows, further)
    if not names:
        raise InputError(f"{rows['file'].iloc[0]}: there is no column of numbers to correlate the fluxes with.")
    rows = with_columns(rows, plot="", site="", complex="")
    return Numbers(rows.assign(date=day_of(rows["date"])), names)


def read_ground(study: StudyFolder, table: Table) -> pd.DataFrame:
    rows = read_table(study, table, GROUND)
    _refuse_half_pairs(rows)
    return rows


def read_areas(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Rows of one stratum are added up, as of a list of fields."""
    keys = ["season", "land_use", "texture"]
    rows = spelt_alike(read_table(study, table, AREAS), *keys)
    twins = rows[rows.duplicated([*keys, "area_ha"])]
    if len(twins):
        notice(
            "areas_repeated",
            "landscape.region.areas",
            f"{twins['origin'].iloc[0]} repeats an earlier stratum and area. Both rows were added up.",
            count=len(twins),
        )
    sums = rows[rows["land_use"].str.fullmatch(_SUM_OF_ROWS)]
    refuse(
        f'{row.origin}: land_use is "{row.land_use}". A row of sums would be counted twice: remove it.'
        for row in sums.itertuples()
    )
    return rows.groupby(keys, sort=False, as_index=False)["area_ha"].sum()


def read_totals(study: StudyFolder, table: Table) -> pd.DataFrame:
    rows = spelt_alike(read_table(study, table, TOTALS), "land_use", "texture", "complex", "season", "site")
    rows = with_columns(rows, low_kgN_ha=np.nan, high_kgN_ha=np.nan)
    totals, origins = rows["total_kgN_ha"], rows["origin"]
    outside = (totals < rows["low_kgN_ha"]) | (totals > rows["high_kgN_ha"])
    refuse(f"{origin}: total_kgN_ha is not between low_kgN_ha and high_kgN_ha." for origin in origins[outside])
    empty = totals.isna()
    if empty.any():
        notice(
            "totals_empty",
            origins[empty].iloc[0],
            f"total_kgN_ha is empty, in {empty.sum()} rows. They are in no mean.",
            count=empty.sum(),
        )
    rows = rows[~empty]
    return rows.assign(season=rows["season"].replace("", "all"), flags="")


def read_shares(study: StudyFolder, table: Table) -> pd.DataFrame:
    keys = ["land_use", "texture"]
    rows = spelt_alike(read_table(study, table, SHARES), *keys, "complex")
    rows = refuse_repeats(rows, [*keys, "complex"])
    sums = rows.groupby(keys)["share"].transform("sum")
    wrong = rows[(sums - 1).abs() > _ROUNDING]
    refuse(
        f"{own['origin'].iloc[0]}: the shares of {listed(own['complex'])} add up to {own['share'].sum():g}. Expected 1."
        for _, own in wrong.groupby(keys)
    )
    return rows.assign(share=rows["share"] / sums)


def read_region(study: StudyFolder, settings: RegionSettings, results: Results) -> RegionInputs:
    areas = read_areas(study, settings.areas) if settings.areas else results["landscape/areas"].assign(season="")
    return RegionInputs(
        areas=areas,
        totals=read_totals(study, settings.totals) if settings.totals else results["budget/totals"],
        points=None if settings.totals else results["landscape/points"],
        shares=read_shares(study, settings.shares) if settings.shares else None,
        dem_shares=None if settings.shares else results.get("landscape/shares"),
    )


def check(checking: Checking) -> None:
    landscape = checking.settings.landscape
    if landscape is None:
        return
    checking.read("landscape.points", read_points, checking.settings.points_table)
    if landscape.patterns:
        checking.read("landscape.patterns.measurements", read_measurements, landscape.patterns.measurements)
    region = landscape.region
    if region:
        checking.read("landscape.region.areas", read_areas, region.areas)
        checking.read("landscape.region.totals", read_totals, region.totals)
        checking.read("landscape.region.shares", read_shares, region.shares)
        checking.read("landscape.region.ground", read_ground, region.ground)
    if landscape.landforms:
        from n2oflow.inputs._maps import read_dem

        checking.read("landscape.landforms", read_dem, landscape.landforms)
    if region and not region.areas:
        from n2oflow.inputs._maps import read_cover

        checking.read("landscape.region", read_cover, CoverSettings.of(checking.settings))
