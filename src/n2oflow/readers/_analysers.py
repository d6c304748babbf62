"""Gas analysers' records: LI-7820, Picarro, Los Gatos, Gasmet, the LI-COR smart chamber and plain tables."""

import csv
import io
import re

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, gather_each, warn
from n2oflow.common._files import decode, find_files, read_bytes
from n2oflow.readers._analyser_layouts import Layout, layout_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Column, Schema, optional, required
from n2oflow.readers._smart_chamber import smart_chamber
from n2oflow.readers._table import TableReader
from n2oflow.readers._workbooks import is_workbook
from n2oflow.study._table import Table

GASES = ["n2o_ppm", "co2_ppm", "ch4_ppm"]


PLAIN = Schema(
    "chamber.analyser",
    required("time") + optional("n2o_ppm", "n2o_wet_ppm", "h2o_mmol_mol", "co2_ppm", "ch4_ppm"),
    one_of=(("n2o_ppm", "n2o_wet_ppm"),),
)
_TO_PPM = {"ppm": 1.0, "ppb": 1e-3, "vol-%": 1e4, "%": 1e4}


_KNOWN = "an LI-7820, a LI-COR smart chamber, a Picarro, a Los Gatos or a Gasmet"


def _numbers(column: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(column):
        texts = column.astype("str").str.strip()
        column = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    return column.astype(float)


def _dried(table: pd.DataFrame, wet: list[str], name: str) -> pd.DataFrame:
    """Water vapour dilutes a wet reading: dry = wet / (1 − w)."""
    if not wet:
        return table
    if "h2o_mmol_mol" not in table:
        raise InputError(f"{name}: the readings are of wet air, and there is no water vapour to correct them with.")
    dry_share = 1 - table["h2o_mmol_mol"] / 1000
    return table.assign(**{gas: table[gas] / dry_share for gas in wet})


def _cells_by_position(body: str, layout: Layout) -> pd.DataFrame:
    """The columns that we need, and the last. The index counts the lines of `body`."""
    # Los Gatos signs its files. Headers come again where files were pasted together, and start with a letter.
    body = body.partition("-----BEGIN PGP")[0]
    body = re.sub(r"\n(?!DATA\t)[ \t]*[A-Za-z].*", "\n", f"\n{body}")[1:]
    between = " " if len(layout.separator) > 1 else layout.separator
    header = between.join(map(str, range(layout.width)))
    stamps = [position for position in (layout.date, layout.clock) if position is not None]
    wanted = {*stamps, layout.width - 1, *(gas.position for gas in layout.gases.values())}
    if layout.status:
        wanted.add(layout.status.position)
    cells = pd.read_csv(
        io.StringIO(f"{header}\n{body}"),
        sep=layout.separator,
        index_col=False,
        quoting=csv.QUOTE_NONE,
        usecols=sorted(map(str, wanted)),
        dtype={str(position): "str" for position in stamps},
        skip_blank_lines=False,
        low_memory=False,
    )
    return cells.rename(columns=int).dropna(how="all")


def _days_and_clocks(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The date as text, and the time since midnight."""
    day = cells[layout.date].str.strip()
    clock = day.str.replace(r"^\S+\s*", "", regex=True) if layout.clock is None else cells[layout.clock].str.strip()
    clock = clock.where(clock.str.fullmatch(r"\d\d?:\d\d:\d\d([.,]\d+)?"))
    in_1970 = pd.to_datetime("1970-01-01 " + clock.str.replace(",", "."), format="ISO8601", errors="coerce")
    since_midnight = in_1970 - pd.Timestamp("1970-01-01")
    return pd.DataFrame({"day": day.str.replace(r"\s.*", "", regex=True), "clock": since_midnight})


def _vendor_table(body: str, skipped: int, layout: Layout, name: str) -> pd.DataFrame:
    if "N2O" not in layout.gases:
        raise InputError(f"{name}, row {skipped}: the analyser's record has no N2O column.")
    cells = _cells_by_position(body, layout)
    table = _days_and_clocks(cells, layout)
    wet = []
    for gas, column in layout.gases.items():
        if column.unit not in _TO_PPM:
            raise InputError(f'{name}: {gas} is in "{column.unit}". Expected ppm, ppb or vol-%.')
        ppm = _numbers(cells[column.position]) * _TO_PPM[column.unit]
        if gas == "H2O":
            table["h2o_mmol_mol"] = ppm / 1000
            continue
        ours = f"{gas.lower()}_ppm"
        table[ours] = ppm
        if column.wet:
            wet.append(ours)
    if layout.status:
        status = cells[layout.status.position]
        if layout.status.all_well == "0":
            table["alarm"] = _numbers(status) != 0
        else:
            table["alarm"] = status.astype("str").str.strip() != layout.status.all_well
    table["line"] = cells.index + skipped + 1
    # A row that is cut short may end in half a number.
    broken = table["clock"].isna() | cells[layout.width - 1].isna()
    if broken.all():
        raise InputError(f"{name}: no row under the header has a time and all its columns.")
    if broken.any():
        warn(f"{name}: {broken.sum()} rows are cut short or have no time. First: row {table['line'][broken].iloc[0]}.")
    return _dried(table[~broken], wet, name)


def _with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _header(text: str) -> tuple[int, Layout] | None:
    """The number of the line that is a vendor's header, and its layout."""
    lines = text.split("\n", 40)
    for number, line in enumerate(lines[:-1], start=1):
        below = next(filter(str.strip, lines[number:]), "")
        layout = layout_of(line, below.partition("\n")[0])
        if layout:
            return number, layout
    return None


def _vendor(text: str, name: str) -> pd.DataFrame | None:
    text = _with_plain_line_ends(text)
    if text.lstrip().startswith("{"):
        return smart_chamber(text, name)
    found = _header(text)
    if found is None:
        return None
    number, layout = found
    body = text.split("\n", number)[-1]
    return _vendor_table(body, number, layout, name)


def is_analyser_record(head: str) -> bool:
    """Whether a file that starts with this text is an analyser's own, with N2O."""
    if head.lstrip().startswith("{"):
        return '"datasets"' in head
    found = _header(_with_plain_line_ends(head))
    return found is not None and "N2O" in found[1].gases


def _file(reader: TableReader, name: str) -> pd.DataFrame:
    data = read_bytes(reader.folder / name, name)
    if not is_workbook(data) and not reader.table.columns:
        # Only units and remarks are outside ASCII, so the code page does not matter.
        record = _vendor(decode(data, name, reader.table.encoding or "latin-1"), name)
        if record is not None:
            return record
    table = reader.read_as_last_resort(name, f"{name} is not the record of {_KNOWN}, and no plain table.")
    if "n2o_ppm" not in table:
        table = table.rename(columns={"n2o_wet_ppm": "n2o_ppm"})
        table = _dried(table, [gas for gas in GASES if gas in table], name)
    lines = table.pop("origin").str.extract(r"(\d+)$", expand=False)
    return table.assign(line=lines.astype(int))


def read_analyser(study: StudyFolder, table: Table) -> pd.DataFrame:
    """A row for each reading, as dry mole fractions, in the order of time. Readings that files repeat count once."""
    reader = TableReader(study, table, PLAIN)
    names = find_files(study.folder, table.path)
    if not names:
        raise InputError("study.yaml: chamber.analyser needs a path.")
    frames = gather_each(lambda name: _file(reader, name).assign(file=name), names)
    rows = pd.concat(frames, ignore_index=True)
    rows = with_columns(rows, time=pd.NaT, alarm=False, **dict.fromkeys([*GASES, "h2o_mmol_mol"], np.nan))
    if "day" in rows:
        # All files' dates are read together, as one of them may settle the order of day and month.
        days = rows.dropna(subset="day").drop_duplicates("day")
        origins = [f"{day.file}, row {day.line}" for day in days.itertuples()]
        dates = reader.times(Column.of("time"), days["day"].tolist(), origins)
        midnights = pd.Series(dates, days["day"]).reindex(rows.pop("day"))
        times = midnights.to_numpy() + rows.pop("clock")
        rows["time"] = times.fillna(rows["time"])
    rows["time"] = rows["time"].dt.as_unit("us")
    rows["alarm"] = rows["alarm"].eq(True)
    return rows.drop_duplicates(["time", "n2o_ppm"]).sort_values("time", kind="stable", ignore_index=True)
