"""What every script under ``scripts/`` runs in: its settings, earlier results, a log and atomic output."""

import argparse
import json
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, TypeVar

import pandas as pd

from n2oflow.common._errors import InputError, collected_warnings
from n2oflow.common._home import BAD_INPUT, CRASHED, RESULTS
from n2oflow.common._reads import recording_reads
from n2oflow.readers._folder import StudyFolder
from n2oflow.store._atomic import replacing, write_text
from n2oflow.store._csv import write_csv
from n2oflow.store._kept import KeptSeasons
from n2oflow.store._netcdf import write_netcdf
from n2oflow.store._provenance import Provenance
from n2oflow.store._results import Results
from n2oflow.study._step import Step

_Settings = TypeVar("_Settings", bound=Step)


@dataclass
class Job:
    """One run of a script. What it hands over reaches the disk only if the whole script succeeds."""

    study: StudyFolder
    results: Results  # of earlier jobs
    outputs: list[Path]  # as its rule declares them
    provenance: Provenance
    code: str  # a hash of the script and all that it imports
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _files: dict[str, Callable[[Path], object]] = field(default_factory=dict)

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Hand over a table, under a name such as ``chamber/fluxes``."""
        self._tables[name] = table

    def write_tables(self, start: str, results: object) -> None:
        """Hand over each field of a stage's `results` that the rule declares. Names begin with `start`."""
        for name, table in vars(results).items():
            if table is not None and RESULTS / f"{start}{name}.nc" in self.outputs:
                self.write(f"{start}{name}", table)

    def write_file(self, name: str, writer: Callable[[Path], object]) -> None:
        """Hand over a result that is no table, as a function that writes it to the path that it is given."""
        self._files[name] = writer

    def write_text(self, name: str, text: str) -> None:
        self.write_file(name, lambda path: path.write_text(text, encoding="utf-8", newline="\n"))

    def kept_seasons(self, stage: str) -> KeptSeasons:
        return KeptSeasons(stage, self.code, self.provenance)

    def commit(self, notes: list[str]) -> None:
        """Write all under temporary names, then rename all. `notes` are the job's warnings."""
        with ExitStack() as stack:

            def temporary(path: Path) -> Path:
                return stack.enter_context(replacing(path))

            for name, writer in self._files.items():
                writer(temporary(RESULTS / name))
            for name, table in self._tables.items():
                netcdf = RESULTS / f"{name}.nc"
                csv = RESULTS / f"{name}.csv"
                write_netcdf(temporary(netcdf), table, name, self.provenance.attributes(name, notes))
                if csv in self.outputs:
                    write_csv(temporary(csv), table, self.provenance.simulated)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--input", type=Path, nargs="*", default=[])
    parser.add_argument("--output", type=Path, nargs="*", default=[])
    parser.add_argument("--code", default="")
    return parser.parse_args()


def _fail(log: Path, mark: str, cause: str, detail: str = "") -> NoReturn:
    print(cause, file=sys.stderr)
    with suppress(InputError):
        write_text(log, f"{detail}{mark}\n{cause}\n")
    sys.exit(1)


def run(main: Callable[[Job, _Settings], None], model: type[_Settings]) -> None:
    """Run a script's `main`. A failure's cause goes to the log and the terminal; a traceback to the log only."""
    arguments = _arguments()
    folder = Path(arguments.settings.pop("folder"))
    try:
        settings = model.model_validate(arguments.settings)
        stated = json.dumps(settings.model_dump(mode="json", by_alias=True))
        job = Job(
            study=StudyFolder(folder, settings.utc_offset_h),
            results=Results(arguments.input),
            outputs=arguments.output,
            provenance=Provenance(folder, stated, settings.simulated),
            code=arguments.code,
        )
        with recording_reads(), collected_warnings() as notes:
            main(job, settings)
            job.commit(notes)
    except InputError as error:
        _fail(arguments.log, BAD_INPUT, str(error))
    except Exception as error:
        cause = f"{arguments.log.stem} stopped: {type(error).__name__}: {error}"
        _fail(arguments.log, CRASHED, cause, traceback.format_exc())
    write_text(arguments.log, "".join(f"Warning: {note}\n" for note in notes))
