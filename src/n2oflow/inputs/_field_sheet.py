"""Reading chamber field sheets: a row for each sample or for each closure, and the user's own columns."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed, refuse, suggestion
from n2oflow.common._files import find_files
from n2oflow.common._names import key_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._join import Joined
from n2oflow.readers._numbers import readings
from n2oflow.readers._schema import (
    Column,
    Schema,
    optional,
    required,
    with_gaps,
)
from n2oflow.readers._sheets import Sheet
from n2oflow.readers._table import TableReader
from n2oflow.readers._values import read_numbers
from n2oflow.study._table import Table

OWN = "own:"  # before the name of each column that is the user's own


CONDITIONS = optional("volume_l", "area_m2", "height_cm", "lid_height_cm", "air_temp_c", "pressure_kpa", "plot")
_OF_A_SAMPLE = with_gaps("elapsed_min") + optional("n2o_ppm", "n2o_mgN_m3", "vial", "co2_ppm", "ch4_ppm")
_EACH = {column.name: column for column in _OF_A_SAMPLE}
_NUMBERED = re.compile(rf"({'|'.join(_EACH)})_(\d+)", re.IGNORECASE)
_SIZE = ("volume_l", "height_cm")
_N2O = ("n2o_ppm", "n2o_mgN_m3", "vial")
_CARBON = ("co2_ppm", "ch4_ppm")
_LIKE_N2O = re.compile(r"(?i)n[2₂][o0]|nitrous|lachgas|vial")
SAMPLES = Schema(
    "chamber.samples",
    required("closure") + _OF_A_SAMPLE + CONDITIONS + optional("date", "run"),
    one_of=(_N2O, _SIZE),
    measured=_N2O,
)


def _unnumbered(heading: str) -> str:
    """The key of a heading, without the number that it got for standing over several columns."""
    return key_of(heading).split("_#")[0]


class SheetReader(TableReader):
    """A table whose further columns are kept, and whose height may be the mean of several readings."""

    def __init__(self, study: StudyFolder, table: Table, schema: Schema) -> None:
        self.ours = [name for column in schema.columns for name in column.names]
        # A misspelt name must not pass as a column of the user's own.
        problems = []
        for name, source in table.columns.items():
            near = suggestion(name, self.ours, 0.75)
            if key_of(name) not in map(key_of, self.ours) and (near or source.unit):
                problems.append(
                    f'study.yaml: {schema.setting}.columns has "{name}", which is not a column of this table.{near}'
                )
        refuse(problems)
        super().__init__(study, table, replace(schema, keeps_others=True))
        self._heights = set(map(key_of, self.sources["height_cm"].source or ["height_cm"]))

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
        header = []
        seen: Counter[str] = Counter()
        for heading in sheet.header:
            key = key_of(heading)
            seen[key] += 1
            may_repeat = key and (key in self._heights or key not in self._wanted)
            header.append(f"{heading} #{seen[key]}" if seen[key] > 1 and may_repeat else heading)
        return super().set_units_aside(replace(sheet, header=header))

    def _column(self, column: Column, joined: Joined) -> dict[str, Any]:
        headings = self.headings(column, joined)
        if column.name != "height_cm" or not headings:
            return super()._column(column, joined)
        field = self.field(column, joined)
        lid = Column.of("lid_height_cm")
        has_lid = bool(self.headings(lid, joined)) or self.sources[lid.name].value is not None
        heights = []
        for heading in headings:
            part = joined.part_with(heading)
            sheet = joined.sheets[part]
            origins = joined.origins(part)
            for name in sheet.header:
                if _unnumbered(name) == _unnumbered(heading):
                    cells = joined.cells(name)
                    # Under a lid, a collar may be flush with the soil. That says nothing of the column's unit.
                    flush = [has_lid and set(readings(cell).values()) == {0} for cell in cells]
                    others = ["" if is_flush else cell for cell, is_flush in zip(cells, flush, strict=True)]
                    values = read_numbers(field, others, origins, sheet, self.missing, self.table.decimal)
                    heights.append(np.where(flush, 0, values))
        return {column.name: pd.DataFrame(heights).mean().to_numpy()}

    def read(self, names: list[str] | None = None) -> pd.DataFrame:
        table = super().read(names)
        if "volume_l" in table and "area_m2" not in table and "height_cm" not in table:
            raise InputError(
                f'{table["file"].iloc[0]}: there is no column "area_m2". If it has another name, '
                f"set {self.schema.setting}.columns: {{area_m2: that name}}."
            )
        further_heights = [name for name in table if "_#" in name and _unnumbered(name) in self._heights]
        table = table.drop(columns=further_heights)
        others = [name for name in table if name not in (*self.ours, "file", "origin")]
        table[others] = table[others].fillna("")
        return table.rename(columns={name: OWN + name for name in others})


def _names_in(study: StudyFolder, table: Table, schema: Schema) -> list[str]:
    """The columns that study.yaml names, and the headings of the first file."""
    plain = {name: source for name, source in table.columns.items() if not _NUMBERED.fullmatch(key_of(name))}
    reader = SheetReader(study, table.with_columns(plain), schema)
    names = list(table.columns)
    for file in find_files(study.folder, table.path)[:1]:
        names += reader.sheets(file)[0].header
    return names


def _numbered(names: list[str]) -> dict[str, tuple[str, int]]:
    """Columns such as vial_2, which make a sheet one with a row for each closure, each with its name and number."""
    keys = [key_of(name) for name in names]
    if "elapsed_min" in keys:
        return {}
    spelt = {name.casefold(): name for name in _EACH}
    numbered = {}
    for match in filter(None, map(_NUMBERED.fullmatch, keys)):
        name, number = spelt[match[1]], match[2]
        numbered[f"{name}_{number}"] = name, int(number)
    return numbered


def _row_for_each_sample(wide: pd.DataFrame, numbered: dict[str, tuple[str, int]]) -> pd.DataFrame:
    shared = wide.drop(columns=list(numbered), errors="ignore")
    parts = []
    for number in sorted({number for _, number in numbered.values()}):
        own = {name: wide[column] for column, (name, its) in numbered.items() if its == number and column in wide}
        if "elapsed_min" not in own:
            raise InputError(
                f"{wide['file'].iloc[0]}: sample {number} has no time. Add a column elapsed_min_{number}, "
                f"or set chamber.samples.columns: {{elapsed_min_{number}: {{value: ...}}}}."
            )
        parts.append(shared.assign(**own))
    long = pd.concat(parts).sort_index(kind="stable", ignore_index=True)
    return long.fillna({"vial": ""})


def _with_masses_named(table: Table) -> Table:
    """N2O whose stated unit is a mass in a volume is ``n2o_mgN_m3``, also if it is given as ``n2o_ppm``."""
    columns = {}
    for name, source in table.columns.items():
        is_mass = name.startswith("n2o_ppm") and re.search(r"g\b.*(m-?3|/ ?[lL])", source.unit or "")
        columns[name.replace("n2o_ppm", "n2o_mgN_m3") if is_mass and source.source else name] = source
    return table.with_columns(columns)


def _has_only_carbon(names: list[str], table: Table) -> bool:
    """A sheet may have CO2 or CH4 alone. But N2O under another heading must not pass as none."""
    has_carbon = any(key_of(name).startswith(("co2", "ch4")) for name in names)
    is_named = any(key_of(name).startswith(_CARBON) for name in table.columns)
    has_n2o = any(map(_LIKE_N2O.search, table.columns if is_named else names))
    return has_carbon and not has_n2o and not any(key_of(name).startswith(tuple(map(key_of, _N2O))) for name in names)


def read_field_sheet(study: StudyFolder, table: Table, by_order: bool, by_pattern: bool) -> pd.DataFrame:
    """A row for each sample, or with `by_pattern` the sheet's rows as they are."""
    table = _with_masses_named(table)
    schema = SAMPLES
    if by_order or by_pattern:
        schema = replace(schema, one_of=(_SIZE,))
    if by_pattern:
        schema = replace(schema, columns=tuple(column.optional for column in schema.columns))
    names = _names_in(study, table, schema)
    gases: tuple[str, ...] = _N2O
    if not (by_order or by_pattern) and _has_only_carbon(names, table):
        gases = _CARBON
        schema = replace(schema, one_of=((*_N2O, *_CARBON), _SIZE), measured=(*_N2O, *_CARBON))
    numbered = _numbered(names)
    if not numbered:
        return SheetReader(study, table, schema).read()
    has_a_gas = any(name in gases for name, _ in numbered.values())
    if not (has_a_gas or by_order or by_pattern):
        raise InputError(f"chamber.samples has {listed(numbered)}, but no column such as n2o_ppm_1 or vial_1.")
    measured = tuple(column for column, (name, _) in numbered.items() if name in gases)
    columns = [column for column in schema.columns if column.name not in _EACH]
    columns += [_EACH[name].named(column).optional for column, (name, _) in numbered.items()]
    schema = replace(schema, columns=tuple(columns), one_of=(_SIZE,), measured=measured)
    return _row_for_each_sample(SheetReader(study, table, schema).read(), numbered)
