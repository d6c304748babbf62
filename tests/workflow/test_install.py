import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.slow
UV = Path(sys.executable).with_name("uv")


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


def test_a_read_only_install_runs_the_demo_and_git_gives_the_same_files_as_the_wheel(tmp_path):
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
        said = call(*user, home / "bin/n2oflow", "demo", cwd=tmp_path, XDG_CACHE_HOME=str(tmp_path / "cache"))
    finally:
        call("find", home, "-type", "d", "-exec", "chmod", "u+w", "{}", "+", cwd=tmp_path)
    assert all(title in said for title in ("Seasonal totals", "ΔEF", "Regional totals"))
    assert (tmp_path / "n2oflow-demo/results/report.html").is_file()
    shutil.rmtree(tmp_path)
