import re

import pytest
import yaml

from n2oflow import InputError
from n2oflow.study._generate import generated_files
from n2oflow.study._load import load_study
from n2oflow.study._study import STAGES
from support import ROOT, write_files


def load(folder, text):
    return load_study(write_files(folder, {"study.yaml": text}) / "study.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site: {}\nchambers: {samples: a.csv}", 'line 2: chambers is not a setting. Did you mean "chamber"?'),
        ("chamber:\n  samples: a.csv\n  minr2: 0.5", 'line 3: chamber.minr2 is not a setting. Did you mean "min_r2"?'),
        ("soil: {water: {path: a, columns: {date: {form: x}}}}", "soil.water.columns.date.form is not a setting. Did"),
        ("chamber: {samples: a.csv, min_r2: high}", 'chamber.min_r2 is "high". Expected a valid number.'),
        ("chamber:", "chamber needs samples or analyser"),
        ("weather: a.csv\nweather: b.csv", 'line 2: "weather" is there twice'),
        ("seasons: {a: {start: 05/06/2011, end: 2011-07-01}}", "Expected a date written as year-month-day"),
        ("seasons: {a: {start: 2011-08-01, end: 2011-07-01}}", "seasons.a ends before it starts"),
        ("profile: {samples: a.csv}", "profile needs soil.layers"),
        ("site:\n\tname: x", "line 2: "),
        ("- a", "must hold keys and values"),
        ("a: &a [*a]", "expands to more than"),
    ],
)
def test_a_mistake_names_its_line_and_key(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    assert message in str(error.value)


def test_names_stay_as_typed(tmp_path):
    study = load(
        tmp_path, "seasons: {2011: {start: 2011-05-01, end: 2011-06-01}}\nplots: {path: p, where: {a: [007, NO, 1.10]}}"
    )
    assert list(study.seasons) == ["2011"]
    assert study.plots.where == {"a": ["007", "NO", "1.10"]}


def test_a_study_pasted_with_no_break_spaces_is_read(tmp_path):
    assert load(tmp_path, "site:\n\xa0\xa0name:\xa0Mt\xa0Hope\n").site.name == "Mt\xa0Hope"


def test_a_choice_may_be_in_capitals(tmp_path):
    assert load(tmp_path, "weather: {path: W.csv, stamp: END}").weather.stamp == "end"


def test_fluxes_bring_a_budget_with_them(tmp_path):
    assert load(tmp_path, "chamber: {samples: a.csv}").stages == ["chamber", "budget"]
    assert load(tmp_path, "weather: a.csv").stages == ["weather"]


def test_the_template_is_a_valid_study_with_its_comments_on_or_off(tmp_path):
    template = (ROOT / "config/study.yaml").read_text()
    assert load(tmp_path, template).stages == []
    body = template.split("\n\n", 1)[1]
    assert load(tmp_path, re.sub(r"(?m)^# ", "", body)).stages == list(STAGES)
    everything = yaml.safe_load(re.sub(r"(?m)^(?: *# )+", lambda marks: marks[0].replace("# ", ""), body))
    # Some settings stand in place of others, or belong to one method.
    everything["profile"]["method"] = "inverse"
    del everything["ec"]["eddypro"], everything["landscape"]["region"]["areas"]
    del everything["landscape"]["region"]["land_cover"]
    moisture_budget = everything["soil"].pop("moisture_budget")
    assert load(tmp_path, yaml.safe_dump(everything)).stages == list(STAGES)
    other = {name: everything[name] for name in ("site", "weather")} | {"soil": {"moisture_budget": moisture_budget}}
    assert load(tmp_path, yaml.safe_dump(other)).stages == ["weather", "soil"]


@pytest.mark.parametrize("name", ["config/study.yaml", "config/study.schema.json", "docs/settings.md"])
def test_generated_files_follow_the_models(name):
    assert (ROOT / name).read_text() == generated_files()[name], "run make generated"
