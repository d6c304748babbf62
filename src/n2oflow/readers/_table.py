"""The one reader behind every table."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse, suggestion, warn
from n2oflow.readers._files import find_files, read_bytes
from n2oflow.readers._join import Joined
from n2oflow.readers._numbers import Missing
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._sheets import Cell, Sheet, key_of, read_sheet, text_of
from n2oflow.readers._times import is_clock, parse_times
from n2oflow.readers._units import is_unit
from n2oflow.readers._values import Field, read_numbers
from n2oflow.study._table import ColumnSource, Table

_DASHES = {"", "-", "–", "—", "--", "---", "[-]", "(-)"}
_STAMP_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}


def as_table(given: Any) -> Table:
    """A table's settings, less the keys that only one kind of table has."""
    if isinstance(given, Mapping):
        given = {key: value for key, value in given.items() if key in Table.model_fields}
    return Table.model_validate(given)


class TableReader:
    """Reads the files of one table.

    `study` gives the ``folder`` that paths are relative to, and the site's ``utc_offset_h``.
    """

    def __init__(self, study: Mapping[str, Any], table: Any, schema: Schema) -> None:
        self.folder = Path(study["folder"])
        self.site_offset_h = study.get("utc_offset_h")
        self.table = as_table(table)
        known = {key_of(name) for column in schema.columns for name in _names(column)}
        if schema.keeps_others:
            new = [Column(key_of(name), "text").optional for name in self.table.columns if key_of(name) not in known]
            schema = replace(schema, columns=(*schema.columns, *new))
        self.schema = schema
        self.missing = Missing(self.table.missing)
        self.sources = self._sources()
        wanted = [*self.table.where, *(name for join in self.table.join for name in join.by)]
        wanted += [name for column in schema.columns for name in self.sources[column.name].source or _names(column)]
        self._wanted = set(map(key_of, wanted))
        self._joined_keys: dict[str, dict[str, bool]] = defaultdict(dict)

    def _sources(self) -> dict[str, ColumnSource]:
        known = {key_of(name): column.name for column in self.schema.columns for name in _names(column)}
        refuse(
            f'study.yaml: {self.schema.setting}.columns has "{name}", which is not a column of this table.'
            + (suggestion(name, known.values()) or f" Expected one of {listed(known.values(), 30)}.")
            for name in self.table.columns
            if key_of(name) not in known
        )
        given = {known[key_of(name)]: source for name, source in self.table.columns.items()}
        return {
            column.name: given.get(column.name) or ColumnSource.model_validate({}) for column in self.schema.columns
        }

    def _dialect(self, header: list[str]) -> Mapping[str, list[str]]:
        return next(filter(None, (dialect(header) for dialect in self.schema.dialects)), {})

    def score(self, header: list[str]) -> int:
        return len(self._wanted.intersection(map(key_of, header))) + len(self._dialect(header))

    def headings(self, column: Column, joined: Joined) -> list[str]:
        """The file's columns that make one of ours; none if it is absent or a constant."""
        source = self.sources[column.name]
        if source.source or source.value is not None:
            return source.source
        if vendor := self._dialect(joined.sheets[0].header).get(column.name):
            return vendor
        present = [name for name in _names(column) if joined.locate(name)]
        return sorted(present) if column.kind == "time" else present[:1]  # date, then time

    def field(self, column: Column, joined: Joined) -> Field:
        headings = self.headings(column, joined)
        unit = self.sources[column.name].unit
        if not headings:
            return Field(column, f"study.yaml, {self.schema.setting}", column.name, unit)
        part, position = joined.locate(headings[0]) or (0, 0)
        sheet = joined.sheets[part]
        return Field(
            column,
            sheet.place,
            " + ".join(headings),
            unit,
            text_of(sheet.units[position]) if sheet.units else "",
        )

    def set_units_aside(self, sheet: Sheet) -> Sheet:
        """Take out the rows under the header that give units or descriptions, wherever they are repeated."""
        alone = Joined(sheet)
        typed = [
            (column.kind, position)
            for column in self.schema.columns
            if column.kind != "text"
            for name in self.headings(column, alone)
            if (position := sheet.find(name)) is not None
        ]

        def describes(row: list[Cell]) -> bool:
            digit = {"time": r".*\d", "number": r"[-+−.,']*\d(?!/[a-z])|(?i:about|approx|ca|[<>≤≥~≈])[. ]*\d"}
            if any(re.match(digit[kind], text_of(row[i])) for kind, i in typed):
                return False
            # Table B.5 of the dissertation, like many, writes a dash for "no unit".
            return any(row[i] not in self.missing for _, i in typed) or set(map(text_of, row)) <= _DASHES

        described: list[list[Cell]] = []
        while len(described) < min(3, len(sheet.rows)) and describes(sheet.rows[len(described)]):
            described.append(sheet.rows[len(described)])
        for number, row in enumerate(described):
            # A first row of data with a word for its number looks the same, and must not vanish unseen.
            words = [text_of(row[i]) for _, i in typed if row[i] not in self.missing]
            if words and not any(map(is_unit, words)):
                warn(f"{sheet.at(number)} has {listed(words)} and no number, so it is read as a heading, not as data.")
        if described:
            kept = [i for i, row in enumerate(sheet.rows) if row not in described]
            sheet.rows, sheet.lines = [sheet.rows[i] for i in kept], [sheet.lines[i] for i in kept]
            sheet.units = described[0]
        return sheet

    def _sheet(self, name: str, title: str | None) -> Sheet:
        data = read_bytes(self.folder / name, name)
        return self.set_units_aside(read_sheet(data, name, title, self.table.encoding, self.score))

    def _joined(self, name: str) -> Joined:
        joined = Joined(self._sheet(name, self.table.sheet))
        early = {heading for heading in self.table.where if joined.locate(heading)}
        for heading in early:
            joined.keep(heading, self.table.where[heading])
        for join in self.table.join:
            others = find_files(self.folder, [join.path]) if join.path else [name]
            if len(others) > 1:
                raise InputError(f"study.yaml: {self.schema.setting}.join matches {listed(others)}. Expected one file.")
            other = self._sheet(others[0], join.sheet)
            seen = self._joined_keys[f"{other.place}: {' / '.join(join.by)}"]
            for key, used in joined.join(other, join.by).items():
                seen[key] = seen.get(key, False) or used
        for heading in self.table.where.keys() - early:
            joined.keep(heading, self.table.where[heading])
        return joined

    def present(self, joined: Joined) -> list[Column]:
        """The columns that a file has, after checking that none that is needed is absent."""
        main, problems, present = joined.sheets[0], [], []
        for column in self.schema.columns:
            headings = self.headings(column, joined)
            problems += [main.lacks(name) for name in headings if not joined.locate(name)]
            if headings or self.sources[column.name].value is not None:
                present.append(column)
            elif column.required or column.name in map(key_of, self.table.columns):
                advice = f" If it has another name, set {self.schema.setting}.columns: {{{column.name}: that name}}."
                problems.append(main.lacks(column.name, advice))
        for group in self.schema.one_of:
            if not any(column.name in group for column in present):
                problems.append(main.lacks(group[0], f" Expected one of {listed(group)}."))
        if problems:
            raise InputError(*problems)
        unused = [name for name in main.header if key_of(name) not in self._wanted]
        for column in set(self.schema.columns) - set(present):
            stem = column.name.split("_")[0] if column.kind == "text" else column.name.rsplit("_", 1)[0]
            near = [name for name in unused if re.fullmatch(rf"{stem.casefold()}(s|_[^_]+)?", key_of(name))]
            if not self._dialect(main.header):  # a vendor's file holds one quantity in several units
                near += [name for name in unused if _letters(name) == _letters(column.name)]
            if near and not any(column.name in group for group in self.schema.one_of):
                warn(f'{main.place}: column "{near[0]}" is not used. If it is {column.name}, say so under columns.')
        return present

    def _column(self, column: Column, joined: Joined) -> dict[str, Any]:
        headings, field = self.headings(column, joined), self.field(column, joined)
        part = (joined.locate(headings[0]) or (0, 0))[0] if headings else 0
        origins = joined.origins(part) if headings else [field.place] * len(joined.rows)
        parts = [joined.cells(name) for name in headings] or [[self.sources[column.name].value or ""] * len(origins)]
        if column.kind == "number":
            if len(parts) > 1:
                raise InputError(f"study.yaml: {column.name} is a number, and cannot come from several columns.")
            sheet, decimal = (joined.sheets[part], self.table.decimal) if headings else (None, None)
            return {column.name: read_numbers(field, parts[0], origins, sheet, self.missing, decimal)}
        rows = [[text_of(cell) for cell in cells] for cells in zip(*parts, strict=True)]
        if column.kind == "time":
            both = headings == ["date", "time"] and not self.sources[column.name].source
            texts = ["" if row[0] in self.missing else _stamp(row, both) for row in rows]
        else:
            texts = ["_".join(row) if any(row) else "" for row in rows]
            if len(set(texts)) < len(set(map(tuple, rows))):
                raise InputError(f"{field.place}: joined with _, different rows get the same {field.label}.")
        if not column.blank_ok:
            what = "a date" if column.kind == "time" else "a name"
            refuse(
                f"{at}: {field.label} is empty. Expected {what}." for at, t in zip(origins, texts, strict=True) if not t
            )
        return {column.name: texts} | ({f"{column.name} origin": origins} if column.kind == "time" else {})

    def _file(self, name: str | None) -> pd.DataFrame:
        joined = self._joined(name) if name else Joined(Sheet(f"study.yaml, {self.schema.setting}", [], 1, [[]], [1]))
        columns = gather(*(partial(self._column, column, joined) for column in self.present(joined)))
        merged = {key: values for column in columns for key, values in column.items()}
        if self.schema.keeps_others:
            taken = self._wanted | {key_of(column.name) for column in self.schema.columns} | {"", "file", "origin"}
            others = {key_of(h): h for sheet in joined.sheets for h in sheet.header if key_of(h) not in taken}
            merged |= {key: [text_of(cell) for cell in joined.cells(heading)] for key, heading in others.items()}
        return pd.DataFrame(merged | {"file": name or "study.yaml", "origin": joined.origins()})

    def times(self, column: Column, cells: list[str], origins: list[str]) -> Any:
        table, pattern = self.table, self.sources[column.name].format
        values, faults = parse_times(cells, table.date_order, pattern, table.utc_offset_h, self.site_offset_h)
        refuse(f'{origins[i]}: {column.name} is "{cells[i]}". {why}' for i, why in faults.items())
        return values

    def read(self, names: list[str] | None = None) -> pd.DataFrame:
        """One row for each row of the files, with its ``file`` and ``origin``. An absent column is absent."""
        names = names or find_files(self.folder, self.table.path)
        frames = gather(*(partial(self._file, name) for name in names or [None]))  # type: ignore[list-item]
        if not any(len(frame) for frame in frames):
            cause = f"no row matches {self.schema.setting}.where" if self.table.where else "there are no rows of data"
            raise InputError(f"{', '.join(self.table.path)}: {cause}.")
        table = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
        for column in self.schema.columns:
            if column.name in table and column.kind != "number":
                table[column.name] = table[column.name].fillna("")
                if column.kind == "time":
                    origins = table.pop(f"{column.name} origin").tolist()
                    table[column.name] = self.times(column, table[column.name].tolist(), origins)
        if "plot" in table:
            plots = table["plot"].drop_duplicates()
            if len(twins := plots[plots.str.casefold().duplicated(keep=False)]):
                warn(f"{self.schema.setting}: plots {listed(twins)} differ only in case, and are kept apart.")
        for place, keys in self._joined_keys.items():
            if unused := [key for key, used in keys.items() if not used]:
                warn(f"{place} {listed(unused)} has no rows in {self.schema.setting}.")
        return table


