"""Writing the example study."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from n2oflow._errors import InputError
from n2oflow._home import HOME
from n2oflow.simulate._field import simulate_field
from n2oflow.simulate._files import write_table
from n2oflow.simulate._pulses import simulate_pulses
from n2oflow.simulate._sampling import simulate_sampling
from n2oflow.simulate._tower import simulate_tower
from n2oflow.simulate._truth import TRUTH

_README = """\
Everything in this folder is SIMULATED by n2oflow, from forward models with a known truth.
Nothing here is a measurement, and nothing is a result of the papers whose designs it follows.

study.yaml   the study, which shows how each file is read
truth/       what the forward models were given; the workflow never reads it
results/     what the workflow found
"""


def write_example(folder: Path) -> None:
    """Write the raw files, study.yaml and the truth into a new or empty folder: all of them, or none."""
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty, and was left as it is. Name a new folder for the example.")
    source = HOME / "resources/example"
    design = yaml.safe_load((source / "design.yaml").read_text(encoding="utf-8"))
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as temporary:
        draft = Path(temporary)
        # Each part has its own stream of random numbers, so that a change in one leaves the others as they were.
        field = simulate_field(design, draft, np.random.default_rng([design["seed"], 0]))
        parts = (simulate_sampling, simulate_pulses, simulate_tower)
        truth = [
            row
            for i, part in enumerate(parts, 1)
            for row in part(design, field, draft, np.random.default_rng([design["seed"], i]))
        ]
        write_table(draft / TRUTH, pd.DataFrame(truth))
        (draft / "README.txt").write_text(_README, encoding="utf-8")
        for path in draft.iterdir():
            path.rename(folder / path.name)
    shutil.copyfile(source / "study.yaml", folder / "study.yaml")
