"""The small tables of automatic chambers: what is on each port, and a logger's list of when each was read."""

import re

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import InputError, refuse
from n2oflow.inputs._closure_table import read_closures
from n2oflow.inputs._field_sheet import CONDITIONS, SheetReader
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._schema import Schema, optional, required, with_gaps
from n2oflow.readers._table import TableReader
from n2oflow.study._table import Table

PORTS = Schema(
    "chamber.automatic.ports",
    required("port") + optional("start", "end", "closure", "delay_s", "dead_band_s", "length_s") + CONDITIONS,
)
LOG = Schema("chamber.automatic.log", with_gaps("port") + required("start") + optional("end", "length_s"))
_DAY_S = 86_400
_OVERLONG = 3  # times the usual length: the logger was off, or the valve stood


def seconds_of(times: pd.Series) -> FloatArray:
    return ((times - pd.Timestamp(0)) / pd.Timedelta(seconds=1)).to_numpy(float)


def times_of(seconds: FloatArray | pd.Series) -> pd.DatetimeIndex:
    """To the second."""
    return pd.to_datetime(np.round(np.asarray(seconds)), unit="s").as_unit("us")


def port_key(name: str) -> str:
    """
    >>> port_key("03"), port_key("3.0"), port_key("North")
    ('3', '3', 'north')
    """
    number = re.fullmatch(r"0*(\d+)(?:[.,]0*)?", name.strip())
    return number[1] if number else name.strip().casefold()


def read_ports(study: StudyFolder, table: Table) -> pd.DataFrame:
    """A row for each port from each time ``since_s`` on, up to ``until_s``. Empty cells are as in its row before."""
    rows = SheetReader(study, table, PORTS).read()
    rows = with_columns(rows, start=np.datetime64("NaT", "us"), end=np.datetime64("NaT", "us"))
    rows = refuse_repeats(rows.assign(port=rows["port"].map(port_key).astype("str")), ["port", "start"])
    since_s = np.nan_to_num(seconds_of(rows["start"]), nan=0)
    until_s = seconds_of(rows["end"]) + _DAY_S * (rows["end"] == rows["end"].dt.normalize()).to_numpy()
    refuse(f"{origin}: end is before start." for origin in rows["origin"][until_s <= since_s])
    rows = rows.drop(columns=["start", "end", "file"]).assign(since_s=since_s, until_s=until_s)
    rows = rows.sort_values("since_s", kind="stable", ignore_index=True)
    kept = rows.columns.drop(["port", "since_s", "until_s", "origin"])
    texts = rows[kept].select_dtypes(exclude="number").columns
    rows[texts] = rows[texts].mask(rows[texts] == "")
    if {"height_cm", "volume_l"} <= set(rows):
        # A volume goes before a height, so an old one must not outlast a new height.
        rows["volume_l"] = rows["volume_l"].mask(rows["volume_l"].isna() & rows["height_cm"].notna(), 0)
    rows[kept] = rows.groupby("port")[kept].ffill()
    rows[texts] = rows[texts].fillna("")
    return rows.assign(volume_l=rows["volume_l"].replace(0, np.nan)) if "volume_l" in rows else rows


def with_ports(closures: pd.DataFrame, ports: pd.DataFrame) -> pd.DataFrame:
    """Each closure with the row of its port and time, which goes before what its own file says.

    ``is_listed`` is false for a port that has no such row.
    """
    rows = pd.merge_asof(closures[["port", "start_s"]], ports, left_on="start_s", right_on="since_s", by="port")
    rows = rows.set_axis(closures.index)
    is_listed = rows["since_s"].notna() & ~(rows["start_s"] >= rows["until_s"])
    rows = rows.drop(columns=["port", "start_s", "since_s", "until_s", "origin"])
    if "height_cm" in rows and "volume_l" in closures:
        closures = closures.assign(volume_l=closures["volume_l"].where(rows["height_cm"].isna()))
    stated = {name: own.mask(own == "") for name, own in rows.items()}
    merged = {name: own.fillna(closures[name]) if name in closures else own for name, own in stated.items()}
    return closures.assign(**merged, is_listed=is_listed)


def read_log(study: StudyFolder, table: Table, names: list[str]) -> pd.DataFrame:
    """A logger's closures. A row without an end lasts until a row with another port, which may be empty."""
    rows = TableReader(study, table, LOG).read(names).sort_values("start", kind="stable", ignore_index=True)
    rows = with_columns(rows, end=np.datetime64("NaT", "us"), length_s=np.nan)
    rows = rows.assign(port=rows["port"].map(port_key).astype("str"), start_s=seconds_of(rows["start"]))
    rows["end_s"] = pd.Series(seconds_of(rows["end"])).fillna(rows["start_s"] + rows["length_s"])
    refuse(
        f"{origin}: the closure ends before it starts." for origin in rows["origin"][rows["end_s"] <= rows["start_s"]]
    )
    goes_on = (rows["port"] == rows["port"].shift()) & rows["end_s"].isna() & rows["end_s"].shift().isna()
    rows = rows[~goes_on].drop_duplicates(["port", "start_s"])
    until_next_s = -rows["start_s"].diff(-1)
    usual_s = until_next_s.groupby(rows["port"]).transform("median").fillna(until_next_s.median())
    length_s = until_next_s.where(until_next_s <= _OVERLONG * usual_s, usual_s)
    rows = rows.assign(end_s=rows["end_s"].fillna(rows["start_s"] + length_s))
    if rows["end_s"].isna().all():
        raise InputError(f"{rows['origin'].iloc[0]}: the port never changes. Expected that, or end or length_s.")
    return rows.loc[rows["port"] != "", ["port", "start_s", "end_s", "origin"]]


def read_listed(study: StudyFolder, table: Table) -> pd.DataFrame:
    """A table as for ``chamber.closures``. Each name is a port."""
    rows = read_closures(study, table)
    if rows is None or "start" not in rows:
        raise InputError("chamber.automatic.closures needs each closure's start. For records, use chamber.closures.")
    start_s = seconds_of(rows["start"])
    rows = rows.assign(
        port=rows["closure"].map(port_key).astype("str"), start_s=start_s, end_s=start_s + rows["length_s"]
    )
    return rows.drop(columns=["start", "length_s", "file"]).sort_values("start_s", kind="stable")
