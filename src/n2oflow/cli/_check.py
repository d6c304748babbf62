"""`n2oflow check`: read every input, and list all problems at once."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import Finding, collected_findings, notice
from n2oflow.common._home import RESULTS
from n2oflow.engine._plan import Plan
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._management import read_management
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._vials import finish_check
from n2oflow.readers._folder import StudyFolder
from n2oflow.report._findings import condensed
from n2oflow.study._load import load_study


def _warn_of_inputs_among_results(study_file: Path) -> None:
    results = (study_file.parent / RESULTS).resolve()
    with suppress(InputError):  # each reader says what it lacks
        among = [name for name in Plan(study_file).check() if Path(name).resolve().is_relative_to(results)]
        if among:
            notice(
                "input_among_results",
                "study.yaml",
                f"{listed(among)} is an input under results/. If a result has that name, the run stops.",
                "Move it out.",
                count=len(among),
            )


def check_study(study_file: Path) -> tuple[list[str], list[str], list[Finding]]:
    """The study's stages, its problems and its other findings."""
    study = load_study(study_file)
    checking = Checking(study, StudyFolder(study_file.parent, study.site.utc_offset_h))
    with collected_findings() as findings:
        checking.read("plots", read_plots, study.plots)
        checking.read("management", read_management, study.management)
        _warn_of_inputs_among_results(study_file)
        for stage in study.stages:
            inputs = import_module(f"n2oflow.inputs._{stage}")
            inputs.check(checking)
        finish_check(checking, findings)
    staged = condensed([("check", finding) for finding in findings], study.seen)
    return study.stages, checking.problems, [finding for _, finding in staged]
