"""The manual says what the product does."""

import doctest
import inspect
import json
import pkgutil
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import n2oflow as package
from support import ROOT, n2oflow, result, write_files

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_the_public_names_and_their_arguments_are_those_listed():
    inner = [f"n2oflow.{found.name}" for found in pkgutil.iter_modules(package.__path__) if found.name[0] != "_"]
    public = set()
    for module in [package, *map(import_module, inner)]:
        for name in getattr(module, "__all__", []):
            own = getattr(module, name)
            arguments = f"({', '.join(inspect.signature(own).parameters)})" if inspect.isfunction(own) else ""
            public.add(f"{module.__name__}.{name}{arguments}")
            assert own.__doc__
    assert set(re.findall(r"^\| `(n2oflow\..*?)` \|", (ROOT / "docs/python.md").read_text(), re.MULTILINE)) == public


def test_every_link_leads_somewhere_and_every_page_is_in_the_readme():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                page.name,
                anchor,
            )
    for listing, folder in (("README.md", "docs"), ("docs/evidence.md", "docs/evidence")):
        text = (ROOT / listing).read_text()
        assert [
            page.name for page in ROOT.glob(f"{folder}/*.md") if f"{page.parent.name}/{page.name}" not in text
        ] == []


def test_the_site_builds_and_its_search_has_the_docstrings(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    entries = json.loads((tmp_path / "search/search_index.json").read_text())["docs"]
    texts = {entry["title"]: entry["text"] for entry in entries}
    assert "The detection limit for kappa.max" in texts["n2oflow.chamber.fit_fluxes"]
    assert "dead_band_s" in texts["chamber"]


@pytest.mark.slow
def test_the_first_study_runs_as_written(tmp_path):
    text = (ROOT / "docs/first-study.md").read_text()
    write_files(tmp_path, {"sheet.csv": first_block("text")})
    for line in first_block("sh").splitlines():
        assert "Warning" not in n2oflow(*shlex.split(line)[1:], cwd=tmp_path)
    # By hand: ppb an hour, times 0.2 m, times the moles of air in a cubic metre, times 28 g.
    moles = 97_900 / (8.31446 * (273.15 + np.array([18.5, 22, 24.5])))
    total = np.trapezoid(1.5 * np.array([119, 362, 78]) * 0.2 * moles * 0.0280134, [0, 10, 24]) * 24e-5
    assert result(tmp_path / "my-study", "budget/totals")["total_kgN_ha"][0] == pytest.approx(total, rel=1e-3)
    assert f"{total:.3f} kg N/ha" in text


def first_block(kind):
    return re.search(rf"```{kind}\n(.*?)```", (ROOT / "docs/first-study.md").read_text(), re.DOTALL)[1]


@pytest.mark.slow
def test_the_examples_in_python_run_as_written(tmp_path, monkeypatch):
    write_files(tmp_path, {"sheet.csv": first_block("text")})
    n2oflow("init", "my-study", "--from", "sheet.csv", cwd=tmp_path)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(ROOT / "docs/python.md"), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert (failed, tried) == (0, 14)
    assert Path.cwd() == tmp_path


def test_the_architecture_names_functions_and_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text()
    steps = re.findall(r"\| `(\w+)` \| `(\w+)/(\w+)\.py` \|", text)
    assert len(steps) > 10
    for function, folder, module in steps:
        assert getattr(import_module(f"n2oflow.{folder}.{module}"), function).__module__.endswith(module)
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py|\.csv)?)`", text)
    assert [path for path in paths if not (ROOT / path).exists() and not (ROOT / "src/n2oflow" / path).exists()] == []
