"""The whole meta-analysis of 231 simulated site-years, as `n2oflow run` does it: with start-up, figures and report.

The factors are as many as in the dissertation's Table B.1, and there are four outliers, so all is done both ways.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import machine, run_measured


def trials(rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for i in range(231):
        rates = np.linspace(0, rng.uniform(150, 400), rng.integers(3, 7)).round()
        delta = 0.1 if i < 4 else rng.normal(0.002, 0.004)
        emissions = (1 + (1 + delta * rates) * rates / 100) * rng.lognormal(0, 0.05, len(rates))
        factors = {f"factor_{k}": rng.normal() for k in range(11)}
        factors |= {"crop": f"crop {rng.integers(7)}", "fertiliser": f"kind {rng.integers(7)}", "study": i % 78}
        rows.append(pd.DataFrame({"site_year": i, "n_rate_kgN_ha": rates, "emission_kgN_ha": emissions} | factors))
    return pd.concat(rows)


if __name__ == "__main__":
    print(machine())
    for resample in ("site_years", "studies"):
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            trials(np.random.default_rng(1)).to_csv(folder / "trials.csv", index=False)
            (folder / "study.yaml").write_text(f"response: {{emissions: trials.csv, resample: {resample}}}")
            seconds, megabytes = run_measured(folder)
            job = pd.read_csv(folder / "results/logs/response.tsv", sep="\t")["s"][0]
            groups = len(pd.read_csv(folder / "results/response/groups.csv"))
            print(f"{resample}: {groups} groups, analysis {job:.1f} s, whole run {seconds:.1f} s, {megabytes:.0f} MB")
