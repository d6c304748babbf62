"""What every script under ``scripts/`` runs in: its settings, earlier results, a log and atomic output."""

import json
import runpy
import sys
import traceback
import typing
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.common._findings import Finding, collected_findings
from n2oflow.common._home import BAD_INPUT, CRASHED, HOME, RESULTS
from n2oflow.common._reads import recording_reads
from n2oflow.engine._usage import measured
from n2oflow.engine._workers import Order
from n2oflow.readers._folder import StudyFolder
from n2oflow.store._atomic import write_text
from n2oflow.store._csv import write_csv
from n2oflow.store._kept import KeptSeasons
from n2oflow.store._netcdf import write_netcdf
from n2oflow.store._provenance import Provenance
from n2oflow.store._results import Results
from n2oflow.store._written import Record, Writer, commit, text_writer
from n2oflow.study._step import Step


@dataclass
class Job:
    """One run of a script. What it hands over reaches the disk only if the whole script succeeds."""

    study: StudyFolder
    results: Results  # of earlier jobs
    outputs: list[Path]  # as its rule declares them
    provenance: Provenance
    code: str  # a hash of the script and all that it imports
    threads: int = 1
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _files: dict[str, Writer] = field(default_factory=dict)

    def write(self, name: str, table: pd.DataFrame) -> None:
        """Hand over a table, under a name such as ``chamber/fluxes``."""
        self._tables[name] = table

    def write_tables(self, start: str, results: object) -> None:
        """Hand over each field of a stage's `results` that the rule declares. Names begin with `start`."""
        for name, table in vars(results).items():
            if table is not None and RESULTS / f"{start}{name}.nc" in self.outputs:
                self.write(f"{start}{name}", table)

    def write_file(self, name: str, writer: Writer) -> None:
        """Hand over a result that is no table, as a function that writes it to the path that it is given."""
        self._files[name] = writer

    def write_text(self, name: str, text: str) -> None:
        self.write_file(name, text_writer(text))

    def kept_seasons(self, stage: str) -> KeptSeasons:
        return KeptSeasons(stage, self.code, self.provenance)

    def commit(self, name: str, findings: list[Finding]) -> None:
        """Write all that was handed over, or nothing. `name` is the job's."""
        writers = {RESULTS / file: writer for file, writer in self._files.items()}
        for result, table in self._tables.items():
            attributes = self.provenance.attributes(result, findings)
            writers[RESULTS / f"{result}.nc"] = partial(write_netcdf, table=table, name=result, attributes=attributes)
            csv = RESULTS / f"{result}.csv"
            if csv in self.outputs:
                writers[csv] = partial(write_csv, table=table, simulated=self.provenance.simulated)
        record = Record.of(Path(), name)
        record.receipts = [path.as_posix() for path in self.outputs if not path.is_relative_to(RESULTS)]
        commit(record, writers)


def _run_script(order: Order) -> list[Finding]:
    """Call the script's `main` with the settings that it asks for."""
    main = runpy.run_path(str(HOME / "scripts" / f"{order.script}.py"))["main"]
    model: type[Step] = typing.get_type_hints(main)["settings"]
    given = json.loads(order.settings)
    folder = Path(given.pop("folder"))
    settings = model.model_validate(given)
    stated = json.dumps(settings.model_dump(mode="json", by_alias=True))
    job = Job(
        study=StudyFolder(folder, settings.utc_offset_h),
        results=Results([Path(name) for name in order.inputs]),
        outputs=[Path(name) for name in order.outputs],
        provenance=Provenance(folder, stated, settings.simulated, settings.utc_offset_h),
        code=order.code,
        threads=order.threads,
    )
    with recording_reads(), collected_findings() as findings:
        main(job, settings)
        job.commit(Path(order.log).stem, findings)
    return findings


def carry_out(order: Order) -> bool:
    """Whether the job succeeded. A failure's cause goes to the log and the terminal; a traceback to the log only."""
    log = Path(order.log)
    try:
        with measured(log.with_suffix(".tsv")):
            findings = _run_script(order)
        write_text(log, "".join(f"{finding.severity.capitalize()}: {finding}\n" for finding in findings))
        return True
    except InputError as error:
        cause = str(error)
        logged = f"{BAD_INPUT}\n{cause}\n"
    except Exception as error:
        cause = f"{log.stem} stopped: {type(error).__name__}: {error}"
        logged = f"{traceback.format_exc()}{CRASHED}\n{cause}\n"
    print(cause, file=sys.stderr, flush=True)
    with suppress(InputError):
        write_text(log, logged)
    return False
