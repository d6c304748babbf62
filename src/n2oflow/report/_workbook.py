"""results.xlsx: the main tables for Excel, which would garble the names in a CSV file and take some for dates."""

import datetime as dt
import io
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from n2oflow.common._days import dates_only
from n2oflow.common._version import __version__
from n2oflow.report._content import Content
from n2oflow.report._format import heading
from n2oflow.store._netcdf import kind_of
from n2oflow.store._results import Results

# Each sheet's title, and its result.
_SHEETS = {
    "Totals": "budget/totals",
    "Treatments": "budget/treatments",
    "Differences": "budget/differences",
    "Marginal means": "budget/means",
    "Analysis of variance": "budget/anova",
    "Emission factors": "response/emission_factors",
    "Site-years": "response/site_years",
    "Region": "landscape/region",
    "Strata": "landscape/strata",
    "Chamber fluxes": "chamber/fluxes",
    "Eddy covariance": "ec/fluxes",
    "Profile fluxes": "profile/fluxes",
    "Production": "profile/production",
    "Diffusivity": "tracer/diffusivity",
    "Filled series": "budget/filled",
}
_MOST_ROWS = 200_000  # of a sheet. More would take minutes to write and to open
_MOST_CLOSURES = 20_000  # their tables are wide, and a year of automatic chambers would take a gigabyte
_WIDTHS = {"text": 16, "time": 17, "number": 13, "truth": 10}
_MADE = dt.datetime(1980, 1, 1)  # a fixed date, so that the same results give the same file


def _write_column(book: Any, sheet: Any, position: int, column: pd.Series) -> None:
    """Each cell is written as its column's kind, so that 007, 1-2 and =A1 stay text. An empty one is left out."""
    kind = kind_of(column)
    style = None
    if kind == "time":
        style = book.add_format({"num_format": "yyyy-mm-dd" if dates_only(column) else "yyyy-mm-dd hh:mm"})
    write = {
        "text": sheet.write_string,
        "time": sheet.write_datetime,
        "number": sheet.write_number,
        "truth": sheet.write_boolean,
    }[kind]
    sheet.set_column(position, position, _WIDTHS[kind])
    for row, value in column.dropna().items():
        if kind == "number" and math.isinf(value):
            sheet.write_string(row + 1, position, str(value))
        elif value != "":
            write(row + 1, position, value, style)


def _write_sheet(book: Any, title: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(title)
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
    for position, (name, column) in enumerate(table.items()):
        sheet.write_string(0, position, heading(name) if kind_of(column) == "number" else name.replace("_", " "), bold)
        _write_column(book, sheet, position, column)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def _is_too_long(table: pd.DataFrame) -> bool:
    return len(table) > (_MOST_CLOSURES if "closure" in table else _MOST_ROWS)


def _about(content: Content, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    yield f"N₂O emissions: {content.name}" if content.name else "N₂O emissions"
    if content.simulated:
        yield "SIMULATED DATA: these are not measurements."
    yield f"Written by n2oflow {__version__}. Each run writes this file anew: work in a copy."
    yield "Fluxes and totals are of N2O-N, upward positive. Times are the site's standard time."
    yield "Rejected rows are here too: filter by accepted. report.html explains their flags."
    yield ""
    for title, table in tables.items():
        left_out = f". Its {len(table):,} rows are too many for a sheet" if _is_too_long(table) else ""
        yield f"{title}: {_SHEETS[title]}.csv{left_out}"
    warned = content.findings[content.findings["severity"] == "warning"]
    if len(warned):
        yield from ["", "Warnings", *(warned["message"] + " " + warned["remedy"])]


def write_workbook(path: Path, content: Content, results: Results) -> None:
    tables = {title: results[name] for title, name in _SHEETS.items() if name in results}
    tables = {title: table for title, table in tables.items() if len(table)}
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True}) as book:
        book.set_properties({"created": _MADE})
        about = book.add_worksheet("About")
        about.set_column(0, 0, 120, book.add_format({"text_wrap": True}))
        for row, line in enumerate(_about(content, tables)):
            about.write_string(row, 0, line)
        for title, table in tables.items():
            if not _is_too_long(table):
                _write_sheet(book, title, table.assign(evidence="simulated") if content.simulated else table)
    path.write_bytes(packed.getvalue())
