"""Gathering what the budget takes: earlier stages' fluxes, and the user's own tables."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from n2oflow.budget._stage import BudgetInputs
from n2oflow.budget._wfps_groups import factors_of
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._layout import OWN, Layout
from n2oflow.common._names import key_of
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._design import WEIGHT, by_site, layout_of, read_layout
from n2oflow.inputs._earlier import soil_if_any
from n2oflow.inputs._management import read_management
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._weather import read_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, spelt_alike, with_columns
from n2oflow.readers._schema import (
    Column,
    Schema,
    optional,
    required,
    with_gaps,
)
from n2oflow.readers._stamps import centre_periods
from n2oflow.readers._table import read_table
from n2oflow.store._results import Results
from n2oflow.study._budget import RECORDED_DRIVERS, BudgetSettings
from n2oflow.study._table import Table

_OF_A_PLOT = ("treatment", "block", "site")
FLUXES = Schema(
    "budget.fluxes",
    required("time")
    + with_gaps("flux_ugN_m2_h")
    + optional("plot", "flux_se_ugN_m2_h", "median_flux_ugN_m2_h", *RECORDED_DRIVERS, "position", WEIGHT)
    + optional(*_OF_A_PLOT),
    measured=("flux_ugN_m2_h",),
)
_CARBON = ("co2_flux_mgC_m2_h", "ch4_flux_ugC_m2_h")
_OF_CARBON = optional(*_CARBON, "co2_flux_se_mgC_m2_h", "ch4_flux_se_ugC_m2_h")
MEASURED_WFPS = Schema("budget.wfps.measured", required("plot", "date") + with_gaps("wfps"))

YIELDS = Schema("budget.yields", required("plot") + with_gaps("yield_t_ha") + optional("season"))
# Columns that a series gets on its way, and that a driver would therefore overwrite.
_WORKING_COLUMNS = ("date", "source", "season", "file", "origin", "period_min", "choice", "option", "measured", "flags")
_NEEDED_BY = {"period_regression": "water_m3_m3", "wfps_regression": "wfps"}


def _of_any_gas(study: StudyFolder, table: Table, columns: tuple[Column, ...]) -> pd.DataFrame:
    """A table may have CO2 or CH4 alone. One that has no gas is told that it lacks N2O."""
    measured = (*FLUXES.measured, *_CARBON)
    try:
        return read_table(study, table, replace(FLUXES, columns=columns, measured=measured))
    except InputError as error:
        loose = tuple(column.optional if column.name in measured else column for column in columns)
        with suppress(InputError):
            rows = read_table(study, table, replace(FLUXES, columns=loose, measured=measured))
            if rows.columns.isin(_CARBON).any():
                return rows
        raise error


def read_fluxes(study: StudyFolder, settings: BudgetSettings, has_soil: bool) -> pd.DataFrame | None:
    """Ready-made fluxes. With ``stamp`` they stand for periods, and ``time`` is each one's middle."""
    table = settings.fluxes
    if table is None:
        return None
    others = [name for name in settings.drivers if name not in RECORDED_DRIVERS]
    taken = {key_of(column.name) for column in FLUXES.columns}.union(_WORKING_COLUMNS)
    clashing = [name for name in others if key_of(name) in taken]
    if clashing:
        raise InputError(f"study.yaml: {listed(clashing)} cannot be among budget.drivers.")
    of_carbon = tuple(column for column in _OF_CARBON if column.name not in others)
    own_drivers = tuple(Column(name, blank_ok=True) for name in others)
    weight = key_of(settings.design.weight or WEIGHT)
    own_weight = () if weight in taken else (Column.of(WEIGHT).named(weight).optional,)
    rows = _of_any_gas(study, table, FLUXES.columns + of_carbon + own_drivers + own_weight)
    if weight != WEIGHT:
        rows = rows.drop(columns=WEIGHT, errors="ignore").rename(columns={weight: WEIGHT})
    rows = centre_periods(rows, table)
    needed = _NEEDED_BY.get(settings.method or "")
    if needed and needed not in rows and not has_soil:
        raise InputError(f"{rows['file'].iloc[0]}: {settings.method} needs a column {needed}, or a soil section.")
    return with_columns(rows, plot="", period_min=np.nan).drop(columns=["file", "origin"])


