"""The ec stage's slow tables, and its checks."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, refuse, warn
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.inputs._management import read_management
from n2oflow.readers._eddypro import eddypro_columns
from n2oflow.readers._files import find_files
from n2oflow.readers._raw_formats import find_layout, opened
from n2oflow.readers._schema import AIR_TEMPERATURE, DATE, PRESSURE, TIME, Column, Schema
from n2oflow.readers._sheets import is_workbook, key_of
from n2oflow.readers._table import TableReader, read_table, refuse_repeats

_HEIGHTS = ("measurement_height_m", "canopy_height_m", "displacement_height_m")
HEIGHTS = Schema(
    "ec.heights",
    (DATE, *(Column(name, unit="m", valid=(0, 500), typical=(0, 100), likely_unit="cm").optional for name in _HEIGHTS)),
    one_of=(_HEIGHTS,),
)
_UNITS = {
    "ug N/m2/h": ("flux_ugN_m2_h", "flux_uncorrected_ugN_m2_h", "flux_se_ugN_m2_h"),
    "": ("correction_factor", "quality_flag", "co2_quality_flag", "stability"),
    "m": ("obukhov_length_m", "footprint_peak_m", "footprint_90_m"),
    "s": ("lag_s",),
    "ppb": ("n2o_ppb",),
    "umol m-2 s-1": ("co2_flux_umol_m2_s",),
    "W/m2": ("heat_flux_w_m2",),
    "m/s": ("wind_speed_m_s",),
    "deg": ("wind_direction_deg",),
    "mmol/mol": ("h2o_mmol_mol",),
}
EDDYPRO = Schema(
    "ec.eddypro",
    (
        TIME,
        Column("ustar_m_s", unit="m/s", blank_ok=True, valid=(0, 20)),
        *(Column(name, unit=unit).optional for unit, names in _UNITS.items() for name in names),
        AIR_TEMPERATURE,
        PRESSURE,
    ),
    one_of=(("flux_ugN_m2_h", "co2_flux_umol_m2_s"),),
)
_NAMED_FILES = 20


def read_heights(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    if table is None:
        return None
    return refuse_repeats(read_table(study, table, HEIGHTS), ["date"]).sort_values("date", ignore_index=True)


def tower_events(study: Mapping[str, Any], table: Mapping[str, Any] | None, plot: str) -> pd.DataFrame:
    """The management of the tower's plot, and that of every plot."""
    types = {"date": "datetime64[us]", "event": str, "n_rate_kgN_ha": float, "fertilised": bool}
    if (events := read_management(study, table)) is None:
        return pd.DataFrame(columns=list(types)).astype(types)
    return events.loc[events["plot"].isin(["", plot]), list(types)]


def read_eddypro(study: Mapping[str, Any], table: Mapping[str, Any], period_min: int) -> pd.DataFrame:
    """Half-hourly results in the columns of ec/fluxes. Times mark the ends of periods, unless `stamp` says not."""
    folder, frames = Path(study["folder"]), []
    given = {key_of(name) for name in table["columns"]}
    plain = TableReader(study, table, EDDYPRO)
    for name in find_files(folder, table["path"]):
        with opened(folder / name, name) as (_, head, _):
            known = {}
            if not is_workbook(head):
                layout = find_layout(head, "", name, lambda row: plain.score(row) + len(eddypro_columns(row)), None)
                known = eddypro_columns(layout.header, layout.units)
        columns = {key: value for key, value in known.items() if key_of(key) not in given} | table["columns"]
        frames.append(TableReader(study, {**table, "columns": columns}, EDDYPRO).read([name]))
        if {"flux_se_ugN_m2_h", "correction_factor"} <= known.keys() and key_of("flux_se_ugN_m2_h") not in given:
            frames[-1]["flux_se_ugN_m2_h"] *= frames[-1]["correction_factor"]  # EddyPro's is of the uncorrected flux
    rows = refuse_repeats(pd.concat(frames, ignore_index=True), ["time"])
    period = pd.Timedelta(minutes=period_min)
    ends = rows.pop("time") + period * {"start": 1, "middle": 0.5, "end": 0}[table["stamp"] or "end"]
    refuse(
        f"{origin}: the period does not end on a multiple of {period_min} minutes. Check ec.period_min and stamp."
        for origin in rows["origin"][ends != ends.dt.floor(period)]
    )
    if len(ends) > 10 and (step := ends.sort_values().diff().min()) > period:
        raise InputError(f"ec.eddypro has a row every {step.total_seconds() / 60:g} minutes. Set ec.period_min.")
    rows = rows.drop(columns=["file", "origin"]).assign(time_end=ends.dt.as_unit("us"))
    return rows.sort_values("time_end", ignore_index=True)


def file_table(problems: Mapping[str, str], logs: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """The raw files that had a problem or unreadable rows. The user is told of them."""
    problems = dict(problems)
    bad: Counter[str] = Counter()
    for log in logs:
        problems |= log["problems"]
        bad += Counter(log["bad_rows"])
    for problem in list(problems.values())[:_NAMED_FILES]:
        warn(problem)
    if len(problems) > _NAMED_FILES:
        warn(f"ec: {len(problems) - _NAMED_FILES} more raw files have problems. ec/files.csv lists them all.")
    if bad:
        worst = ", ".join(f"{count} in {name}" for name, count in bad.most_common(3))
        warn(f"ec: {bad.total()} raw rows are cut off or garbled, and count as missing: {worst}. See ec/files.csv.")
    names = sorted({*problems, *bad})
    rows = [(name, bad[name], problems.get(name, "")) for name in names]
    return pd.DataFrame(rows, columns=["file", "bad_rows", "problem"]).astype({"bad_rows": int})


def check_raw(study: Mapping[str, Any], _: Any, section: Mapping[str, Any]) -> None:
    settings, log = {**study, **section}, FileLog()
    index = index_raw(settings)
    for batch in index["batches"].values():
        for _period in raw_periods(settings, batch, log):
            pass
    refuse((index["problems"] | log.problems).values(), _NAMED_FILES)
    file_table({}, [vars(log)])


def check(checking: Checking) -> None:
    checking.read("ec.raw", check_raw, checking.value("ec"))
    checking.read("ec.eddypro", read_eddypro, checking.value("ec.period_min"))
    checking.read("ec.heights", read_heights)
