"""Chambers and profile probes in the simulated field, and their vials going through a GC."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.simulate._field import Field
from n2oflow.simulate._files import Design, write_table
from n2oflow.simulate._instruments import headspace_ppm, write_run, write_standards
from n2oflow.simulate._soil_gas import DEPTHS_CM, SoilGas, simulate_soil_gas


def _sampling_days(count: int) -> list[int]:
    """About 36 dates: twice a week after fertilising, and less often before and later."""
    return sorted({0, 8, 16, *(int(day) for day in np.arange(22, 90, 3.5)), *range(90, count - 3, 7), count - 1})


def _truth(plot: str, gas: SoilGas) -> list[dict[str, Any]]:
    total = np.trapezoid(gas.surface_flux) * 24e-5
    by_depth = np.asarray(np.trapezoid(gas.production, axis=0))
    share = by_depth[DEPTHS_CM < 20].sum() / by_depth.sum()
    # What a gradient to a port at 10 cm can see: the mean over 0 to 10 cm of the flux, which shrinks with depth.
    span = total - 24e-5 * by_depth @ np.clip(1 - DEPTHS_CM / 10, 0, 1)
    return [
        {"quantity": name, "name": plot, "truth": value}
        for name, value in (("chamber", total), ("profile", total), ("topsoil_share", share), ("upper_span", span))
    ]


def simulate_sampling(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Write the field sheets and GC reports, with one vial lost and one chamber spoilt. Returns the truth."""
    gases = {plot["plot"]: simulate_soil_gas(design, field, plot) for plot in design["plots"]}
    size = {name: design["chamber"][name] for name in ("volume_l", "area_m2")}
    chambers, profiles = [], []
    for number, day in enumerate(_sampling_days(len(field.days))):
        date = field.days[day]
        air = field.weather.loc[date + pd.Timedelta("10h"), ["air_temp_c", "pressure_kpa"]]
        vials = {}
        for plot, gas in gases.items():
            closure = f"{plot}-{date:%m%d}"
            for minutes in design["chamber"]["elapsed_min"]:
                vials[vial := f"{closure}-T{minutes}"] = headspace_ppm(
                    gas.surface_flux[day], minutes, air.air_temp_c, air.pressure_kpa, design
                )
                chambers.append(
                    {
                        "closure": closure,
                        "plot": plot,
                        "date": date,
                        "elapsed_min": minutes,
                        "vial": vial,
                        **size,
                        **air,
                    }
                )
            for depth in design["profile"]["depths_cm"]:
                vials[vial := f"{closure}-D{depth}"] = np.interp(depth, DEPTHS_CM, gas.ppm[day])
                profiles.append({"plot": plot, "date": date, "depth_cm": depth, "vial": vial})
        if number == 9:
            del vials[profiles[-2]["vial"]]
        if number == 14:
            vials[chambers[-3]["vial"]] *= 3
        write_run(folder / "gc" / f"run_{date:%Y-%m-%d}.xlsx", vials, design, rng)
    write_standards(folder, design)
    write_table(folder / "chambers.csv", pd.DataFrame(chambers))
    write_table(folder / "profiles.csv", pd.DataFrame(profiles))
    return [row for plot, gas in gases.items() for row in _truth(plot, gas)]
