"""Drafting the sections ``chamber`` and ``gc``."""

import re
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.common._names import key_of
from n2oflow.inputs._names import held_in
from n2oflow.readers._analysers import read_analyser
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._gc_exports import read_exports
from n2oflow.readers._heading_units import plain
from n2oflow.readers._units import TIME_OF_DAY
from n2oflow.study._table import Table
from n2oflow.survey._columns import Found
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    MASSES,
    chosen,
    date_of,
    date_order_of,
    entry,
    headings_of,
    path_of,
    place_of,
    unit_of,
)
from n2oflow.survey._identity import join_of, naming_columns, plot_columns
from n2oflow.survey._questions import Question, flow, questions_in
from n2oflow.survey._roles import AIR, N2O, SIZE, Timed, labels_of_time, standards_among_samples, times_across
from n2oflow.survey._tables import Looked
from n2oflow.survey._vial_names import vial_settings

_FACTORS = ("treatment", "block", "site", "position")


def factors_of_sheet(table: Looked) -> dict[str, str]:
    found = {name: table.one(name) for name in _FACTORS}
    return {name: column.heading for name, column in found.items() if column}


def _joins(draft: Draft, main: Looked, place: str) -> tuple[list[dict[str, Any]], list[Looked]]:
    """The tables of sizes, air or concentrations that have a row for each of the main one's."""
    joins, joined = [], []
    for role in ("more", "plots"):
        for other in list(draft.tables[role]):
            keys = join_of(main, other)
            adds = [own for own in other.all(*SIZE, *AIR, *N2O, "date") if not main.one(own.meaning)]
            if keys and adds and len(other.sheets) == 1:
                where = place_of(draft.folder, other)
                if where["path"] == main.files[0]:
                    del where["path"]
                joins.append(where | keys)
                joined.append(other)
                if role == "more":
                    draft.tables[role].remove(other)
                    draft.used[place].append(other)
                    if other.one("treatment") and other.one("plot"):
                        draft.tables["plots"].append(other)
    return joins, joined


def _conditions(draft: Draft, tables: list[Looked], needs_air: bool, may_be_mass: bool = False) -> dict[str, Any]:
    """The chamber's size, and the temperature and pressure of its air."""

    def found(name: str) -> list[Found]:
        return next((table.all(name) for table in tables if table.one(name)), [])

    has_volume = found("volume_l") and found("area_m2")
    columns = {name: chosen(name, found(name)) for name in ("volume_l", "area_m2") if has_volume}
    if not has_volume and found("volume_l"):
        area = {"value": Question("What area does a chamber cover, in m²?")}
        columns = {"volume_l": chosen("volume_l", found("volume_l")), "area_m2": area}
    elif not has_volume:
        heights = found("height_cm")
        unknown = {"value": Question("How high are the chambers, in cm? That is their volume over their area.")}
        columns["height_cm"] = chosen("height_cm", heights) if heights else unknown
        # Heights that are numbered are the readings around one collar, and are averaged.
        if len(heights) > 1 and len({re.sub(r"\d", "", own.heading) for own in heights}) == 1:
            columns["height_cm"] = entry("height_cm", heights[0]) | {"from": headings_of(heights)}
        if found("lid_height_cm"):
            columns["lid_height_cm"] = chosen("lid_height_cm", found("lid_height_cm"))
    if not needs_air:
        return columns

    def in_weather(*names: str) -> bool:
        by_vendor = any(role.endswith("weather") for role in draft.vendors) and "air_temp_c" in names
        return by_vendor or any(table.one(*names) for table in draft.tables["weather"][:1])

    columns |= {name: chosen(name, found(name)) for name in AIR if found(name)}
    if "air_temp_c" not in columns and not in_weather("air_temp_c", "air_temp_max_c"):
        of_soil = [{"from": own.heading, "unit": own.unit or "degC"} for own in found("soil_temp_c")]
        text = "No column has the air's temperature. Give one for all closures, in °C"
        question = Question(f"{text}, or take the soil's.", [{"value": 20}, *of_soil], may_be_mass)
        columns["air_temp_c"] = question if of_soil else {"value": Question(f"{text}.", [], may_be_mass)}
    if "pressure_kpa" not in columns and not in_weather("pressure_kpa"):
        text = "No column has the air's pressure. How many metres above the sea is the site?"
        draft.put("site/elevation_m", Question(text, [], may_be_mass))
    return columns


