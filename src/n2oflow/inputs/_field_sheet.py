"""Reading chamber field sheets: a row for each sample or for each closure, and the user's own columns."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, refuse, suggestion, warn
from n2oflow.inputs._names import name_pattern
from n2oflow.inputs._vials import current, run_names
from n2oflow.readers._analysers import CH4, CO2
from n2oflow.readers._files import find_files
from n2oflow.readers._join import Joined
from n2oflow.readers._schema import AIR_TEMPERATURE, DATE, ELAPSED, N2O, PLOT, PRESSURE, RUN, VIAL, Column, Schema
from n2oflow.readers._sheets import Sheet, key_of
from n2oflow.readers._table import TableReader, as_table
from n2oflow.readers._values import read_numbers

OWN = "own:"  # before the name of each column that is the user's own
CLOSURE = Column("closure", "text")
MASS = Column("n2o_mgN_m3", unit="mg N/m3", valid=(0, 1e6), typical=(0.01, 200), likely_unit="ug N/m3").optional
CONDITIONS = (
    Column("volume_l", unit="L", valid=(1e-9, 1e7), typical=(0.1, 2500), likely_unit="m3").optional,
    Column("area_m2", unit="m2", valid=(1e-9, 1e4), typical=(1e-3, 20), likely_unit="cm2").optional,
    Column("height_cm", unit="cm", valid=(1e-9, 1e4), typical=(1, 500), likely_unit="m").optional,
    Column("lid_height_cm", unit="cm", valid=(-1e3, 1e4)).optional,
    AIR_TEMPERATURE,
    PRESSURE,
    PLOT.optional,
)
_EACH = {column.name: column for column in (ELAPSED, N2O, MASS, VIAL, CO2, CH4)}
_NUMBERED = re.compile(rf"({'|'.join(_EACH)})_(\d+)", re.IGNORECASE)
_SIZE = ("volume_l", "height_cm")
SAMPLES = Schema(
    "chamber.samples",
    (CLOSURE, *_EACH.values(), *CONDITIONS, DATE.optional, RUN),
    one_of=(("n2o_ppm", "n2o_mgN_m3", "vial"), _SIZE),
)


class SheetReader(TableReader):
    """A table whose further columns are kept, and whose height may be the mean of several readings."""

    def __init__(self, study: Mapping[str, Any], table: Any, schema: Schema) -> None:
        self.ours = [name for column in schema.columns for name in (column.name, column.alias) if name]
        # A misspelt name must not pass as a column of the user's own.
        refuse(
            f'study.yaml: {schema.setting}.columns has "{name}", which is not a column of this table.{near}'
            for name, source in as_table(table).columns.items()
            if key_of(name) not in map(key_of, self.ours)
            and ((near := suggestion(name, self.ours, 0.75)) or source.unit)
        )
        super().__init__(study, table, replace(schema, keeps_others=True))

    def headings(self, column: Column, joined: Joined) -> list[str]:
        """A column named "time" is no date once it has been named as the elapsed time."""
        found = super().headings(column, joined)
        if column.kind != "time" or self.sources[column.name].source:
            return found
        numbers = [own.name for own in self.schema.columns if own.kind == "number"]
        taken = {key_of(heading) for name in numbers for heading in self.sources[name].source}
        return [heading for heading in found if key_of(heading) not in taken]

    def set_units_aside(self, sheet: Sheet) -> Sheet:
        """First number a heading that stands over several columns, unless one of ours needs it to stand over one."""
        heights = set(map(key_of, self.sources["height_cm"].source or ["height_cm"]))
        seen: Counter[str] = Counter()
        for i, key in enumerate(map(key_of, sheet.header)):
            seen[key] += 1
            if seen[key] > 1 and key and (key in heights or key not in self._wanted):
                sheet.header[i] += f" #{seen[key]}"
        return super().set_units_aside(sheet)

    def _column(self, column: Column, joined: Joined) -> dict[str, Any]:
        if column.name != "height_cm" or not (headings := self.headings(column, joined)):
            return super()._column(column, joined)
        readings = []
        for heading in headings:
            part = (joined.locate(heading) or (0, 0))[0]
            sheet, field = joined.sheets[part], self.field(column, joined)
            for name in (own for own in sheet.header if key_of(own).split("_#")[0] == key_of(heading).split("_#")[0]):
                cells, origins = joined.cells(name), joined.origins(part)
                readings.append(read_numbers(field, cells, origins, sheet, self.missing, self.table.decimal))
        return {column.name: pd.DataFrame(readings).mean().to_numpy()}

    def read(self, names: list[str] | None = None) -> pd.DataFrame:
        table = super().read(names)
        if "volume_l" in table and "area_m2" not in table and "height_cm" not in table:
            raise InputError(
                f'{table["file"].iloc[0]}: there is no column "area_m2". If it has another name, '
                f"set {self.schema.setting}.columns: {{area_m2: that name}}."
            )
        heights = set(map(key_of, self.sources["height_cm"].source or ["height_cm"]))
        table = table.drop(columns=[name for name in table if "_#" in name and name.split("_#")[0] in heights])
        others = [name for name in table if name not in (*self.ours, "file", "origin")]
        table[others] = table[others].fillna("")
        return table.rename(columns={name: OWN + name for name in others})


def _numbered(reader: SheetReader, table: Any) -> dict[str, tuple[str, int]]:
    """Columns such as vial_2, which make a sheet one with a row for each closure."""
    names = list(as_table(table).columns)
    for file in find_files(reader.folder, reader.table.path)[:1]:
        names += reader._sheet(file, reader.table.sheet).header
    if "elapsed_min" in map(key_of, names):
        return {}
    spelt = {name.casefold(): name for name in _EACH}
    found = [match for name in names if (match := _NUMBERED.fullmatch(key_of(name)))]
    return {f"{spelt[match[1]]}_{match[2]}": (spelt[match[1]], int(match[2])) for match in found}


def _row_for_each_sample(wide: pd.DataFrame, numbered: dict[str, tuple[str, int]]) -> pd.DataFrame:
    shared, parts = wide.drop(columns=list(numbered), errors="ignore"), []
    for number in sorted({number for _, number in numbered.values()}):
        own = {name: wide[column] for column, (name, its) in numbered.items() if its == number and column in wide}
        if "elapsed_min" not in own:
            raise InputError(
                f"{wide['file'].iloc[0]}: sample {number} has no time. Add a column elapsed_min_{number}, "
                f"or set chamber.samples.columns: {{elapsed_min_{number}: {{value: ...}}}}."
            )
        parts.append(shared.assign(**own))
    long = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    return long.fillna({"vial": ""})


def read_field_sheet(study: Mapping[str, Any], table: Any, by_order: bool, by_pattern: bool) -> pd.DataFrame:
    """A row for each sample, or with `by_pattern` the sheet's rows as they are."""
    schema = SAMPLES
    if by_order or by_pattern:
        schema = replace(schema, one_of=(_SIZE,))
    if by_pattern:
        schema = replace(schema, columns=tuple(column.optional for column in schema.columns))
    plain = {name: source for name, source in as_table(table).columns.items() if not _NUMBERED.fullmatch(key_of(name))}
    first = as_table(table).model_copy(update={"columns": plain})
    if not (numbered := _numbered(SheetReader(study, first, schema), table)):
        return SheetReader(study, table, schema).read()
    columns = [column for column in schema.columns if column.name not in _EACH]
    columns += [_EACH[name].named(column).optional for column, (name, _) in numbered.items()]
    values = tuple(column for column, (name, _) in numbered.items() if name in SAMPLES.one_of[0])
    if not values and not by_order and not by_pattern:
        raise InputError(f"chamber.samples has {listed(numbered)}, but no column such as n2o_ppm_1 or vial_1.")
    schema = replace(schema, columns=tuple(columns), one_of=(_SIZE,))
    return _row_for_each_sample(SheetReader(study, table, schema).read(), numbered)


