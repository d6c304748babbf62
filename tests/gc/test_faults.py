"""Faults in a GC run. Six closures rise by 0.1 ppm from vial to vial, with a check before and after each."""

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow.common._errors import InputError
from support import write_files

STANDARDS = {"Low": 0.1, "Air": 0.35, "Mid": 0.7, "High": 1.5, "Top": 3.0}
CLOSURES = ["A", "B", "C", "D", "E", "F"]


def run(tmp_path, response=lambda place: 1, exponent=1, gc="checks: QC", closures=CLOSURES, stated=1, rise=0.1):
    queue = list(STANDARDS.items())
    rows = []
    for number, closure in enumerate(closures):
        queue.append((f"QC{number}", 0.5))
        queue += [(f"{closure}_T{i}", 0.336 + rise * i) for i in range(4)]
        rows += [{"closure": closure, "vial": f"{closure}_T{i}", "elapsed_min": 20 * i} for i in range(4)]
    queue += [("QC6", 0.5), *STANDARDS.items()]
    areas = [(vial, 2400 * response(place) * ppm**exponent) for place, (vial, ppm) in enumerate(queue)]
    files = {
        "run.csv": pd.DataFrame(areas, columns=["vial", "area"]),
        "std.csv": pd.DataFrame({"standard": list(STANDARDS), "n2o_ppm": [stated * ppm for ppm in STANDARDS.values()]}),
        "s.csv": pd.DataFrame(rows).assign(height_cm=20, air_temp_c=18, pressure_kpa=100),
    }
    return Stages(write_files(tmp_path, files), study(gc))


def study(gc, standards="std.csv"):
    return f"gc: {{exports: run.csv, standards: {standards}, {gc}}}\nchamber: {{samples: s.csv}}"


def shares(done):
    """Each slope, as a share of the true one."""
    return (done.fluxes["slope_ppm_min"] / 0.005).tolist()


@pytest.mark.parametrize(
    "response", [lambda place: 1, lambda place: 1 - 0.007 * place, lambda place: 0.5 if place == 20 else 1]
)
def test_an_even_drift_or_one_bad_check_is_no_warning(tmp_path, response):
    done = run(tmp_path, response)
    assert (done.warned, shares(done)) == ([], pytest.approx([1] * 6))


def test_a_bent_detector_is_told_by_its_standards_and_the_advice_mends_it(tmp_path):
    done = run(tmp_path, exponent=0.82)
    (finding,) = done.warned
    assert finding.kind == "curve_misreads"
    assert done.curves["r2"][0] > 0.99
    assert done.curves["read_back_error_pct"][0] == pytest.approx(100 * (shares(done)[0] - 1), abs=2)
    assert "gc.curve_by_gas: {N2O: power}" in finding.remedy
    done = run(tmp_path, exponent=0.82, gc="checks: QC, curve_by_gas: {N2O: power}")
    assert (done.warned, shares(done)) == ([], pytest.approx([1] * 6))


def test_a_lasting_step_is_drift_and_only_the_vials_within_it_are_in_doubt(tmp_path):
    done = run(tmp_path, lambda place: 1 if place < 23 else 0.7)
    (finding,) = done.warned
    assert (finding.kind, finding.count) == ("response_stepped", 4)
    assert "QC3 and QC4" in finding.seen
    assert done.fluxes["flags"].str.contains("response_stepped").tolist() == [False] * 3 + [True] + [False] * 2
    assert np.delete(shares(done), 3) == pytest.approx(1)
    assert not done.vials["flags"].str.contains("stray_check").any()


def test_a_drift_that_only_the_standards_show_is_named(tmp_path):
    done = run(tmp_path, lambda place: 1 + 0.0035 * place, gc="")
    assert [one.kind for one in done.warned] == ["drift_not_corrected"]
    assert "+13 %" in done.said


def test_standards_in_ppb_are_one_finding_about_the_standards(tmp_path):
    done = run(tmp_path, stated=1000)
    (finding,) = done.warned
    assert (finding.where, finding.count, done.fluxes["accepted"].any()) == ("gc.standards", 6, False)
    columns = finding.remedy.partition("gc.standards.")[2].rstrip(".")
    done = Stages(tmp_path, study("checks: QC", f"{{path: std.csv, {columns}}}"))
    assert (done.warned, shares(done)) == ([], pytest.approx([1] * 6))


def test_vials_far_above_the_standards_are_named(tmp_path):
    assert run(tmp_path, rise=1.5).warned == []
    assert [(one.kind, one.count) for one in run(tmp_path, rise=2.5).warned] == [("far_above_standards", 6)]


def test_samples_that_hold_a_standards_name_stop_the_run_and_the_advice_mends_it(tmp_path):
    closures = ["Low-N-1", *CLOSURES[1:]]
    with pytest.raises(InputError, match=r'row 2: vial "Low-N-1_T0".*standard "Low".*standard_match: whole'):
        run(tmp_path, closures=closures)
    done = run(tmp_path, closures=closures, gc="checks: QC, standard_match: whole")
    assert shares(done) == pytest.approx([1] * 6)


def test_standards_in_a_run_of_their_own_are_refused(tmp_path):
    files = {
        "run.csv": "run,vial,area\n,Std1,1\n,Std2,2\nJune,v1,1.5\n",
        "std.csv": "standard,n2o_ppm\nStd1,1\nStd2,2\n",
    }
    with pytest.raises(InputError, match=r'no run with samples \("June"\) has a standard'):
        Stages(write_files(tmp_path, files), "gc: {exports: run.csv, standards: std.csv}")


def test_rows_of_an_export_that_give_no_peak_are_counted(tmp_path):
    export = "Data Filename,Sample Name,N2O\na.gcd,Std1,100\n,v1,150\n,v2,160\nb.gcd,Std2,200\nc.gcd,v3,170\nEnd\n"
    write_files(tmp_path, {"run.csv": export, "std.csv": "standard,n2o_ppm\nStd1,1\nStd2,2\n"})
    (finding,) = Stages(tmp_path, "gc: {exports: run.csv, standards: std.csv}").warned
    assert (finding.kind, finding.where, finding.count) == ("export_rows_unread", "run.csv, rows 3-4", 2)
