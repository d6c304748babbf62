"""What a sheet of samples and a table of closures both say: names, sizes, air and factors."""

import re
from typing import Any

from n2oflow.survey._columns import Found
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    chosen,
    entry,
    headings_of,
    place_of,
)
from n2oflow.survey._identity import join_of, plot_columns
from n2oflow.survey._questions import Question
from n2oflow.survey._roles import AIR, N2O, SIZE
from n2oflow.survey._tables import Looked

_FACTORS = ("treatment", "block", "site", "position")


def factors_of_sheet(table: Looked) -> dict[str, str]:
    found = {name: table.one(name) for name in _FACTORS}
    return {name: column.heading for name, column in found.items() if column}


def identity(table: Looked, naming: list[Found]) -> dict[str, Any]:
    if not naming:
        return {"closure": {"value": "chamber"}}
    return {"closure": headings_of(naming), "plot": headings_of(plot_columns(table, naming))}


def joins_of(draft: Draft, main: Looked, place: str) -> tuple[list[dict[str, Any]], list[Looked]]:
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


def conditions(draft: Draft, tables: list[Looked], needs_air: bool, may_be_mass: bool = False) -> dict[str, Any]:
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
