import fcntl
import os
from pathlib import Path

import hypothesis
import pytest

from support import n2oflow

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("N2OFLOW_EXAMPLES", 60)),
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("N2OFLOW_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example study, run once for all workers, or kept in N2OFLOW_EXAMPLE between runs. Do not change it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = Path(os.environ.get("N2OFLOW_EXAMPLE", base / "the example"))
    with (base / "example.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        n2oflow("demo", folder, "--cores", 2)
    return folder


def pytest_collection_modifyitems(items):
    """The files that run the workflow go first, so that no worker is left alone with one at the end."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path.parent.name != "workflow", item.path not in slow))
