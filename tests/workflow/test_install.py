import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, result

pytestmark = pytest.mark.slow
UV = Path(sys.executable).with_name("uv")


SYSTEMS = ["x86_64-manylinux_2_28", "x86_64-pc-windows-msvc", "aarch64-apple-darwin"]
PYTHONS = ["3.11", "3.12", "3.13", "3.14"]


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("python", PYTHONS)
def test_every_system_finds_wheels(system, python):
    """Two of Snakemake's dependencies may come as source: one is plain Python, and one has no wheel for 3.14."""
    sources = ["connection-pool", "immutables"] if python == "3.14" else ["connection-pool"]
    only_wheels = ["--only-binary", ":all:", *(f"--no-binary={name}" for name in sources)]
    place = ["--python-version", python, "--python-platform", system]
    pins = call(UV, "pip", "compile", *place, *only_wheels, "pyproject.toml", cwd=ROOT, MACOSX_DEPLOYMENT_TARGET="14.0")
    assert "\nsnakemake==" in pins
    assert ("\nsnakemake-executor-plugin-slurm==" in pins) == ("linux" in system)


def newest_python(folder):
    found = subprocess.run([UV, "python", "find", "--no-project", PYTHONS[-1]], capture_output=True, text=True)
    if found.returncode == 0:
        return found.stdout.strip()
    if shutil.which("micromamba"):
        call("micromamba", "create", "-qy", "-p", folder, "-c", "conda-forge", f"python={PYTHONS[-1]}", cwd=ROOT)
        return folder / "bin/python"
    return PYTHONS[-1]  # uv fetches it


def installed(tmp_path, python, options=()):
    home = tmp_path / "environment"
    call(UV, "venv", "--python", python, home, cwd=tmp_path)
    repository = repository_of_working_tree(tmp_path / "repository")
    call(UV, "pip", "install", "--python", home / "bin/python", *options, ".", cwd=repository)
    return home / "bin/n2oflow"


def test_a_small_study_runs_on_the_newest_python(tmp_path):
    command = installed(tmp_path, newest_python(tmp_path / "python"))
    folder = shutil.copytree(ROOT / "tests/api/format_1", tmp_path / "study")
    call(command, "run", folder, cwd=tmp_path)
    assert result(folder, "budget/totals")["total_kgN_ha"].item() == pytest.approx(0.442, abs=5e-4)
    shutil.rmtree(tmp_path)


def test_the_lowest_versions_give_the_examples_totals(example, tmp_path):
    """Those of a Mac are the lowest, as on Linux the Slurm plugin asks for a newer NumPy."""
    lowest = "--resolution", "lowest-direct", "--python-platform", "macos"
    (tmp_path / "pins.txt").write_text(call(UV, "pip", "compile", *lowest, "pyproject.toml", cwd=ROOT))
    command = installed(tmp_path, sys.executable, ["--compile-bytecode", "--no-deps", "-r", tmp_path / "pins.txt"])
    assert "--cores" in call(command, "run", "--help", cwd=tmp_path)
    folder = shutil.copytree(example, tmp_path / "study", ignore=shutil.ignore_patterns("results", ".snakemake"))
    call(command, "run", folder, cwd=tmp_path)
    for name, column in (
        ("budget/totals", "total_kgN_ha"),
        ("tracer/diffusivity", "diffusivity_m2_s"),
        ("landscape/region", "total_MgN"),
    ):
        np.testing.assert_allclose(result(folder, name)[column], result(example, name)[column], rtol=1e-4)
    shutil.rmtree(tmp_path)


def call(*command, cwd, **more):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | more
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository_of_working_tree(folder):
    """So that changes are tested before they are committed."""
    for name in call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for command in ("init", "add .", "-c user.name=test -c user.email=test@invalid commit -m ."):
        call("git", *command.split(), cwd=folder)
    return folder


def contents(package):
    files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(package): path.read_bytes() for path in files}


def test_a_read_only_install_gives_the_example_on_one_core_and_git_the_same_files_as_the_wheel(example, tmp_path):
    """On one core a single worker runs every job, so this also shows that none leaves anything behind for the next."""
    repository, home = repository_of_working_tree(tmp_path / "repository"), tmp_path / "new env"
    install = UV, "pip", "install", "--python", home / "bin/python"
    call(UV, "build", "--out-dir", tmp_path, cwd=repository)
    call(UV, "venv", "--python", sys.executable, home, cwd=tmp_path)
    call(*install, "--compile-bytecode", "-c", ROOT / "envs/requirements.txt", *tmp_path.glob("*.whl"), cwd=tmp_path)
    call(*install, "--no-deps", "--target", "from git", f"git+{repository.as_uri()}", cwd=tmp_path)
    shutil.rmtree(repository)
    (package,) = home.glob("lib/*/site-packages/n2oflow")
    assert contents(tmp_path / "from git/n2oflow") == contents(package) != {}

    # Root writes anywhere, unless it gives up that power.
    user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    call("find", home, "-type", "d", "-exec", "chmod", "a-w", "{}", "+", cwd=tmp_path)
    try:
        assert subprocess.run([*user, "touch", package / "probe"], capture_output=True).returncode
        demo = home / "bin/n2oflow", "demo", "--cores", "1"
        said = call(*user, *demo, cwd=tmp_path, XDG_CACHE_HOME=str(tmp_path / "cache"))
    finally:
        call("find", home, "-type", "d", "-exec", "chmod", "u+w", "{}", "+", cwd=tmp_path)
    assert all(title in said for title in ("Seasonal totals", "ΔEF", "Regional totals"))
    folder = tmp_path / "n2oflow-demo"
    assert (folder / "results/report.html").is_file()
    files = [path for kind in ("csv", "png", "xlsx") for path in example.glob(f"results/**/*.{kind}")]
    assert len(files) > 100
    assert [path for path in files if path.read_bytes() != (folder / path.relative_to(example)).read_bytes()] == []
    shutil.rmtree(tmp_path)
