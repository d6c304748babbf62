from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, warn
from n2oflow.inputs._checking import Checking
from n2oflow.readers._files import find_files
from n2oflow.readers._raw import read_raw
from n2oflow.readers._schema import PRESSURE, TEMPERATURE, TIME, Column, Schema
from n2oflow.readers._table import TableReader

RAW = Schema(
    "ec.raw",
    (
        TIME.optional.needed,
        *(Column(f"{axis}_m_s", unit="m/s", blank_ok=True, valid=(-60, 60), likely_unit="cm/s") for axis in "uvw"),
        TEMPERATURE.named("sonic_temp_c").needed,
        Column("n2o_ppb", unit="ppb", blank_ok=True, valid=(1, 1e5), typical=(100, 5000), likely_unit="ppm"),
        Column("h2o_mmol_mol", unit="mmol/mol", valid=(-1, 100), typical=(0.1, 100), likely_unit="ppm").optional,
        PRESSURE,
    ),
)
BATCH_DAYS = 7


def _period_ends(times: pd.Series, period_min: int, stamp: str | None) -> pd.Series:
    """The end of the period that each of a file's rows belongs to.

    Unless `stamp` says otherwise, a row stamped on a border opens a period, but a file's last row closes one.
    """
    period = pd.Timedelta(minutes=period_min)
    closes = stamp == "end" or (stamp is None and (times == times.max()))
    return (times.dt.floor(period) + period).where(~(closes & (times == times.dt.floor(period))), times)


def batch_of(time_end: pd.Timestamp) -> str:
    """A period's batch: the Monday of the week that it starts in. New files do not change older batches."""
    day = (time_end - pd.Timedelta(seconds=1)).normalize()
    return f"{day - pd.Timedelta(days=(day - pd.Timestamp('1900-01-01')).days % BATCH_DAYS):%Y-%m-%d}"


def index_raw(study: Mapping[str, Any], table: Mapping[str, Any], period_min: int) -> dict[str, dict[str, str]]:
    """For each batch, its files in order of time, each with the end of the first period that it has there."""
    reader = TableReader(study, table, RAW)

    def entries(name: str) -> list[dict[str, Any]]:
        ends = _period_ends(read_raw(reader, name, only_time=True)["time"], period_min, table["stamp"])
        return [{"batch": batch_of(end), "file": name, "time_end": end} for end in ends.drop_duplicates()]

    found = gather(*(partial(entries, name) for name in find_files(reader.folder, table["path"])))
    index = pd.DataFrame([entry for file in found for entry in file])
    if index.empty:
        raise InputError("ec.raw: no row has a time.")
    index = index.sort_values("time_end", kind="stable").drop_duplicates(["batch", "file"])
    return {
        batch: dict(zip(rows["file"], map(str, rows["time_end"]), strict=True))
        for batch, rows in index.groupby("batch")
    }


def check_raw(study: Mapping[str, Any], table: Mapping[str, Any]) -> None:
    reader = TableReader(study, table, RAW)

    def count_rows(name: str) -> int:
        return len(read_raw(reader, name))

    gather(*(partial(count_rows, name) for name in find_files(reader.folder, table["path"])))


def raw_periods(
    study: Mapping[str, Any], table: Mapping[str, Any], period_min: int, batch: str, files: Mapping[str, str]
) -> Iterator[tuple[pd.Timestamp, pd.DataFrame]]:
    """The periods of one batch, in order. `files` is its part of the index; only unfinished periods are held."""
    reader = TableReader(study, table, RAW)
    pending: dict[pd.Timestamp, list[pd.DataFrame]] = {}
    next_starts = [*map(pd.Timestamp, files.values()), pd.Timestamp.max][1:]
    for name, next_start in zip(files, next_starts, strict=True):
        rows = read_raw(reader, name)
        for end, part in rows.groupby(_period_ends(rows["time"], period_min, table["stamp"])):
            if batch_of(end) == batch:
                pending.setdefault(end, []).append(part)
        for end in sorted(end for end in pending if end < next_start):
            yield end, _in_order(pending.pop(end))


def _in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Sort by stamp, keeping the order of equal stamps. A row is a duplicate only if all its values repeat too."""
    rows = pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]
    if len(parts) == 1 and not (np.diff(rows["time"].to_numpy()) < np.timedelta64(0)).any():
        return rows
    doubled = rows.duplicated() & rows.drop(columns="time").notna().any(axis=1)
    if doubled.any():
        warn("ec.raw: some rows are there twice, with the same time and values. Each is used once.")
    return rows[~doubled].sort_values("time", kind="stable")


def check(checking: Checking) -> None:
    checking.read("ec.raw", check_raw)
