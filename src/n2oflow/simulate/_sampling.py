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


def _truth(plot: dict[str, Any], gas: SoilGas) -> list[dict[str, Any]]:
    total = np.trapezoid(gas.surface_flux) * 24e-5
    by_depth = np.asarray(np.trapezoid(gas.production, axis=0))
    share = by_depth[DEPTHS_CM < 20].sum() / by_depth.sum()
    # What a gradient to the first port can see: the mean above it of the flux, which shrinks with depth.
    span = total - 24e-5 * by_depth @ np.clip(1 - DEPTHS_CM / plot["ports_cm"][0], 0, 1)
    probed = {"profile": total, "topsoil_share": share, "upper_span": span} if _has_probe(plot) else {}
    return [{"quantity": name, "name": plot["plot"], "truth": v} for name, v in ({"chamber": total} | probed).items()]


def _true_responses(design: Design, plots: dict[str, Design], truth: list[dict[str, Any]]) -> list[dict[str, Any]]:
    totals = pd.DataFrame([plots[row["name"]] | row for row in truth if row["quantity"] == "chamber"])
    found = []
    for treatment, rows in totals[totals["experiment"] == "gradient"].groupby("treatment"):
        means = rows.groupby("n_rate_kgN_ha")["truth"].mean()
        factors = 100 * (means.iloc[1:] - means.iloc[0]) / means.index[1:]
        name = f"{design['start'].year}, chamber, gradient, {treatment}"
        found.append({"quantity": "delta_ef", "name": name, "truth": np.polyfit(factors.index, factors, 1)[0]})
    return found


def _has_probe(plot: dict[str, Any]) -> bool:
    return plot["block"] <= plot["probed_blocks"]


def simulate_sampling(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Write the field sheets and GC reports, with one vial lost and one chamber spoilt. Returns the truth.

    The gradient's probes give vials. The other experiments' sheets hold concentrations.
    """
    plots: dict[str, Design] = {plot["plot"]: plot | {"activity": rng.lognormal(0, 0.08)} for plot in field.plots}
    gases = {name: simulate_soil_gas(design, field, plot) for name, plot in plots.items()}
    size = {name: design["chamber"][name] for name in ("volume_l", "area_m2")}
    chambers, profiles = [], []
    for number, day in enumerate(_sampling_days(len(field.days))):
        date = field.days[day]
        air = field.weather.loc[date + pd.Timedelta("10h"), ["air_temp_c", "pressure_kpa"]]
        vials = {}
        for plot, gas in gases.items():
            if number % plots[plot]["every"] and day < len(field.days) - 1:
                continue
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
            for depth in plots[plot]["ports_cm"] * _has_probe(plots[plot]):
                ppm = float(np.interp(depth, DEPTHS_CM, gas.ppm[day]))
                place = {"plot": plot, "date": date, "depth_cm": depth}
                if plots[plot]["experiment"] == "gradient":
                    vials[vial := f"{closure}-D{depth}"] = ppm
                    profiles.append(place | {"vial": vial})
                else:
                    profiles.append(place | {"n2o_ppm": ppm * rng.normal(1, design["gc"]["noise_cv"])})
        if number == 9:
            del vials[f"I202a-{date:%m%d}-D50"]
        if number == 14:
            vials[f"I202a-{date:%m%d}-T{design['chamber']['elapsed_min'][1]}"] *= 3
        write_run(folder / "gc" / f"run_{date:%Y-%m-%d}.xlsx", vials, design, rng)
    write_standards(folder, design)
    write_table(folder / "chambers.csv", pd.DataFrame(chambers))
    write_table(folder / "profiles.csv", pd.DataFrame(profiles))
    truth = [row for plot, gas in gases.items() for row in _truth(plots[plot], gas)]
    return truth + _true_responses(design, plots, truth)
