"""The report's sentences, against trials whose results are known."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow.common._shown_units import SHOWN_UNITS, STORED
from n2oflow.report._answer import analyses, answer
from n2oflow.report._compared import sources_compared
from n2oflow.report._tables import treatments_tables
from n2oflow.report._verdict import verdict_of
from n2oflow.report._wording import as_markup, as_plain, named
from trials import WEEKS, Totals, blocks_of, run, weekly

SCATTER = np.array([0.9, 1.0, 1.1, 1.0])
YEARS = {str(year): {"start": f"{year}-05-01", "end": f"{year}-07-31"} for year in (2021, 2022)}


def said(verdict):
    return [as_plain(sentence) for sentence in (verdict.headline, *verdict.sentences)]


def verdict(totals, plots=None, **design):
    """`totals` has each treatment's, of plots without blocks."""
    names = [name for name, own in totals.items() for _ in own]
    plots = pd.DataFrame({"treatment": names}) if plots is None else plots
    trial = Totals(plots.assign(plot=[f"p{i}" for i in range(len(names))]), **design)
    found = trial.analysed(np.concatenate(list(totals.values())))
    return said(verdict_of(*(found[name] for name in ("means", "comparisons", "power", "anova"))))


def answer_of(found):
    table = {f"budget/{name}": rows for name, rows in found.tables.items()}.get
    return answer(table, analyses(table), STORED)


def numbers(sentence):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", sentence)]


@pytest.mark.parametrize("order", [("urea", "coated"), ("coated", "urea")])
def test_two_treatments_have_students_difference_and_ratio_in_either_order(order):
    totals = {"urea": np.array([2.0, 2.6, 1.7]), "coated": np.array([1.1, 1.3, 0.9])}
    ordered = {name: totals[name] for name in order}
    headline, sentence = verdict(ordered, scale="linear")
    peer = stats.ttest_ind(totals["urea"], totals["coated"])
    assert headline == '"urea" emitted more than "coated".'
    assert sentence.startswith('"urea" emitted 2.10 kg N/ha (95 % interval ')
    assert "the first emitted 1.00 kg N/ha more (" in sentence
    assert numbers(sentence)[-3:-1] == pytest.approx(peer.confidence_interval(), abs=0.005)
    assert sentence.endswith(f"p = {peer.pvalue:.3f}).")

    peer = stats.ttest_ind(np.log(totals["urea"]), np.log(totals["coated"]))
    ratio = stats.gmean(totals["urea"]) / stats.gmean(totals["coated"])
    limits = np.exp(peer.confidence_interval())
    _, sentence = verdict(ordered, scale="log")
    assert "times as much (geometric means" in sentence
    assert numbers(sentence)[-4:-1] == pytest.approx([ratio, *limits], abs=0.005)
    _, sentence = verdict(ordered, scale="log", reference={"treatment": "urea"})
    assert re.search(r"the second emitted \d+ % less", sentence)
    assert numbers(sentence)[-4:-1] == pytest.approx(100 * (1 - 1 / np.array([ratio, *limits])), abs=0.5)


def test_the_most_is_said_only_of_one_that_differs_from_all():
    assert verdict({"a": SCATTER, "b": 2 * SCATTER, "c": 4 * SCATTER})[0] == '"c" emitted the most of the 3 treatments.'
    headline, _, rank = verdict({"a": SCATTER, "b": 2 * SCATTER, "c": 2.05 * SCATTER})
    assert headline == '"c" emitted more than "a".'
    assert rank == 'Of all 3, "c" ranks highest, but cannot be told from "b".'


def test_no_difference_is_not_called_equality():
    totals = {"a": SCATTER, "b": 1.05 * SCATTER, "c": 1.1 * SCATTER}
    headline, sentence, power = verdict(totals)
    peer = stats.tukey_hsd(*map(np.log, totals.values()))
    assert headline == "The treatments did not clearly differ."
    assert "the first emitted 1.10 times as much, which may be chance" in sentence
    assert f"p = {peer.pvalue[0, 2]:.2f} by Tukey's test" in sentence
    assert power.startswith("That does not make them equal") and 10 < numbers(power)[0] < 30


def test_dunnetts_test_speaks_only_of_the_reference():
    totals = {"urea": 2 * SCATTER, "coated": SCATTER, "slurry": 4 * SCATTER, "split": 2.05 * SCATTER}
    design = {"comparisons": "dunnett", "reference": {"treatment": "urea"}}
    headline, _, against = verdict(totals, **design)
    assert headline == '"slurry" emitted more than "urea".'
    assert against == 'Against "urea", "slurry" emitted more; "coated" emitted less; "split" did not clearly differ.'
    alike = {"urea": SCATTER, "coated": 0.9 * SCATTER, "slurry": 1.1 * SCATTER}
    assert verdict(alike, **design)[0] == 'No treatment clearly differed from "urea".'


def test_single_plots_are_not_tested_and_one_treatment_is_not_compared():
    headline, _, why = verdict({"a": [1.0], "b": [3.0]})
    assert headline == '"b" had the higher total, but this cannot be tested.'
    assert why.startswith("With one plot for each treatment")
    assert verdict({"a": 2 * SCATTER})[0].startswith('"a" emitted 2.00 kg N/ha (95 % interval')


def test_a_factor_may_differ_where_no_two_treatments_do():
    cells = [(tillage, crop) for tillage in ("ploughed", "no-till") for crop in ("oat", "rye", "pea")]
    plots = pd.DataFrame([cell for cell in cells for _ in SCATTER], columns=["tillage", "crop"])
    totals = {cell: SCATTER * (1.12 if cell[0] == "no-till" else 1) for cell in cells}
    headline, _, effect, pairs = verdict(totals, plots, factors=["tillage", "crop"])
    assert headline == 'On average, "no-till" emitted more than "ploughed".'
    assert effect.startswith('Over the other factors, "no-till" emitted 1.12 times as much as "ploughed"')
    assert pairs == "No two single treatments clearly differ."


