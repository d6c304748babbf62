import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, make_study, n2oflow, result, write_files

pytestmark = pytest.mark.slow

STUDY = "site: {name: <b>x</b>}\nchamber: {samples: '{a} $b''s.csv'}\n"
NAME = "{a} $b's.csv"
SAMPLES = "closure,plot,date,elapsed_min,n2o_mgN_m3,volume_l,area_m2\n" + "".join(
    f"00{day},=$a_{{b$<i>,2011-06-0{day},{minutes},{0.5 + minutes / 120},20,0.1\n"
    for day in (1, 2)
    for minutes in (0, 30, 60)
)


def contents(folder):
    """But for the logs, the records, and the files that a failed run marks."""
    others = {"logs", ".written", "report.html", "summary.txt", "findings.csv"}
    files = filter(Path.is_file, folder.glob("results/**/*"))
    return {path: path.read_bytes() for path in files if others.isdisjoint(path.parts)}


def test_bad_input_leaves_earlier_results_whole_and_the_mended_file_is_read(tmp_path):
    folder = make_study(tmp_path, STUDY, {NAME: SAMPLES})
    said = n2oflow("run", folder)
    assert all(text in said for text in ("Fitting chamber fluxes", "0.024", "0 of 2 chamber closures", "report.html"))
    assert result(folder, "chamber/fluxes")["closure"].tolist() == ["001", "002"]
    page = (folder / "results/report.html").read_text()
    assert "&lt;b&gt;x" in page and "<i>" not in page
    before = contents(folder)

    write_files(folder, {NAME: SAMPLES.replace(",30,", ",3o,", 1)})
    for _ in range(2):
        said = n2oflow("run", folder, status=1)
        assert said.splitlines()[-2:] == [
            f'{NAME}, row 3: elapsed_min is "3o". Expected a number, in min.',
            f"Log: {folder}/results/logs/chamber.log",
        ]
        assert contents(folder) == before

    # A file that is copied in can be dated before the results.
    write_files(folder, {NAME: SAMPLES.replace(",20,", ",40,")})
    os.utime(folder / NAME, (1e9, 1e9))
    n2oflow("run", folder)
    assert result(folder, "budget/totals")["total_kgN_ha"][0] == pytest.approx(0.048)

    # A folder can be copied without Snakemake's hidden records.
    shutil.rmtree(folder / ".snakemake")
    write_files(folder, {"study.yaml": STUDY.replace("chamber: {", "chamber: {min_r2: 0.5, ") + "simulated: true"})
    n2oflow("run", folder)
    assert "evidence" in result(folder, "chamber/fluxes")

    (folder / "results/chamber/fluxes.csv").unlink()
    n2oflow("run", folder)
    assert len(result(folder, "chamber/fluxes")) == 2


def test_check_lists_every_problem_and_writes_nothing(tmp_path):
    files = {
        NAME: SAMPLES.replace(",30,", ",3o,", 1).replace(",0.1\n", ",x\n", 1),
        "w.csv": "date,rain_mm\nsoon,1\n2011-06-01,0\n2011-13-01,0\n",
    }
    folder = make_study(tmp_path, STUDY + "weather: w.csv\nplots: lost.csv\n", files)
    said = n2oflow("check", folder, status=1)
    assert all(
        text in said for text in ("row 3: elapsed_min", "row 2: area_m2", "w.csv, row 2", "lost.csv: there is no such")
    )
    assert len(list(folder.iterdir())) == 3


def test_init_starts_a_study_and_overwrites_nothing(tmp_path):
    folder = write_files(tmp_path / "new study", {"chambers.csv": SAMPLES})
    n2oflow("init", folder)
    assert (folder / "chambers.csv").read_text() == SAMPLES
    assert "no stage to run" in n2oflow("run", folder, status=1)
    assert "exists already" in n2oflow("init", folder, status=1)
    assert "not empty" in n2oflow("demo", folder, status=1)
    assert "does not exist" in n2oflow("run", tmp_path / "nowhere", status=1)


def test_plain_snakemake_runs_a_study_from_the_checkout(tmp_path):
    folder = make_study(tmp_path, "chamber: {samples: c.csv}", {"c.csv": SAMPLES.replace("date", "when")})
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", "-c", "2", "-d", folder], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "no dated fluxes" in done.stderr
    assert result(folder, "chamber/fluxes")["flux_ugN_m2_h"].tolist() == pytest.approx([100, 100])


def test_a_batch_that_failed_is_not_taken_as_up_to_date(tmp_path):
    rows = "".join(f"2012-06-01 00:00:{i / 10:04.1f},2,0,{i % 3},20,{330 + i % 3}\n" for i in range(500))
    files = {"raw.csv": "time,u_m_s,v_m_s,w_m_s,sonic_temp_c,n2o_ppb\n" + rows}
    folder = make_study(tmp_path, "site: {elevation_m: 0}\nec: {raw: raw.csv, sample_rate_hz: 10}", files)
    n2oflow("run", folder)
    before = (folder / "results/ec/fluxes.csv").read_bytes()
    write_files(folder, {"raw.csv": files["raw.csv"].replace(",20,", ",293,")})
    os.utime(folder / "raw.csv", (1e9, 1e9))
    for _ in range(2):
        assert 'unit: "K"' in n2oflow("run", folder, status=1)
    assert (folder / "results/ec/fluxes.csv").read_bytes() == before
