import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress, mannwhitneyu

from gas_support import Stages
from n2oflow import InputError
from support import write_files

MINUTES = [0, 20, 40, 60]
HOURS = np.array(MINUTES) / 60
# At 0 °C and 101.325 kPa a mole fills 22.414 L, and the chamber is 0.2 m high.
FLUX_PER_PPM_H = 28.0134 / 0.022414 * 0.2
AIR = "air_temp_c: {value: 0}, pressure_kpa: {value: 101.325}"


def closure(name, ppm, **columns):
    rows = {"closure": name, "elapsed_min": MINUTES[: len(ppm)], "n2o_ppm": ppm, "volume_l": 20, "area_m2": 0.1}
    return pd.DataFrame(rows | {"air_temp_c": 0, "pressure_kpa": 101.325} | columns)


def run(folder, *closures, more="", **site):
    write_files(folder, {"c.csv": pd.concat(closures)})
    return Stages(folder, f"chamber: {{samples: c.csv, {more}}}", **site)


def ppm_h(table, column="flux_ugN_m2_h"):
    return (table[column] / FLUX_PER_PPM_H).tolist()


def near(values):
    return pytest.approx(values, rel=1e-4, abs=1e-9, nan_ok=True)


def bent(slope, kappa, hours=HOURS):
    return 0.33 - slope * np.expm1(-kappa * np.asarray(hours)) / kappa


def test_flux_and_error_follow_the_gas_law_and_least_squares(tmp_path):
    ppm = [0.33, 0.45, 0.52, 0.66]
    peer = linregress(HOURS, ppm)
    table = run(tmp_path, closure("a", ppm), more="method: linear").fluxes
    assert ppm_h(table) + ppm_h(table, "flux_se_ugN_m2_h") == near([peer.slope, peer.stderr])
    assert table.loc[0, ["r2", "p_linear", "slope_ppm_min"]].tolist() == near(
        [peer.rvalue**2, peer.pvalue, peer.slope / 60]
    )


def test_the_default_finds_the_initial_flux_of_a_curve_and_says_why(tmp_path):
    closures = [
        closure("gentle", bent(0.5, 1)),
        closure("sharp", bent(5, 6)),
        closure("small", bent(0.02, 1)),
        closure("straight", 0.33 + 0.3 * HOURS),
        closure("uptake", bent(-0.1, 1)),
        closure("three", bent(0.5, 1)[:3]),
    ]
    table = run(tmp_path, *closures).fluxes
    assert table["method"].tolist() == ["hmr", "hmr", "robust", "robust", "robust", "linear"]
    assert table["method_reason"].tolist() == [
        *["kappa is below kappa max"] * 2,
        "kappa is above kappa max",
        "the series does not level off smoothly",
        "no rise",
        "too few samples for another method",
    ]
    assert ppm_h(table, "flux_hmr_ugN_m2_h") == near([0.5, 5, 0.02, np.nan, -0.1, np.nan])
    assert ppm_h(table, "flux_kappa_max_ugN_m2_h") == ppm_h(table)
    assert table["r2"][1] < 0.8 and table["accepted"].all()
    assert table["flags"][:2].tolist() == ["", "strong_curvature"]
    # 1.96 standard errors of the slope, for an assumed 1.5 % of 0.33 ppm.
    assert ppm_h(table, "detection_limit_ugN_m2_h")[0] == near(1.96 * 0.015 * 0.33 / (5 / 9) ** 0.5)


def test_hutchinson_mosier_is_exact_for_three_points_and_falls_back_on_the_line(tmp_path):
    closures = [
        closure("even", bent(0.5, 1)[:3]),
        closure("uneven", bent(0.5, 1, [0, 0.25, 1]), elapsed_min=[0, 15, 60]),
        closure("late", bent(0.5, 1, [0.1, 0.5, 0.9]), elapsed_min=[6, 30, 54]),
        closure("flat", [0.33] * 3),
        closure("straight", [0.3, 0.4, 0.5]),
        closure("quickening", [0.3, 0.35, 0.5]),
    ]
    table = run(tmp_path, *closures, more="method: hutchinson_mosier").fluxes
    assert ppm_h(table) == near([0.5, 0.5, 0.5, 0, 0.3, 0.3])
    assert table["flags"].str.contains("linear_fallback").tolist() == [False] * 3 + [True] * 3
    assert table["accepted"].all()


def test_a_mass_concentration_needs_no_air(tmp_path):
    rows = closure("a", [0.5, 0.4, 0.3]).rename(columns={"n2o_ppm": "n2o_mgN_m3"})
    table = run(tmp_path, rows.drop(columns=["air_temp_c", "pressure_kpa"])).fluxes
    assert table["flux_ugN_m2_h"][0] == pytest.approx(-300 * 0.2)


