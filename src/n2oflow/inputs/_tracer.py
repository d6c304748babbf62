from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import gather, listed, refuse, warn
from n2oflow._flags import union
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._gc import gas_names
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._schema import DATE, DEPTH, ELAPSED, GAS, PLOT, RUN, VIAL, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats, with_columns

INJECTION = Column("injection", "text")
CONCENTRATION = Column("conc_ppm", unit="ppm", blank_ok=True, valid=(0, 1e6))
INJECTIONS = Schema(
    "tracer.injections",
    (
        INJECTION,
        DATE,
        GAS,
        DEPTH,
        Column("volume_ml", unit="mL", blank_ok=True, valid=(0, 1e5)),
        CONCENTRATION,
        CONCENTRATION.named("background_ppm").optional,
        PLOT.optional,
        Column("season", "text").optional,
    ),
)
SAMPLES = Schema(
    "tracer.samples",
    (
        INJECTION,
        ELAPSED,
        DEPTH,
        CONCENTRATION.optional,
        DEPTH.named("distance_cm").optional,
        CONCENTRATION.named("background_ppm").optional,
        GAS.optional,
        VIAL,
        RUN,
    ),
    one_of=(("conc_ppm", "vial"),),
)
MICROCOSMS = Schema(
    "tracer.microcosms",
    (
        Column("jar", "text"),
        Column("elapsed_h", unit="h", valid=(0, 1e5)),
        CONCENTRATION.named("n2o_ppm").optional,
        CONCENTRATION.named("sf6_ppm").optional,
        Column("batch", "text").optional,
        VIAL,
        RUN,
    ),
    one_of=(("n2o_ppm", "vial"), ("sf6_ppm", "vial")),
)


def read_microcosms(study: Mapping[str, Any], table: Mapping[str, Any], vials: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each sample of a jar's headspace, with both gases."""
    rows = with_columns(read_table(study, table, MICROCOSMS), batch="", n2o_ppm=np.nan, sf6_ppm=np.nan)
    rows = rows.assign(sample=np.arange(len(rows)))
    n2o, sf6 = (
        join_vials(rows.assign(gas=gas), vials, f"{gas.lower()}_ppm", MICROCOSMS.setting, "gas").set_index("sample")
        for gas in ("N2O", "SF6")
    )
    sf6 = sf6.reindex(n2o.index).fillna({"flags": "", "rejected_by": ""})
    for name in ("flags", "rejected_by"):
        n2o[name] = [union(pair) for pair in zip(n2o[name], sf6[name], strict=True)]
    both = n2o.assign(sf6_ppm=sf6["sf6_ppm"], accepted=n2o["rejected_by"] == "").reset_index(drop=True)
    return both.drop(columns=["file", "run", "gas"], errors="ignore")


def read_tracer(
    study: Mapping[str, Any], settings: Mapping[str, Any], vials: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The injections, a row for each gas; and the samples, a row for each gas of their injection."""
    injections, samples = gather(
        lambda: read_table(study, settings["injections"], INJECTIONS),
        lambda: read_table(study, settings["samples"], SAMPLES),
    )
    injections = with_columns(injections, plot="", season="", background_ppm=np.nan).assign(
        gas=gas_names(injections["gas"])
    )
    refuse(
        f'{row.origin}: gas is "{row.gas}". Expected SF6 or N2O.'
        for row in injections[~injections["gas"].isin(["SF6", "N2O"])].itertuples()
    )
    injections = refuse_repeats(injections, ["injection", "gas"])
    samples = with_columns(samples, gas="", distance_cm=0.0, conc_ppm=np.nan, background_ppm=np.nan).fillna(
        {"distance_cm": 0.0}
    )
    samples["gas"] = gas_names(samples["gas"])
    gases = injections.groupby("injection")["gas"].agg(list).to_dict()
    samples["gas"] = [
        [gas] if gas else gases.get(name, [""]) for name, gas in zip(samples["injection"], samples["gas"], strict=True)
    ]
    refuse(
        f'{row.origin}: injection "{row.injection}" had two gases. Expected a gas column, to say which conc_ppm is of.'
        for row in samples[(samples["gas"].map(len) > 1) & samples["conc_ppm"].notna()].itertuples()
    )
    samples = samples.explode("gas", ignore_index=True).astype({"gas": "str"})
    samples = join_vials(samples, vials, "conc_ppm", SAMPLES.setting, "gas")
    unknown = samples[
        [gas not in gases.get(name, []) for name, gas in zip(samples["injection"], samples["gas"], strict=True)]
    ]
    if len(unknown):
        warn(f"{unknown['origin'].iloc[0]}: injection {listed(unknown['injection'])} is not in tracer.injections.")
    return injections.drop(columns=["file", "origin"]), samples.drop(columns=["file", "run"], errors="ignore")


def check(checking: Checking) -> None:
    checking.read("tracer", read_tracer, checking.tables.get("gc"))
    checking.read("tracer.microcosms", read_microcosms, checking.tables.get("gc"))
