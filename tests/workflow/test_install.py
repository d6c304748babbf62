import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def test_installed_from_git_the_demo_runs_outside_the_checkout(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def call(*command, cwd=tmp_path):
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    # A repository of the working tree, so that changes are tested before they are committed.
    repository, python = tmp_path / "repository", tmp_path / "new env/bin/python"
    for name in call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m", "."],
    ):
        call("git", *command, cwd=repository)
    uv = Path(sys.executable).with_name("uv")
    call(uv, "venv", "--python", sys.executable, python.parents[1])
    call(
        uv,
        "pip",
        "install",
        "--compile-bytecode",
        "--python",
        python,
        "-c",
        ROOT / "envs/requirements.txt",
        f"git+{repository.as_uri()}",
    )
    shutil.rmtree(repository)
    assert "Seasonal totals" in call(python.with_name("n2oflow"), "demo")
    assert (tmp_path / "n2oflow-demo/results/report.html").is_file()
    shutil.rmtree(tmp_path)
