"""`n2oflow.run`."""

import os

from n2oflow.api._results import StudyResults, open_results, study_folder
from n2oflow.common._errors import InputError
from n2oflow.engine._runner import closing_words, run_workflow


def run(folder: str | os.PathLike[str], cores: int | None = None, profile: str | None = None) -> StudyResults:
    """Run what is out of date in a study, as ``n2oflow run`` does, and open its results.

    It prints its progress, the totals and the warnings. The workflow is a process of its own, so a notebook's working
    directory, event loop and figures stay as they were.

    Parameters
    ----------
    folder
        The study's folder, which holds ``study.yaml``.
    cores
        How many jobs run at once. By default, as many as there are cores.
    profile
        ``"slurm"`` to submit the jobs to a cluster, or a Snakemake profile of your own.

    Raises
    ------
    InputError
        If the study cannot be run. Its ``problems`` name each place and cause.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Expected 1 or more.")
    study = study_folder(folder)
    run_workflow(study, cores, profile)
    print(closing_words(study))
    return open_results(study)
