import re
import shutil

import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.cli._chapters import run_chapters
from n2oflow.ledger._appendix_b import printed_groups, table_b4
from n2oflow.ledger._compare import UNEXPLAINED
from support import ROOT, make_study, n2oflow, result, write_files

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ledger") / "the papers"
    return folder, n2oflow("reproduce", folder, "--simulate")


# Worked out apart from the product, from the printed inputs.
EXPECTED = {
    "slope of emission on N rate": "0.01431",
    "R²": "0.476",
    "emission at 217 kg N/ha": "3.74",
    "mean flux, from day and night": "257.4",
    "background: 365 days, N ≤ 500": "1.02",
    "slope: 365 days, N ≤ 500": "0.0129",
    "r²: 365 days, N ≤ 500": "0.81",
    "slope: 365 days, N < 500 as in the caption": "0.0123",
    "slope: N < 500, with experiment 7 (355 days)": "0.0125",
    "background of 1440 Mha": "1.44",
    "induced by 80 Tg of N": "1.00",
    "regional total": "388.09",
    "mean of the region": "0.899",
    "mean of cropped land": "2.006",
    "mean of fallow": "0.126",
    "mean of medium to fine soils": "1.309",
    "mean of sandy soils": "0.042",
    "spring's share: uncultivated, footslope": "60",
    "share of the fertiliser emitted, footslope": "3",
    "saving, 200 to 150 kg N: upland grain": "0.644",
    "saving, 50 to 0 kg N: Hoben": "0.28",
    "rate at which upland grain's slope passes 1 %": "90.3",
    "rate at which Hoben's curve meets upland grain's": "321",
    "diffusivity of N2O over SF6 in free air": "1.82",
    "N2O in water over air, lowest": "0.06",
    "N2O in water over air, highest": "0.57",
    "p of with outliers": "0.0015",
    "p of soil carbon (%) ≤ 1.5 against soil carbon (%) > 1.5": "0.029",
    "p of soil acidic against soil basic": "0.0027",
    "p of chamber (m²) ≤0.2 against chamber (m²) >0.2": "0.0018",
    "mean ΔEF, from the 227 and the four outliers": "0.00266",
    "papers in Table B.4": "78",
    "distinct coordinates in Table B.4": "84",
}


def test_the_ledger(reproduced):
    folder, said = reproduced
    ledger = result(folder, "ledger/ledger").set_index("quantity")
    found = {name: f"{ledger['recomputed'][name]:.{len(text.partition('.')[2])}f}" for name, text in EXPECTED.items()}
    assert found == EXPECTED
    assert ledger["recomputed"].notna().all()
    assert UNEXPLAINED not in set(ledger["reason"])
    assert ledger.loc["regional total", "difference"] == pytest.approx(-0.97)
    for text in (said, (folder / "results/ledger/ledger.html").read_text()):
        assert all(part in text for part in ("389.06", "388.09", "slip for 234.67", "response.emissions"))
        assert re.search("32 p-values, 24 agree .* and 32 lie on the printed side", text)


def test_every_section_that_the_second_list_names_is_a_setting(reproduced):
    settings = (ROOT / "docs/settings.md").read_text()
    for section in result(reproduced[0], "ledger/not_recomputed")["section"]:
        assert f"`{section}`" in settings or f"| `{section.split('.')[-1]}` |" in settings


def test_corres_appendix_runs_as_a_flux_series(reproduced):
    folder = reproduced[0]
    rows = pd.read_csv(folder / "corre_1997_appendix_1.csv", comment="#", parse_dates=["date"]).query(
        "site == 'clay loam wheat'"
    )
    days = (rows["date"] - rows["date"].min()).dt.days
    totals = result(folder, "budget/totals").set_index("plot")["total_kgN_ha"]
    assert (len(totals), totals["clay loam wheat"]) == (
        9,
        pytest.approx(np.trapezoid(rows["mean_ugN_m2_d"], days) * 1e-5),
    )
    order = result(folder, "landscape/concordance").query("season == '1994-95'").sort_values("mean_rank")["site"]
    assert (order.iloc[0], order.iloc[-1]) == ("sandy forest", "fine sandy loam canola")  # as in Table 5.3


FIGURES = [
    f"{part}.{n}" for part, first, last in ("237", "359", "415", "A17", "C14") for n in range(int(first), int(last) + 1)
]
FROM_PRINT = ["4.1", "4.3", "4.4", "C.3"]


def figures(folder):
    return pd.read_csv(folder / "results/ledger/figures.csv", dtype=str).set_index("figure")


def test_every_figure_has_its_counterpart_on_one_page_in_order(reproduced):
    folder = reproduced[0]
    listed = figures(folder)
    assert (list(listed.index), len(listed)) == (FIGURES, 26)
    assert list(listed.index[listed["evidence"] == "recomputed"]) == FROM_PRINT
    page = (folder / "results/ledger/ledger.html").read_text()
    assert re.findall(r"<h2[^>]*>Figure (\S+):", page) == FIGURES
    assert page.count("data:image/png") == 26 and "needs raw data" not in page
    tables = result(folder, "ledger/tables")
    assert all((folder / "results" / name).stat().st_size for name in [*listed["file"], *tables["file"]])
    documented = re.findall(r"^\| (\w\.\d) \|.*\| (\w+) \|$", (ROOT / "docs/reproduce.md").read_text(), re.MULTILINE)
    assert documented == list(listed["evidence"].items())


