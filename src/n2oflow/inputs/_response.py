"""Reading published trials, and the N rates of the study's own plots."""

import re

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.inputs._boundary import read_observations
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._design import by_site, layout_of, read_plot_rows
from n2oflow.inputs._management import read_management
from n2oflow.readers._coordinates import latitude_and_longitude
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._further import read_with_further
from n2oflow.readers._rows import spelt_alike, with_columns
from n2oflow.readers._schema import Schema, optional, required, with_gaps
from n2oflow.response._columns import columns_of_plots, columns_of_trials
from n2oflow.response._dataset_s2 import with_printed_groups
from n2oflow.response._own_factors import OwnTrial
from n2oflow.response._stage import ResponseInputs
from n2oflow.response._trials import RATE, Trials, as_words
from n2oflow.store._results import Results
from n2oflow.study._response import Response, ResponseSettings
from n2oflow.study._study import Study
from n2oflow.study._table import Table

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
    found = {}
    for name, pattern in _TABLE_B5.items():
        for heading in header:
            if re.fullmatch(pattern, key_of(heading)):
                found[name] = [heading]
    if not {"study", "n_rate_kgN_ha", "emission_kgN_ha"} <= found.keys():
        return {}
    keys = {key_of(heading): heading for heading in header}
    parts = ["site_year"] if "site_year" in keys else ["reference", "location", "year", "crop", "management"]
    return found | {"site_year": [keys[part] for part in parts if part in keys]}


TRIALS = Schema(
    "response.emissions",
    required("site_year")
    + with_gaps("n_rate_kgN_ha", "emission_kgN_ha")
    + optional("emission_se_kgN_ha", "replicates", "duration_days", "latitude", "longitude")
    + optional("study", "treatment", "block"),
    dialects=(_table_b5,),
)
_NAMES = ("site_year", "study", "treatment", "block")
_COORDINATES = re.compile(r"co.?ordinates|coords?$|lat(itude)?[\W_]+(and_)?lon")
_ORIGIN = ["file", "origin"]
_GROUPABLE = ("treatment", "replicates", "duration_days")


def _refuse_blank_names(rows: pd.DataFrame) -> None:
    """Where a name is written only on its first row, the rows under it would join those of other papers."""
    for name in ("reference", "location", "year"):
        if name not in rows:
            continue
        blank = rows[name].isna() | (rows[name] == "")
        if name != "reference":  # a whole study may leave out the others
            blank &= ~blank.groupby(rows["study"]).transform("all")
        refuse(f"{origin}: {name} is empty. Expected it on every row." for origin in rows.loc[blank, "origin"])


def _with_coordinates(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """Latitude and longitude from a column that holds both, where the row has none of its own."""
    cells = as_words(rows[name])
    places = cells.map(latitude_and_longitude)
    unread = rows[places.isna() & (cells != "")]
    if len(unread):
        notice(
            "coordinates_unread",
            unread["origin"].iloc[0],
            f"{name} has {listed(cells[unread.index], 3)}, which is no latitude and longitude.",
            count=len(unread),
        )
    both = pd.DataFrame(places.dropna().tolist(), places.dropna().index, ["latitude", "longitude"], float)
    return with_columns(rows, latitude=np.nan, longitude=np.nan).fillna(both.to_dict("series"))


def read_trials(study: StudyFolder, table: Table) -> Trials:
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
    factors = list(further)
    for name in _GROUPABLE:
        under_own_heading = any(re.fullmatch(_TABLE_B5[name], other) for other in further)
        if not under_own_heading:  # Table B.5's columns are there twice, under their names and ours
            factors.append(name)
    for name in filter(_COORDINATES.match, further):
        rows = _with_coordinates(rows, name)
        factors.remove(name)
    return Trials(rows.drop(columns=further), with_printed_groups(rows.filter(factors)))


def read_response(study: StudyFolder, settings: ResponseSettings, results: Results) -> ResponseInputs:
    trials = read_trials(study, settings.emissions) if settings.emissions else None
    if settings.plots is None or "budget/replicates" not in results:
        return ResponseInputs(trials)
    plots = read_plot_rows(study, settings.plots, settings.design, settings.seasons)
    layout = layout_of(plots, settings.design, settings.within)
    own_trial = OwnTrial(
        totals=results["budget/totals"],
        filled=results["budget/filled"],
        doses=results["budget/doses"],
        climate=settings.climate or "",
        climate_of_sites={name: site.climate for name, site in by_site(settings.sites, layout).items() if site.climate},
    )
    return ResponseInputs(trials, results["budget/replicates"], plots.drop(columns=_ORIGIN), layout, own_trial)


def _check_columns(study: StudyFolder, response: Response, whole: Study) -> None:
    if response.emissions:
        columns_of_trials(response, read_trials(study, response.emissions))
    elif whole.budget and whole.plots:
        plots = read_plot_rows(study, whole.plots, whole.design, whole.seasons).drop(columns=_ORIGIN)
        tables = [plots, read_management(study, whole.management)]
        if any(table is not None and RATE in table and table[RATE].notna().any() for table in tables):
            columns_of_plots(response, plots)
        elif not (response.boundary_lines or response.bouwman):
            raise InputError("study.yaml: response needs response.emissions, or a column n_rate_kgN_ha in plots.")


def check(checking: Checking) -> None:
    response = checking.settings.response
    if response:
        checking.read("response", _check_columns, response, checking.settings)
        checking.read("response.boundary_lines", read_observations, response.boundary_lines)
