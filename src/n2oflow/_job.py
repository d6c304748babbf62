"""What every script under ``scripts/`` runs in: its settings, earlier results, a log and atomic output."""

import argparse
import json
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from n2oflow._atomic import replacing, write_text
from n2oflow._errors import InputError, collected_warnings
from n2oflow._home import BAD_INPUT, CRASHED, RESULTS
from n2oflow._provenance import note_input, start_job
from n2oflow._store import read_netcdf, read_notes, write_csv, write_netcdf


class Results:
    """Earlier results that a rule declared as its input, by names such as ``chamber/fluxes``."""

    def __init__(self, paths: list[Path]) -> None:
        self.paths = {path.relative_to(RESULTS).with_suffix("").as_posix(): path for path in paths}

    def __contains__(self, name: str) -> bool:
        return name in self.paths

    def __getitem__(self, name: str) -> pd.DataFrame:
        return read_netcdf(self.path(name))

    def get(self, name: str) -> pd.DataFrame | None:
        """A result, or None if the study does not have its stage."""
        return self[name] if name in self.paths else None

    def path(self, name: str) -> Path:
        """Where a result is, for one that is about to be read."""
        note_input(self.paths[name])
        return self.paths[name]

    def notes(self, name: str) -> list[str]:
        return read_notes(self.paths[name])


class Job:
    def __init__(self, settings: dict[str, Any], inputs: list[Path], outputs: list[Path], code: str = "") -> None:
        self.code = code  # a hash of the script and all that it imports
        self.settings = settings
        self.results = Results(inputs)
        self.outputs = outputs
        self._tables: dict[str, pd.DataFrame] = {}
        self._files: dict[str, Callable[[Path], object]] = {}

    def pick(self, *names: str) -> dict[str, Any]:
        """Some of the settings, to pass on as keyword arguments."""
        return {name: self.settings[name] for name in names}

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Hand over a result. Nothing reaches the disk unless the whole script succeeds."""
        self._tables[name] = table

    def write_file(self, name: str, writer: Callable[[Path], object]) -> None:
        """Hand over a result that is no table, as a function that writes it to the path that it is given."""
        self._files[name] = writer

    def _commit(self, notes: list[str]) -> None:
        simulated = self.settings["simulated"]
        with ExitStack() as stack:
            for name, writer in self._files.items():
                writer(stack.enter_context(replacing(RESULTS / name)))
            for name, table in self._tables.items():
                path = RESULTS / f"{name}.nc"
                write_netcdf(stack.enter_context(replacing(path)), table, name, notes, simulated)
                if path.with_suffix(".csv") in self.outputs:
                    write_csv(stack.enter_context(replacing(path.with_suffix(".csv"))), table, simulated)


def run(main: Callable[[Job], None]) -> None:
    """Run a script's `main`. A failure's cause goes to the log and the terminal; a traceback to the log only."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--settings", type=json.loads, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--input", type=Path, nargs="*", default=[])
    parser.add_argument("--output", type=Path, nargs="*", default=[])
    parser.add_argument("--code", default="")
    args = parser.parse_args()
    job = Job(args.settings, args.input, args.output, args.code)
    start_job(args.settings)
    try:
        with collected_warnings() as notes:
            main(job)
            job._commit(notes)
    except InputError as error:
        detail, mark, cause = "", BAD_INPUT, str(error)
    except Exception as error:
        detail, mark = traceback.format_exc(), CRASHED
        cause = f"{args.log.stem} stopped: {type(error).__name__}: {error}"
    else:
        write_text(args.log, "".join(f"Warning: {note}\n" for note in notes))
        return
    print(cause, file=sys.stderr)
    with suppress(InputError):
        write_text(args.log, f"{detail}{mark}\n{cause}\n")
    sys.exit(1)
