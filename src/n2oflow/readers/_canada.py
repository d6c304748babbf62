"""Environment Canada's daily climate files, in the agency's old and current layouts."""

import re
from itertools import product

import pandas as pd

from n2oflow.common._findings import notice
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, required, with_gaps
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table

# The degree sign is spelt in several ways, and damaged in some.
_HEADINGS = {
    "air_temp_max_c": r"max temp \(.*c\)",
    "air_temp_min_c": r"min temp \(.*c\)",
    "air_temp_c": r"mean temp \(.*c\)",
    "rain_mm": r"total precip \(mm\)",
    "rain_flag": r"total precip flag",
}


def _dialect(header: list[str]) -> dict[str, list[str]]:
    found = {}
    for (name, form), heading in product(_HEADINGS.items(), header):
        if re.fullmatch(form, heading.casefold()):
            found[name] = [heading]
    return found | {"time": ["Year", "Month", "Day"]} if found else {}


_DAILY = Schema(
    "weather",
    required("time") + with_gaps("rain_mm") + optional("air_temp_max_c", "air_temp_min_c", "air_temp_c", "rain_flag"),
    dialects=(_dialect,),
)


def read_environment_canada(study: StudyFolder, table: Table) -> pd.DataFrame:
    """The day's temperatures, and all precipitation, melted snow included, as ``rain_mm``."""
    rows = read_table(study, table.model_copy(update={"encoding": table.encoding or "cp1252"}), _DAILY)
    flags = with_columns(rows, rain_flag="")["rain_flag"]
    summed = rows[flags.isin(["A", "F"])]
    if len(summed):
        notice(
            "rain_of_several_days",
            summed["origin"].iloc[0],
            f"the precipitation is that of several days, as in {len(summed)} rows in all.",
            count=len(summed),
        )
    return rows
