"""The files of a study with automatic chambers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.simulate._analyser_files import WRITERS
from n2oflow.simulate._field import Field, red_noise
from n2oflow.simulate._files import Design, Truth, write_table
from n2oflow.simulate._multiplexer import Analyser, Fault, Rig, soil_fluxes

AREA_M2 = 0.25


def rig_in_the_open(start: str, days: float, n_chambers: int, rng: np.random.Generator) -> Rig:
    """With weather of its own, and tubes of 8 to 40 seconds."""
    times = pd.date_range(start, periods=round(24 * days) + 1, freq="h")
    seasonal = 10 + 12.5 * np.cos(2 * np.pi * (times.day_of_year - 203) / 365)
    temp_c = np.array(seasonal + 5 * np.cos(2 * np.pi * (times.hour - 15) / 24) + 2.5 * red_noise(rng, len(times), 75))
    pressure_kpa = 98 + 0.5 * red_noise(rng, len(times), 100)
    return Rig(
        times[0], soil_fluxes(temp_c, n_chambers, rng), temp_c, pressure_kpa, rng.uniform(8, 40, n_chambers).round()
    )


def write_record(folder: Path, rig: Rig, make: str, rng: np.random.Generator, plots: list[str] | None = None) -> None:
    """``ports.csv``, a file for each day under ``analyser/``, and for an LI-7820 the multiplexer's ``log.csv``."""
    analyser = Analyser(rig, rng)
    (folder / "analyser").mkdir(parents=True, exist_ok=True)
    for since_h in range(0, int(rig.hours[-1]), 24):
        readings = analyser.readings(since_h, min(since_h + 24, rig.hours[-1]))
        name = f"{rig.start + pd.Timedelta(hours=since_h):%Y-%m-%d}.dat"
        (folder / "analyser" / name).write_bytes(WRITERS[make](readings, rig.start))
    ports = np.arange(len(rig.delays_s)) + 1
    size = {"volume_l": 1000 * rig.height_m * AREA_M2, "area_m2": AREA_M2}
    write_table(folder / "ports.csv", pd.DataFrame({"port": ports, "plot": plots or [f"P{n}" for n in ports], **size}))
    if make == "li7820":
        starts = rig.start + pd.to_timedelta(analyser.turns.index * rig.turn_s, unit="s")
        write_table(folder / "log.csv", pd.DataFrame({"start": starts, "port": analyser.turns["port"] + 1}))


def write_study(folder: Path, rig: Rig, make: str, rng: np.random.Generator) -> None:
    """A study of these chambers alone."""
    write_record(folder, rig, make, rng)
    middles = rig.start + pd.to_timedelta(rig.hours, unit="h")
    weather = {"time": middles, "air_temp_c": rig.air_temp_c, "pressure_kpa": rig.pressure_kpa}
    write_table(folder / "weather.csv", pd.DataFrame(weather))
    log = ", log: log.csv" if make == "li7820" else ""
    (folder / "study.yaml").write_text(
        "simulated: true\nweather: {path: weather.csv, stamp: middle}\n"
        f"chamber:\n  automatic: {{analyser: analyser/*.dat, ports: ports.csv{log}}}\n",
        encoding="utf-8",
    )


def simulate_automatic(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    """The example's chambers, on plots of their own. The analyser restarts once."""
    own = design["automatic"]
    times = pd.date_range(own["start"], periods=24 * own["days"] + 1, freq="h")
    temp_c, pressure_kpa = field.weather.loc[times, ["air_temp_c", "pressure_kpa"]].to_numpy().T
    plots = pd.DataFrame(own["plots"], columns=["plot", "treatment", "block"])
    fluxes = soil_fluxes(temp_c, len(plots), rng)
    rig = Rig(times[0], fluxes, temp_c, pressure_kpa, np.array(own["delays_s"], float), own["turn_s"], own["step_s"])
    rig = replace(rig, kappa_per_h=own["kappa_per_h"], faults=[Fault("restart", 100.25, 100.33)])
    write_record(folder / "automatic", rig, "plain", rng, plots["plot"].tolist())
    write_table(folder / "automatic" / "plots.csv", plots.assign(n_rate_kgN_ha=0, experiment="automatic"))
    # A total runs from the mean time of its first day's closures to that of its last.
    first, last = times[0] + pd.Timedelta(hours=12), times[-1] - pd.Timedelta(hours=12)
    return [Truth("automatic", plot, rig.emitted_kg_ha("n2o", i, first, last)) for i, plot in enumerate(plots["plot"])]