def read_measured_wfps(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    return None if table is None else read_table(study, table, MEASURED_WFPS)


def read_yields(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    if table is None:
        return None
    yields = read_table(study, table, YIELDS)
    return refuse_repeats(yields, [name for name in ("plot", "season") if name in yields])


def _with_weights(closures: pd.DataFrame | None, setting: str | None) -> pd.DataFrame | None:
    """The chambers' fluxes with the sheet's column of weights as numbers in ``ground_share``."""
    if closures is None:
        return None
    name = re.sub(r"[^a-z0-9]+", "_", (setting or WEIGHT).casefold()).strip("_")
    if name not in closures:
        return closures.drop(columns=WEIGHT, errors="ignore")
    text = closures[name].astype("str").fillna("")
    weights = pd.to_numeric(text.str.replace(",", ".").str.removesuffix("%"), errors="coerce")
    wrong = (text != "") & ~(weights > 0)
    refuse(
        f'Closure "{closure}": {name} is "{value}". Expected a share of the ground above 0.'
        for closure, value in zip(closures["closure"][wrong], text[wrong], strict=True)
    )
    return closures.assign(**{WEIGHT: weights})


def _read_layout(study: StudyFolder, settings: BudgetSettings) -> Layout:
    layout = read_layout(study, settings.plots, settings.design, settings.seasons, settings.within)
    by_site(settings.sites, layout)
    return layout


def _layout_of_sheets(settings: BudgetSettings, *fluxes: pd.DataFrame | None) -> Layout:
    """With no table of plots, from the treatments that stand beside the samples or the fluxes."""
    named = [table.filter(["plot", *_OF_A_PLOT]) for table in fluxes if table is not None and "treatment" in table]
    if not named:
        return Layout()
    rows = pd.concat(named, ignore_index=True).fillna("").query("plot != ''")
    rows = spelt_alike(rows, *rows.columns.drop("plot")).replace("", np.nan)
    plots = rows.groupby("plot", sort=False)
    changing = plots.nunique().max(axis=1) > 1
    if changing.any():
        notice(
            "treatment_changes",
            "plots",
            f"plot {listed(changing.index[changing])} has more than one treatment, block or site, and is in no mean.",
            count=changing.sum(),
        )
    rows = plots.first()[~changing].dropna(subset="treatment").fillna("").reset_index()
    if rows.empty:
        return Layout()
    return layout_of(rows.assign(season="", file="", origin=""), settings.design, settings.within)


def _refuse_unknown_weight(setting: str | None, layout: Layout, *fluxes: pd.DataFrame | None) -> None:
    in_fluxes = any(WEIGHT in table for table in fluxes if table is not None)
    if setting and not in_fluxes and OWN + key_of(setting) not in layout.plots:
        raise InputError(
            f'study.yaml: design.weight is "{setting}", which is no column of the plots, closures or fluxes.'
        )


def read_budget(study: StudyFolder, settings: BudgetSettings, results: Results) -> BudgetInputs:
    by_wfps = settings.method == "wfps_regression"
    layout = _read_layout(study, settings)
    sites = by_site(settings.sites, layout)
    closures = _with_weights(results.get("chamber/fluxes"), settings.design.weight)
    ready_made = read_fluxes(study, settings, has_soil="soil/water" in results)
    if settings.plots is None:
        layout = _layout_of_sheets(settings, closures, ready_made)
    _refuse_unknown_weight(settings.design.weight, layout, closures, ready_made)
    return BudgetInputs(
        chamber_fluxes=closures,
        chamber_gas_fluxes=results.get("chamber/gas_fluxes"),
        profile_fluxes=results.get("profile/fluxes"),
        profile_alternatives=results.get("profile/alternatives"),
        profile_totals=results.get("profile/totals"),
        ec_fluxes=results.get("ec/fluxes"),
        ec_ustar=results.get("ec/ustar"),
        weather=results.get("weather/weather"),
        soil=soil_if_any(results, settings.soil_gap_days),
        chamber_samples=results.get("chamber/samples"),
        soil_layers=results.get("soil/layers"),
        soil_scenarios=results.get("soil/scenarios") if by_wfps else None,
        plots=read_plots(study, settings.plots),
        management=read_management(study, settings.management),
        layout=layout,
        seasons_of_sites={name: site.seasons for name, site in sites.items() if site.seasons},
        weather_of_sites={name: read_weather(study, site.weather) for name, site in sites.items() if site.weather},
        ready_made=ready_made,
        measured_wfps=read_measured_wfps(study, settings.wfps.measured if by_wfps else None),
        yields=read_yields(study, settings.yields),
    )


def check(checking: Checking) -> None:
    settings = BudgetSettings.of(checking.settings)

    def read_factors(study: StudyFolder, group_by: list[str]) -> list[str]:
        return factors_of(read_plots(study, settings.plots), group_by)

    checking.read("budget", read_fluxes, settings, has_soil=checking.settings.soil is not None)
    checking.read("budget.wfps.measured", read_measured_wfps, settings.wfps.measured)
    checking.read("design", _read_layout, settings)
    for name, site in settings.sites.items():
        checking.read(f"sites.{name}.weather", read_weather, site.weather)
    checking.read("budget.yields", read_yields, settings.yields)
    checking.read("budget.wfps.group_by", read_factors, settings.wfps.group_by)