def _key(rows: pd.DataFrame, names: list[str]) -> list[tuple[Any, ...]]:
    def column(name: str) -> pd.Series:
        if name == "date":
            return rows[name].dt.normalize()
        return rows[name] if name == "elapsed_min" else rows[name].str.casefold()

    return list(zip(*map(column, names), strict=True)) if names else [()] * len(rows)


def samples_by_pattern(
    study: Mapping[str, Any], table: Any, sheet: pd.DataFrame | None, vials: pd.DataFrame | None, pattern: str
) -> pd.DataFrame:
    """A row for each vial whose name fits `pattern`, with the sheet's row that agrees in every field it has."""
    if vials is None:
        raise InputError("chamber.vial_pattern needs a gc section, whose vials it reads.")
    form = name_pattern(pattern)
    named = current(vials[(vials["gas"] == "N2O") & (vials["standard"] == "")]).drop_duplicates(["run", "vial"])
    fields = [found.groupdict() | {"at": at} for at, name in named["vial"].items() if (found := form.fullmatch(name))]
    if not fields:
        if vials.empty:
            raise InputError("chamber.vial_pattern cannot be tried until the GC's files can be read.")
        raise InputError(f'chamber.vial_pattern "{pattern}" fits no vial. Some are {listed(named["vial"][::-1], 5)}.')
    found = pd.DataFrame(fields).set_index("at").astype({"elapsed_min": float})
    ours = ("closure", "elapsed_min", "plot", "date")
    found = found.rename(columns={name: OWN + key_of(name) for name in found if name not in ours})
    if "date" in found:
        reader = TableReader(study, table or {"path": "-"}, replace(SAMPLES, keeps_others=True))
        found["date"] = reader.times(DATE, found["date"].tolist(), named["origin"][found.index].tolist())
    keys = [name for name in found if sheet is not None and name in sheet]
    found = found.join(named[["vial", "run", "origin"]]).assign(file="chamber.vial_pattern").reset_index(drop=True)
    if sheet is None:
        return found
    index: dict[tuple[Any, ...], list[int]] = {}
    for i, key in enumerate(_key(found, keys)):
        for run in run_names(found["run"][i]):
            index.setdefault((*key, run), []).append(i)
    runs = sheet["run"].str.casefold() if "run" in sheet else [""] * len(sheet)
    partners = [index.get((*key, run), []) for key, run in zip(_key(sheet, keys), runs, strict=True)]
    left, right = np.array([(row, i) for row, own in enumerate(partners) for i in own or [-1]]).T
    if spare := sorted(set(found.index) - set(right)):
        warn(f"chamber.vial_pattern: vial {listed(found['vial'][spare])} has no row in chamber.samples.")
    rows, matched = sheet.iloc[left].reset_index(drop=True), found.reindex(right).reset_index(drop=True)
    rows = rows.assign(**{name: matched[name] for name in found if name not in sheet or name in ("vial", "run")})
    same = pd.DataFrame({"row": left, "closure": rows["closure"], "minutes": rows["elapsed_min"]})
    same = same.join(rows[[name for name in found if name.startswith(OWN) or name in ("plot", "date")]])
    twins = rows[(right >= 0) & same.duplicated() & ~same.assign(run=rows["run"]).duplicated()]
    refuse(
        f'{row.origin}: closure "{row.closure}" has vials in several runs, such as {row.run}. Add a run column.'
        for row in twins.drop_duplicates("closure").itertuples()
    )
    return rows.fillna({name: "" for name in rows if pd.api.types.is_string_dtype(rows[name].dtype)})
