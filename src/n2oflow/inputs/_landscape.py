"""The landscape's tables. Its rasters are in `_maps`, which is imported only where there are any."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, refuse, warn
from n2oflow.inputs._checking import Checking
from n2oflow.readers._further import read_with_further, spelt_alike
from n2oflow.readers._schema import DATE, EMISSION, LATITUDE, LONGITUDE, N_RATE, PLOT, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats, with_columns

LAND_USE, TEXTURE, COMPLEX, SITE, SEASON = (
    Column(name, "text") for name in ("land_use", "texture", "complex", "site", "season")
)
_PLACE = (Column("x").optional, Column("y").optional, LONGITUDE, LATITUDE)
_DESIGN = (N_RATE.optional, *(Column(name, "text").optional for name in ("treatment", "block", "experiment")))
POINTS = Schema(
    "landscape.points", (PLOT, *(c.optional for c in (SITE, COMPLEX, LAND_USE, TEXTURE)), *_PLACE, *_DESIGN)
)
MEASUREMENTS = Schema("landscape.patterns.measurements", (DATE, PLOT.optional, SITE.optional, COMPLEX.optional))
GROUND = Schema(
    "landscape.region.ground", (replace(LAND_USE, alias="class"), *_PLACE), (("x", "longitude"), ("y", "latitude"))
)
AREAS = Schema(
    "landscape.region.areas",
    (LAND_USE, TEXTURE.optional, Column("area_ha", unit="ha", valid=(0, 2e10)), SEASON.optional),
)
_TOTAL = EMISSION.named("total_kgN_ha")
_LIMITS = [replace(_TOTAL, name=name, typical=(-np.inf, np.inf)).optional for name in ("low_kgN_ha", "high_kgN_ha")]
TOTALS = Schema(
    "landscape.region.totals", (LAND_USE, _TOTAL, *_LIMITS, TEXTURE.optional, COMPLEX.optional, SEASON.optional)
)
SHARES = Schema(
    "landscape.region.shares",
    (
        COMPLEX,
        Column("share", unit="fraction", valid=(0, 1), likely_unit="percent"),
        LAND_USE.optional,
        TEXTURE.optional,
    ),
)


def _whole_pairs(rows: pd.DataFrame) -> None:
    for pair in (["x", "y"], ["longitude", "latitude"]):
        halves = rows["origin"][rows.reindex(columns=pair).notna().sum(axis=1) == 1]
        refuse(f"{origin}: only one of {pair[0]} and {pair[1]} is there. Expected both." for origin in halves)


def _numeric(rows: pd.DataFrame, further: list[str]) -> list[str]:
    return [name for name in further if pd.api.types.is_numeric_dtype(rows[name])]


def read_points(study: Mapping[str, Any], table: Mapping[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    """A row for each plot, and the names of its soil properties: every further column of numbers."""
    rows, further = read_with_further(study, table, POINTS)
    _whole_pairs(rows)
    rows = spelt_alike(refuse_repeats(rows, ["plot"]), "site", "complex", "land_use", "texture")
    return rows, _numeric(rows, further)


def read_measurements(study: Mapping[str, Any], table: Mapping[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    rows, further = read_with_further(study, table, MEASUREMENTS)
    if not (names := _numeric(rows, further)):
        raise InputError(f"{rows['file'].iloc[0]}: there is no column of numbers to correlate the fluxes with.")
    return with_columns(rows, plot="", site="", complex="").assign(date=rows["date"].dt.normalize()), names


def read_ground(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    _whole_pairs(rows := read_table(study, table, GROUND))
    return rows


def read_areas(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Rows of one stratum are added up, as of a list of fields."""
    rows = spelt_alike(read_table(study, table, AREAS), "land_use", "texture", "season")
    keys = ["season", "land_use", "texture"]
    if len(twins := rows[rows.duplicated([*keys, "area_ha"])]):
        warn(f"{twins['origin'].iloc[0]} repeats an earlier stratum and area. Both rows were added up.")
    refuse(
        f'{row.origin}: land_use is "{row.land_use}". A row of sums would be counted twice: remove it.'
        for row in rows[rows["land_use"].str.fullmatch(r"(?i)(grand |sub)?(total|sum)s?")].itertuples()
    )
    return rows.groupby(keys, sort=False, as_index=False)["area_ha"].sum()


def read_totals(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    rows = spelt_alike(read_table(study, table, TOTALS), "land_use", "texture", "complex", "season")
    rows = with_columns(rows, low_kgN_ha=np.nan, high_kgN_ha=np.nan)
    outside = (rows["low_kgN_ha"] > rows["total_kgN_ha"]) | (rows["high_kgN_ha"] < rows["total_kgN_ha"])
    refuse(f"{origin}: total_kgN_ha is not between low_kgN_ha and high_kgN_ha." for origin in rows["origin"][outside])
    if (empty := rows["total_kgN_ha"].isna()).any():
        warn(f"{rows['origin'][empty].iloc[0]}: total_kgN_ha is empty, in {empty.sum()} rows. They are in no mean.")
    return rows[~empty].assign(season=rows["season"].replace("", "all"), flags="")


def read_shares(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    keys = ["land_use", "texture"]
    rows = refuse_repeats(spelt_alike(read_table(study, table, SHARES), *keys, "complex"), [*keys, "complex"])
    sums = rows.groupby(keys)["share"].transform("sum")
    refuse(
        f"{own['origin'].iloc[0]}: the shares of {listed(own['complex'])} add up to {own['share'].sum():g}. Expected 1."
        for _, own in rows[(sums - 1).abs() > 0.021].groupby(keys)
    )
    return rows.assign(share=rows["share"] / sums)


def _check_maps(study: Mapping[str, Any], region: Mapping[str, Any]) -> None:
    maps = import_module("n2oflow.inputs._maps")
    if region["image"]:
        maps.read_training(study, region["training"], grid := maps.read_image(study, region["image"]))
    else:
        grid, _ = maps.read_land_cover(study, region["land_cover"])
    if region["texture"]:
        maps.read_texture(study, region["texture"], grid)


def check(checking: Checking) -> None:
    value = checking.value
    checking.read("landscape.points" if value("landscape.points") else "plots", read_points)
    checking.read("landscape.patterns.measurements", read_measurements)
    for name, reader in (
        ("areas", read_areas),
        ("totals", read_totals),
        ("shares", read_shares),
        ("ground", read_ground),
    ):
        checking.read(f"landscape.region.{name}", reader)
    if value("landscape.landforms"):
        checking.read("landscape.landforms", import_module("n2oflow.inputs._maps").read_dem)
    if value("landscape.region") and not value("landscape.region.areas"):
        checking.read("landscape.region", _check_maps)
