"""Chambers and profile probes in the simulated field, and their vials going through a GC."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.simulate._carbon import carbon_fluxes, carbon_truth
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import KG_HA_PER_UG_M2_H_DAY, Design, Plot, Truth, write_table
from n2oflow.simulate._instruments import carbon_ppm, chamber_size, headspace_ppm, write_run, write_standards
from n2oflow.simulate._soil_gas import DEPTHS_CM, SoilGas, simulate_soil_gas


def _sampling_days(count: int) -> list[int]:
    """About 36 dates: twice a week after fertilising, and less often before and later."""
    twice_weekly = np.arange(22, 90, 3.5).astype(int).tolist()
    weekly = range(90, count - 3, 7)
    return sorted({0, 8, 16, *twice_weekly, *weekly, count - 1})


def _truth(plot: Plot, gas: SoilGas) -> list[Truth]:
    name = plot["plot"]
    total = float(np.trapezoid(gas.surface_flux)) * KG_HA_PER_UG_M2_H_DAY
    if not _has_probe(plot):
        return [Truth("chamber", name, total)]
    by_depth = np.asarray(np.trapezoid(gas.production, axis=0))
    share = by_depth[DEPTHS_CM < 20].sum() / by_depth.sum()
    # What a gradient to the first port can see: the mean above it of the flux, which shrinks with depth.
    unseen = np.clip(1 - DEPTHS_CM / plot["ports_cm"][0], 0, 1)
    span = total - KG_HA_PER_UG_M2_H_DAY * by_depth @ unseen
    values = {"chamber": total, "profile": total, "topsoil_share": share, "upper_span": span}
    return [Truth(quantity, name, value) for quantity, value in values.items()]


def _true_responses(design: Design, plots: dict[str, Plot], truth: list[Truth]) -> list[Truth]:
    totals = pd.DataFrame([plots[row.name] | row._asdict() for row in truth if row.quantity == "chamber"])
    found = []
    for treatment, rows in totals[totals["experiment"] == "gradient"].groupby("treatment"):
        means = rows.groupby("n_rate_kgN_ha")["truth"].mean()
        control, fertilised = means.iloc[0], means.iloc[1:]
        ef_pct = 100 * (fertilised - control) / fertilised.index
        slope, _ = np.polyfit(ef_pct.index, ef_pct, 1)
        found.append(Truth("delta_ef", f"{design['start'].year}, chamber, gradient, {treatment}", slope))
    return found


def _has_probe(plot: Plot) -> bool:
    return plot["block"] <= plot["probed_blocks"]


def simulate_sampling(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    """Write the field sheets and GC reports, with one vial lost and one chamber spoilt. Returns the truth.

    The gradient's probes give vials. The other experiments' sheets hold concentrations.
    """
    plots: dict[str, Plot] = {plot["plot"]: plot | {"activity": rng.lognormal(0, 0.08)} for plot in field.plots}
    gases = {name: simulate_soil_gas(design, field, plot) for name, plot in plots.items()}
    with_carbon = [name for name, plot in plots.items() if plot["experiment"] in design.get("carbon", {}).get("in", [])]
    carbon = {name: carbon_fluxes(design, field.days, plots[name]) for name in with_carbon}
    elapsed_min = design["chamber"]["elapsed_min"]
    last_day = len(field.days) - 1
    chambers, profiles = [], []
    for visit, day in enumerate(_sampling_days(len(field.days))):
        date = field.days[day]
        air = field.morning_air(date)
        vials = {}
        of_carbon: dict[str, dict[str, float]] = defaultdict(dict)
        for name, plot in plots.items():
            if visit % plot["every"] and day < last_day:
                continue
            closure = f"{name}-{date:%m%d}"
            for minutes in elapsed_min:
                vial = f"{closure}-T{minutes}"
                vials[vial] = headspace_ppm(gases[name].surface_flux[day], minutes, design=design, **air)
                for gas, flux in carbon.get(name, {}).items():
                    of_carbon[gas][vial] = carbon_ppm(gas, flux[day], minutes, air, design)
                sample = {"closure": closure, "plot": name, "date": date, "elapsed_min": minutes, "vial": vial}
                chambers.append(sample | chamber_size(design) | air)
            for depth in plot["ports_cm"] if _has_probe(plot) else []:
                ppm = float(np.interp(depth, DEPTHS_CM, gases[name].ppm[day]))
                place = {"plot": name, "date": date, "depth_cm": depth}
                if plot["experiment"] == "gradient":
                    vial = f"{closure}-D{depth}"
                    vials[vial] = ppm
                    profiles.append(place | {"vial": vial})
                else:
                    profiles.append(place | {"n2o_ppm": ppm * rng.normal(1, design["gc"]["noise_cv"])})
        if visit == 9:
            del vials[f"I202a-{date:%m%d}-D50"]
        if visit == 14:
            vials[f"I202a-{date:%m%d}-T{elapsed_min[1]}"] *= 3
        write_run(folder / "gc" / f"run_{date:%Y-%m-%d}.xlsx", vials, design, rng, of_carbon)
    write_standards(folder, design)
    write_table(folder / "chambers.csv", pd.DataFrame(chambers))
    write_table(folder / "profiles.csv", pd.DataFrame(profiles))
    truth = [row for name, gas in gases.items() for row in _truth(plots[name], gas)]
    of_carbon_gases = [row for name, fluxes in carbon.items() for row in carbon_truth(name, fluxes)]
    return truth + _true_responses(design, plots, truth) + of_carbon_gases
