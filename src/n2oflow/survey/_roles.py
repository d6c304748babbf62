"""What a table is, from the quantities in it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from n2oflow.readers._heading_units import plain, split_heading
from n2oflow.readers._layouts import is_date
from n2oflow.survey._columns import CARBON_FLUXES, Found
from n2oflow.survey._entries import date_of
from n2oflow.survey._tables import Looked

N2O = ("n2o_ppm", "n2o_mgN_m3")
CARBON = ("co2_ppm", "ch4_ppm")
SIZE = ("volume_l", "area_m2", "height_cm", "lid_height_cm")
AIR = ("air_temp_c", "pressure_kpa")
WEATHER = ("rain_mm", "air_temp_c", "air_temp_min_c", "air_temp_max_c", "pressure_kpa")
_MOST_TIMES = 12  # of the vials of a closure


class Timed(NamedTuple):
    """Cells or headings such as T20 or ppm_15min."""

    pattern: str
    numbers: dict[str, str]  # by label
    unit: str

    @property
    def are_places(self) -> bool:
        """T0, T1, T2 count the samples, and say nothing of their times."""
        values = sorted(map(int, self.numbers.values()))
        return not self.unit and values == list(range(values[0], values[0] + len(values)))


def timed(labels: Iterable[str]) -> Timed | None:
    """If the labels differ only in a number, and are few."""
    distinct = list(dict.fromkeys(labels))
    forms: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for label in distinct:
        found = re.fullmatch(r"(.*?)(?<![\dNn])(\d+)((?:\D|(?<=[Nn])2)*)", label)
        if found:
            forms[found[1], found[3]][label] = found[2]
    (before, after), numbers = max(forms.items(), key=lambda form: len(form[1]), default=(("", ""), {}))
    words = plain(f"{before} {after}").split()
    of_samples = {"t", "c", "n2o", "ppm", "ppb", "min", "time", "conc", "vial", "h", "s"}
    if not (2 < len(numbers) <= _MOST_TIMES and of_samples.intersection(words)):
        return None
    unit = split_heading(f"x {after.partition('(')[0]}").unit
    return Timed(f"{before}{{}}{after}", numbers, unit if unit in ("min", "h", "s") else "")


def labels_of_time(table: Looked) -> tuple[Found, Timed] | None:
    for column in table.columns:
        found = timed(column.filled) if column.content in ("label", "text") else None
        is_time = found and re.match(r"(?i)(t|time|)\W?\{", found.pattern) and column.meaning in ("", "vial")
        if found and is_time and len(found.numbers) == len(set(column.filled)):
            return column, found
    return None


def stamps_of_samples(table: Looked) -> Found | None:
    """A column of dates and times in which each chamber has a few on each day: when its samples were drawn."""
    column, names = table.one("date"), table.all("plot", "closure", "treatment", "block")
    if not (column and names):
        return None
    days = [cell.partition(":")[0][:-2].rstrip("T ") for cell in column.cells]
    visits = set(zip(days, *(own.cells for own in names), strict=True))
    stamps = set(zip(column.cells, *(own.cells for own in names), strict=True))
    has_clock = all(":" in cell for cell in column.filled)
    return column if has_clock and 2 <= len(stamps) / len(visits) <= _MOST_TIMES else None


def standards_among_samples(table: Looked) -> Found | None:
    """Beside the peak areas, the N2O that is stated only in rows that are of no chamber."""
    stated, chamber = table.one("n2o_ppm"), table.one("plot", "closure")
    if not (stated and chamber and table.one("area") and stated.filled):
        return None
    return None if any(ppm and name for ppm, name in zip(stated.cells, chamber.cells, strict=True)) else stated


def times_across(table: Looked) -> Timed | None:
    return timed(column.heading for column in table.columns if column.content == "number")


def dates_across(table: Looked) -> list[Found]:
    return [column for column in table.columns if is_date(column.heading)]


def plots_across(table: Looked) -> list[Found]:
    """Beside a date, nothing but columns of numbers that are not known as any quantity."""
    others = [column for column in table.columns if column.meaning != "date" and column.content != "empty"]
    unknown = [column for column in others if column.content == "number" and column.meaning in ("", "plot", "closure")]
    return unknown if len(unknown) == len(others) > 1 and table.one("date") else []


def _of_concentrations(table: Looked, is_dated: bool) -> str:
    """For a table with a gas, its peak area or its vials."""
    has_times = table.one("elapsed_min") or labels_of_time(table)
    has_names = table.one("plot", "closure", "treatment")
    gases = N2O if table.one(*N2O, "area", "vial") else CARBON
    if has_times and standards_among_samples(table):
        return "samples"
    if table.one("standard") or (table.one(*N2O) and table.one("area") and not (has_names or table.one("vial"))):
        return "standards" if table.one(*gases) else "areas"
    if table.one("depth_cm") and not has_times:
        return "profiles"
    is_measured = table.one("area", "vial") or any(column.unit for column in table.all(*gases))
    if has_times or (table.one("clock") and has_names) or (is_measured and stamps_of_samples(table)):
        return "samples"
    if table.one("vial"):
        return "areas" if table.one("area") else "more"
    if not (is_dated and table.one(*gases)):
        return ""
    moments = [
        column
        for column in table.all("date", "clock")
        if any(re.search(r":\d\d:(?!00)", cell) for cell in column.cells)
    ]
    if moments and not has_names:
        return "record"
    return "" if gases is CARBON or any(column.unit for column in table.all(*N2O)) else "fluxes"


def role_of(table: Looked) -> str:
    """``more`` is a table of sizes, temperatures or concentrations, to be joined to another."""
    is_dated = date_of(table) is not None
    has_names = table.one("plot", "closure", "treatment", "block")
    if not table.has_header:
        return "plots" if 1 < len(table.columns) <= 5 and len(set(table.columns[0].cells)) == table.n_rows else ""
    if times_across(table) and has_names:
        return "samples"
    if table.one("start") and table.one("end", "length_s"):
        return "closures"
    has_fluxes = table.one("flux_ugN_m2_h", *CARBON_FLUXES)
    has_carbon = table.one(*CARBON) and not (has_fluxes or table.one("depth_cm", "rain_mm"))
    role = _of_concentrations(table, is_dated) if has_carbon or table.one(*N2O, "area", "vial") else ""
    if role in ("samples", "profiles", "standards", "areas", "record"):
        return role
    if table.one("elapsed_min") and has_names and table.one(*SIZE):
        return "samples"
    if (is_dated and has_fluxes) or (len(dates_across(table)) > 1 and has_names) or plots_across(table):
        return "fluxes"
    if role:
        return role
    if table.one("bulk_density_g_cm3") and table.one("bottom_cm"):
        return "layers"
    if is_dated and table.one("water_m3_m3") and table.one("depth_cm", "bottom_cm"):
        return "water"
    if has_names and table.one(*SIZE, *AIR):
        return "more"
    if table.one("date") and table.one("event", "n_rate_kgN_ha"):
        return "management"
    if table.one("plot", "closure") and table.one("treatment", "n_rate_kgN_ha", "block"):
        return "plots"
    return "weather" if is_dated and table.one(*WEATHER) and not table.one("elapsed_min") else ""
