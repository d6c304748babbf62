"""Gas analysers' records: LI-7820, Picarro, Los Gatos, Gasmet, the LI-COR smart chamber and plain tables."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, warn
from n2oflow.readers._files import decode, find_files, read_bytes
from n2oflow.readers._schema import N2O, TIME, Column, Schema
from n2oflow.readers._sheets import is_workbook
from n2oflow.readers._smart_chamber import smart_chamber
from n2oflow.readers._table import TableReader, with_columns

GASES = ["n2o_ppm", "co2_ppm", "ch4_ppm"]
WATER = Column("h2o_mmol_mol", unit="mmol/mol", valid=(-1, 200), likely_unit="ppm").optional
CO2 = Column("co2_ppm", unit="ppm", valid=(0, 1e6)).optional
CH4 = Column("ch4_ppm", unit="ppm", valid=(0, 1e6)).optional
PLAIN = Schema(
    "chamber.analyser", (TIME, N2O, N2O.named("n2o_wet_ppm"), WATER, CO2, CH4), one_of=(("n2o_ppm", "n2o_wet_ppm"),)
)
_TO_PPM = {"ppm": 1.0, "ppb": 1e-3, "vol-%": 1e4, "%": 1e4}


@dataclass(frozen=True)
class _Layout:
    """Where a vendor's file has each thing, by position."""

    separator: str
    width: int
    date: int
    clock: int | None  # None if the date's column has both
    gases: dict[str, tuple[int, str, bool]] = field(default_factory=dict)  # position, unit, whether it is wet
    status: tuple[int, str] | None = None  # position, and the value for all well


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip() for cell in line.rstrip(" \t,").split(separator)]


def _licor(line: str, below: str) -> _Layout | None:
    """Its gases are dry mole fractions."""
    names, units = _cells(line, "\t"), _cells(below, "\t")
    if names[0] != "DATAH" or not {"DATE", "TIME", "DIAG"} <= set(names) or len(units) != len(names):
        return None
    gases = {name: (i, units[i], False) for i, name in enumerate(names) if name in ("N2O", "CO2", "CH4", "H2O")}
    return _Layout("\t", len(names), names.index("DATE"), names.index("TIME"), gases, (names.index("DIAG"), "0"))


def _dry_or_wet(names: list[str], dry: str, wet: str) -> dict[str, tuple[int, str, bool]]:
    forms = [(gas, form.format(gas), form == wet) for gas in ("N2O", "CO2", "CH4", "H2O") for form in (wet, dry)]
    return {gas: (names.index(name), "ppm", is_wet) for gas, name, is_wet in forms if name in names}


def _picarro(line: str, below: str) -> _Layout | None:
    names = _cells(line, None)
    if names[:2] != ["DATE", "TIME"] or "ALARM_STATUS" not in names:
        return None
    gases = _dry_or_wet(names, "{}_dry", "{}") | ({"H2O": (names.index("H2O"), "%", True)} if "H2O" in names else {})
    return _Layout(r"\s+", len(names), 0, 1, gases, (names.index("ALARM_STATUS"), "0"))


def _los_gatos(line: str, below: str) -> _Layout | None:
    names = _cells(line, ",")
    if "Time" not in names or not (gases := _dry_or_wet(names, "[{}]d_ppm", "[{}]_ppm")):
        return None
    return _Layout(",", len(names), names.index("Time"), None, gases)


def _gasmet(line: str, below: str) -> _Layout | None:
    """After each gas come its unit, and whether it is wet or dry."""
    names, first = _cells(line, "\t"), _cells(below, "\t")
    if not {"Date", "Time", "SpectrumFile", "Compensation"} <= set(names) or len(first) != len(names):
        return None
    gases = {
        found[1]: (i, first[i + 1], first[i + 2].casefold() != "dry")
        for i, name in enumerate(names[:-2])
        if (found := re.search(r"\b(N2O|CO2|CH4|H2O)$", name))
    }
    status = (names.index("Status"), "OK") if "Status" in names else None
    return _Layout("\t", len(names), names.index("Date"), names.index("Time"), gases, status)


_VENDORS: tuple[Callable[[str, str], _Layout | None], ...] = (_licor, _picarro, _los_gatos, _gasmet)


