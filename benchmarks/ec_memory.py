"""Peak memory of the job that joins the batches of eddy covariance, for a week and for a year.

    python benchmarks/ec_memory.py

A simulated day's statistics stand for every day. The jobs that read raw files take a week each, whatever the record.
"""

import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from n2oflow.ec._period import stacked
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.inputs._ec_batches import read_batches, write_batch
from n2oflow.inputs._ec_raw import FileLog
from n2oflow.store._provenance import Provenance
from planted.ec import SETTINGS, sound, statistics


def main() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    day = stacked([statistics([sound(rng)], number) for number in range(48)])
    settings = SETTINGS.model_copy(update={"measurement_height_m": 2.5, "spectral_correction": "ibrom_2007"})
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{week}.nc") for week in range(52)]
        for week, path in enumerate(paths):
            days = [day | {"end_s": day["end_s"] + 86400 * (7 * week + number)} for number in range(7)]
            write_batch(path, stacked(days), FileLog(), Provenance())
        for weeks in (1, 52):
            start = time.process_time()
            fluxes = ec_stage(settings, TowerInputs(read_batches(paths[:weeks])[0]), None).fluxes
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"{len(fluxes):6} periods: {peak_mb:.0f} MB, {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
