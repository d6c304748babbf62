"""Pulses that are a Gaussian and its mirror image, fitted as the workflow does it."""

import numpy as np
import pandas as pd

from n2oflow.common._findings import collected_findings
from n2oflow.common._flags import unflagged
from n2oflow.soil._record import SoilRecord
from n2oflow.study._tracer import TracerSettings
from n2oflow.tracer._stage import Pulses, tracer_stage

DAY = pd.Timestamp("2022-06-08")
PORT_CM = 60.0


def fitted(sf6_m2_s, air, partition=None, escaped=0.0, rng=None, ports_cm=(PORT_CM,), **given):
    """One pulse of SF6 in soil of porosity 0.4 at 18 °C, and with a `partition` one of N2O too."""
    gases = {"SF6": (sf6_m2_s, air)}
    if partition is not None:
        gases["N2O"] = 1.82 * sf6_m2_s, air + partition * (0.4 - air)
    minutes, depths_cm = (grid.ravel() for grid in np.meshgrid([15.0, 60, 135], np.array(ports_cm, float)))
    samples = []
    for gas, (diffusivity, capacity) in gases.items():
        variance = 0.04**2 + 2 * diffusivity / capacity * 60 * minutes
        direct, mirrored = (np.exp(-(((depths_cm + side * PORT_CM) / 100) ** 2) / 2 / variance) for side in (-1, 1))
        ppm = 2e-3 * (1 - escaped) / capacity / (2 * np.pi * variance) ** 1.5 * (direct - mirrored)
        noise = rng.normal(1, 0.02, len(ppm)) if rng else 1
        samples.append(
            pd.DataFrame({"gas": gas, "elapsed_min": minutes, "depth_cm": depths_cm, "conc_ppm": ppm * noise})
        )
    samples = pd.concat(samples, ignore_index=True).assign(injection="P", distance_cm=0.0, background_ppm=np.nan)
    dose = {"depth_cm": PORT_CM, "volume_ml": 2.0, "conc_ppm": 1000.0, "background_ppm": 0.0}
    injections = pd.DataFrame({"injection": "P", "date": DAY, "gas": list(gases), "plot": "", "season": "", **dose})
    layer = pd.DataFrame({"plot": "", "top_cm": [0.0], "bottom_cm": 150.0})
    soil = SoilRecord(layer.assign(porosity_m3_m3=0.4), layer.assign(time=DAY, water_m3_m3=0.4 - air, temp_c=18.0))
    settings = TracerSettings.model_validate({"injections": "x", "samples": "x", "elevation_m": 0} | given)
    with collected_findings() as findings:
        return tracer_stage(settings, Pulses(injections, unflagged(samples)), None, soil, None, None), findings
