import os
import shutil

import pytest

from support import n2oflow


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("N2OFLOW_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example study, run. Tests of it stand in one file, so that it is made once. Do not change it."""
    folder = tmp_path_factory.mktemp("example") / "the example"
    n2oflow("demo", folder, "--cores", 2)
    yield folder
    shutil.rmtree(folder)