def test_the_printed_places_and_letters():
    places = table_b4().set_index("location")
    assert len(places) == 89
    assert places.loc[["Carlow", "Lethbridge"], "longitude"].tolist() == [-6.91, -112.75]
    groups = printed_groups()
    differing = groups[groups["letters"] != groups["printed_letters"]]
    assert set(differing["factor"]) == {"soil carbon (%)", "applications"}  # q is 0.044 for both


def test_the_simulations_have_the_dissertations_designs_and_trip_no_warning(reproduced):
    tracer, profiles, trials = (reproduced[0] / f"simulated/chapter_{number}" for number in (2, 3, 4))
    pulses = result(tracer, "tracer/diffusivity").query("gas == 'SF6'")
    assert pulses["depth_cm"].value_counts().to_dict() == {36: 20, 60: 40, 90: 40}
    visits = (
        result(profiles, "profile/samples").merge(result(profiles, "profile/plots"), on="plot").groupby("experiment")
    )
    assert visits["plot"].nunique().to_dict() == {"gradient": 12, "lysimeters": 4, "perennials": 16}
    assert visits["date"].nunique()["gradient"] == 36
    assert "frozen_soil" in set(result(profiles, "profile/fluxes").query("date == '2011-03-07'")["flags"])
    changes = result(trials, "response/site_years")["delta_ef_pct_per_kgN"]
    assert len(changes) == 231 and 30 < (changes < 0).sum() < 100
    logs = [path.read_text() for path in reproduced[0].glob("simulated/*/results/logs/*.log")]
    assert len(logs) > 5 and [log for log in logs if "Warning" in log] == []


def test_the_planted_truth_is_recovered(reproduced):
    truth = result(reproduced[0], "ledger/truth")
    assert truth["truth"].notna().all()
    errors = (truth["recovered"] / truth["truth"] - 1).groupby(truth["quantity"]).median()
    assert errors.filter(regex="SF₆,|chambers|water over air|mean ΔEF|made, by the inverse").abs().max() < 0.1
    limited = truth[truth["figure"] > 3].dropna(subset="low")
    assert limited["truth"].between(limited["low"], limited["high"]).groupby(limited["quantity"]).mean().min() > 0.9
    tests = result(reproduced[0] / "simulated/chapter_3", "profile/tests").set_index(["quantity", "first", "second"])
    assert tests.sort_index().loc["mean concentration", "alfalfa", "mown grassland"]["p"].max() < 0.01


def test_real_data_and_changed_inputs_are_used_and_never_overwritten(reproduced, tmp_path):
    folder = shutil.copytree(reproduced[0], tmp_path / "copy", ignore=shutil.ignore_patterns("simulated"))
    trials = pd.read_csv(reproduced[0] / "simulated/chapter_4/dataset_s2.csv").head(60)
    kept = ["Reference", "Location", "Year", "Coordinates", "pH", "Chamber Area", "N rate", "Total N2O Emission"]
    trials[kept].to_excel(folder / "data/chapter_4/Dataset S2.xlsx", index=False)
    assert "9 are recomputed. For the others, add --simulate" in n2oflow("reproduce", folder)
    listed = figures(folder)
    assert list(listed.index[listed["source"] == "data"]) == ["4.1", "4.2", "4.3", "4.5", "C.1", "C.2", "C.3", "C.4"]
    assert not (folder / "results/ledger/figures/figure_2_3.png").exists()

    areas = folder / "corre_1997_table_7_3_areas.csv"
    areas.write_text(areas.read_text().replace("991", "1991"))
    assert "left as it is" in n2oflow("reproduce", folder, status=1)
    shutil.rmtree(folder / "data")
    n2oflow("run", folder, "--", "results/ledger/ledger.csv")
    total = result(folder, "ledger/ledger").set_index("quantity")["recomputed"]["regional total"]
    assert total == pytest.approx(388.09 + 100 * (0.51 * 1.249 + 0.49 * 3.533), abs=0.01)
    assert list(figures(folder).index) == FROM_PRINT
    assert "holds another study" in n2oflow("reproduce", make_study(tmp_path, "weather: w.csv"), status=1)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"data/chapter_3/dataset_s1.csv": "a\n1\n"}, "has no water.csv, which chapter 3 needs"),
        ({"data/chapter_4/s2.csv": "a\n1\n"}, 'not a file of chapter 4. Expected one of "dataset_s2"'),
        ({"data/dataset_s2.csv": "a\n1\n"}, "Move it into its chapter's folder"),
        ({"data/chapter_4/dataset_s2.csv": "a,evidence\n1,simulated\n"}, "would be labelled as real"),
        ({"simulated/chapter_2/tracer.csv": "a\n1\n", "simulated/chapter_2/truth/truth.csv": ""}, "is not simulated"),
    ],
)
def test_files_in_the_wrong_place_are_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        run_chapters(write_files(tmp_path, files), simulate=True, cores=1)
