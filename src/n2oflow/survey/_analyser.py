"""Drafting an analyser's record and its closures."""

import re
from pathlib import PurePosixPath
from typing import Any

from n2oflow.common._errors import InputError
from n2oflow.common._names import key_of
from n2oflow.readers._analysers import read_analyser
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._table import Table
from n2oflow.survey._closure_columns import conditions, factors_of_sheet, identity, joins_of
from n2oflow.survey._columns import Found
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    chosen,
    date_of,
    date_order_of,
    of_carbon,
    path_of,
    place_of,
)
from n2oflow.survey._identity import naming_columns
from n2oflow.survey._questions import Question
from n2oflow.survey._roles import CARBON
from n2oflow.survey._tables import Looked


def _draft_closures(draft: Draft, table: Looked, by_record: bool) -> None:
    joins, joined = joins_of(draft, table, "chamber/closures")
    start, end, dated = table.one("start"), table.one("end"), date_of(table)
    within = [own.cells for own in (start, dated) if own]
    naming = naming_columns(table, within)
    columns = identity(table, naming)

    def moment(column: Found) -> Any:
        day = table.one("date")
        return [day.heading, column.heading] if column.content == "clock" and day else column.heading

    if by_record:
        columns |= {"record": naming[0].heading} | ({"date": dated.entry} if dated else {})
    elif start:
        columns["start"] = moment(start)
        columns |= {"end": moment(end)} if end else {"length_s": chosen("length_s", table.all("length_s"))}
    columns |= conditions(draft, [table, *joined], needs_air=True) | factors_of_sheet(table)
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


def draft_analyser(draft: Draft) -> None:
    files = draft.vendors.pop("record", [])
    table = None if files or not draft.tables["closures"] else draft.take("record", "chamber/analyser")
    has_closures = False
    if files:
        setting, has_closures = _vendors_record(draft, files)
    elif table:
        dated = date_of(table, table.one("clock"))
        assert dated
        n2o = {"n2o_ppm": chosen("n2o_ppm", table.all("n2o_ppm"))} if table.one("n2o_ppm") else {}
        columns = {"time": dated.entry, **n2o, **of_carbon([table], CARBON, beside_n2o=bool(n2o))}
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
