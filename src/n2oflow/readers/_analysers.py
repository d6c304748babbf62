"""Gas analysers' records: LI-7820, Picarro, Los Gatos, Gasmet, Aeris, the LI-COR smart chamber and plain tables."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._errors import InputError, gather_each
from n2oflow.common._files import decode, find_files, read_bytes
from n2oflow.common._findings import notice
from n2oflow.readers._analyser_layouts import GasColumn, Layout, layout_of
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
    one_of=(("n2o_ppm", "n2o_wet_ppm", "co2_ppm", "ch4_ppm"),),
)
_TO_PPM = {"ppm": 1.0, "ppb": 1e-3, "vol-%": 1e4, "%": 1e4}


_KNOWN = "an LI-7820, a LI-COR smart chamber, a Picarro, a Los Gatos, a Gasmet or an Aeris"
_SIGNATURE = re.compile(r"-----BEGIN PGP.*?(-----END PGP[^\n]*|\Z)", re.DOTALL)
# A header, or a title above one. Every row of readings starts with a digit, or with DATA.
NO_READING = re.compile(r"^(?!DATA\t)[ \t]*[A-Za-z].*", re.MULTILINE)


def _numbers(column: pd.Series) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(column):
        texts = column.astype("str").str.strip()
        without_thousands = texts.str.replace(r",(\d{3}\.)", r"\1", regex=True)
        column = pd.to_numeric(without_thousands.str.replace(",", "."), errors="coerce")
    return column.astype(float)


def dried(table: pd.DataFrame, wet: Mapping[str, ArrayLike], name: str) -> pd.DataFrame:
    """Water vapour dilutes a wet reading: dry = wet / (1 − w). `wet` says, for each gas, which rows are."""
    wet = {gas: rows for gas, rows in wet.items() if np.any(rows)}
    if not wet:
        return table
    if "h2o_mmol_mol" not in table:
        raise InputError(f"{name}: the readings are of wet air, and there is no water vapour to correct them with.")
    dry_share = 1 - table["h2o_mmol_mol"] / 1000
    return table.assign(**{gas: table[gas] / np.where(rows, dry_share, 1) for gas, rows in wet.items()})


def _positions(layout: Layout) -> set[int]:
    """The columns that we need, and the last."""
    wanted = {layout.date, layout.clock, layout.port, layout.width - 1}
    wanted |= {status.position for status in layout.statuses}
    for gas in layout.gases.values():
        wanted |= {gas.position, gas.wet_position}
        if not gas.unit:
            wanted |= {gas.position + 1, gas.position + 2}
    return {position for position in wanted if position is not None}


def _cells_by_position(body: str, layout: Layout) -> pd.DataFrame:
    """The index counts the lines of `body`."""
    between = " " if len(layout.separator) > 1 else layout.separator
    header = between.join(map(str, range(layout.width)))
    stamps = [position for position in (layout.date, layout.clock) if position is not None]
    cells = pd.read_csv(
        io.StringIO(f"{header}\n{NO_READING.sub('', body)}"),
        sep=layout.separator,
        index_col=False,
        quoting=csv.QUOTE_MINIMAL if layout.may_quote else csv.QUOTE_NONE,
        usecols=sorted(map(str, _positions(layout))),
        dtype={str(position): "str" for position in stamps},
        skip_blank_lines=False,
        low_memory=False,
    )
    return cells.rename(columns=int).dropna(how="all")


def _words(column: pd.Series) -> pd.Series:
    return column.astype("str").str.strip()


def _ppm(cells: pd.DataFrame, gas: str, column: GasColumn, name: str) -> tuple[pd.Series, pd.Series]:
    """One gas's readings, and which of them are of wet air."""
    values = _numbers(cells[column.position])
    is_wet = pd.Series(column.wet, cells.index)
    if column.wet_position is not None:
        wet_values = _numbers(cells[column.wet_position])
        is_wet = (values.fillna(0) == 0) & (wet_values > 0)
        values = values.mask(is_wet, wet_values)
    if column.unit in _TO_PPM:
        return values * _TO_PPM[column.unit], is_wet
    units = pd.Series(column.unit, cells.index)
    if not column.unit:
        units = _words(cells[column.position + 1])
        is_wet = _words(cells[column.position + 2]).str.casefold() != "dry"
    unknown = units[values.notna() & ~units.isin(_TO_PPM)]
    if len(unknown):
        raise InputError(f'{name}: {gas} is in "{unknown.iloc[0]}". Expected ppm, ppb or vol-%.')
    return values * units.map(_TO_PPM), is_wet


