import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, refuse, suggestion
from n2oflow.inputs._boundary import read_observations
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._plots import PLOTS
from n2oflow.readers._further import read_with_further, spelt_alike
from n2oflow.readers._schema import EMISSION, LATITUDE, LONGITUDE, N_RATE, Column, Schema
from n2oflow.readers._sheets import key_of
from n2oflow.study._response import DERIVED_FACTORS

_KG_HA = r"(\W*_?\W*kg_?(n2o.n|n)?_?/?ha(.?1)?\W*)?"
_TABLE_B5 = {
    "n_rate_kgN_ha": rf"n_rate{_KG_HA}",
    "emission_kgN_ha": rf"total_n2o_emission{_KG_HA}",
    "emission_se_kgN_ha": rf"standard_error_of_n2o_emission{_KG_HA}",
    "study": "reference",
    "treatment": "fertili[sz]er_type",
    "replicates": "number_of_replicates",
    "duration_days": r"duration(\W*_\W*d(ays)?\W*)?",
}


def _table_b5(header: list[str]) -> dict[str, list[str]]:
    """Shcherbak's Dataset S2, whose variables and units his Table B.5 lists. It has no column for the site-year."""
    found = {
        name: [heading]
        for name, pattern in _TABLE_B5.items()
        for heading in header
        if re.fullmatch(pattern, key_of(heading))
    }
    if not {"study", "n_rate_kgN_ha", "emission_kgN_ha"} <= found.keys():
        return {}
    keys = {key_of(heading): heading for heading in header}
    parts = ["site_year"] if "site_year" in keys else ["reference", "location", "year", "crop", "management"]
    return found | {"site_year": [keys[part] for part in parts if part in keys]}


TRIALS = Schema(
    "response.emissions",
    (
        Column("site_year", "text"),
        replace(N_RATE, blank_ok=True),
        EMISSION,
        replace(EMISSION, name="emission_se_kgN_ha", valid=(0, np.inf)).optional,
        Column("replicates", valid=(1, 1e4)).optional,
        Column("duration_days", unit="d", valid=(0, 1e4)).optional,
        LATITUDE,
        LONGITUDE,
        *(Column(name, "text").optional for name in ("study", "treatment", "block")),
    ),
    dialects=(_table_b5,),
)
_NAMES = ("site_year", "study", "treatment", "block")
_GROUPABLE = ("treatment", "replicates", "duration_days")
# Further columns that are results, or say nothing about a trial.
_NO_FACTOR = re.compile(r"emission|(^|\W|_)[δ∆]?ef($|\W|_)|^(remarks?|notes?|comments?|evidence|reference|block)$")


def _refuse_blank_names(rows: pd.DataFrame) -> None:
    """Where a name is written only on its first row, the rows under it would join those of other papers."""
    for name in ("reference", "location", "year"):
        if name in rows:
            blank = rows[name].isna() | (rows[name] == "")
            mixed = True if name == "reference" else ~blank.groupby(rows["study"]).transform("all")
            refuse(f"{origin}: {name} is empty. Expected it on every row." for origin in rows["origin"][blank & mixed])


def read_trials(study: Mapping[str, Any], table: Mapping[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The emissions, and for the same rows every column that could be a factor."""
    rows, further = read_with_further(study, table, TRIALS)
    rows = spelt_alike(rows, *(name for name in _NAMES if name in rows))
    if "reference" in further and "study" in rows:
        _refuse_blank_names(rows)
    if "study" in rows:
        named = rows[rows["study"] != ""].drop_duplicates(["site_year", "study"])
        refuse(
            f'{row.origin}: site-year "{row.site_year}" is in a second study, "{row.study}". Give each its own name.'
            for row in named[named.duplicated("site_year")].itertuples()
        )
    # Table B.5's own columns are there twice, under their names and ours.
    own = [name for name in _GROUPABLE if not any(re.fullmatch(_TABLE_B5[name], other) for other in further)]
    return rows.drop(columns=further), rows.filter([*further, *own])


def read_design(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    """The plots with their N rates, and their further columns as numbers where they are. None without N rates."""
    if table is None:
        return None
    plots, _ = read_with_further(
        study, table, replace(PLOTS, columns=(*PLOTS.columns, Column("block", "text").optional))
    )
    if "n_rate_kgN_ha" not in plots or plots["n_rate_kgN_ha"].isna().all():
        return None
    return spelt_alike(plots.drop(columns=["file", "origin"]).drop_duplicates("plot"), "treatment")


def named_columns(setting: str, names: Iterable[str], known: Iterable[str]) -> list[str]:
    """The columns that a setting names, in any letter case."""
    spelt = {key_of(name): name for name in known}
    refuse(
        f'study.yaml: {setting} has "{name}", which is not a column of the table.'
        + (suggestion(name, spelt.values()) or f" Expected one of {listed(spelt.values(), 30)}.")
        for name in names
        if key_of(name) not in spelt
    )
    return [spelt[key_of(name)] for name in names]


def resolved(settings: Mapping[str, Any], columns: Iterable[str], has_studies: bool) -> dict[str, Any]:
    """The settings that name columns, under the columns' own names."""
    columns = list(columns)
    if settings["resample"] == "studies" and not has_studies:
        raise InputError("study.yaml: response.resample is studies, which needs a column study in response.emissions.")
    found: dict[str, Any] = {"within": named_columns("response.within", settings["within"], columns)}
    for key, more in (("factors", DERIVED_FACTORS), ("mean_model_without", ())):
        if (given := settings[key]) is not None:
            given = dict(zip(named_columns(f"response.{key}", given, [*columns, *more]), given.values(), strict=True))
        found[key] = given
    return found | {"usual_factors": [name for name in columns if not _NO_FACTOR.search(name)]}


def design_factors(design: pd.DataFrame) -> list[str]:
    return ["season", *(name for name in design if name not in ("plot", "n_rate_kgN_ha", "season"))]


def _check_columns(study: Mapping[str, Any], settings: Mapping[str, Any], checking: Checking) -> None:
    if settings["emissions"]:
        rows, factors = read_trials(study, settings["emissions"])
        resolved(settings, factors, "study" in rows)
    elif checking.value("budget") and checking.value("plots"):
        if (design := read_design(study, checking.value("plots"))) is not None:
            resolved(settings, design_factors(design), False)
        elif not (settings["boundary_lines"] or settings["bouwman"]):
            raise InputError("study.yaml: response needs response.emissions, or a column n_rate_kgN_ha in plots.")


def check(checking: Checking) -> None:
    checking.read("response", _check_columns, checking)
    checking.read("response.boundary_lines", read_observations)
