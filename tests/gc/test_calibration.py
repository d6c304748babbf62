import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow import DataWarning, InputError
from n2oflow.gc._calibration import calibrate
from n2oflow.inputs._gc import read_gc
from n2oflow.inputs._vials import join_vials
from n2oflow.study._gc import Gc
from support import context, settings, write_files

STANDARDS = "standard,n2o_ppm\nStd1,0.2\nStd10,1.0\nMid,0.6\n"
# ppm = area / 1000 − 0.1 in run a, and area / 2000 in run b.
AREAS = """\
run,vial,area
a,x_Std1_01,300
a,std10,1100
a,Mid,700
a,007,600
a,high,2100
a,low,200
a,empty,0
a,both,500
b,Std1,400
b,Std10,2000
b,Mid,1200
b,both,1000
"""


def calibrated(folder, areas=AREAS):
    write_files(folder, {"areas.csv": areas, "standards.csv": STANDARDS})
    injections = read_gc(context(folder), settings(Gc, exports="areas.csv", standards="standards.csv"))
    return calibrate(injections.peaks, 0.99)


def test_each_run_has_its_own_line_and_samples_outside_it_are_flagged_but_used(tmp_path):
    vials, curves = calibrated(tmp_path)
    assert curves["slope_per_area_ppm"].tolist() == pytest.approx([1e-3, 5e-4])
    samples = vials[vials["standard"] == ""]
    assert samples["conc_ppm"].tolist() == pytest.approx([0.5, 2, 0.1, float("nan"), 0.4, 0.5], nan_ok=True)
    assert samples["flags"].tolist() == ["", "above_standards", "below_standards", "no_peak", "", ""]
    assert samples["accepted"].tolist() == [True, True, True, False, True, True]


@pytest.mark.parametrize(
    ("areas", "flag"),
    [
        (AREAS.replace("b,Mid,1200", "b,Mid,1700"), "poor_calibration"),
        (AREAS.replace("b,Std1", "b,S"), "too_few_standards"),
    ],
    ids=["poor", "few"],
)
def test_a_bad_curve_rejects_its_own_run_only(tmp_path, areas, flag):
    with pytest.warns(DataWarning, match="GC run b"):
        vials, _ = calibrated(tmp_path, areas)
    assert set(vials["rejected_by"][vials["run"] == "b"]) == {flag}
    assert vials["accepted"][vials["vial"] == "007"].all()


def test_vials_that_are_missing_or_doubled_are_named(tmp_path):
    vials, _ = calibrated(tmp_path)
    names = ["007", "7", "both", "BOTH", "Mid", "low", "low", "empty", "high"]
    sheet = pd.DataFrame({"vial": names, "run": ["", "", "", "b", "", "", "", "", ""], "origin": "sheet"})
    with pytest.warns(DataWarning) as caught:
        joined = join_vials(sheet, vials, "n2o_ppm", "chamber.samples")
    said = " ".join(str(warning.message) for warning in caught)
    assert all(text in said for text in ('"7" is in no GC run', '"both" was injected more', '"low" is given for more'))
    assert joined["rejected_by"].tolist() == [
        "",
        "vial_missing",
        "vial_doubled",
        "",
        "vial_doubled",
        "vial_doubled",
        "vial_rejected",
        "",
    ]
    assert joined["n2o_ppm"].dropna().tolist() == pytest.approx([0.5, 0.5, 2])
    assert joined["flags"].iloc[-1] == "above_standards"


LEVELS = np.array([0.2, 0.5, 1, 2, 5])


def gc(folder, rows, more="", standards=None, chamber=""):
    standards = pd.DataFrame({"standard": [f"Std{i}" for i in range(5)], "n2o_ppm": LEVELS} | (standards or {}))
    write_files(folder, {"a.csv": pd.DataFrame(rows, columns=["vial", "area"]), "s.csv": standards})
    return Stages(folder, f"gc: {{exports: a.csv, standards: s.csv, {more}}}\n{chamber}")


def named(areas):
    return [(f"Std{i}", area) for i, area in enumerate(areas)]


@pytest.mark.parametrize(
    ("more", "area"),
    [
        ("curve: power", lambda ppm: 900 * ppm**0.8),
        ("curve_by_gas: {N2O: quadratic}", lambda ppm: (np.sqrt(1e-6 + 4e-7 * ppm) - 1e-3) / 2e-7),
    ],
)
def test_a_bent_response_is_recovered(tmp_path, more, area):
    done = gc(tmp_path, [*named(area(LEVELS)), ("x", area(0.33))], more)
    assert done.vials["conc_ppm"].tolist() == pytest.approx([*LEVELS, 0.33])


