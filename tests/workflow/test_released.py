"""Settings and result columns that users may rely on. `released.txt` may gain lines, and must never lose one."""

from pathlib import Path

import pytest

from n2oflow.study._load import model_in
from n2oflow.study._study import Study

RELEASED = [line.split() for line in Path(__file__).with_name("released.txt").read_text().splitlines()]


def settings_of(model, found=None):
    found = {} if found is None else found
    found[model.__name__] = [field.alias or name for name, field in model.model_fields.items()]
    for inner in filter(None, (model_in(field.annotation) for field in model.model_fields.values())):
        settings_of(inner, found)
    return found


def columns_of(folder):
    files = sorted(folder.glob("results/*/*.csv"))
    return {f"{path.parent.name}/{path.name}": path.read_text().split("\n", 1)[0].split(",") for path in files}


def lost(now, kind):
    return [
        (place, name)
        for own, place, *names in RELEASED
        if own == kind
        for name in names
        if name not in now.get(place, ())
    ]


def test_no_setting_is_gone():
    assert lost(settings_of(Study), "settings") == []


@pytest.mark.slow
def test_no_result_column_is_gone(example):
    assert lost(columns_of(example), "columns") == []