def _health(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """``alarm`` where any status is not the usual one, and ``invalid`` where it says that the reading is no good."""
    health = pd.DataFrame({"alarm": False, "invalid": False}, cells.index)
    for status in layout.statuses:
        codes = cells[status.position]
        if status.all_well.isdigit():
            health["alarm"] |= _numbers(codes) != int(status.all_well)
        else:
            health["alarm"] |= _words(codes) != status.all_well
        if status.is_invalid:
            health["invalid"] |= status.is_invalid(_numbers(codes))
    return health


def _days_and_clocks(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """The date as text, and the time since midnight."""
    day = cells[layout.date].str.strip()
    clock = day.str.replace(r"^\S+\s*", "", regex=True) if layout.clock is None else cells[layout.clock].str.strip()
    clock = clock.where(clock.str.fullmatch(r"\d\d?:\d\d:\d\d([.,]\d+)?"))
    in_1970 = pd.to_datetime("1970-01-01 " + clock.str.replace(",", "."), format="ISO8601", errors="coerce")
    since_midnight = in_1970 - pd.Timestamp("1970-01-01")
    return pd.DataFrame({"day": day.str.replace(r"\s.*", "", regex=True), "clock": since_midnight})


def _vendor_table(body: str, skipped: int, layout: Layout, name: str) -> pd.DataFrame:
    if set(layout.gases) <= {"H2O"}:
        raise InputError(f"{name}, row {skipped}: the analyser's record has no N2O column, and none of CO2 or CH4.")
    return rows_of_text(body, skipped, layout, name)


def rows_of_text(body: str, skipped: int, layout: Layout, name: str) -> pd.DataFrame:
    """The readings in a vendor's lines, with ``day`` as text and ``clock``. `skipped` lines stand before them."""
    cells = _cells_by_position(body, layout)
    table = _days_and_clocks(cells, layout).assign(line=cells.index + skipped + 1)
    # A row that is cut short may end in half a number.
    broken = table["clock"].isna() | cells[layout.width - 1].isna()
    if broken.all():
        raise InputError(f"{name}: no row under the header has a time and all its columns.")
    if broken.any():
        notice(
            "analyser_rows_garbled",
            name,
            f"{broken.sum()} rows are cut short or have no time. First: row {table['line'][broken].iloc[0]}.",
            count=broken.sum(),
        )
    return with_readings(table[~broken], cells[~broken], layout, name)


def with_readings(table: pd.DataFrame, cells: pd.DataFrame, layout: Layout, name: str) -> pd.DataFrame:
    """`table` with the gases, the analyser's health and the port, from the `cells` of its rows by their position."""
    table = table.copy() if layout.port is None else table.assign(port=_numbers(cells[layout.port]))
    wet = {}
    for gas, column in layout.gases.items():
        ppm, is_wet = _ppm(cells, gas, column, name)
        if gas == "H2O":
            table["h2o_mmol_mol"] = ppm / 1000
        else:
            table[f"{gas.lower()}_ppm"] = ppm
            wet[f"{gas.lower()}_ppm"] = is_wet
    return dried(table.join(_health(cells, layout)), wet, name)


def without_signatures(text: str) -> str:
    """Los Gatos signs each file, and files get joined. A signature's lines are emptied, so rows keep their numbers.

    One that was cut short runs into the next file, whose rows and header are kept.
    """

    def emptied(signature: re.Match[str]) -> str:
        lines = signature[0].split("\n")
        return "\n".join(line if re.search(r"\d:\d\d:\d\d|_ppm", line) else "" for line in lines)

    return _SIGNATURE.sub(emptied, text)


def _parts(text: str, first: tuple[int, Layout]) -> Iterator[tuple[int, Layout, str]]:
    """The line, layout and rows of each header that differs from the one before, as unlike files may be joined."""
    lines = text.split("\n")
    start, layout = first
    for number in range(start + 1, len(lines)):
        if NO_READING.match(lines[number - 1]):
            other = layout_of(lines[number - 1], below=next(filter(str.strip, lines[number : number + 3]), ""))
            if other and other != layout:
                yield start, layout, "\n".join(lines[start : number - 1])
                start, layout = number, other
    yield start, layout, "\n".join(lines[start:])


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def vendors_header(text: str) -> tuple[int, Layout] | None:
    """The number of the line that is a vendor's header, and its layout."""
    lines = text.split("\n", 40)
    for number, line in enumerate(lines[:-1], start=1):
        below = next(filter(str.strip, lines[number:]), "")
        layout = layout_of(line, below.partition("\n")[0])
        if layout:
            return number, layout
    return None


def _vendor(text: str, name: str) -> pd.DataFrame | None:
    text = with_plain_line_ends(text)
    if text.lstrip().startswith("{"):
        return smart_chamber(text, name)
    first = vendors_header(text)
    if first is None:
        return None
    parts = _parts(without_signatures(text), first)
    return pd.concat([_vendor_table(body, line, layout, name) for line, layout, body in parts], ignore_index=True)


_CLOCK_STEP = pd.Timedelta(seconds=2)  # less is the jitter of a computer's clock
_MOST_STEPS_SHARE = 0.02  # a file with more is not in the order of time at all


def stamped_twice(rows: pd.DataFrame) -> pd.Series:
    """The readings of one file, in its own order, whose times it passes through more than once."""
    times = rows["time"]
    steps_back = times.diff() < -_CLOCK_STEP
    twice = pd.Series(False, rows.index)
    if steps_back.sum() <= max(_MOST_STEPS_SHARE * len(rows), 1):
        stretches = times.groupby(steps_back.cumsum()).agg(["min", "max"]).sort_values("min")
        reached = stretches["max"].cummax().shift()
        for first, last in zip(stretches["min"], reached.clip(upper=stretches["max"]), strict=True):
            twice |= times.between(first, last)
    return twice


def is_analyser_record(head: str) -> bool:
    """Whether a file that starts with this text is an analyser's own, with N2O, CO2 or CH4."""
    if head.lstrip().startswith("{"):
        return '"datasets"' in head
    found = vendors_header(with_plain_line_ends(head))
    return found is not None and not set(found[1].gases) <= {"H2O"}


def read_analyser(study: StudyFolder, table: Table) -> pd.DataFrame:
    """A row for each reading, as dry mole fractions, in the order of time. Readings that files repeat count once."""
    reader = TableReader(study, table, PLAIN)
    names = find_files(study.folder, table.path)
    if not names:
        raise InputError("study.yaml: chamber.analyser needs a path.")
    frames = gather_each(partial(_vendors_file, reader), names)
    plain = [name for name, frame in zip(names, frames, strict=True) if frame is None]
    rows = pd.concat(frames + (_plain_files(reader, plain) if plain else []), ignore_index=True)
    rows = with_columns(
        rows, time=pd.NaT, alarm=False, invalid=False, **dict.fromkeys([*GASES, "h2o_mmol_mol"], np.nan)
    )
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
    rows["invalid"] = rows["invalid"].eq(True)
    rows = rows.drop_duplicates(["time", "n2o_ppm"])
    rows["stamped_twice"] = pd.concat(stamped_twice(own) for _, own in rows.groupby("file"))
    return rows.sort_values("time", kind="stable", ignore_index=True)


def _vendors_file(reader: TableReader, name: str) -> pd.DataFrame | None:
    data = read_bytes(reader.folder / name, name)
    if is_workbook(data) or reader.table.columns:
        return None
    # Only units and remarks are outside ASCII, so the code page does not matter.
    record = _vendor(decode(data, name, reader.table.encoding or "latin-1"), name)
    return None if record is None else record.assign(file=name)


def _plain_files(reader: TableReader, names: list[str]) -> list[pd.DataFrame]:
    """They are read together, as one of them may settle the order of day and month."""
    unknown = f"{' or '.join(names[:3])} is not the record of {_KNOWN}, and no plain table."
    together = reader.read_as_last_resort(names[0], unknown, names[1:])
    frames = []
    for name, table in together.groupby("file", sort=False):
        if "n2o_wet_ppm" in table and ("n2o_ppm" not in table or table["n2o_ppm"].isna().all()):
            table = table.assign(n2o_ppm=table["n2o_wet_ppm"])
            table = dried(table, {gas: True for gas in GASES if gas in table}, name)
        lines = table["origin"].str.extract(r"(\d+)$", expand=False)
        frames.append(table.drop(columns=["origin", "n2o_wet_ppm"], errors="ignore").assign(line=lines.astype(int)))
    return frames