def test_pressure_comes_from_the_elevation_or_is_asked_for(tmp_path):
    rows = closure("a", [0.3, 0.4, 0.5]).drop(columns="pressure_kpa")
    assert ppm_h(run(tmp_path, rows, elevation_m=1000).fluxes) == near([0.3 * 89.875 / 101.325])
    with pytest.raises(InputError, match="pressure_kpa is needed"):
        run(tmp_path, rows)


def test_poor_fits_are_rejected_and_flat_ones_kept(tmp_path):
    closures = [
        closure("flat", [0.33, 0.335, 0.326, 0.332]),
        closure("constant", [0.33] * 4),
        closure("poor", [0.33, 0.9, 0.9, 0.33]),
        closure("short", [0.33, 0.5]),
        closure("gap", [0.3, np.nan, 0.5, 0.6]),
        closure("resized", [0.3, 0.4, 0.5], volume_l=[20, 20, 30]),
        closure("Total", [np.nan]),
    ]
    done = run(tmp_path, *closures)
    assert "row 23: a sum or a mean is not read as data" in done.said
    expected = ["", "", "low_r2", "too_few_samples", "", "chamber_size_varies"]
    assert done.fluxes["rejected_by"].tolist() == expected
    assert done.fluxes["flags"][[0, 1, 4]].tolist() == [*["below_detection;near_zero"] * 2, "no_concentration"]
    assert ppm_h(done.fluxes.loc[[1, 4]]) == near([0, 0.3])
    assert not run(tmp_path, closures[0], more="keep_near_zero: false").fluxes["accepted"][0]
    assert done.review_sheet().count('<figure class="rejected">') == 3


def test_doubts_are_flagged_and_reject_only_on_request(tmp_path):
    closures = [
        closure("fine", [0.33, 0.43, 0.53, 0.63], co2_ppm=[400, 500, 600, 700], ch4_ppm=[2, 1.9, 1.8, 1.7]),
        closure("leak", [0.33, 0.43, 0.53, 0.63], co2_ppm=[400, 402, 399, 398]),
        closure("high", [0.5, 0.6, 0.7, 0.8]),
        closure("outlier", [0.33, 0.53, 0.63, 0.93]),
    ]
    done = run(tmp_path, *closures, more="method: linear")
    assert done.fluxes["flags"].tolist() == ["", "co2_not_rising", "high_first_sample", "outlying_sample"]
    assert done.samples.query("flags != ''")["n2o_ppm"].tolist() == [0.63]
    assert ppm_h(done.fluxes)[3] == near(linregress(HOURS, closures[3]["n2o_ppm"]).slope)
    carbon = 12.011 / 0.022414 * 0.2
    assert done.fluxes.loc[0, ["co2_flux_mgC_m2_h", "ch4_flux_ugC_m2_h"]].tolist() == near(
        [0.3 * carbon, -0.3 * carbon]
    )
    table = run(tmp_path, *closures, more="reject: co2_not_rising").fluxes
    assert table["accepted"].tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "dates",
    [
        ("2011-06-01", "2011-06-02"),
        ("2011-06-01 06:00", "2011-06-01 12:00"),
        (["2011-06-01", "", ""], ["2011-06-02", "", ""]),
        ([f"2011-06-01 10:{m:02}" for m in MINUTES[:3]], ["2011-06-01 23:41", "2011-06-02 00:00", "2011-06-02 00:21"]),
    ],
    ids=["days", "hours", "first row only", "each sample's own time"],
)
def test_a_chamber_closed_twice_gives_two_fluxes(tmp_path, dates):
    closures = closure("a", [0.3, 0.4, 0.5], date=dates[0]), closure("a", [0.3, 0.5, 0.7], date=dates[1])
    assert ppm_h(run(tmp_path, *closures).fluxes) == near([0.3, 0.6])


def test_a_volume_in_cubic_metres_is_noticed(tmp_path):
    with pytest.raises(InputError, match='unit: "m3"'):
        run(tmp_path, closure("a", [0.3, 0.4, 0.5], volume_l=0.02))


def test_own_columns_of_a_closure_are_carried_and_stay_text(tmp_path):
    own = {"Land form": ["<b>foot", "", ""], "point": "007", "tube": [1, 2, 3], "method": "syringe"}
    done = run(tmp_path, closure("<i>", [0.3, 0.4, 0.5], **own))
    assert done.fluxes.loc[0, ["land_form", "point", "sheet_method"]].tolist() == ["<b>foot", "007", "syringe"]
    assert "tube" not in done.fluxes
    assert "&lt;i&gt;" in done.review_sheet() and "<i>" not in done.review_sheet()
    with pytest.raises(InputError, match='Did you mean "pressure_kpa"'):
        Stages(tmp_path, "chamber: {samples: {path: c.csv, columns: {presure_kpa: {value: 90}}}}")