def _numbers(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    return pd.to_numeric(column.astype("str").str.strip().str.replace(",", "."), errors="coerce").astype(float)


def _dried(table: pd.DataFrame, wet: list[str], name: str) -> pd.DataFrame:
    """Water vapour dilutes a wet reading: dry = wet / (1 − w)."""
    if wet and "h2o_mmol_mol" not in table:
        raise InputError(f"{name}: the readings are of wet air, and there is no water vapour to correct them with.")
    return table.assign(**{gas: table[gas] / (1 - table["h2o_mmol_mol"] / 1000) for gas in wet})


def _vendor_table(body: str, skipped: int, layout: _Layout, name: str) -> pd.DataFrame:
    if "N2O" not in layout.gases:
        raise InputError(f"{name}, row {skipped}: the analyser's record has no N2O column.")
    # Los Gatos signs its files. Headers come again where files were pasted together, and start with a letter.
    body = body.partition("-----BEGIN PGP")[0]
    body = re.sub(r"\n(?!DATA\t)[ \t]*[A-Za-z].*", "\n", f"\n{body}")[1:]
    first = ",".join(map(str, range(layout.width))).replace(",", " " if len(layout.separator) > 1 else layout.separator)
    wanted = {layout.date, layout.clock, layout.width - 1, *(own[0] for own in layout.gases.values())}
    wanted = (wanted | {layout.status[0] if layout.status else None}) - {None}
    texts = {str(i): "str" for i in (layout.date, layout.clock) if i is not None}
    options = {"usecols": sorted(map(str, wanted)), "dtype": texts, "skip_blank_lines": False, "low_memory": False}
    raw = pd.read_csv(io.StringIO(f"{first}\n{body}"), sep=layout.separator, index_col=False, quoting=3, **options)
    raw = raw.rename(columns=int).dropna(how="all")
    day = raw[layout.date].str.strip()
    clock = day.str.replace(r"^\S+\s*", "", regex=True) if layout.clock is None else raw[layout.clock].str.strip()
    clock = "1970-01-01 " + clock.where(clock.str.fullmatch(r"\d\d?:\d\d:\d\d([.,]\d+)?")).str.replace(",", ".")
    since_midnight = pd.to_datetime(clock, format="ISO8601", errors="coerce") - pd.Timestamp("1970-01-01")
    table = pd.DataFrame({"day": day.str.replace(r"\s.*", "", regex=True), "clock": since_midnight})
    for gas, (position, unit, _) in layout.gases.items():
        if unit not in _TO_PPM:
            raise InputError(f'{name}: {gas} is in "{unit}". Expected ppm, ppb or vol-%.')
        ppm = _numbers(raw[position]) * _TO_PPM[unit]
        table["h2o_mmol_mol" if gas == "H2O" else f"{gas.lower()}_ppm"] = ppm / 1000 if gas == "H2O" else ppm
    if layout.status:
        status, well = raw[layout.status[0]], layout.status[1]
        table["alarm"] = _numbers(status) != 0 if well == "0" else status.astype("str").str.strip() != well
    table["line"] = raw.index + skipped + 1
    # A row that is cut short may end in half a number.
    broken = table["clock"].isna() | raw[layout.width - 1].isna()
    if broken.all():
        raise InputError(f"{name}: no row under the header has a time and all its columns.")
    if broken.any():
        warn(f"{name}: {broken.sum()} rows are cut short or have no time. First: row {table['line'][broken].iloc[0]}.")
    wet = [f"{gas.lower()}_ppm" for gas, (_, _, is_wet) in layout.gases.items() if is_wet and gas != "H2O"]
    return _dried(table[~broken], wet, name)


def _file(reader: TableReader, name: str) -> pd.DataFrame:
    data = read_bytes(reader.folder / name, name)
    if not is_workbook(data) and not reader.table.columns:
        # Only units and remarks are outside ASCII, so the code page does not matter.
        text = decode(data, name, reader.table.encoding or "latin-1")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if text.lstrip().startswith("{"):
            return smart_chamber(text, name)
        lines = text.split("\n", 40)
        for i, line in enumerate(lines[:-1]):
            below = next(filter(str.strip, lines[i + 1 :]), "").partition("\n")[0]
            if layout := next(filter(None, (vendor(line, below) for vendor in _VENDORS)), None):
                return _vendor_table("\n".join(lines[i + 1 :]), i + 1, layout, name)
    try:
        table = reader.read([name])
    except InputError as error:
        if reader.table.columns or not any("there is no column" in problem for problem in error.problems):
            raise
        known = "an LI-7820, a LI-COR smart chamber, a Picarro, a Los Gatos or a Gasmet"
        raise InputError(f"{name} is not the record of {known}, and no plain table.", *error.problems) from None
    if "n2o_ppm" not in table:
        table = table.rename(columns={"n2o_wet_ppm": "n2o_ppm"})
        table = _dried(table, [gas for gas in GASES if gas in table], name)
    return table.assign(line=table.pop("origin").str.extract(r"(\d+)$")[0].astype(int))


def read_analyser(study: Mapping[str, Any], table: Any) -> pd.DataFrame:
    """A row for each reading, as dry mole fractions, in the order of time. Readings that files repeat count once."""
    reader = TableReader(study, table, PLAIN)
    names = find_files(reader.folder, reader.table.path)
    if not names:
        raise InputError("study.yaml: chamber.analyser needs a path.")
    frames = gather(*(partial(_file, reader, name) for name in names))
    rows = pd.concat([frame.assign(file=name) for frame, name in zip(frames, names, strict=True)], ignore_index=True)
    rows = with_columns(rows, time=pd.NaT, alarm=False, **dict.fromkeys([*GASES, "h2o_mmol_mol"], np.nan))
    if "day" in rows:
        # All files' dates are read together, as one of them may settle the order of day and month.
        days = rows.dropna(subset="day").drop_duplicates("day")
        origins = [f"{name}, row {line}" for name, line in zip(days["file"], days["line"], strict=True)]
        midnights = pd.Series(reader.times(TIME, days["day"].tolist(), origins), days["day"])
        own = midnights.reindex(rows.pop("day")).to_numpy() + rows.pop("clock")
        rows["time"] = own.fillna(rows["time"])
    rows = rows.assign(time=rows["time"].dt.as_unit("us"), alarm=rows["alarm"].eq(True))
    return rows.drop_duplicates(["time", "n2o_ppm"]).sort_values("time", kind="stable").reset_index(drop=True)
