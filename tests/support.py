"""Building small studies, and running them as a user does."""

import os
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from n2oflow.common._findings import collected_findings
from n2oflow.readers._folder import StudyFolder
from n2oflow.study._table import Table

ROOT = Path(__file__).resolve().parents[1]


def write_files(folder, files):
    """Write text, bytes or data frames under their names."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
    return folder


def make_study(tmp_path, study, files=None, links=None):
    """A study in a folder with a space in its path. `links` are real files or folders, which stay where they are."""
    folder = write_files(tmp_path / "my study", {"study.yaml": study, **(files or {})})
    for name, target in (links or {}).items():
        (folder / name).symlink_to(target)
    return folder


def n2oflow(*arguments, status=0, **options):
    """Run the command, check its exit status, and return all that it printed."""
    command = [sys.executable, "-m", "n2oflow", *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout
    return done.stdout


def result(folder, name):
    text = dict.fromkeys(["closure", "plot", "season", "injection", "flags", "rejected_by"], str)
    return pd.read_csv(folder / "results" / f"{name}.csv", converters=text)


def context(folder, utc_offset_h=None):
    """What a reader is told about the study."""
    return StudyFolder(Path(folder), utc_offset_h)


def settings(model, **given):
    """A section with its defaults."""
    return model.model_validate(given)


def table_at(given):
    """A table as study.yaml names it: a path, or a mapping."""
    return Table.model_validate(given)


def reference_data(name):
    """A path in the collection of real files, or a skip if there is none."""
    root = os.environ.get("N2OFLOW_REFERENCE_DATA")
    if not root:
        pytest.skip("set N2OFLOW_REFERENCE_DATA to the folder of real reference files")
    return Path(root).resolve(strict=True) / name


def worst_error_pct(example, quantity):
    """The largest error of one quantity of the example against its truth, after checking that none is missing."""
    truth, found = (pd.read_csv(example / f"truth/{name}.csv") for name in ("truth", "comparison"))
    found = found[found["quantity"] == quantity]
    assert len(found) == (truth["quantity"] == quantity).sum() > 0
    return (100 * (found["result"] / found["truth"] - 1)).abs().max()


@contextmanager
def collected_warnings():
    """The text of each finding, once the block has ended."""
    texts = []
    with collected_findings() as findings:
        try:
            yield texts
        finally:
            texts += map(str, findings)
