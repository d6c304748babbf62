"""Findings: their kinds, what is at stake, and what the user is shown."""

import ast
import datetime as dt
import html
import re

import pytest

from n2oflow import DataWarning
from n2oflow.common._findings import Finding, finding_kinds, notice
from n2oflow.report._findings import condensed
from n2oflow.study._seen import Seen
from n2oflow.study._study import STAGES
from support import ROOT, make_study, n2oflow, result, write_files

SHEET = "closure,plot,date,elapsed_min,n2o_mgN_m3,height_cm\n"
STUDY = "chamber: {samples: sheet.csv, method: linear}\nplots: plots.csv\n"


def sheet_of(fluxes_by_plot):
    """A closure every ten days. At 20 cm, 0.005 mg N/m³ an hour is 1 µg N/m²/h."""
    rows = [
        f"{plot}{visit},{plot},{dt.date(2021, 5, 1) + dt.timedelta(10 * visit)},{minutes},"
        f"{0.39 + 0.005 * flux * minutes / 60},20\n"
        for plot, fluxes in fluxes_by_plot.items()
        for visit, flux in enumerate(fluxes)
        for minutes in (0, 20, 40, 60)
    ]
    return SHEET + "".join(rows)


def test_every_kind_that_is_raised_is_declared_once_and_every_declared_one_is_raised():
    source = "".join(path.read_text() for path in (ROOT / "src").rglob("*.py"))
    raised = set(re.findall(r'\b(?:notice|Finding)\(\s*"(\w+)"', source))
    assert len(raised) > 100
    assert raised <= set(finding_kinds())
    assert [name for name in finding_kinds() if f'"{name}"' not in source] == []
    declared = "".join(path.read_text() for path in (ROOT / "src/n2oflow/common/findings").glob("*.yaml"))
    assert len(re.findall(r"^\w+:", declared, re.MULTILINE)) == len(finding_kinds())
    assert {kind.severity for kind in finding_kinds().values()} == {"error", "warning", "note"}
    assert {kind.group for kind in finding_kinds().values()} <= {"inputs", *STAGES}


def test_every_finding_has_a_remedy():
    trees = [ast.parse(path.read_bytes()) for path in (ROOT / "src").rglob("*.py")]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    notices = [call for call in calls if getattr(call.func, "id", "") == "notice"]
    bare = [call.args[0].value for call in notices if len(call.args) < 4 and isinstance(call.args[0], ast.Constant)]
    assert [kind for kind in bare if not finding_kinds()[kind].remedy] == []


def test_outside_a_run_a_finding_is_a_data_warning():
    with pytest.warns(DataWarning, match=r"^a\.csv: it is empty\. Fill it\.$"):
        notice("closure_empty", "a.csv", "it is empty.", "Fill it.")


def test_many_of_a_kind_are_one_finding_and_one_that_two_jobs_raise_counts_once():
    runs = [Finding("curve_rejected", "warning", f"run {i}", "it is poor.", count=2) for i in range(5)]
    ((stage, finding),) = condensed([("gc", one) for one in runs] + [("chamber", runs[0])], [])
    assert (stage, finding.count) == ("gc", 10)
    assert all(f"run {i}" in finding.message for i in range(5))
    assert len(condensed([("gc", one) for one in runs[:3]], [])) == 3


def test_only_the_place_that_was_seen_becomes_a_note():
    runs = [("gc", Finding("curve_rejected", "warning", f"run {i}", "it is poor.")) for i in range(2)]
    found = condensed(runs, [Seen(kind="curve_rejected", where="run 1", reason="A test run.")])
    assert [(one.severity, one.remedy) for _, one in found] == [("warning", ""), ("note", "Seen: A test run.")]


@pytest.mark.slow
def test_a_study_from_a_warning_to_a_strict_run(tmp_path):
    fluxes = {"A": [10] * 4 + [400] + [10] * 4, "B": [20] * 9}
    folder = make_study(tmp_path, STUDY, {"sheet.csv": sheet_of(fluxes), "plots.csv": "plot,treatment\nA,N\n"})
    said = n2oflow("run", folder, "--strict", status=1)
    assert 'plot "B" has fluxes but is not in the table' in said
    assert "alone makes up" not in said
    assert "1 warning left" in said

    found = result(folder, "findings").set_index("kind")
    assert found["severity"].tolist() == ["warning"] + ["note"] * (len(found) - 1)
    # B is 20 µg for 80 days. The peak of A counts for 240 h, beside 70 days at 10.
    assert found.loc["plot_unknown", "at_stake_kgN_ha"] == pytest.approx(20 * 80 * 24e-5)
    peak = found.loc["decisive_flux"]
    assert '"A4 of 2021-06-10"' in peak["message"]
    assert (peak["plot"], peak["count"]) == ("A", 1)
    assert peak["at_stake_kgN_ha"] == pytest.approx(400 * 240e-5)
    assert peak["at_stake_pct"] == pytest.approx(100 * 4000 / 4700)

    line = html.unescape(re.search(r"<code>(\{kind.*?)</code>", (folder / "results/report.html").read_text())[1])
    write_files(folder, {"study.yaml": f"{STUDY}seen:\n  - {line.replace('...', 'A border plot.')}\n"})
    assert "Warnings" not in n2oflow("run", folder, "--strict")
    assert result(folder, "findings").set_index("kind").loc["plot_unknown", "remedy"] == "Seen: A border plot."

    write_files(folder, {"sheet.csv": sheet_of(fluxes).replace(",40,", ",4o,", 1)})
    n2oflow("run", folder, status=1)
    first = result(folder, "findings").iloc[0]
    assert (first["severity"], first["where"]) == ("error", "sheet.csv, row 4")
    write_files(folder, {"sheet.csv": sheet_of(fluxes)})
    assert "Yours is kept" not in n2oflow("run", folder, "--strict")
    assert "error" not in set(result(folder, "findings")["severity"])
