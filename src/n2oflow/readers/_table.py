"""The one reader behind every table."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from n2oflow.common._errors import InputError, gather_each, listed, refuse, rows_in, suggestion
from n2oflow.common._files import find_files, read_bytes
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers._across_files import tell_of_borrowed_orders, without_copies
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._join import Joined
from n2oflow.readers._layouts import rewritten, stacked_across, with_names_as_columns
from n2oflow.readers._numbers import Missing
from n2oflow.readers._schema import Column, Schema
from n2oflow.readers._sheets import Sheet, read_sheet, read_sheets, text_of
from n2oflow.readers._stamps import joined_stamp
from n2oflow.readers._stray_rows import filled_down, without_rows_ahead, without_sums
from n2oflow.readers._times import parse_times
from n2oflow.readers._unit_rows import without_unit_rows
from n2oflow.readers._values import Field, read_numbers
from n2oflow.readers._workbooks import Cell
from n2oflow.study._table import ColumnSource, Table

_WRITTEN_ONCE = ("closure", "plot", "date", "time", "treatment", "block", "site")  # for a block of rows
_FACTORS = ("treatment", "block", "site")


class TableReader:
    """Reads the files of one table."""

    def __init__(self, study: StudyFolder, table: Table, schema: Schema) -> None:
        self.folder = study.folder
        self.site_offset_h = study.utc_offset_h
        self.table = table
        self.schema = _with_named_others(schema, table)
        self.missing = Missing(table.missing)
        self.sources = self._sources()
        wanted = list(table.where)
        for join in table.join:
            wanted += join.by + join.to
        for column in self.schema.columns:
            wanted += self.sources[column.name].source or column.names
        wanted += [name.partition(": ")[2] for name in wanted if ": " in name and table.join]
        self._wanted = set(map(key_of, wanted))
        self._joined_keys: dict[str, dict[str, bool]] = defaultdict(dict)

    def _sources(self) -> dict[str, ColumnSource]:
        """What the study says of each column; most often nothing."""
        known = _names_by_key(self.schema)
        refuse(
            f'study.yaml: {self.schema.setting}.columns has "{name}", which is not a column of this table.'
            + (suggestion(name, known.values()) or f" Expected one of {listed(known.values(), 30)}.")
            for name in self.table.columns
            if key_of(name) not in known
        )
        sources = {column.name: ColumnSource.model_validate({}) for column in self.schema.columns}
        for name, source in self.table.columns.items():
            sources[known[key_of(name)]] = source
        return sources

    def _dialect(self, header: list[str]) -> Mapping[str, list[str]]:
        for dialect in self.schema.dialects:
            headings = dialect(header)
            if headings:
                return headings
        return {}

    def score(self, header: list[str]) -> int:
        wanted = self._wanted.union(map(key_of, self.table.across)).intersection(map(key_of, header))
        return len(wanted) + len(self._dialect(header)) + (header == self.table.header)

    def headings(self, column: Column, joined: Joined) -> list[str]:
        """The file's columns that make one of ours; none if it is absent or a constant."""
        source = self.sources[column.name]
        if source.source or source.value is not None:
            return source.source
        vendors = self._dialect(joined.main.header).get(column.name)
        if vendors:
            return vendors
        present = [name for name in column.names if joined.locate(name)]
        return sorted(present) if column.kind == "time" else present[:1]  # date, then time

    def field(self, column: Column, joined: Joined) -> Field:
        headings = self.headings(column, joined)
        unit = self.sources[column.name].unit
        if not headings:
            return Field(column, f"study.yaml, {self.schema.setting}", column.name, unit)
        part, position = joined.locate(headings[0]) or (0, 0)
        sheet = joined.sheets[part]
        file_unit = text_of(sheet.units[position]) if sheet.units else ""
        return Field(column, sheet.place, " + ".join(headings), unit, file_unit)

    def _kinds(self, sheet: Sheet) -> list[tuple[int, str]]:
        """The position and kind of each column of numbers or times."""
        alone = Joined(sheet)
        kinds: list[tuple[int, str]] = []
        for column in self.schema.columns:
            headings = [] if column.kind == "text" else self.headings(column, alone)
            positions = map(sheet.find, headings)
            kinds += [(position, column.kind) for position in positions if position is not None]
        return kinds

    def set_units_aside(self, sheet: Sheet) -> Sheet:
        """Take out the rows under the header that give units or descriptions, wherever they are repeated."""
        return without_unit_rows(sheet, self._kinds(sheet), self.missing)

    def _sheet(self, name: str, title: str | None) -> Sheet:
        data = read_bytes(self.folder / name, name)
        sheet = read_sheet(data, name, title, self.table.encoding, self.score)
        return without_sums(self.set_units_aside(sheet))

    def _positions(self, sheet: Sheet, names: Collection[str]) -> list[int]:
        """Of the headings that make these columns of ours."""
        alone = Joined(sheet)
        columns = [column for column in self.schema.columns if column.name in names]
        positions = [sheet.find(heading) for column in columns for heading in self.headings(column, alone)]
        return [position for position in positions if position is not None]

    def _as_plain_table(self, sheet: Sheet, name: str) -> Sheet:
        sheet = without_sums(self.set_units_aside(sheet))
        if self.schema.measured:
            names = self._positions(sheet, _WRITTEN_ONCE)
            identity = self._positions(sheet, ("closure", "plot", "date", "time"))
            sheet = without_rows_ahead(sheet, self._positions(sheet, self.schema.measured), identity)
            sheet = filled_down(sheet, names + [i for i, own in enumerate(sheet.header) if key_of(own) in _FACTORS])
        elif self.schema.setting == "plots":
            sheet = filled_down(sheet, self._positions(sheet, ["plot"]))
        if self.table.across:
            sheet = stacked_across(sheet, self.table.across, self._wanted)
        return with_names_as_columns(sheet, name, self._wanted)

    def sheets(self, name: str) -> list[Sheet]:
        """The table's own sheets in one file."""
        data = read_bytes(self.folder / name, name)
        found = read_sheets(data, name, self.table.sheet, self.table.encoding, self.score, self.table.header)
        return [self._as_plain_table(sheet, name) for sheet in found]

    def _joined(self, sheet: Sheet, name: str) -> Joined:
        joined = Joined(sheet)
        early = {heading for heading in self.table.where if joined.locate(heading)}
        for heading in early:
            joined.keep(heading, self.table.where[heading])
        for join in self.table.join:
            others = find_files(self.folder, [join.path]) if join.path else [name]
            if len(others) > 1:
                raise InputError(f"study.yaml: {self.schema.setting}.join matches {listed(others)}. Expected one file.")
            other = self._sheet(others[0], join.sheet)
            seen = self._joined_keys[f"{other.place}: {' / '.join(join.by)}"]
            for key, used in joined.join(other, join.by, join.to).items():
                seen[key] = seen.get(key, False) or used
        for heading in self.table.where.keys() - early:
            joined.keep(heading, self.table.where[heading])
        return joined

    def _not_there(self, column: Column, sheet: Sheet) -> str:
        """The message for a column that is needed. A heading that people use for it is offered, but never taken."""
        usual = set(map(key_of, column.headings))
        likely = [name for name in sheet.header if key_of(name) in usual - self._wanted]
        setting = f"{self.schema.setting}.columns"
        advice = f" If it has another name, set {setting}: {{{column.name}: that name}}."
        if likely:
            in_unit = f", in {column.unit}" if column.unit else ""
            advice = f' If it is "{likely[0]}"{in_unit}, set {setting}: {{{column.name}: "{likely[0]}"}}.'
        return sheet.lacks(column.name, advice)

    def _warn_of_unused(self, column: Column, sheet: Sheet) -> None:
        """Name a heading that looks like an optional column which the sheet does not have."""
        if any(column.name in group for group in self.schema.one_of):
            return
        unused = [name for name in sheet.header if key_of(name) not in self._wanted]
        words = column.name.split("_") if column.kind == "text" else column.name.rsplit("_", 1)
        similar = re.compile(rf"{words[0].casefold()}(s|_[^_]+)?")
        near = [name for name in unused if similar.fullmatch(key_of(name))]
        if not self._dialect(sheet.header):  # a vendor's file holds one quantity in several units
            near += [name for name in unused if _letters(name) == _letters(column.name)]
        if near:
            notice(
                "column_not_used",
                sheet.place,
                f'column "{near[0]}" is not used.',
                f"If it is {column.name}, say so under columns.",
            )

    def present(self, joined: Joined) -> list[Column]:
        """The columns that a file has, after checking that none that is needed is absent."""
        problems, present = [], []
        for column in self.schema.columns:
            headings = self.headings(column, joined)
            problems += [joined.main.lacks(name) for name in headings if not joined.locate(name)]
            if headings or self.sources[column.name].value is not None:
                present.append(column)
            elif column.required or column.name in map(key_of, self.table.columns):
                problems.append(self._not_there(column, joined.main))
        for group in self.schema.one_of:
            if not any(column.name in group for column in present):
                problems.append(joined.main.lacks(group[0], f" Expected one of {listed(group)}."))
        if problems:
            raise InputError(*problems)
        for column in self.schema.columns:
            if column not in present:
                self._warn_of_unused(column, joined.main)
        return present

    def _texts(self, column: Column, field: Field, headings: list[str], parts: list[list[Cell]]) -> list[str]:
        """A name or a time stamp for each row, from the cells of one or more columns."""
        rows = [list(map(text_of, cells)) for cells in zip(*parts, strict=True)]
        if column.kind == "time":
            both = headings == ["date", "time"] and not self.sources[column.name].source
            return ["" if row[0] in self.missing else joined_stamp(row, both) for row in rows]
        texts = ["_".join(row) if any(row) else "" for row in rows]
        distinct_rows = set(map(tuple, rows))
        if len(set(texts)) < len(distinct_rows):
            raise InputError(f"{field.place}: joined with _, different rows get the same {field.label}.")
        return texts

    def _column(self, column: Column, joined: Joined) -> dict[str, Any]:
        headings = self.headings(column, joined)
        field = self.field(column, joined)
        if headings:
            part = joined.part_with(headings[0])
            origins = joined.origins(part)
            parts = [rewritten(joined.cells(name), self.sources[column.name], origins) for name in headings]
            sheet, decimal = joined.sheets[part], self.table.decimal
        else:
            constant: Cell = self.sources[column.name].value or ""
            origins = [field.place] * len(joined.rows)
            parts = [[constant] * len(origins)]
            sheet, decimal = None, None
        if column.kind == "number":
            if len(parts) > 1:
                raise InputError(f"study.yaml: {column.name} is a number, and cannot come from several columns.")
            twin = joined.twin_of(headings[0]) if headings else ""
            try:
                values = read_numbers(field, parts[0], origins, sheet, self.missing, decimal)
            except InputError:
                if twin:
                    raise InputError(f"{field.place}: {field.label} has no usual values. {twin}") from None
                raise
            if twin:
                notice("heading_twice", field.place, twin)
            return {column.name: values}
        texts = self._texts(column, field, headings, parts)
        if not column.blank_ok:
            what = "a date" if column.kind == "time" else "a name"
            empty = [origin for origin, text in zip(origins, texts, strict=True) if not text]
            refuse(f"{origin}: {field.label} is empty. Expected {what}." for origin in empty)
        if column.kind == "time":
            return {column.name: texts, f"{column.name} origin": origins}
        if self.sources[column.name].format:
            days = pd.DatetimeIndex(self.times(column, texts, origins))
            texts = days.strftime("%Y-%m-%d").fillna("").tolist()
        return {column.name: texts}

    def _others(self, joined: Joined) -> dict[str, list[str]]:
        """The user's own columns, as text."""
        ours = {key_of(column.name) for column in self.schema.columns}
        taken = self._wanted | ours | {"", "file", "origin"}
        headings = {key_of(name): name for sheet in joined.sheets for name in sheet.header}
        return {key: joined.texts(name) for key, name in headings.items() if key not in taken}

    def _file(self, name: str | None) -> pd.DataFrame:
        """With no name, the one row of a table that is all constants."""
        no_file = Sheet(f"study.yaml, {self.schema.setting}", header=[], header_line=1, rows=[[]], lines=[1])
        parts = [self._joined(sheet, name) for sheet in self.sheets(name)] if name else [Joined(no_file)]
        frames = gather_each(partial(self._frame, name=name), parts)
        return pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def _frame(self, joined: Joined, name: str | None) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        for values in gather_each(partial(self._column, joined=joined), self.present(joined)):
            columns |= values
        if self.schema.keeps_others:
            columns |= self._others(joined)
        return pd.DataFrame(columns | {"file": name or "study.yaml", "origin": joined.origins()})

    def times(self, column: Column, cells: list[str], origins: list[str]) -> Any:
        pattern = self.sources[column.name].format
        values, faults = parse_times(cells, self.table.date_order, pattern, self.table.utc_offset_h, self.site_offset_h)
        refuse(f'{origins[i]}: {column.name} is "{cells[i]}". {why}' for i, why in faults.items())
        return values

    def _warn_of_names(self, table: pd.DataFrame) -> None:
        if "plot" in table and "closure" not in table and self.schema.measured and (table["plot"] != "").any():
            unnamed = table["origin"][table["plot"] == ""]
            if len(unnamed):
                notice("plot_empty", rows_in(unnamed), "plot is empty, but not in other rows.", count=len(unnamed))
        for name in table.columns.intersection(["plot", "closure"]):
            names = table[name].drop_duplicates()
            twins = names[names.str.normalize("NFKC").str.casefold().str.rstrip(".").duplicated(keep=False)]
            is_told = name == "closure" and "plot" in table and twins.isin(table["plot"]).all()
            if len(twins) and not is_told:
                notice(
                    "names_differ_in_case",
                    self.schema.setting,
                    f"{name}s {listed(twins)} differ only in case or form, and are kept apart.",
                    count=len(twins),
                )
        for place, keys in self._joined_keys.items():
            unused = [key for key, used in keys.items() if not used]
            if unused:
                notice(
                    "setting_without_rows",
                    "study.yaml",
                    f"{place} {listed(unused)} has no rows in {self.schema.setting}.",
                    count=len(unused),
                )

    def read(self, names: list[str] | None = None) -> pd.DataFrame:
        """One row for each row of the files, with its ``file`` and ``origin``. An absent column is absent."""
        files: Sequence[str | None] = names or find_files(self.folder, self.table.path)
        frames = [frame for frame in gather_each(self._file, files or [None]) if len(frame)]
        if not frames:
            cause = f"no row matches {self.schema.setting}.where" if self.table.where else "there are no rows of data"
            raise InputError(f"{', '.join(self.table.path)}: {cause}.")
        table = pd.concat(frames, ignore_index=True)
        for column in self.schema.columns:
            if column.name not in table or column.kind == "number":
                continue
            cells = table[column.name].fillna("")
            if column.kind == "time":
                origins = table.pop(f"{column.name} origin")
                times = pd.Series(self.times(column, cells.tolist(), origins.tolist()))
                if len(frames) > 1 and not (self.table.date_order or self.sources[column.name].format):
                    tell_of_borrowed_orders(cells, times, table["file"])
                cells = times
            table[column.name] = cells
        self._warn_of_names(table)
        return without_copies(table, self.schema.measured) if self.schema.measured else table

    def read_as_last_resort(self, name: str, unknown: str, with_others: Sequence[str] = ()) -> pd.DataFrame:
        """A file that no vendor's reader knew. If it lacks our columns too, the error opens with `unknown`."""
        try:
            return self.read([name, *with_others])
        except InputError as error:
            lacks_columns = any("there is no column" in problem for problem in error.problems)
            if self.table.columns or not lacks_columns:
                raise
            raise InputError(unknown, *error.problems) from None


def _names_by_key(schema: Schema) -> dict[str, str]:
    return {key_of(name): column.name for column in schema.columns for name in column.names}


def _with_named_others(schema: Schema, table: Table) -> Schema:
    """Where further columns are kept, `columns` may name new ones."""
    if not schema.keeps_others:
        return schema
    known = _names_by_key(schema)
    new = [Column(key, "text").optional for key in map(key_of, table.columns) if key not in known]
    return replace(schema, columns=(*schema.columns, *new))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", key_of(name))


def read_table(study: StudyFolder, table: Table, schema: Schema) -> pd.DataFrame:
    return TableReader(study, table, schema).read()