def _from_labels(source: str, times: Timed) -> dict[str, Any]:
    if times.are_places:
        asked = {label: Question(f"How many minutes after closing is {label}?") for label in times.numbers}
        return {"from": source, "replace": asked}
    example = max(times.numbers, key=lambda label: int(times.numbers[label]))
    unit = times.unit or Question(f'In what unit is the time of "{example}"?', ["min", "h", "s"])
    return {"from": source, "pattern": times.pattern, "unit": unit}


def _elapsed(table: Looked) -> tuple[Any, list[Found]]:
    """The entry for ``elapsed_min``, and the columns that tell the samples of a closure apart."""
    numbers, clock, labels = table.all("elapsed_min"), table.one("clock"), labels_of_time(table)
    if numbers:
        finest = max(numbers, key=lambda column: len(set(column.cells)))
        return chosen("elapsed_min", numbers), [finest]
    if clock:
        starts_at_zero = any(re.fullmatch(r"[0:]+", cell) for cell in clock.cells)
        unit: Any = clock.unit if clock.unit == "mm:ss" else TIME_OF_DAY
        if starts_at_zero:
            unit = (
                clock.unit if ":" in clock.unit else Question(f'How is "{clock.heading}" written?', ["mm:ss", "hh:mm"])
            )
        return {"from": clock.heading, "unit": unit}, [clock]
    if labels:
        return _from_labels(labels[0].heading, labels[1]), [labels[0]]
    stamps = table.all("date")[0]
    return {"from": stamps.heading, "unit": TIME_OF_DAY}, [stamps]


