"""Reading the samples of soil air."""

import numpy as np
import pandas as pd

from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, refuse
from n2oflow.common._findings import Rows, notice
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._profile import ProfileSettings
from n2oflow.study._table import Table

SAMPLES = Schema(
    "profile.samples",
    optional("plot") + required("date") + optional("depth_cm", "n2o_ppm", "vial", "run", "length_cm", "angle_deg"),
    one_of=(("n2o_ppm", "vial"), ("depth_cm", "length_cm")),
    measured=("n2o_ppm", "vial"),
)


def read_profile_samples(study: StudyFolder, table: Table, vials: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each sample. The samples of one plot and day are one profile."""
    samples = join_vials(read_table(study, table, SAMPLES), vials, "n2o_ppm", SAMPLES.setting)
    samples = with_columns(samples, plot="", vial="", depth_cm=np.nan)
    if "length_cm" in samples and "angle_deg" in samples:
        slanted = samples["length_cm"] * np.sin(np.radians(samples["angle_deg"]))
        samples["depth_cm"] = samples["depth_cm"].fillna(slanted.round(6))
    elif "angle_deg" in samples:
        notice(
            "angle_unused",
            "profile.samples",
            "angle_deg is not used with depth_cm.",
            "If that is along the probe, call it length_cm.",
            rows=Rows("profile/fluxes"),
        )
    refuse(
        f"{origin}: the depth is not known. Expected depth_cm, or length_cm along the probe with its angle_deg."
        for origin in samples["origin"][samples["depth_cm"].isna()]
    )
    if not samples["depth_cm"].max() > 2:
        raise InputError(
            "profile.samples: no port is deeper than 2 cm. If depths are in metres, set columns: {depth_cm: {unit: m}}."
        )
    return samples.assign(date=day_of(samples["date"])).drop(columns=["file", "run"], errors="ignore")


def check(checking: Checking) -> None:
    settings = ProfileSettings.of(checking.settings)
    checking.read("profile.samples", read_profile_samples, settings.samples, checking.tables.get("gc"))
