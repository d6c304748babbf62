"""Seasons of steady profiles with a known production, integrated on a fine grid with no code of the analysis."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._findings import collected_findings
from n2oflow.common._flags import unflagged
from n2oflow.profile._stage import profile_stage
from n2oflow.soil._record import SoilRecord
from n2oflow.soil._stage import SoilInputs, soil_stage
from n2oflow.study._profile import ProfileSettings
from n2oflow.study._soil import SoilSettings

AIR_PPM = 0.335
PORTS = (10, 20, 30, 50, 75)
BORDERS_CM = np.array([0.0, 10, 30, 60, 150])
SHAPES = {
    "Uniform": lambda z: np.ones_like(z),
    "Falling by e in 40 cm": lambda z: np.exp(-z / 40),
    "Falling by e in 20 cm": lambda z: np.exp(-z / 20),
    "Falling by e in 10 cm": lambda z: np.exp(-z / 10),
    "Ten times as much above 20 cm": lambda z: np.where(z < 20, 10.0, 1),
    "A peak at 25 cm": lambda z: np.exp(-(((z - 25) / 20) ** 2)),
    "A peak at 50 cm": lambda z: 0.2 + np.exp(-(((z - 50) / 15) ** 2)),
    "A band at 8 cm": lambda z: 0.05 + np.exp(-(((z - 8) / 5) ** 2)),
    "Falling by e in 4 cm": lambda z: 0.01 + np.exp(-z / 4),
}


class Season(NamedTuple):
    samples: pd.DataFrame
    water: pd.DataFrame
    total_kgN_ha: float
    topsoil_share: float


def season(rng, shape=SHAPES["Uniform"], ports=PORTS, n_dates=12, noise=0.02, water_error=0.0, plot="A"):
    """Weekly profiles in soil of porosity 0.4 at 15 °C. The last is like the first, so storage is unchanged."""
    z = np.arange(0.05, ports[-1], 0.1)
    dates = pd.date_range("2022-05-01", periods=n_dates, freq="7D")
    flux = 60 * rng.lognormal(0, 0.5, n_dates)
    water = rng.uniform(0.14, 0.2) + np.array([0, 0.02, 0.04, 0.05]) + rng.normal(0, 0.015, (n_dates, 1))
    flux[-1], water[-1] = flux[0], water[0]
    made = shape(z) / shape(z).sum()
    from_below = 1 - np.cumsum(made) + made / 2
    air = 0.4 - water[:, np.searchsorted(BORDERS_CM, z) - 1]
    per_ppm_m = air ** (4 / 3) * 1.436e-5 * (288.15 / 273.15) ** 1.81 * 3600 * 28.0134 * 101325 / (8.31446 * 288.15)
    excess = np.cumsum(flux[:, None] * from_below / per_ppm_m * 0.001, axis=1)
    ppm = AIR_PPM + excess[:, np.round(10 * np.array(ports)).astype(int) - 1]
    ppm *= rng.normal(1, noise, ppm.shape)
    samples = {
        "date": dates.repeat(len(ports)),
        "depth_cm": np.tile(ports, n_dates).astype(float),
        "n2o_ppm": ppm.ravel(),
    }

    middles = (BORDERS_CM[:-1] + BORDERS_CM[1:]) / 2
    lasting = rng.multivariate_normal(np.zeros(4), np.exp(-np.abs(middles[:, None] - middles) / 30))
    record = {"time": dates.repeat(4), "top_cm": np.tile(BORDERS_CM[:-1], n_dates)}
    record |= {"bottom_cm": np.tile(BORDERS_CM[1:], n_dates), "water_m3_m3": (water + water_error * lasting).ravel()}
    return Season(
        samples=pd.DataFrame(samples).assign(plot=plot, vial=""),
        water=pd.DataFrame(record).assign(plot="", temp_c=15.0),
        total_kgN_ha=np.trapezoid(flux) * 168e-5,
        topsoil_share=made[z < 20].sum(),
    )


LAYERS = pd.DataFrame({"plot": "", "top_cm": [0.0], "bottom_cm": 150.0, "bulk_density_g_cm3": 1.59})


def analysed(samples, water, layers=LAYERS, plots=None, pulses=None, **given):
    """The profile stage's results, and the findings of it and the soil stage."""
    settings = ProfileSettings.model_validate({"samples": "x", "ambient_ppm": AIR_PPM, "elevation_m": 0} | given)
    with collected_findings() as findings:
        soil = soil_stage(SoilSettings.model_validate({"water": "x"}), SoilInputs(layers, water, None, None), None)
        results = profile_stage(settings, unflagged(samples), SoilRecord(soil.layers, soil.water), None, pulses, plots)
    return results, findings


def warned(findings):
    return {finding.kind for finding in findings if finding.severity == "warning"}


def coverage(seasons, **given):
    """For each season: whether the limits hold the truth, their width, and each method's error."""
    names = [f"P{number}" for number in range(len(seasons))]
    samples = pd.concat([one.samples.assign(plot=name) for name, one in zip(names, seasons, strict=True)])
    water = pd.concat([one.water.assign(plot=name) for name, one in zip(names, seasons, strict=True)])
    results, _ = analysed(samples.reset_index(drop=True), water.reset_index(drop=True), **given)
    totals = results.totals.set_index("plot").loc[names]
    top = results.production.query("top_cm == 0").set_index("plot").loc[names]
    total = np.array([one.total_kgN_ha for one in seasons])
    share = np.array([one.topsoil_share for one in seasons])
    return pd.DataFrame(
        {
            "total": totals["low_kgN_ha"].le(total) & totals["high_kgN_ha"].ge(total),
            "layer": top["low_kgN_ha"].le(total * share) & top["high_kgN_ha"].ge(total * share),
            "share": top["share_low"].le(share) & top["share_high"].ge(share),
            "width": (totals["high_kgN_ha"] - totals["low_kgN_ha"]) / total,
            "gradient": totals["gradient_kgN_ha"] / total - 1,
            "inverse": totals["inverse_kgN_ha"] / total - 1,
        }
    )
