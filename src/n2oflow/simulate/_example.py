"""Writing the example study."""

import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.simulate._field import simulate_field
from n2oflow.simulate._files import Design, write_table
from n2oflow.simulate._truth import TRUTH, example_parts
from n2oflow.store._atomic import write_text

_README = """\
Everything in this folder is SIMULATED by n2oflow, from forward models with a known truth.
Nothing here is a measurement, and nothing is a result of the papers whose designs it follows.

study.yaml   the study, which shows how each file is read
truth/       what the forward models were given; the workflow never reads it
results/     what the workflow found
"""


def write_example(folder: Path, parts: list[Design] | None = None) -> None:
    """Write the raw files, study.yaml and the truth into a new or empty folder: all of them, or none.

    `parts` may stand in for those of ``resources/example``.
    """
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty, and was left as it is. Name a new folder for the example.")
    parts = parts or example_parts()
    design = {key: value for part in parts for key, value in part.get("design", {}).items()}
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as temporary:
        draft = Path(temporary)
        field = simulate_field(design, draft, np.random.default_rng([design["seed"], 0]))
        truth = []
        models = [name for part in parts for name in part.get("models", [])]
        for name in models:
            module, function = name.split(".")
            # Each model has its own stream of random numbers, so that a change in one leaves the others as they were.
            rng = np.random.default_rng([design["seed"], *name.encode()])
            simulate = getattr(import_module(f"n2oflow.simulate.{module}"), function)
            truth += simulate(design, field, draft, rng)
        write_table(draft / TRUTH, pd.DataFrame(truth))
        (draft / "README.txt").write_text(_README, encoding="utf-8")
        for path in draft.iterdir():
            path.rename(folder / path.name)
    write_text(folder / "study.yaml", "".join(part["study"] for part in parts))
