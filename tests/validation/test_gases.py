"""CO2 and CH4 of real vials and of a real analyser, against SciPy's and statsmodels' fits to the same readings."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from gas_support import Stages
from support import make_study, reference_data

CEH = """
gc:
  exports: 20160810_gc_export.xls
  standards: {path: 20160810_field_sheet.xlsx, sheet: Standards, columns: {n2o_ppm: N2O, co2_ppm: CO2, ch4_ppm: CH4}}
chamber:
  samples:
    path: 20160810_field_sheet.xlsx
    sheet: GC_samples
    join: [{sheet: Chambers, by: ChamberID}, {sheet: Flux_Measurements, by: ChamberID}]
    columns:
      closure: ChamberID
      vial: Sample Name
      elapsed_min: Time_mins_exact
      volume_l: {from: Volume_m3, unit: m3}
      air_temp_c: Temperature_degC
      pressure_kpa: {from: Pressure_mb, unit: mbar}
"""


def ugC_m3_per_ppm(temp_c, pressure_kpa):
    return 12.011 * 1000 * pressure_kpa / (8.314462618 * (temp_c + 273.15))


def exponential(hours, start, slope, kappa):
    return start - slope * np.expm1(-kappa * hours) / kappa


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_each_fit_to_23_closures_from_a_gc_is_the_peers():
    done = Stages(reference_data("chamber/ceh_agilent_rcflux"), CEH)
    assert done.gas_fluxes["accepted"].all() and len(done.gas_fluxes) == 46
    for gas, of_run in done.vials.query("gas != 'N2O'").groupby("gas"):
        standards = of_run.dropna(subset="standard_ppm")
        line = stats.linregress(standards["area"], standards["standard_ppm"])
        ppm = (line.intercept + line.slope * of_run.drop_duplicates("vial").set_index("vial")["area"]).to_dict()
        for flux in done.gas_fluxes[done.gas_fluxes["gas"] == gas].itertuples():
            own = done.samples[done.samples["series"] == flux.series]
            hours = own["elapsed_min"].to_numpy() / 60
            mass = (own["vial"].map(ppm) * ugC_m3_per_ppm(own["air_temp_c"], own["pressure_kpa"])).to_numpy()
            peer = stats.linregress(hours, mass * flux.height_m)
            assert [flux.flux_linear_ugC_m2_h, flux.flux_linear_se_ugC_m2_h] == pytest.approx([peer.slope, peer.stderr])
            if flux.method == "robust":
                huber = sm.RLM(mass * flux.height_m, sm.add_constant(hours)).fit(maxiter=200)
                assert flux.flux_ugC_m2_h == pytest.approx(huber.params[1], abs=0.05 * peer.stderr)
            if flux.method == "hmr":
                guess = [mass[0] * flux.height_m, peer.slope, 1]
                (_, slope, _), _ = optimize.curve_fit(exponential, hours, mass * flux.height_m, guess)
                assert flux.flux_ugC_m2_h == pytest.approx(slope, rel=1e-3)
    assert done.gas_fluxes["method"].value_counts().to_dict() == {"robust": 27, "hmr": 17, "linear": 2}


def test_a_picarros_ch4_is_the_line_through_its_dry_column(tmp_path):
    path = reference_data("chamber/laser_analysers/Picarro_G2508.dat")
    closures = "closure,start,length_s,height_cm,air_temp_c,pressure_kpa\na,2023-01-08 09:17:00,400,20,20,100"
    folder = make_study(tmp_path, "", {"c.csv": closures}, {"p.dat": path})
    study = "chamber: {analyser: p.dat, closures: c.csv, method: linear, co2: {use: false}}"
    (flux,) = Stages(folder, study).gas_fluxes.itertuples()
    raw = pd.read_csv(path, sep=r"\s+")
    raw["hours"] = (pd.to_timedelta(raw["TIME"]) - pd.Timedelta("09:17:00")) / pd.Timedelta(hours=1)
    raw = raw[raw["hours"].between(0, 400 / 3600)]
    per_ppm_h = 0.2 * ugC_m3_per_ppm(20, 100) * (1 - raw["H2O"].iloc[0] / 100)
    assert flux.flux_ugC_m2_h == pytest.approx(stats.linregress(raw["hours"], raw["CH4_dry"]).slope * per_ppm_h)
