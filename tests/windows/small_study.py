"""A small study on Windows, as its user would meet it. `make windows` runs this under Wine; so can Windows itself."""

import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import n2oflow

FIRST_STUDY = Path(__file__).parents[1] / "api/format_1"


def command(*arguments, status=0):
    done = subprocess.run([sys.executable, "-m", "n2oflow", *arguments], capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert done.returncode == status, said
    return said


def replace_in(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def main(folder):
    (folder / "sheets").mkdir(parents=True)
    shutil.copy(FIRST_STUDY / "sheet.csv", folder / "sheets")
    shutil.copy(FIRST_STUDY / "study.yaml", folder)
    replace_in(folder / "study.yaml", "sheet.csv", "'**\\*.csv'")

    assert "No problems found" in command("check", folder)
    command("run", folder)
    assert has_total(folder, 0.4416)
    assert "up to date" in command("run", folder)
    print("A first run gives the total that it gives on Linux.", flush=True)

    replace_in(folder / "study.yaml", "value: 20", "value: 40")
    with (folder / "results/budget/totals.csv").open("rb"):  # as Excel does, this forbids replacing it
        said = command("run", folder, status=1)
    assert "totals.csv could not be written" in said and "open in another program" in said, said
    assert "OUT OF DATE" in (folder / "results/report.html").read_text(encoding="utf-8")
    print("A result that is open is named, and the old report is marked.", flush=True)

    n2oflow.run(folder)
    assert has_total(folder, 2 * 0.4416)  # the chamber is twice as high
    assert not (folder / "results/edited").exists()
    print("Once it is closed, n2oflow.run finishes the work.", flush=True)


if __name__ == "__main__":
    assert sys.platform == "win32"
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary) / "José's Versuch & Süd")


def has_total(folder, kgN_ha):
    found = n2oflow.open_results(folder).table("budget/totals")["total_kgN_ha"].item()
    return math.isclose(found, kgN_ha, rel_tol=1e-3)
