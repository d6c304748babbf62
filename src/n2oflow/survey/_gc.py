"""Drafting the section ``gc``, and how a sheet finds its vials in it."""

from typing import Any

import pandas as pd

from n2oflow.common._errors import listed
from n2oflow.inputs._names import held_in
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._gc_exports import read_exports
from n2oflow.study._table import Table
from n2oflow.survey._columns import Found
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    chosen,
    headings_of,
    of_carbon,
    path_of,
    place_of,
)
from n2oflow.survey._questions import Question
from n2oflow.survey._roles import CARBON
from n2oflow.survey._tables import Looked
from n2oflow.survey._vial_names import vial_settings


def _draft_standards(draft: Draft, runs: Found | None) -> list[str]:
    """Returns their names."""
    table = draft.take("standards", "gc/standards")
    if table is None:
        return []
    columns = {"n2o_ppm": chosen("n2o_ppm", table.all("n2o_ppm"))} if table.one("n2o_ppm") else {}
    columns |= of_carbon([table], CARBON, beside_n2o=bool(columns))
    names, areas, days = table.one("standard", "vial"), table.one("area"), table.one("run", "date")

    if areas and "n2o_ppm" in columns:
        columns = {"n2o_ppm": columns["n2o_ppm"], "area": areas.heading}
    elif names:
        columns = {"standard": names.heading, **columns}
    if days and runs:
        columns["run"] = days.heading
        formats = [
            own for own in ("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y") if _same_days(days, own, runs)
        ]
        if formats:
            columns["run"] = {"from": days.heading, "format": formats[0]}
    draft.put("gc/standards", place_of(draft.folder, table) | {"columns": columns})
    return names.filled if names else []


def _same_days(days: Found, form: str, runs: Found) -> bool:
    """Whether the standards' days, read in this form, are those that the runs are named after."""
    read = pd.to_datetime(pd.Series(days.filled), format=form, errors="coerce")
    return bool(read.notna().all()) and {cell[:10] for cell in runs.filled} <= set(read.dt.strftime("%Y-%m-%d"))


def draft_gc(draft: Draft, sheet: Looked | None, sample: list[Found]) -> list[str]:
    """Returns the names of the samples in a GC's own files. `sample` are the columns that tell the sheet's apart."""
    on_sheet = sheet if sheet and sheet.one("area") and not draft.vendors["exports"] else None
    table = on_sheet or (None if draft.vendors["exports"] else draft.take("areas", "gc/exports"))
    vials: list[str] = []
    runs = table.one("run") if table else None
    if table:
        named = table.all("vial", "standard")[:1] or sample
        areas = table.all("area")[0]
        columns = {"vial": headings_of(named), "area": areas.heading} | ({"run": runs.heading} if runs else {})
        draft.put("gc/exports", place_of(draft.folder, table) | {"columns": columns})
        vials = [] if on_sheet else named[0].filled
    elif draft.vendors["exports"]:
        files = draft.vendors.pop("exports")
        draft.put("gc/exports", path_of(draft.folder, files))
        peaks = read_exports(StudyFolder(draft.folder, None), Table.model_validate(files))
        vials = list(peaks["vial"][peaks["stated_ppm"].isna()].unique())
        if not draft.tables["standards"] and peaks[["stated_ppm", "export_ppm"]].isna().all(axis=None):
            draft.put("gc/standards", Question("Which file has the standards? It needs the columns standard, n2o_ppm."))
    else:
        return []
    standards = _draft_standards(draft, runs)
    if table and "standards" not in draft.settings["gc"]:
        draft.put("gc/standards", Question("Which file has the standards? It needs the columns standard, n2o_ppm."))
    named_so = held_in(pd.Series(vials, dtype="str"), standards) != ""
    others = pd.Series(vials, dtype="str")[~named_so]
    checks = [name for name in ("CHK", "check", "QC") if (held_in(others, [name], numbered=True) != "").sum() > 1]
    if checks:
        draft.put("gc/checks", checks)
    return list(others[held_in(others, checks, numbered=True) == ""])


def link_to_gc(draft: Draft, table: Looked, naming: list[Found], times: list[Found]) -> dict[str, Any]:
    """The sheet's entry for its vials."""
    sample = [*naming, *table.all("date")[:1], *times]
    vials = draft_gc(draft, table, sample)
    if "gc" not in draft.settings:
        text = "The sheet has no N2O, and no GC's export was given. Which column has the N2O, in ppm?"
        return {"n2o_ppm": Question(text)}
    runs = {"run": table.all("run")[0].heading} if table.one("run") else {}
    if not vials:
        return {"vial": headings_of(table.all("vial")[:1] or sample), **runs}
    counters = [own for own in table.columns if own.content in ("number", "label") and len(set(own.cells)) <= 12]
    keys = [[own] for own in table.all("vial")]
    keys += [[*naming[:count], own] for own in times + counters for count in range(1, len(naming) + 1)]
    found = vial_settings(vials, keys)
    if found is None:
        text = f"No column has the GC's names, such as {listed(vials, 2)}. Are the rows in the order of injection?"
        draft.put("chamber/join_by", Question(f"{text} If not, see gc.rename.", ["order"]))
        return {}
    columns, rename = found
    if rename:
        draft.put("gc/rename", rename)
    return {"vial": headings_of(columns), **runs}


def draft_gc_on_sheet(draft: Draft, table: Looked, stated: Found, sample: list[Found]) -> dict[str, Any]:
    """For a sheet that has its standards in rows of their own. Each day is a run. Returns the entry for its vials."""
    place = place_of(draft.folder, table)
    run = table.one("run") or table.one("date")
    runs = {"run": run.heading} if run else {}
    named = table.all("vial", "standard")[:1]
    vial = headings_of(named if named and all(named[0].cells) else sample)
    area = table.all("area")[0].heading
    draft.put("gc/exports", place | {"where": {stated.heading: ""}, "columns": {"vial": vial, "area": area, **runs}})
    of_no_chamber = {table.all("plot", "closure")[0].heading: ""}
    columns = {"n2o_ppm": chosen("n2o_ppm", [stated]), "area": area, **runs}
    draft.put("gc/standards", place | {"where": of_no_chamber, "columns": columns})
    return {"vial": vial, **runs}
