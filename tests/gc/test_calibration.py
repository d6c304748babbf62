import pandas as pd
import pytest

from n2oflow import DataWarning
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
    return calibrate(read_gc(context(folder), settings(Gc, exports="areas.csv", standards="standards.csv")), 0.99)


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