def test_a_row_for_each_chamber_with_several_heights(tmp_path):
    write_files(tmp_path, {"w.csv": "closure,Ht,Ht,Ht,T0,T20,n2o_ppm_3,elapsed_min_3\na,17,19,,0.3,0.4,0.6,60\n"})
    columns = "n2o_ppm_1: T0, n2o_ppm_2: T20, elapsed_min_1: {value: 0}, elapsed_min_2: {value: 20}"
    study = f"chamber: {{samples: {{path: w.csv, columns: {{height_cm: Ht, lid_height_cm: {{value: 2}}, {AIR}, %s}}}}}}"
    assert ppm_h(Stages(tmp_path, study % columns).fluxes) == near([0.3])
    with pytest.raises(InputError, match="sample 1 has no time"):
        Stages(tmp_path, study % "n2o_ppm_1: T0")


def test_overrides_are_applied_and_counted(tmp_path):
    overrides = """\
    closure,vial,elapsed_min,action,value,reason
    ,a2,,Exclude,,cracked
    b,,,exclude,,flooded
    c,,,keep,,looked at it
    d,,90,set elapsed min,60,misread
    e,,,linear,,step
    e,,,set_plot,north,labels swapped
    """
    closures = [
        closure("a", [0.3, 0.1, 0.5, 0.6], vial=["a1", "a2", "a3", "a4"]),
        closure("b", [0.3, 0.4, 0.5]),
        closure("c", [0.33, 0.9, 0.9, 0.33]),
        closure("d", [0.3, 0.4, 0.6], elapsed_min=[0, 20, 90]),
        closure("e", bent(0.5, 1)),
    ]
    write_files(tmp_path, {"o.csv": overrides})
    done = run(tmp_path, *closures, more="overrides: o.csv")
    assert done.fluxes["rejected_by"].tolist() == ["", "excluded", "", "", ""]
    assert ppm_h(done.fluxes) == near([0.3, 0.3, 0, 0.3, linregress(HOURS, bent(0.5, 1)).slope])
    assert done.fluxes["plot"][4] == "north" and done.fluxes["flags"][0] == "sample_excluded"
    assert done.overrides["n_closures"].tolist() == [1] * 6
    write_files(tmp_path, {"o.csv": "closure,action,reason\n"})
    assert run(tmp_path, *closures, more="overrides: o.csv").overrides.empty
    for wrong, right, message in (("a22", "a2", 'row 2: nothing fits "a22"'), ("kep", "keep", 'Did you mean "keep"')):
        write_files(tmp_path, {"o.csv": overrides.replace(right, wrong)})
        with pytest.raises(InputError, match=message):
            run(tmp_path, *closures, more="overrides: o.csv")


def test_corres_design_of_a_shared_time_zero_and_curve_types(tmp_path):
    pairs = [(0.5, 0.6), (0.7, 0.9), (0.305, 0.306), (0.4, 0.7), (0.5, 0.4), (0.2, 0.15), (0.28, 0.1), (0.2, 0.4)]
    where = {"elapsed_min": [120, 240], "date": "1994-06-30", "site": "clay", "landform": "foot"}
    closures = [closure(f"p{i}", pair, **where) for i, pair in enumerate(pairs)]
    closures += [closure("s", [0.6, 0.8], **where | {"site": "sand", "landform": "top"})]
    ambient = "date,site,n2o_ppm\n1994-06-30,clay,0.29\n1994-06-30,clay,0.31\n1994-06-30,Sand,0.4\n"
    write_files(tmp_path, {"a.csv": ambient})
    done = run(tmp_path, *closures, more="ambient: a.csv, method: forced_linear, group_by: landform")
    assert done.fluxes["curve_type"].tolist() == [1, 1, 1, 2, 3, 4, 5, 6, 2]
    forced = [(2 * (a - 0.3) + 4 * (b - 0.3)) / 20 for a, b in pairs]
    assert ppm_h(done.fluxes) == near([*forced, 0.1])
    types = done.curve_types().query("group == 'foot'").set_index("curve_type")
    assert types["n"].tolist() == [3, 1, 1, 1, 1, 1] and types["detectable_n"][1] == 2
    equation = [(a - 0.3) ** 2 / (2 * (2 * a - b - 0.3)) * np.log((a - 0.3) / (b - a)) for a, b in pairs[:4]]
    assert ppm_h(types, "median_exponential_ugN_m2_h")[:3] == near([equation[0], equation[3], np.nan])
    assert types["p_mann_whitney"][1] == near(mannwhitneyu(equation[:3], forced[:3]).pvalue)


def test_a_collar_may_be_flush_with_the_soil_under_a_lid(tmp_path):
    heights = {"a": 0, "b": 0, "c": 4}
    rows = [f"{name},{t},{0.4 + t / 120},{height}\n" for name, height in heights.items() for t in (0, 30, 60)]
    write_files(tmp_path, {"s.csv": "closure,elapsed_min,n2o_mgN_m3,height_cm\n" + "".join(rows)})
    found = Stages(tmp_path, "chamber: {samples: {path: s.csv, columns: {lid_height_cm: {value: 16}}}}")
    assert found.fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([80, 80, 100])
    assert not found.said
    with pytest.raises(InputError, match="height_cm is typically 0"):
        Stages(tmp_path, "chamber: {samples: s.csv}")