def _n2o(tables: list[Looked]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name in (*N2O, "co2_ppm", "ch4_ppm"):
        found = next((table.all(name) for table in tables if table.one(name)), [])
        if name in N2O and found and not columns:
            columns[name] = chosen(name, found, MASSES)
        elif name not in N2O and found and found[0].unit:
            columns[name] = entry(name, found[0])
    return columns if set(N2O) & set(columns) else {}


def _draft_standards(draft: Draft, runs: Found | None) -> list[str]:
    """Returns their names."""
    table = draft.take("standards", "gc/standards")
    if table is None:
        return []
    columns = {"n2o_ppm": chosen("n2o_ppm", table.all("n2o_ppm"))}
    columns |= {name: entry(name, own) for name in ("co2_ppm", "ch4_ppm") for own in table.all(name)[:1] if own.unit}
    names, areas, days = table.one("standard", "vial"), table.one("area"), table.one("run", "date")

    if areas:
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


def _draft_gc(draft: Draft, sheet: Looked | None, sample: list[Found]) -> list[str]:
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


def _link_to_gc(draft: Draft, table: Looked, naming: list[Found], times: list[Found]) -> dict[str, Any]:
    """The sheet's entry for its vials."""
    sample = [*naming, *table.all("date")[:1], *times]
    vials = _draft_gc(draft, table, sample)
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


def _draft_gc_on_sheet(draft: Draft, table: Looked, stated: Found, sample: list[Found]) -> dict[str, Any]:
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


def _identity(table: Looked, naming: list[Found]) -> dict[str, Any]:
    if not naming:
        return {"closure": {"value": "chamber"}}
    return {"closure": headings_of(naming), "plot": headings_of(plot_columns(table, naming))}


def _draft_samples(draft: Draft, table: Looked) -> None:
    joins, joined = _joins(draft, table, "chamber/samples")
    tables = [table, *joined]
    across, stated = times_across(table), standards_among_samples(table)
    elapsed, times = (_from_labels("@heading", across), []) if across else _elapsed(table)
    if across:
        table.columns = [own for own in table.columns if own.heading not in across.numbers]

    own_date = date_of(table)
    with_column = [own for own in tables if own.one("date")]
    dated = date_of(with_column[0], with_column[0].one("start")) if with_column else own_date
    sheets = table.of_rows(lambda _, sheet: sheet.place)
    within = [own_date.cells if own_date else sheets, *(own.cells for own in times)]
    naming = naming_columns(table, within, [own.heading for own in times])

    columns = _identity(table, naming) | ({"date": dated.entry} if dated else {}) | {"elapsed_min": elapsed}
    if not dated and len(table.sheets) > 1:
        columns["closure"] = [*(own.heading for own in naming), "@sheet" if table.sheets[0].title else "@file"]
    if across:
        heading = next(iter(across.numbers))
        units = [unit for unit in ("ppm", "ppb") if unit in plain(across.pattern).split()]
        n2o = {
            "n2o_ppm": {"from": "@value", "unit": unit_of("n2o_ppm", heading, "".join(units), plain(heading), MASSES)}
        }
    elif stated:
        n2o = _draft_gc_on_sheet(draft, table, stated, [*naming, *times])
    else:
        n2o = _n2o(tables) or _link_to_gc(draft, table, naming, times)
    may_be_mass = any(MASSES[0] in flow(question.choices) for question in questions_in(n2o))
    columns |= n2o | _conditions(draft, tables, "n2o_mgN_m3" not in n2o, may_be_mass) | factors_of_sheet(table)

    setting = place_of(draft.folder, table) | ({"across": list(across.numbers)} if across else {})
    setting |= {"where": {stated.heading: ""}} if stated else {}
    setting |= {"columns": columns} | ({"join": joins} if joins else {}) | (date_order_of(dated.cells) if dated else {})
    draft.put("chamber/samples", setting)


def _draft_closures(draft: Draft, table: Looked, by_record: bool) -> None:
    joins, joined = _joins(draft, table, "chamber/closures")
    start, end, dated = table.one("start"), table.one("end"), date_of(table)
    within = [own.cells for own in (start, dated) if own]
    naming = naming_columns(table, within)
    columns = _identity(table, naming)

    def moment(column: Found) -> Any:
        day = table.one("date")
        return [day.heading, column.heading] if column.content == "clock" and day else column.heading

    if by_record:
        columns |= {"record": naming[0].heading} | ({"date": dated.entry} if dated else {})
    elif start:
        columns["start"] = moment(start)
        columns |= {"end": moment(end)} if end else {"length_s": chosen("length_s", table.all("length_s"))}
    columns |= _conditions(draft, [table, *joined], needs_air=True) | factors_of_sheet(table)
    order = date_order_of(dated.cells if dated else start.cells if start else [])
    setting = place_of(draft.folder, table) | {"columns": columns} | ({"join": joins} if joins else {}) | order
    draft.put("chamber/closures", setting)


def _vendors_record(draft: Draft, files: list[str]) -> tuple[dict[str, Any], bool]:
    """Its setting, and whether it has closures of its own."""
    setting: dict[str, Any] = {"path": path_of(draft.folder, files)}
    try:
        readings = read_analyser(StudyFolder(draft.folder, None), Table.model_validate(files))
    except InputError as error:
        doubtful = re.search(r'is "([^"]+)".*date_order', str(error))
        return setting | (date_order_of([doubtful[1]]) if doubtful else {}), False
    return setting, "label" in readings


def _draft_analyser(draft: Draft) -> None:
    files = draft.vendors.pop("record", [])
    table = None if files or not draft.tables["closures"] else draft.take("record", "chamber/analyser")
    has_closures = False
    if files:
        setting, has_closures = _vendors_record(draft, files)
    elif table:
        dated = date_of(table, table.one("clock"))
        assert dated
        columns = {"time": dated.entry, "n2o_ppm": chosen("n2o_ppm", table.all("n2o_ppm"))}
        setting = place_of(draft.folder, table) | {"columns": columns} | date_order_of(dated.cells)
    else:
        return
    draft.put("chamber/analyser", setting)
    stems = {key_of(PurePosixPath(file).stem) for file in files}
    by_record = [
        own
        for own in draft.tables["more"]
        if any(stems & set(map(key_of, name.cells)) for name in own.all("plot", "closure"))
    ]
    if by_record and not draft.tables["closures"]:
        draft.tables["more"].remove(by_record[0])
        draft.tables["closures"].append(by_record[0])
    closures = draft.take("closures", "chamber/closures")
    if closures:
        _draft_closures(draft, closures, by_record=not closures.one("start"))
    elif not has_closures:
        text = "Which file says when each chamber was closed? It needs closure, start, length_s and height_cm."
        draft.put("chamber/closures", Question(text))


def draft_chambers(draft: Draft) -> None:
    table = draft.take("samples", "chamber/samples")
    if table:
        _draft_samples(draft, table)
    _draft_analyser(draft)
    if "gc" not in draft.settings:
        vials = _draft_gc(draft, None, [])
        vials = [name for name in vials if re.search(r"(?i)[\W_]t\d", name)]
        if vials and "chamber" not in draft.settings and not draft.tables["profiles"]:
            text = f"There is no field sheet. How are names such as {listed(vials, 2)} made? Delete the section chamber"
            pattern = "*_{closure}_T{elapsed_min}"
            draft.put("chamber/vial_pattern", Question(f"{text} if they hold no closure and time.", [pattern]))
