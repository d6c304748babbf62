"""`init --from` on the real sets reaches the fluxes of the studies that were written for them by hand."""

import pytest
import yaml

from gas_support import Stages
from n2oflow.survey._survey import survey
from support import ROOT, reference_data

BY_HAND = yaml.safe_load((ROOT / "benchmarks/planted/real_chambers.yaml").read_text())
KBS = "kbs_gc_chemstation"
OF_KBS = {
    "Which column is the time": "{from: Actual time, unit: min}",
    "air's temperature": "{from: Soil temp, unit: degC}",
    "above the sea": "2",
}


@pytest.mark.parametrize(
    ("name", "files", "answers"),
    [
        (
            "CEH",
            ["ceh_agilent_rcflux/20160810_*"],
            {"Which column is the time": "{from: Time_mins_exact, unit: min}", '"N2O"': "ppm"},
        ),
        ("fluxMeas", ["gasfl*/fluxMeas_input.csv"], {'"time"': "h", '"C"': "mg N/m3", '"V"': "m3", '"A"': "m2"}),
        ("Kansas", ["kansas*/season*"], {"How high": "10", "air's temperature": "20", "above the sea": "988"}),
        ("KBS 2013", [f"{KBS}/paired_cimmyt_2013/[2c]*", f"{KBS}/standards_ppm.csv"], OF_KBS),
        ("KBS 2004", [f"{KBS}/paired_lter_2004_series9"], OF_KBS),
        ("Iowa", ["iowa*/raw"], {}),
        (
            "LI-7820",
            ["laser_analysers/LI7820*"],
            {'"Obs_length"': "s", '"Volume"': "m3", '"Area"': "m2", '"Temp"': "degC", "above the sea": "0"},
        ),
    ],
)
def test_the_draft_gives_the_validated_fluxes(name, files, answers):
    folder = reference_data("chamber")
    left = dict(answers)

    def ask(question, choices):
        return left.pop(next(words for words in left if words in question))

    paths = [path for pattern in files for path in folder.glob(pattern)]
    study = yaml.load(survey(folder, paths, ask).text, yaml.BaseLoader)
    assert left == {}
    # Two things are the analyst's choice or knowledge, and are no questions: a dead band, and a lid's own height.
    by_hand = BY_HAND[name]["chamber"]
    study["chamber"]["dead_band_s"] = by_hand.get("dead_band_s")
    if name == "KBS 2004":
        study["chamber"]["samples"]["columns"]["lid_height_cm"] = by_hand["samples"]["columns"]["lid_height_cm"]
    ours = Stages(folder, yaml.dump(study), elevation_m=study.get("site", {}).get("elevation_m")).fluxes
    theirs = Stages(folder, yaml.dump(BY_HAND[name])).fluxes
    found, expected = (fluxes["flux_linear_ugN_m2_h"].dropna().tolist() for fluxes in (ours, theirs))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-9)