def test_the_log_scale_ranks_by_geometric_means_and_uptake_has_no_ratio():
    _, sentence, _ = verdict({"even": [2.0, 2.1, 1.9, 2.0], "hot spot": [0.5, 0.6, 0.4, 9.0]}, scale="log")
    assert sentence.startswith('"even" emitted 2.00') and '"hot spot" 2.62' in sentence
    assert "The plain means rank the other way" in sentence
    _, sentence = verdict({"sink": -SCATTER, "source": 3 * SCATTER}, scale="linear")
    assert '"sink" -1.00' in sentence and "4.00 kg N/ha more" in sentence
    _, sentence = verdict({"sink": -SCATTER, "source": 3 * SCATTER}, log_offset_kgN_ha=2, scale="log")
    assert sentence.endswith("4.00 kg N/ha more (p < 0.001, on the log scale).")


def test_seasons_that_disagree_are_not_hidden_in_their_mean():
    plots = blocks_of({"a": 100, "b": 100})
    is_a, wobble = plots["treatment"] == "a", np.array([0, 3, 2, 0, 1, 1, 4, 2]) / 50
    years = [
        weekly(plots, 1 + is_a + wobble),
        weekly(plots, 2 - is_a + wobble[::-1], weeks=WEEKS + pd.Timedelta("364D")),
    ]
    found = answer_of(run(pd.concat(years), {"seasons": YEARS}, plots=plots))
    headline, *sentences = said(found.verdict)
    assert (found.about, headline) == ("ready-made fluxes · mean of seasons", "The treatments did not clearly differ.")
    assert "The differences change between seasons or sites, so look at each." in sentences
    assert sentences[-1] == "Treatments did differ in 2 of the analyses of single seasons or sites."


def test_sites_are_answered_together_and_their_table_has_changes():
    plots = pd.concat([blocks_of({"control": 0, "urea": 100}, site=site) for site in ("clay", "sand")])
    plots = plots.assign(plot=plots["site"] + plots["plot"]).reset_index(drop=True)
    found = run(weekly(plots, plots["n_rate_kgN_ha"] / 100 * (1 + 0.05 * (plots["block"] - 2.5))), plots=plots)
    assert answer_of(found).about == "mean of sites · ready-made fluxes"
    assert said(answer_of(found).verdict)[0] == '"urea" emitted more than "control".'
    ((_, table),) = treatments_tables(found["means"].query("site == 'clay'"))
    urea = dict(zip((name for name, _ in table.columns), table.rows[1][0], strict=True))
    assert (urea["mean (kg N ha⁻¹)"], urea["letters"], urea["change against control (%)"]) == ("1.50", "a", "+200")


def test_plots_without_treatments_and_one_series_alone():
    plots = pd.DataFrame({"plot": ["A", "B", "C"]})
    headline, extremes, untested = said(answer_of(run(weekly(plots, np.array([1, 4, 1.0]) - [0, 0, 0.3]))).verdict)
    assert headline == "The 3 plots emitted 2.40 kg N/ha on average."
    assert re.match(r'From 3 May to 26 Jul 2021, "B" had the highest total, 4.50 .* "C" the lowest, 1.20', extremes)
    assert "no difference was tested" in untested

    years = [weekly(plots[:1], 1), weekly(plots[:1], 2, weeks=WEEKS + pd.Timedelta("364D"))]
    seasons = YEARS | {"2022": {"start": "2022-05-01", "end": "2022-10-31"}}
    found = answer_of(run(pd.concat(years), {"seasons": seasons}))
    headline, _, earlier, cover = said(found.verdict)
    assert found.about.endswith("season 2022") and headline.startswith("The emission was 2.50 kg N/ha (95 % interval")
    assert re.fullmatch(r'The total was 1.50 \(.*\) in "2021".', earlier)
    assert cover == 'The fluxes cover only 46 % of season "2022".'


def test_without_totals_the_fluxes_are_summed_up_in_the_unit_shown():
    closures = pd.DataFrame({"flux_ugN_m2_h": [100.0, 200, 400, 9000], "accepted": [True, True, True, False]})
    table = {"budget/totals": pd.DataFrame(), "chamber/fluxes": closures}.get
    headline, _, fluxes = said(answer(table, [], SHOWN_UNITS["g N/ha/d"]).verdict)
    assert headline == "There are no seasonal totals of N2O."
    assert "3 of 4 were accepted, with a median flux of 48.0 g N ha⁻¹ d⁻¹ and a range of 24.0 to 96.0" in fluxes
    assert answer({}.get, [], STORED) is None


def test_sources_are_compared_on_the_same_plots_where_they_share_any():
    rows = [("A", "chamber", 2.0), ("A", "profile", 1.0), ("B", "chamber", 4.0), ("B", "profile", 2.0)]
    rows += [("all plots", "chamber", 0.1), ("all plots", "profile", 0.9), ("all plots", "ec", 0.3)]
    common = pd.DataFrame(rows, columns=["plots", "source", "total_kgN_ha"]).assign(season="all")
    profile, tower = map(as_plain, sources_compared(common))
    assert "and plots" in profile and numbers(profile) == [1.5, 3, 2, 0.5]
    assert "on different ground" in tower and numbers(tower) == [0.3, 0.1, 3]


def test_a_name_stays_text():
    assert as_markup(named("<i>\x02x") + " won") == "<b>&lt;i&gt; x</b> won"