@pytest.mark.parametrize(("weights", "power"), [("equal", 0), ("inverse", 1), ("inverse_square", 2)])
def test_weights_and_the_detection_limit_equal_statsmodels(tmp_path, weights, power):
    from statsmodels.regression.linear_model import WLS

    areas = np.array([205.0, 490, 1020, 1980, 4900])
    peer = WLS(LEVELS, np.column_stack([np.ones(5), areas]), (0.2 / LEVELS) ** power).fit()
    curve = gc(tmp_path, named(areas), f"weights: {weights}").curves.iloc[0]
    assert curve[["intercept_ppm", "slope_per_area_ppm", "r2", "detection_limit_ppm"]].tolist() == pytest.approx(
        [*peer.params, peer.rsquared, 3 * peer.scale**0.5]
    )


def test_a_sample_takes_the_lowest_range_that_reaches_it(tmp_path):
    rows = [*named([200, 500, 1000, 1500, 3000]), ("x", 900), ("y", 1100), ("z", 4000)]
    vials = gc(tmp_path, rows, standards={"range": ["b", "b", "", "a", "a"]}).vials.tail(3)
    assert vials["conc_ppm"].tolist() == pytest.approx([0.9, 1.2, 7])
    assert vials["flags"].tolist() == ["", "", "above_standards"]


@pytest.mark.parametrize("method", ["linear", "interpolate"])
def test_drift_is_corrected_and_a_stray_check_left_out(tmp_path, method):
    true = [("CHK1", 1), *named(LEVELS), ("x", 0.4), ("CHK2", 0.1), ("chk3", 1), ("y", 0.4), ("CHK4", 1)]
    rows = [(name, 1000 * ppm * (1 + 0.02 * i)) for i, (name, ppm) in enumerate(true)]
    done = gc(tmp_path, rows, f"checks: CHK, drift: {method}")
    assert done.vials["conc_ppm"].tolist() == pytest.approx([ppm for _, ppm in true])
    assert "stray_check" in done.vials["flags"][7] and "large_drift" in done.curves["flags"][0]


def test_replicates_of_air_give_precision_and_corres_detectable_difference(tmp_path):
    air = [320.0, 326, 322, 324]
    rows = [*named(1000 * LEVELS), *((f"AIR{i}", area) for i, area in enumerate(air)), ("blank1", 0), ("blk", 90)]
    done = gc(tmp_path, rows, "air: air")
    assert done.curves.loc[0, ["precision_pct", "detectable_difference_ppm"]].tolist() == pytest.approx(
        [100 * np.std(air, ddof=1) / 323, 0.008]
    )
    assert done.vials["flags"].tail(2).tolist() == ["no_peak;blank", "blank;blank_has_peak"]


def test_an_excluded_standard_leaves_the_curve(tmp_path):
    write_files(tmp_path, {"o.csv": "vial,action,reason\nStd2,exclude,leaked\n"})
    done = gc(tmp_path, [*named([200, 500, 300, 2000, 5000]), ("x", 400)], "overrides: o.csv")
    assert done.vials["conc_ppm"].iloc[-1] == pytest.approx(0.4)
    assert done.vials["rejected_by"][2] == "excluded"


SIZE = "height_cm: {value: 20}, air_temp_c: {value: 0}, pressure_kpa: {value: 101.325}"


@pytest.mark.parametrize(
    ("sheet", "in_gc", "in_chamber"),
    [
        ("closure,elapsed_min\na,0\na,30\na,60\n", "", "join_by: order"),
        ("closure\nA\n", "", "vial_pattern: 'run_{closure}_T{elapsed_min}'"),
        ("closure,elapsed_min,vial\na,0,0a\na,30,30a\na,60,60a\n", "rename: {'*_{c}_T{t}': '{t}{c}'}", ""),
        (
            "closure,elapsed_min_1,elapsed_min_2,elapsed_min_3,vial_1,vial_2,vial_3\n"
            "a,0,30,60,run_a_T0,run_a_T30,run_a_T60\n",
            "",
            "",
        ),
    ],
    ids=["order", "pattern", "renamed", "a row for each chamber"],
)
def test_each_way_of_joining_finds_the_same_vials(tmp_path, sheet, in_gc, in_chamber):
    rows = [("run_a_T0", 300), *named(1000 * LEVELS), ("run_a_T30", 450), ("blank", 0), ("run_a_T60", 600)]
    write_files(tmp_path, {"c.csv": sheet})
    chamber = f"chamber: {{samples: {{path: c.csv, columns: {{{SIZE}}}}}, {in_chamber}}}"
    fluxes = gc(tmp_path, rows, in_gc, chamber=chamber).fluxes
    assert fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([0.3 * 28.0134 / 0.022414 * 0.2], rel=1e-5)
    if "order" in in_chamber:
        with pytest.raises(InputError, match=r"3 rows .* cannot be joined by order to 2 samples"):
            gc(tmp_path, rows[1:], chamber=chamber)
