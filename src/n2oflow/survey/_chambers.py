"""Drafting the section ``chamber``."""

import re
from typing import Any

from n2oflow.common._errors import listed
from n2oflow.readers._heading_units import plain
from n2oflow.readers._units import TIME_OF_DAY
from n2oflow.survey._analyser import draft_analyser
from n2oflow.survey._closure_columns import conditions, factors_of_sheet, identity, joins_of
from n2oflow.survey._columns import Found
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    MASSES,
    chosen,
    date_of,
    date_order_of,
    of_carbon,
    place_of,
    unit_of,
)
from n2oflow.survey._gc import draft_gc, draft_gc_on_sheet, link_to_gc
from n2oflow.survey._identity import naming_columns
from n2oflow.survey._questions import Question, flow, questions_in
from n2oflow.survey._roles import CARBON, N2O, Timed, labels_of_time, standards_among_samples, times_across
from n2oflow.survey._tables import Looked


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


def _gases(draft: Draft, tables: list[Looked]) -> dict[str, Any]:
    """The entries of the gases that the sheet has. None if it has no N2O and there is a GC to give that."""
    columns: dict[str, Any] = {}
    for name in N2O:
        found = next((table.all(name) for table in tables if table.one(name)), [])
        if found and not columns:
            columns[name] = chosen(name, found, MASSES)
    has_a_gc = draft.vendors["exports"] or draft.tables["areas"] or tables[0].one("area")
    return {} if has_a_gc and not columns else columns | of_carbon(tables, CARBON, beside_n2o=bool(columns))


def _draft_samples(draft: Draft, table: Looked) -> None:
    joins, joined = joins_of(draft, table, "chamber/samples")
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

    columns = identity(table, naming) | ({"date": dated.entry} if dated else {}) | {"elapsed_min": elapsed}
    if not dated and len(table.sheets) > 1:
        columns["closure"] = [*(own.heading for own in naming), "@sheet" if table.sheets[0].title else "@file"]
    if across:
        heading = next(iter(across.numbers))
        units = [unit for unit in ("ppm", "ppb") if unit in plain(across.pattern).split()]
        n2o = {
            "n2o_ppm": {"from": "@value", "unit": unit_of("n2o_ppm", heading, "".join(units), plain(heading), MASSES)}
        }
    elif stated:
        n2o = draft_gc_on_sheet(draft, table, stated, [*naming, *times])
    else:
        n2o = _gases(draft, tables) or link_to_gc(draft, table, naming, times)
    may_be_mass = any(MASSES[0] in flow(question.choices) for question in questions_in(n2o))
    columns |= n2o | conditions(draft, tables, "n2o_mgN_m3" not in n2o, may_be_mass) | factors_of_sheet(table)

    setting = place_of(draft.folder, table) | ({"across": list(across.numbers)} if across else {})
    setting |= {"where": {stated.heading: ""}} if stated else {}
    setting |= {"columns": columns} | ({"join": joins} if joins else {}) | (date_order_of(dated.cells) if dated else {})
    draft.put("chamber/samples", setting)


def draft_chambers(draft: Draft) -> None:
    table = draft.take("samples", "chamber/samples")
    if table:
        _draft_samples(draft, table)
    draft_analyser(draft)
    if "gc" not in draft.settings:
        vials = draft_gc(draft, None, [])
        vials = [name for name in vials if re.search(r"(?i)[\W_]t\d", name)]
        if vials and "chamber" not in draft.settings and not draft.tables["profiles"]:
            text = f"There is no field sheet. How are names such as {listed(vials, 2)} made? Delete the section chamber"
            pattern = "*_{closure}_T{elapsed_min}"
            draft.put("chamber/vial_pattern", Question(f"{text} if they hold no closure and time.", [pattern]))
