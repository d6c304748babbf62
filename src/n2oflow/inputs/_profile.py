from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow._errors import InputError
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._schema import DATE, DEPTH, N2O, PLOT, RUN, VIAL, Schema
from n2oflow.readers._table import read_table, with_columns

SAMPLES = Schema("profile.samples", (PLOT.optional, DATE, DEPTH, N2O, VIAL, RUN), one_of=(("n2o_ppm", "vial"),))


def read_profile_samples(
    study: Mapping[str, Any], table: Mapping[str, Any], vials: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each sample. The samples of one plot and day are one profile."""
    samples = join_vials(read_table(study, table, SAMPLES), vials, "n2o_ppm", SAMPLES.setting)
    samples = with_columns(samples, plot="", vial="")
    if not samples["depth_cm"].max() > 2:
        raise InputError(
            "profile.samples: no port is deeper than 2 cm. If depths are in metres, set columns: {depth_cm: {unit: m}}."
        )
    return samples.assign(date=samples["date"].dt.normalize()).drop(columns=["file", "run"], errors="ignore")


def check(checking: Checking) -> None:
    checking.read("profile.samples", read_profile_samples, checking.tables.get("gc"))
