"""Four sets of real raw files, against EddyPro 7.0.9. Run this file as a script to print the comparison."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from n2oflow.common._findings import collected_findings
from support import make_study, n2oflow, reference_data, result
from tower import finish, read, study

GILL = {"sonic_path_m": 0.125, "sonic_response_s": 0.02}
IBROM = {"cutoff_hz": 0.5, "unstable": [0.05, 0.01], "stable": [0.1, 0.02]}
LOS_GATOS = {
    "time": "Date_PC",
    **{"u_m_s": "x", "v_m_s": "y", "w_m_s": "z", "sonic_temp_c": "Ts"},
    "n2o_ppb": {"from": "N2Od", "unit": "ppm"},
    "h2o_mmol_mol": {"from": "H2O", "unit": "ppm"},
}


def tube(length_m, diameter_mm, flow_l_min):
    return {"tube_length_m": length_m, "tube_diameter_mm": diameter_mm, "tube_flow_l_min": flow_l_min}


def set_up(raw, rate, heights, lag, site, instruments, **more):
    return {
        "raw": raw,
        "sample_rate_hz": rate,
        **dict(zip(["measurement_height_m", "displacement_height_m"], heights, strict=True)),
        "lag": dict(zip(["min_s", "nominal_s", "max_s"], lag, strict=True)) | {"method": "max_covariance"},
        "site": dict(zip(["elevation_m", "latitude"], site, strict=True)),
        "instruments": instruments,
        "ibrom": IBROM,
    } | more


SETS = {
    # The u of an R3 in its "axis" setting is 30° off its spar.
    "raw_N2O_LGR_10Hz": set_up(
        {"path": "*.txt.gz", "columns": LOS_GATOS},
        *(10, (2.5, 0.2), (0, 1.5, 5), (100, 55)),
        GILL
        | tube(10, 6, 15)
        | {"analyser_path_m": 0.28, "azimuth_deg": 150, "inlet_north_m": 0.1, "inlet_east_m": 0.1, "inlet_up_m": -0.1},
    ),
    "raw_DE-HoH_csv": set_up(
        {"path": "*_EC_*.gz", "columns": {"co2_ppm": "CO2", "h2o_dry_mmol_mol": "H2O", "li7200_diagnostic": "GA_DIAG"}},
        *(20, (45, 22.33), (0, 0.25, 2), (193, 52.09)),
        GILL | tube(0.711, 5.3, 15) | {"azimuth_deg": 55, "inlet_north_m": -0.01, "inlet_east_m": 0.22},
        ibrom={"cutoff_hz": 1.22802, "unstable": [0.0030457, 0.0008648], "stable": [0.0049239, 0.0011642]},
    ),
    "raw_TOA5_openpath": set_up(
        *("*.dat.gz", 20, (7.11, 2.96), (-1, 0, 1), (100, 36)),
        {
            "sonic_path_m": 0.115,
            "sonic_response_s": 1 / 60,
            "azimuth_deg": 0,
            "inlet_north_m": 0.1,
            "inlet_east_m": 0.1,
        },
        period_min=15,
    ),
    # EddyPro replaces the file's impossible displacement height by 0.67 of the canopy's.
    "raw_ghg_LI7200": set_up(
        *("*.ghg", 20, (3.8, 0.067), (0, 0.25, 3), (156.7, 51.1)),
        GILL | tube(0.711, 5.33, 3.687) | {"azimuth_deg": 104, "inlet_east_m": 0.1},
    ),
}
VARIANTS = {
    "moncrieff97": {"spectral_correction": "moncrieff_1997"},
    "highpass_only": {"spectral_correction": "high_pass"},
    "ibrom": {"separation": "none"},
    "ibrom_HL_full": {"separation": "full"},
    "ibrom_HL_cross_vertical": {"separation": "cross_and_vertical"},
}


@cache
def statistics(name, detrending="block_average"):
    return read(study(reference_data(f"ec/{name}"), **SETS[name], detrending=detrending))[0]


def compare(name, variant, reference=None, detrending="block_average"):
    """Our values, EddyPro's, and our errors in percent."""
    given = SETS[name] | VARIANTS[variant] | {"detrending": detrending}
    if "separation" in given:
        given["ibrom"] = given["ibrom"] | {"separation": given.pop("separation")}
    ours = finish(statistics(name, detrending), study(**given))["fluxes"]
    if name == "raw_ghg_LI7200" and variant == "moncrieff97":
        reference = "moncrieff97_lag_window_0_3s"
    theirs = pd.read_csv(reference_data(f"ec/{name}/reference_eddypro_7.0.9.csv"))
    theirs = theirs[theirs["variant"] == (reference or variant)].reset_index()
    assert ours["time_end"].tolist() == pd.to_datetime(theirs["date"] + " " + theirs["time_end"]).tolist()
    gas, prefix, unit, scale = (
        ("n2o", "", "ugN_m2_h", 28.0134 * 3600) if "N2O" in name else ("co2", "co2_", "umol_m2_s", 1)
    )
    factor = ours[f"{prefix}correction_factor"]
    ratios = {
        "uncorrected": ours[f"{prefix}flux_uncorrected_{unit}"] / scale / theirs[f"un_{gas}_flux"],
        "flux": ours[f"{prefix}flux_{unit}"] / scale / theirs[f"{gas}_flux"],
        "ustar": ours["ustar_m_s"] / theirs["u*"],
        "factor": factor / theirs[f"{gas}_scf"],
        # EddyPro's random error is that of the uncorrected flux.
        "random_error": ours[f"{prefix}flux_se_{unit}"] / factor / scale / theirs[f"rand_err_{gas}_flux"],
        "heat": ours["heat_flux_w_m2"] / theirs["H"],
        "length": ours["obukhov_length_m"] / theirs["L"],
    }
    same = {
        "same_lag": np.isclose(ours[f"{prefix}lag_s"], theirs[f"{gas}_time_lag"]),
        "same_flag": ours[f"{prefix}quality_flag"] == theirs[f"qc_{gas}_flux"],
    }
    return (100 * (pd.DataFrame(ratios) - 1)).assign(**same)


