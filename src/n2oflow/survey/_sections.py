"""Drafting the sections besides ``chamber`` and ``gc``."""

from collections.abc import Sequence
from typing import Any

from n2oflow.common._errors import listed
from n2oflow.readers._heading_units import split_heading
from n2oflow.study._base import as_list
from n2oflow.survey._closure_columns import factors_of_sheet
from n2oflow.survey._columns import CARBON_FLUXES, Found, converts
from n2oflow.survey._draft import Draft
from n2oflow.survey._entries import (
    Dated,
    chosen,
    date_of,
    date_order_of,
    headings_of,
    of_carbon,
    path_of,
    place_of,
    unit_of,
)
from n2oflow.survey._identity import naming_columns, plot_columns
from n2oflow.survey._questions import Question
from n2oflow.survey._roles import N2O, WEATHER, dates_across, plots_across
from n2oflow.survey._tables import Looked

_HEADINGS_OF_PLOTS = ["plot", "treatment", "block", "n_rate_kgN_ha", "site"]


def _table(draft: Draft, table: Looked, numbers: Sequence[str], names: Sequence[str], day: str = "") -> dict[str, Any]:
    """The setting for a table that needs only its columns named. `day` is our name for its date."""
    columns: dict[str, Any] = {name: own.heading for name in names for own in table.all(name)[:1]}
    dated = date_of(table, table.one("clock")) if day else None
    if dated:
        columns[day] = dated.entry
    columns |= {name: chosen(name, table.all(name)) for name in numbers if table.one(name)}
    return place_of(draft.folder, table) | {"columns": columns} | (date_order_of(dated.cells) if dated else {})


def _flux_unit(table: Looked, example: Found) -> Any:
    """For fluxes under the names of plots or dates. A line above them may give their unit."""
    stated = [split_heading(line) for line in [example.heading, *table.sheets[0].above]]
    words, unit, _ = next((own for own in stated if own.unit and converts(own.unit, "flux_ugN_m2_h")), ("", "", True))
    return {"from": "@value", "unit": unit_of("flux_ugN_m2_h", f"the flux under {example.heading}", unit, words)}


def draft_fluxes(draft: Draft) -> None:
    table = draft.take("fluxes", "budget/fluxes")
    if table is None:
        return
    setting = place_of(draft.folder, table)
    dates, plots, dated = dates_across(table), plots_across(table), date_of(table, table.one("clock"))
    columns: dict[str, Any]
    if plots and dated:
        setting["across"] = "*"
        columns = {"plot": "@heading", "date": dated.entry, "flux_ugN_m2_h": _flux_unit(table, plots[0])}
    else:
        if len(dates) > 1:
            setting["across"] = "@dates"
            dated = Dated("@heading", [own.heading for own in dates])
            fluxes = {"flux_ugN_m2_h": _flux_unit(table, dates[0])}
            table.columns = [own for own in table.columns if own not in dates]
        else:
            of_n2o = table.all("flux_ugN_m2_h") or table.all(*N2O)
            fluxes = {"flux_ugN_m2_h": chosen("flux_ugN_m2_h", of_n2o)} if of_n2o else {}
            fluxes |= of_carbon([table], CARBON_FLUXES, beside_n2o=bool(of_n2o))
        assert dated
        moments = [own.cells for own in table.all("clock")[:1]]
        naming = naming_columns(table, [] if len(dates) > 1 else [dated.cells, *moments])
        columns = {"plot": headings_of(plot_columns(table, naming))} if naming else {}
        columns |= {"date": dated.entry, **fluxes} | (factors_of_sheet(table) if naming else {})
    draft.put("budget/fluxes", setting | {"columns": columns} | date_order_of(dated.cells))


