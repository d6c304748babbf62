"""A study of automatic chambers, worked through in this process as its jobs would."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from n2oflow.chamber._stage import ChamberResults
from n2oflow.common._findings import Finding, collected_findings
from n2oflow.inputs._automatic_batches import fit_batch, join_batches
from n2oflow.inputs._automatic_index import index_automatic
from n2oflow.inputs._weather import read_weather
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._chamber import ChamberSettings
from n2oflow.study._load import load_study


class Worked(NamedTuple):
    results: ChamberResults
    ports: pd.DataFrame
    by_hand: pd.DataFrame
    findings: list[Finding]

    @property
    def fluxes(self) -> pd.DataFrame:
        return self.results.fluxes

    @property
    def warned(self) -> list[str]:
        return sorted({finding.kind for finding in self.findings if finding.severity == "warning"})


def worked(folder: Path) -> Worked:
    study = load_study(folder / "study.yaml")
    place, settings = StudyFolder(folder, study.site.utc_offset_h), ChamberSettings.of(study)
    with collected_findings() as findings:
        weather = read_weather(place, study.weather) if study.weather else None
        index = json.loads(json.dumps(index_automatic(place, settings, weather)))
        batches = [fit_batch(place, settings, batch) for batch in index["batches"].values()]
        results, of_ports = join_batches(place, settings, index, batches)
    return Worked(results, of_ports.ports, of_ports.by_hand, findings)
