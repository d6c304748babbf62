"""Cutting an analyser's record into closures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse, warn
from n2oflow._flags import flag, reject, unflagged
from n2oflow._weather import dates_only
from n2oflow.inputs._field_sheet import CLOSURE, CONDITIONS, OWN, SheetReader
from n2oflow.readers._analysers import GASES, read_analyser
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._table import with_columns

CLOSURES = Schema(
    "chamber.closures",
    (
        CLOSURE,
        Column("start", "time"),
        Column("end", "time").optional,
        Column("length_s", unit="s", valid=(1e-3, 1e6), typical=(20, 1e5), likely_unit="min").optional,
        Column("dead_band_s", unit="s", valid=(0, 1e5)).optional,
        Column("clock_offset_s", unit="s").optional,
        *CONDITIONS,
    ),
    one_of=(("end", "length_s"),),
)
_FROM_SMART_CHAMBER = ["dead_band_s", "volume_l", "area_m2", "air_temp_c", "pressure_kpa"]
_SECOND = pd.Timedelta(seconds=1)


def _read_closures(study: Mapping[str, Any], table: Any) -> pd.DataFrame:
    rows = SheetReader(study, table, CLOSURES).read()
    rows = with_columns(rows, end=rows["start"] + pd.NaT, length_s=np.nan, clock_offset_s=0.0)
    if dates_only(rows["start"]) and len(rows) > 1:
        raise InputError(
            f"{rows['origin'].iloc[0]}: start has no time of day. If that is in a column of its own, "
            "set chamber.closures.columns: {start: [the date's column, the time's column]}."
        )
    if rows["end"].notna().any():
        rows["length_s"] = ((rows["end"] - rows["start"]) / _SECOND).fillna(rows["length_s"])
    refuse(
        f"{origin}: the closure has no length, or ends before it starts. Expected end or length_s."
        for origin in rows["origin"][~(rows["length_s"] > 0)]
    )
    return rows.drop(columns="end")


def _refuse_two_analysers(readings: pd.DataFrame) -> None:
    spans = readings.groupby("file")["time"].agg(["min", "max"]).sort_values("min")
    refuse(
        f"{name} has other readings for the same time as an earlier file ({spans['min'][name]}). "
        "Expected one analyser: give each a study of its own."
        for name in spans.index[spans["min"] < spans["max"].cummax().shift()]
    )


def _cut(readings: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    """Each closure's readings. One that has none keeps a row, so that it is reported."""
    _refuse_two_analysers(readings)
    opens = closures["start"] + pd.to_timedelta(closures["clock_offset_s"].fillna(0), unit="s")
    ends = opens + pd.to_timedelta(closures["length_s"], unit="s")
    times = readings["time"].to_numpy()
    first, after = np.searchsorted(times, opens.to_numpy()), np.searchsorted(times, ends.to_numpy(), "right")
    if (first == after).all():
        raise InputError(
            f"chamber.closures: no closure ({opens.min()} to {ends.max()}) is within the analyser's record "
            f"({readings['time'].min()} to {readings['time'].max()}). Check the clocks and the order of day and month."
        )
    order = opens.sort_values().index
    if len(overlap := order[opens[order] < ends[order].cummax().shift()]):
        warn(f"chamber.closures: {listed(closures['closure'][overlap])} starts before the closure before it has ended.")
    series = np.repeat(np.arange(len(closures)), np.maximum(after - first, 1))
    taken = np.concatenate([np.arange(a, b) if b > a else [-1] for a, b in zip(first, after, strict=True)])
    own = readings.reindex(taken).reset_index(drop=True)
    rows = closures.iloc[series].reset_index(drop=True).rename(columns={"start": "date"})
    for name in (name for name in _FROM_SMART_CHAMBER if name in own):
        if name != "volume_l" or "height_cm" not in rows:
            rows[name] = rows[name].fillna(own[name]) if name in rows else own[name]
    if "volume_l" not in rows and "height_cm" not in rows:
        raise InputError(f"{rows['file'].iloc[0]}: the chambers have no size. Add volume_l and area_m2, or height_cm.")
    elapsed_s = (own["time"] - opens.iloc[series].to_numpy()) / _SECOND
    rows = rows.join(own[[*GASES, "h2o_mmol_mol"]]).assign(
        series=series, elapsed_s=elapsed_s, alarm=own["alarm"].eq(True)
    )
    covered = (elapsed_s.groupby(series).transform("max") - elapsed_s.groupby(series).transform("min")).fillna(np.inf)
    return rows.assign(partial=covered < rows["length_s"] / 2)


def _own_closures(readings: pd.DataFrame) -> pd.DataFrame:
    """The smart chamber's closures. Its label names both the closure and the plot."""
    if len(bare := readings["file"][with_columns(readings, label=None)["label"].isna()]):
        raise InputError(f"{bare.iloc[0]} is a continuous record. Name the table of its closures in chamber.closures.")
    start = (readings["time"] - pd.to_timedelta(readings["elapsed_s"], unit="s")).dt.round("s").dt.as_unit("us")
    rows = readings.assign(date=start, closure=readings["label"], plot=readings["label"], partial=False)
    rows = rows.assign(series=rows.groupby(["date", "closure"]).ngroup(), origin=rows["file"])
    return rows.rename(columns={"remark": f"{OWN}remark"}).sort_values("series", kind="stable").reset_index(drop=True)


def analyser_samples(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each reading of each closure, with the closure's first water vapour."""
    readings, closures = gather(
        lambda: read_analyser(study, settings["analyser"]),
        lambda: settings["closures"] and _read_closures(study, settings["closures"]),
    )
    if settings["dead_band_s"] is not None:
        readings = readings.drop(columns="dead_band_s", errors="ignore")
    rows = unflagged(_own_closures(readings) if closures is None else _cut(readings, closures))
    dead_band_s = with_columns(rows, dead_band_s=np.nan)["dead_band_s"].fillna(settings["dead_band_s"] or 0)
    reject(rows, "dead_band", rows["elapsed_s"] < dead_band_s)
    flag(rows, "analyser_alarm", rows["alarm"] & rows["accepted"])
    flag(rows, "record_incomplete", rows["partial"])
    water = rows.groupby("series")["h2o_mmol_mol"].transform("first")
    return rows.assign(elapsed_min=rows["elapsed_s"] / 60, h2o_mmol_mol=water, continuous=True)
