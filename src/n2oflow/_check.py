"""`n2oflow check`: read every input, and list all problems at once."""

from importlib import import_module
from pathlib import Path

from n2oflow._errors import collected_warnings
from n2oflow._workflow import Plan
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._management import read_management
from n2oflow.inputs._plots import read_plots
from n2oflow.inputs._vials import finish_check


def check_study(study_file: Path) -> tuple[list[str], list[str], list[str]]:
    """The study's stages, its problems and its warnings."""
    plan = Plan(study_file)
    checking = Checking(plan.settings("site.*"), plan.value)
    with collected_warnings() as notes:
        checking.read("plots", read_plots)
        checking.read("management", read_management)
        for stage in plan.stages:
            import_module(f"n2oflow.inputs._{stage}").check(checking)
        finish_check(checking, notes)
    return plan.stages, checking.problems, notes
