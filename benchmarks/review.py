"""How long `n2oflow review` takes to answer, in a campaign of 50,000 closures of four vials.

python benchmarks/review.py [CLOSURES]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._findings import collected_findings
from n2oflow.review._campaign import Campaign
from n2oflow.review._server import application

N_PLOTS = 100


def write_study(folder: Path, n_closures: int) -> None:
    rng = np.random.default_rng(1)
    closure = np.repeat(np.arange(n_closures), 4)
    minutes = np.tile([0, 20, 40, 60], n_closures)
    ppm = 0.335 + rng.lognormal(-2, 1, n_closures)[closure] * minutes / 60
    sheet = {
        "closure": closure % N_PLOTS,
        "plot": closure % N_PLOTS,
        "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(2 * (closure // N_PLOTS), "D"),
        "elapsed_min": minutes,
        "n2o_ppm": (ppm * rng.normal(1, 0.01, len(ppm))).round(4),
    }
    pd.DataFrame(sheet).assign(height_cm=20, air_temp_c=18, pressure_kpa=100).to_csv(folder / "sheet.csv", index=False)
    (folder / "study.yaml").write_text("chamber: {samples: sheet.csv}\n")


def timed(label: str, action: Callable[[], Any]) -> Any:
    start = time.process_time()
    found = action()
    print(f"| {label} | {time.process_time() - start:.2f} s |")
    return found


def main() -> None:
    with tempfile.TemporaryDirectory() as name, collected_findings():
        write_study(Path(name), int(sys.argv[1]) if sys.argv[1:] else 50_000)
        client = timed("Start", lambda: application(Campaign(Path(name)), "t").test_client())
        timed("Search the list", lambda: client.get("/t/list/closure?search=2020-03"))
        client.get("/t/closure/0")
        view = timed("Open a closure", lambda: client.get("/t/closure/321").json)
        change = {"version": view["version"], "points": [3], "reason": "trial", "save": True}
        own = {"Origin": "http://localhost"}
        answer = timed("Leave out a sample", lambda: client.post("/t/closure/321", json=change, headers=own))
        assert answer.json["flux"] != view["flux"]


if __name__ == "__main__":
    main()
