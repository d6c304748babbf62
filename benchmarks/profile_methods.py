"""Both methods on the 240 Zurich profiles, which are read from N2OFLOW_REFERENCE_DATA."""

import os
from functools import partial
from pathlib import Path

import pandas as pd
from _timing import cpu_seconds, machine

from n2oflow.profile import gradient_fluxes, inverse_production
from n2oflow.profile._inverse import _geometry

DEPTHS = [0, 7.5, 30, 60, 90, 120]


def read(name, column):
    path = Path(os.environ["N2OFLOW_REFERENCE_DATA"], f"soil/zurich_n2o_profiles/confluxpro_in_{name}.csv")
    return pd.read_csv(path).pivot(index=["column", "date"], columns="depth", values=column).to_numpy()[:, ::-1]


def inverse(given, bounds):
    _geometry.cache_clear()  # the set-up counts
    inverse_production(*given, DEPTHS, bounds_ugN_m3_h=bounds)


if __name__ == "__main__":
    given = DEPTHS, read("gasdata", "x_ppm"), read("soilphys", "DS"), read("soilphys", "c_air")
    print(machine())
    for title, task in {
        "gradient, with smoothing": partial(gradient_fluxes, *given),
        "inverse": partial(inverse, given, (None, None)),
        "inverse, no uptake": partial(inverse, given, (0, None)),
        "inverse, 0 to 10 µg N/m³/h": partial(inverse, given, (0, 10)),
    }.items():
        print(f"{title}: {1e3 * cpu_seconds(task):.1f} ms for {len(given[1])} profiles")
