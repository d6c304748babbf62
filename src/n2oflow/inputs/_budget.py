from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._plots import read_plots
from n2oflow.readers._schema import AIR_TEMPERATURE, DATE, PLOT, RAIN, TEMPERATURE, TIME, WATER, Column, Schema
from n2oflow.readers._sheets import key_of
from n2oflow.readers._table import centre_periods, read_table, refuse_repeats, with_columns
from n2oflow.study._budget import RECORDED_DRIVERS

FLUX = Column("flux_ugN_m2_h", unit="ug N/m2/h", blank_ok=True)
WFPS = Column("wfps", unit="fraction", blank_ok=True, valid=(0, 1.5), likely_unit="percent")
FLUXES = Schema(
    "budget.fluxes",
    (
        TIME,
        FLUX,
        PLOT.optional,
        replace(FLUX, name="flux_se_ugN_m2_h", valid=(0, np.inf)).optional,
        FLUX.named("median_flux_ugN_m2_h").optional,
        *(column.optional for column in (WATER, TEMPERATURE.named("soil_temp_c"), AIR_TEMPERATURE, RAIN, WFPS)),
    ),
)
MEASURED_WFPS = Schema("budget.wfps.measured", (PLOT, DATE, WFPS))
YIELD = Column("yield_t_ha", unit="t/ha", blank_ok=True, valid=(0, 300), likely_unit="kg/ha")
YIELDS = Schema("budget.yields", (PLOT, YIELD, Column("season", "text").optional))


def read_fluxes(study: Mapping[str, Any], settings: Mapping[str, Any], has_soil: bool) -> pd.DataFrame | None:
    """Ready-made fluxes. With ``stamp`` they stand for periods, and ``time`` is each one's middle."""
    table = settings["fluxes"]
    if table is None:
        return None
    others = [name for name in settings["drivers"] if name not in RECORDED_DRIVERS]
    taken = {
        *(column.name for column in FLUXES.columns),
        "date",
        "source",
        "season",
        "file",
        "origin",
        "period_min",
        "choice",
        "option",
        "measured",
        "flags",
    }
    if clashing := [name for name in others if key_of(name) in map(key_of, taken)]:
        raise InputError(f"study.yaml: {listed(clashing)} cannot be among budget.drivers.")
    schema = replace(FLUXES, columns=(*FLUXES.columns, *(Column(name, blank_ok=True) for name in others)))
    rows = centre_periods(read_table(study, table, schema), table)
    needed = {"period_regression": "water_m3_m3", "wfps_regression": "wfps"}.get(settings["method"])
    if needed and needed not in rows and not has_soil:
        raise InputError(f"{rows['file'].iloc[0]}: {settings['method']} needs a column {needed}, or a soil section.")
    return with_columns(rows, plot="", period_min=np.nan).drop(columns=["file", "origin"])


def read_measured_wfps(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    return None if table is None else read_table(study, table, MEASURED_WFPS)


def read_yields(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    if table is None:
        return None
    yields = read_table(study, table, YIELDS)
    return refuse_repeats(yields, [name for name in ("plot", "season") if name in yields])


def factors_of(plots: pd.DataFrame | None, group_by: list[str]) -> list[str]:
    """The columns that `group_by` names. The default may be absent, and then each plot stands alone."""
    known = {key_of(name): name for name in ("plot", "season", "treatment", *([] if plots is None else plots))}
    if absent := [name for name in group_by if key_of(name) not in known]:
        raise InputError(
            f"study.yaml: budget.wfps.group_by has {listed(absent)}. Expected one of {listed(known.values())}."
        )
    return [known[key_of(name)] for name in group_by]


def check(checking: Checking) -> None:
    checking.read("budget", read_fluxes, checking.value("soil") is not None)
    checking.read("budget.wfps.measured", read_measured_wfps)
    checking.read("budget.yields", read_yields)
    checking.read("budget.wfps.group_by", lambda study, by: factors_of(read_plots(study, checking.value("plots")), by))
