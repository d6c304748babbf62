"""The library keeps the shape that docs/architecture.md describes."""

import ast
import copy
import dataclasses
import runpy
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from n2oflow.common._quantities import all_quantities, find_quantity
from n2oflow.engine._job import Job
from n2oflow.readers._folder import StudyFolder
from n2oflow.store._netcdf import kind_of, read_netcdf, variable_attributes
from n2oflow.store._provenance import Provenance
from n2oflow.store._results import Results
from n2oflow.study._load import load_study, model_in
from n2oflow.study._step import Step
from n2oflow.study._study import Study
from support import ROOT

SOURCES = sorted([*(ROOT / "src").rglob("*.py"), *(ROOT / "scripts").glob("*.py")])


def test_no_name_is_assigned_within_an_expression():
    trees = {path.name: ast.parse(path.read_bytes()) for path in SOURCES}
    assert [name for name, tree in trees.items() for node in ast.walk(tree) if isinstance(node, ast.NamedExpr)] == []


def steps(model=Step):
    for inner in model.__subclasses__():
        yield inner
        yield from steps(inner)


def test_every_setting_that_a_step_borrows_is_in_the_study():
    import_module("n2oflow.study._ec_steps")

    places = {key for step in steps() for key in step.places().values()}
    assert len(places) > 100
    for key in places - {"points_table"}:
        model = Study
        for part in key.split("."):
            assert part in model.model_fields or isinstance(getattr(model, part, None), property), key
            field = model.model_fields.get(part)
            model = model_in(field.annotation) if field else None


def test_a_name_that_ends_in_a_unit_is_in_that_unit():
    numbers = [row for row in all_quantities().values() if row.kind == "number"]
    assert [row.name for row in numbers if not row.name.endswith(row.unit.ending)] == []


def test_each_standard_name_is_in_the_cf_table_with_a_unit_of_its_kind():
    from cf_units import Unit
    from compliance_checker.cf.util import StandardNameTable

    table = StandardNameTable()
    named = [row for row in all_quantities().values() if row.standard_name and row.kind == "number"]
    assert len(named) > 10
    for row in named:
        assert Unit(variable_attributes(row)["units"]).is_convertible(table[row.standard_name].canonical_units), (
            row.name
        )


@pytest.mark.slow
def test_every_column_of_the_example_is_in_the_table_of_quantities(example):
    unknown = []
    for path in example.glob("results/*/*.nc"):
        name = f"{path.parent.name}/{path.stem}"
        for heading, column in read_netcdf(path).items():
            known = find_quantity(heading, name)
            if known is None or (len(column) and known.kind != kind_of(column)):
                unknown.append((name, heading))
    assert unknown == []


def tables_in(value):
    if isinstance(value, pd.DataFrame | pd.Series):
        return [pd.DataFrame(value)]
    if isinstance(value, dict):
        value = list(value.values())
    elif dataclasses.is_dataclass(value) or type(value).__name__ == "SoilRecord":
        value = [part for name, part in vars(value).items() if not name.startswith("_")]
    return [table for part in value for table in tables_in(part)] if isinstance(value, tuple | list) else []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::n2oflow.DataWarning")
@pytest.mark.parametrize(
    "script",
    [
        *("gc", "chamber", "soil", "tracer", "profile", "profile_patterns", "ec", "ec_analyses", "budget", "response"),
        *("landscape_points", "landscape_patterns", "landscape_cover", "landscape_region"),
    ],
)
def test_an_entry_leaves_the_tables_that_it_is_given(example, script, monkeypatch):
    main = runpy.run_path(str(ROOT / f"scripts/{script}.py"))["main"]
    (name,) = [name for name in main.__globals__ if name.endswith("_stage")]
    entry = main.__globals__[name]

    class Checked(Exception):
        pass

    def watched(*given, **named):
        given = [part for part in given if not callable(part)]  # the budget's keeper would write
        before = copy.deepcopy(tables_in([given, named]))
        assert before
        entry(*given, **named)
        for old, new in zip(before, tables_in([given, named]), strict=True):
            pd.testing.assert_frame_equal(new, old)
        raise Checked

    monkeypatch.setitem(main.__globals__, name, watched)
    monkeypatch.chdir(example)
    settings = main.__annotations__["settings"].of(load_study(Path("study.yaml")))
    paths = [*sorted(Path("results").rglob("*.nc")), Path("results/landscape/complexes.tif")]
    job = Job(StudyFolder(Path(), settings.utc_offset_h), Results(paths), [], Provenance(), "")
    with pytest.raises(Checked):
        main(job, settings)
