"""Reading tracer pulses, their samples, and the microcosms."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow.common._errors import gather, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._flags import union
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._gc import gas_names
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._schema import (
    Schema,
    optional,
    required,
    with_gaps,
)
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table
from n2oflow.study._tracer import Tracer, TracerSettings
from n2oflow.tracer._stage import Pulses

INJECTIONS = Schema(
    "tracer.injections",
    required("injection", "date", "gas", "depth_cm")
    + with_gaps("volume_ml", "conc_ppm")
    + optional("background_ppm", "plot", "season"),
)
SAMPLES = Schema(
    "tracer.samples",
    required("injection")
    + with_gaps("elapsed_min")
    + required("depth_cm")
    + optional("conc_ppm", "distance_cm", "background_ppm", "gas", "vial", "run"),
    one_of=(("conc_ppm", "vial"),),
)
MICROCOSMS = Schema(
    "tracer.microcosms",
    required("jar", "elapsed_h") + optional("n2o_ppm", "sf6_ppm", "batch", "vial", "run", where="enriched"),
    one_of=(("n2o_ppm", "vial"), ("sf6_ppm", "vial")),
)


def read_microcosms(study: StudyFolder, table: Table | None, vials: pd.DataFrame | None) -> pd.DataFrame | None:
    """A row for each sample of a jar's headspace, with both gases."""
    if table is None:
        return None
    rows = with_columns(read_table(study, table, MICROCOSMS), batch="", n2o_ppm=np.nan, sf6_ppm=np.nan)
    rows["sample"] = np.arange(len(rows))
    both = join_vials(rows.assign(gas="N2O"), vials, "n2o_ppm", MICROCOSMS.setting, "gas").set_index("sample")
    sf6 = join_vials(rows.assign(gas="SF6"), vials, "sf6_ppm", MICROCOSMS.setting, "gas").set_index("sample")
    sf6 = sf6.reindex(both.index).fillna({"flags": "", "rejected_by": ""})
    for name in ("flags", "rejected_by"):
        both[name] = [union(pair) for pair in zip(both[name], sf6[name], strict=True)]
    both["sf6_ppm"] = sf6["sf6_ppm"]
    both["accepted"] = both["rejected_by"] == ""
    return both.reset_index(drop=True).drop(columns=["file", "run", "gas"], errors="ignore")


def _row_for_each_gas(samples: pd.DataFrame, injected: Mapping[str, list[str]]) -> pd.DataFrame:
    """A sample that names no gas is of all that its injection had."""
    named = zip(samples["injection"], gas_names(samples["gas"]), strict=True)
    samples = samples.assign(gas=[[gas] if gas else injected.get(name, [""]) for name, gas in named])
    in_doubt = (samples["gas"].map(len) > 1) & samples["conc_ppm"].notna()
    refuse(
        f'{row.origin}: injection "{row.injection}" had two gases. Expected a gas column, to say which conc_ppm is of.'
        for row in samples[in_doubt].itertuples()
    )
    return samples.explode("gas", ignore_index=True).astype({"gas": "str"})


def read_tracer(study: StudyFolder, settings: Tracer, vials: pd.DataFrame | None) -> Pulses:
    """The injections, and their samples."""
    injections, samples = gather(
        lambda: read_table(study, settings.injections, INJECTIONS),
        lambda: read_table(study, settings.samples, SAMPLES),
    )
    injections = with_columns(injections, plot="", season="", background_ppm=np.nan)
    injections["gas"] = gas_names(injections["gas"])
    refuse(
        f'{row.origin}: gas is "{row.gas}". Expected SF6 or N2O.'
        for row in injections.itertuples()
        if row.gas not in ("SF6", "N2O")
    )
    injections = refuse_repeats(injections, ["injection", "gas"])
    injected = injections.groupby("injection")["gas"].agg(list).to_dict()

    samples = with_columns(samples, gas="", distance_cm=0.0, conc_ppm=np.nan, background_ppm=np.nan)
    samples = _row_for_each_gas(samples.fillna({"distance_cm": 0.0}), injected)
    samples = join_vials(samples, vials, "conc_ppm", SAMPLES.setting, "gas")
    named = zip(samples["injection"], samples["gas"], strict=True)
    unknown = samples[[gas not in injected.get(name, []) for name, gas in named]]
    if len(unknown):
        notice(
            "injection_unknown",
            unknown["origin"].iloc[0],
            f"injection {listed(unknown['injection'])} is not in tracer.injections.",
            count=len(unknown),
        )
    return Pulses(injections.drop(columns=["file", "origin"]), samples.drop(columns=["file", "run"], errors="ignore"))


def check(checking: Checking) -> None:
    settings = TracerSettings.of(checking.settings)
    checking.read("tracer", read_tracer, settings, checking.tables.get("gc"))
    checking.read("tracer.microcosms", read_microcosms, settings.microcosms, checking.tables.get("gc"))