def _names(column: Column) -> list[str]:
    return [column.name, column.alias] if column.alias else [column.name]


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", key_of(name))


def _stamp(parts: list[str], date_and_time: bool) -> str:
    if date_and_time and parts[1] and not is_clock(parts[1]):
        # A column named "time" holds either the whole stamp, or something that is no time of day.
        return parts[1] if re.search(r"\d[-/.]\d+[-/.]\d", parts[1]) else parts[0]
    if len(parts) > 1:
        parts = [re.sub(r"^(\d+)[.,]0+$", r"\1", part) for part in parts]  # year 2011.0, day 151.0
    return " ".join([re.sub(r"[ T]00:00(:00)?$", "", parts[0]), *parts[1:]] if parts[1:] else parts).strip()


def read_table(study: Mapping[str, Any], table: Any, schema: Schema) -> pd.DataFrame:
    return TableReader(study, table, schema).read()


def centre_periods(rows: pd.DataFrame, table: Any, default_stamp: str | None = None) -> pd.DataFrame:
    """Move ``time`` to the middle of each row's period and add ``period_min``, if the rows stand for periods."""
    settings = as_table(table)
    stamp = settings.stamp or default_stamp
    if stamp is None:
        return rows
    minutes = pd.Series(settings.period_min or np.nan, rows.index)
    if settings.period_min is None:
        for _, series in rows.groupby([name for name in ("plot", "file") if name in rows]):
            steps = series["time"].drop_duplicates().sort_values().diff().dropna()
            if len(steps):
                minutes[series.index] = steps.mode().min() / pd.Timedelta(minutes=1)
        minutes = minutes.fillna(minutes.min())
        if minutes.isna().any():
            raise InputError(f"{rows['origin'].iloc[0]}: one time does not show how long a period is. Set period_min.")
    shift = pd.to_timedelta(minutes * _STAMP_TO_MIDDLE[stamp], unit="min")
    return rows.assign(time=(rows["time"] + shift).dt.as_unit("us"), period_min=minutes)


def refuse_repeats(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep one of each set of identical rows, and stop if rows with the same keys disagree."""
    rows = rows.drop_duplicates([name for name in rows if name not in ("file", "origin")])
    first = rows.groupby(keys, dropna=False)["origin"].transform("first")
    twins = rows.duplicated(keys)
    refuse(
        f"{origin}: same {', '.join(keys)} as {other}, with other values. Expected one row."
        for origin, other in zip(rows["origin"][twins], first[twins], strict=True)
    )
    return rows.reset_index(drop=True)


def with_columns(rows: pd.DataFrame, **defaults: Any) -> pd.DataFrame:
    """Add each absent column, with a default."""
    return rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