@pytest.mark.parametrize("name", SETS)
def test_every_step_matches(name):
    errors = compare(name, "moncrieff97")
    assert errors[["same_lag", "same_flag"]].all(axis=None)
    limits = {"uncorrected": 1, "ustar": 1, "factor": 2, "random_error": 10, "flux": 2, "heat": 2, "length": 3}
    assert {key: errors[key].tolist() for key, limit in limits.items() if not (errors[key].abs() < limit).all()} == {}


@pytest.mark.parametrize("variant", list(VARIANTS)[1:])
@pytest.mark.parametrize("name", SETS)
def test_the_other_correction_factors_match(name, variant):
    assert (compare(name, variant)["factor"].abs() < 2).all()


@pytest.mark.parametrize("name", SETS)
def test_sound_real_records_lose_no_sample_and_raise_no_fault(name):
    own = study(reference_data(f"ec/{name}"), **SETS[name] | {"lag": SETS[name]["lag"] | {"method": "nearby_peaks"}})
    with collected_findings() as of_reading:
        found = finish(read(own)[0], own)
    assert of_reading == []
    assert {kind for kind, severity in found["kinds"].items() if severity == "warning"} <= {"no_n2o_flux"}
    assert not found["screening"].filter(regex="(frozen|limits|discontinuity|astray)_pct").any(axis=None)
    assert set(found["fluxes"]["rejected_by"]) <= {"low_ustar", "no_signal"}


def spike_counts(name):
    """Ours and EddyPro's, for u, v, w, the temperature and the main gas."""
    gas = "n2o" if "N2O" in name else "co2"
    theirs = pd.read_csv(reference_data(f"ec/{name}/reference_eddypro_7.0.9.csv")).query("variant == 'moncrieff97'")
    ours = np.column_stack([statistics(name)["wind_spikes"], statistics(name)[f"{gas}_spikes"]])
    return ours, theirs[[f"{series}_spikes" for series in ("u", "v", "w", "ts", gas)]].to_numpy()


@pytest.mark.parametrize("name", SETS)
def test_the_spikes_are_eddypros(name):
    ours, theirs = spike_counts(name)
    # The dropouts of the N2O file, which EddyPro closes up, move the windows.
    assert np.abs(ours - theirs).max() <= (3 if "N2O" in name else 1)


def test_linear_detrending_matches():
    errors = compare("raw_N2O_LGR_10Hz", "moncrieff97", "moncrieff97_linear_detrend", "linear")
    assert (errors[["uncorrected", "ustar", "factor"]].abs() < [1, 1, 2]).all(axis=None)


def test_a_wet_mole_fraction_gives_the_flux_of_the_analysers_own_dry_one():
    columns = {key: value for key, value in LOS_GATOS.items() if key != "n2o_ppb"}
    given = SETS["raw_N2O_LGR_10Hz"]
    raw = given["raw"] | {"columns": columns | {"n2o_wet_ppb": {"from": "N2O", "unit": "ppm"}}}
    wet = study(reference_data("ec/raw_N2O_LGR_10Hz"), **given | {"raw": raw})
    ours, dry = (finish(periods, wet)["fluxes"] for periods in (read(wet)[0], statistics("raw_N2O_LGR_10Hz")))
    for column, tolerance in (("flux_ugN_m2_h", 0.01), ("n2o_ppb", 0.001)):
        assert ours[column][0] == pytest.approx(dry[column][0], rel=tolerance)


@pytest.mark.slow
def test_the_shortest_study_runs_on_one_half_hour(tmp_path):
    data = reference_data("ec/raw_N2O_LGR_10Hz")
    text = f"""
        site: {{elevation_m: 100}}
        ec:
          raw: {{path: data/*.txt.gz, columns: {LOS_GATOS}}}
          sample_rate_hz: 10
          measurement_height_m: 2.5
          canopy_height_m: 0.3
          lag: {{nominal_s: 1.5, min_s: 0, max_s: 5}}
          spectral_correction: ibrom_2007
          ustar_threshold_m_s: auto
    """
    folder = make_study(tmp_path, text, links={"data": data})
    assert "show no u* threshold" in n2oflow("run", folder)
    (row,) = result(folder, "ec/fluxes").itertuples()
    assert row.flux_uncorrected_ugN_m2_h == pytest.approx(0.00199377 * 28.0134 * 3600, rel=0.01)
    dyco = pd.read_csv(data / "reference_detection_limit_dyco.csv", index_col=0)["value"]
    assert row.detection_limit_langford_ugN_m2_h == pytest.approx(dyco["flux_detection_limit"] * 100.848, rel=0.1)
    assert (row.time_end, row.n_rows, row.lag_s, row.rejected_by) == ("2023-06-24 05:00:00", 17932, 2.8, "low_ustar")
    assert row.spectral_correction == "moncrieff_1997"


if __name__ == "__main__":
    print(
        pd.concat({(name, variant): compare(name, variant) for name in SETS for variant in VARIANTS})
        .round(2)
        .to_string()
    )
