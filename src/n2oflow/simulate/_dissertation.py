"""Writing the simulated files of one chapter of the dissertation."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.simulate._chapters import simulate_chapter_2, simulate_chapter_3
from n2oflow.simulate._files import Design, write_table
from n2oflow.simulate._trials import simulate_chapter_4
from n2oflow.simulate._truth import TRUTH
from n2oflow.store._published import published

_MODELS = {2: simulate_chapter_2, 3: simulate_chapter_3, 4: simulate_chapter_4}


def write_chapter(number: int, design: Design, folder: Path) -> None:
    """Write the raw files and the truth into a new or empty folder: all of them, or none."""
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty, and was left as it is. Move its files away, or name a new folder.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    design = design | {"layers": published("shcherbak_2013_table_2_2")}
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".writing-") as temporary:
        draft = Path(temporary, folder.name)
        truth = _MODELS[number](design, draft, np.random.default_rng(design["seed"]))
        write_table(draft / TRUTH, pd.DataFrame(truth))
        if folder.exists():
            folder.rmdir()
        draft.rename(folder)
