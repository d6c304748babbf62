"""The example, and the example with ten times its plots, pulses, jars, tower days, points and map cells.

It prints how much the input, the time and the memory grow, for the whole run and for each step.
"""

import math
import tempfile
from pathlib import Path

import pandas as pd
from _timing import machine, run_measured

from n2oflow.simulate._example import write_example
from n2oflow.simulate._truth import example_parts


def enlarged(times: int) -> list[dict]:
    parts = example_parts()
    design = {key: value for part in parts for key, value in part.get("design", {}).items()}
    for experiment in design["experiments"].values():
        experiment["blocks"] *= times
        experiment["probed_blocks"] *= times
    blocks = "abcdefghijklmnopqrstuvwxyz"[: design["experiments"]["gradient"]["blocks"]]
    irrigated = [f"I{rate}{block}" for rate in design["experiments"]["gradient"]["rates_kgN_ha"] for block in blocks]
    parts[0]["study"] = parts[0]["study"].replace("irrigated: [I0a,", f"irrigated: [{', '.join(irrigated)}] # ")
    design["tracer"]["plots"] = [plot[:-1] + block for plot in design["tracer"]["plots"] for block in blocks[:times]]
    for batch in design["microcosms"].values():
        batch["jars"] *= times
    design["ec"]["days"] *= times
    design["hummocks"]["points"] *= times
    for side in ("dem_cells", "fields_across"):
        design["hummocks"][side] = round(design["hummocks"][side] * math.sqrt(times))
    return parts


def measure(times: int) -> tuple[pd.Series, pd.Series]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_example(folder, enlarged(times))
        size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
        seconds, megabytes = run_measured(folder)
        jobs = {path.stem: pd.read_csv(path, sep="\t")["s"][0] for path in folder.glob("results/logs/*.tsv")}
        steps = pd.Series(jobs).groupby(lambda name: name.split("_20")[0]).sum()
        return pd.Series({"input, MB": size, "time, s": seconds, "largest process, MB": megabytes}), steps


if __name__ == "__main__":
    print(machine())
    for small, large in zip(measure(1), measure(10), strict=True):
        print(pd.DataFrame({"example": small, "tenfold": large, "ratio": large / small}).round(1), end="\n\n")
