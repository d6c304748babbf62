"""`n2oflow.read`."""

import os
import re
from pathlib import Path

import pandas as pd

from n2oflow.common._errors import InputError, suggestion
from n2oflow.inputs._any_file import read_any
from n2oflow.readers._folder import StudyFolder

# The readers name a setting by its place in study.yaml. Here it is an option, with no section before it.
_PLACE_IN_A_STUDY = re.compile(r"^study\.yaml[:,] |\b(site|ec\.raw|gc\.exports|soil\.water)\.(?=[a-z])")


def read(path: str | os.PathLike[str], **options: object) -> pd.DataFrame:
    """One file as a tidy table, under n2oflow's names and in its units. The format is told from the content.

    It reads the files of gas analysers, GCs, loggers, EddyPro, SALUS, DSSAT, APSIM and Environment Canada, maps,
    and plain tables. Nothing is calibrated or filtered. Times are those of the file's own clock.

    Parameters
    ----------
    path
        The file.
    options
        What the file leaves open, with the keys that a table or a map has in study.yaml: for example
        ``date_order="day_first"``, ``sheet="June"`` or ``columns={"n2o_ppm": {"from": "N2O", "unit": "ppb"}}``.

    Raises
    ------
    InputError
        If the file cannot be read, or if a date or a unit in it is unclear.
    """
    file = Path(path).expanduser()
    if file.is_dir():
        raise InputError(f"{path} is a folder. Expected one file.")
    if not file.is_file():
        neighbours = [other.name for other in file.parent.glob("*")]
        raise InputError(f"{path}: there is no such file.{suggestion(file.name, neighbours, 0.8)}")
    try:
        return read_any(StudyFolder(file.parent), file.name, options)
    except InputError as error:
        raise InputError(*(_PLACE_IN_A_STUDY.sub("", problem) for problem in error.problems)) from None