def _plots_on_the_sheet(draft: Draft) -> dict[str, Any] | None:
    """Treatments and blocks need no table of plots, but N rates do: the sheet serves as one."""
    for section, key in (("chamber", "samples"), ("chamber", "closures"), ("budget", "fluxes")):
        table = next(iter(draft.used.get(f"{section}/{key}", [])), None)
        rates = table.all("n_rate_kgN_ha") if table else []
        if table and rates:
            setting = draft.settings[section][key]
            columns = {name: own for name, own in setting["columns"].items() if name in _HEADINGS_OF_PLOTS}
            plots = zip(
                *(own.cells for own in table.columns if own.heading in as_list(columns.get("plot"))), strict=True
            )
            pairs = set(zip(plots, rates[0].cells, strict=False))
            if pairs and len(pairs) == len({plot for plot, _ in pairs}):
                return place_of(draft.folder, table) | {
                    "columns": columns | {"n_rate_kgN_ha": chosen("n_rate_kgN_ha", rates)}
                }
    return None


def draft_plots(draft: Draft) -> None:
    table = draft.take("plots", "plots")
    setting: dict[str, Any] | None = None
    if table and not table.has_header:
        first_row = listed(own.cells[0] for own in table.columns)
        text = f"{table.title} has no headings. What are the columns of the row {first_row}?"
        setting = place_of(draft.folder, table) | {"header": Question(text, [_HEADINGS_OF_PLOTS[: len(table.columns)]])}
    elif table:
        setting = _table(draft, table, ["n_rate_kgN_ha"], ["plot", "treatment", "block", "site"])
        setting["columns"] = {"plot": table.all("plot", "closure")[0].heading} | setting["columns"]
    setting = setting or _plots_on_the_sheet(draft)
    if setting:
        draft.put("plots", setting)
        rates = table.one("n_rate_kgN_ha") if table else None
        has_control = "n_rate_kgN_ha" in setting.get("columns", {}) and (rates is None or 0 in rates.numbers())
        if has_control and ("chamber" in draft.settings or "budget" in draft.settings):
            draft.put("response", {})


def draft_site(draft: Draft) -> None:
    """Weather, management, soil and the soil's air."""
    for role, place, numbers, names, day in (
        ("weather", "weather", WEATHER, [], "time"),
        ("management", "management", ["n_rate_kgN_ha"], ["event", "plot", "treatment", "site"], "date"),
        ("layers", "soil/layers", ["top_cm", "bottom_cm", "bulk_density_g_cm3"], ["plot"], ""),
        ("water", "soil/water", ["top_cm", "bottom_cm", "depth_cm", "water_m3_m3"], ["plot"], "date"),
        ("profiles", "profile/samples", ["depth_cm", "n2o_ppm"], ["plot", "vial"], "date"),
    ):
        table = draft.take(role, place)
        if table:
            setting = _table(draft, table, numbers, names, day)
            if role == "water" and table.one("soil_temp_c", "air_temp_c"):
                setting["columns"]["temp_c"] = chosen("temp_c", table.all("soil_temp_c", "air_temp_c"))
            draft.put(place, setting)
    for found, files in list(draft.vendors.items()):
        vendor, _, kind = found.partition(" ")
        if kind and files:
            place = {"weather": "weather", "soil": "soil/layers", "water": "soil/water"}[kind]
            if place not in draft.used:
                draft.put(place, {"path": path_of(draft.folder, draft.vendors.pop(found)), "format": vendor})
                draft.used[place] = []
    if "soil" in draft.settings or "profile" in draft.settings:
        needs = {"layers": "top_cm, bottom_cm, bulk_density_g_cm3", "water": "date, top_cm, bottom_cm, water_m3_m3"}
        for key in needs.keys() - draft.settings.get("soil", {}).keys():
            draft.put(f"soil/{key}", Question(f"Which file has the soil's {key}? It needs the columns {needs[key]}."))


def draft_tower(draft: Draft) -> None:
    raw, eddypro = draft.vendors.pop("tower", []), draft.vendors.pop("eddypro", [])
    if raw:
        draft.put("ec/raw", path_of(draft.folder, raw))
        if not raw[0].endswith(".ghg"):  # those have their own metadata
            for key, text in {
                "sample_rate_hz": "How many rows a second do the tower's files have?",
                "measurement_height_m": "How many metres above the ground is the anemometer?",
                "canopy_height_m": "How many metres high is the crop?",
                "lag/nominal_s": "About how many seconds does the air take to reach the analyser?",
            }.items():
                draft.put(f"ec/{key}", Question(text))
    elif eddypro:
        draft.put("ec/eddypro", path_of(draft.folder, eddypro))
