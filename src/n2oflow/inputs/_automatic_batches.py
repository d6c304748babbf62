"""A fitted batch of automatic chambers on disk: a zip archive of Parquet tables, with its findings and provenance."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.chamber._batches import Fitted, joined, thinned
from n2oflow.chamber._stage import ChamberResults, chamber_stage
from n2oflow.chamber._whole_record import PortResults, whole_record
from n2oflow.common._errors import refuse, suggestion
from n2oflow.common._findings import Finding, collected_findings, notice
from n2oflow.common._home import RESULTS
from n2oflow.common._reads import note_input
from n2oflow.inputs._automatic import chambers_of_batch, cut_batch, no_closures
from n2oflow.inputs._automatic_index import Batch, Index
from n2oflow.inputs._overrides import read_chamber_overrides
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._chamber import ChamberSettings

_ABOUT = "about.json"


def fit_batch(study: StudyFolder, settings: ChamberSettings, batch: Batch) -> Fitted:
    """Its findings are kept, and not told: the whole record decides what is said of them."""
    with collected_findings() as findings:
        cut = cut_batch(study, settings, batch)
        if cut.written is None:
            return Fitted({"turns": cut.turns}, findings)
        chambers = chambers_of_batch(settings, cut.written, batch)
        results = chamber_stage(settings, chambers)
    own = chambers.samples.drop_duplicates("series").set_index("series")
    closures = cut.closures.assign(series=cut.closures.index, plot=own["plot"], judged=own["verdict"] != "")
    tables = Fitted.of(results, chambers.groups, findings).tables
    return thinned(Fitted(tables | {"closures": closures, "turns": cut.turns}, findings))


def write_batch(path: Path, batch: Fitted, attributes: Mapping[str, object]) -> None:
    """`attributes` are those of a result, with its findings. Members have no date, so that a rerun gives the same."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_ABOUT), json.dumps(attributes, default=int))
        for name, table in batch.tables.items():
            archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), table.reset_index(drop=True).to_parquet())


def read_batch(path: Path) -> Fitted:
    note_input(path)
    with zipfile.ZipFile(path) as archive:
        findings = json.loads(json.loads(archive.read(_ABOUT))["n2oflow_findings"])
        names = [name for name in archive.namelist() if name != _ABOUT]
        tables = {Path(name).stem: pd.read_parquet(io.BytesIO(archive.read(name)), use_threads=False) for name in names}
    return Fitted(tables, [Finding.from_dict(entry) for entry in findings])


def _with_closures_met(overrides: pd.DataFrame, whole: Fitted, told: pd.Series) -> pd.DataFrame:
    """Each row with the number of closures that it met in all batches and by hand. One that met none stops the run."""
    met = whole.tables["overrides"].groupby("origin")["n_closures"].sum()
    rows = overrides.assign(n_closures=np.array(overrides["origin"].map(met).fillna(0), int))
    names = whole.tables["fluxes"]["closure"].unique()
    problems = []
    for row in rows[rows["n_closures"] == 0].itertuples():
        is_known = row.closure.casefold() in map(str.casefold, names)
        advice = " Check its other columns." if is_known else suggestion(row.closure, names)
        problems.append(f'{row.origin}: nothing fits "{row.vial or row.closure}".{advice}')
    refuse(problems)
    for row in rows[(rows["n_closures"] > 1) & ~rows["origin"].isin(told)].itertuples():
        seen = f"{row.action} applies to {row.n_closures} closures."
        notice("override_is_wide", row.origin, seen, "For one of them, add its date and time.", count=row.n_closures)
    return rows


def read_batches(index: Index) -> list[Fitted]:
    return [read_batch(RESULTS / "chamber" / "batches" / f"{name}.zip") for name in index["batches"]]


def join_batches(
    study: StudyFolder, settings: ChamberSettings, index: Index, batches: list[Fitted], by_hand: Fitted | None = None
) -> tuple[ChamberResults, PortResults]:
    """The results of any closures by hand, whose findings have been told, and after them those of the batches."""
    if not any("fluxes" in batch.tables for batch in batches):
        raise no_closures()
    of_index = Fitted({}, [Finding.from_dict(entry) for entry in index["findings"]])
    whole = joined([by_hand or Fitted({}, []), of_index, *batches])
    told = by_hand.tables["overrides"].query("n_closures > 1")["origin"] if by_hand else pd.Series()
    return whole_record(whole, _with_closures_met(read_chamber_overrides(study, settings.overrides), whole, told))
