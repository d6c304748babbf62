"""Trials as they were laid out: sites, seasons, blocks, factors, collars and their N."""

import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from trials import KG_PER_WEEK, WEEKS, blocks_of, run, simulated_factor, weekly

UREA = blocks_of({"control": 0, "urea": 100})
RESPONSE = {"response": {}}
YEARS = {str(year): {"start": f"{year}-05-01", "end": f"{year}-07-31"} for year in (2021, 2022)}
NEXT_YEAR = WEEKS + pd.Timedelta(weeks=52)


def lost_by(plots, pct, scatter=0.05):
    """The emission of plots that lose this share of their N. Over four blocks, the scatter cancels."""
    return plots["n_rate_kgN_ha"] * pct / 100 * (1 + scatter * (plots["block"] - 2.5))


def named(plots, column):
    return plots.assign(plot=plots[column] + "-" + plots["plot"]).reset_index(drop=True)


def doses(plots, date, **more):
    dosed = plots[plots["n_rate_kgN_ha"] > 0]
    return dosed[["plot", "n_rate_kgN_ha"]].assign(date=date, **more)


def test_a_sound_trial_has_no_warning_and_says_what_was_taken():
    plots = UREA.assign(row=range(8), soil_ph=np.linspace(6, 6.7, 8), notes=["wet", ""] * 4)
    found = run(weekly(plots, lost_by(plots, 1)), RESPONSE, plots=plots, management=doses(plots, "2021-05-04"))
    assert found.warnings == []
    assert set(found["totals"]["flags"]) == {""}
    assert 'the blocks are "block"; each plot is a replicate' in found.said("design_inferred").seen
    assert found.by("means", "level", "mean_kgN_ha") == pytest.approx({"control": 0.5, "urea": 1.5})
    assert found.by("treatments", "treatment", "letters") == {"control": "b", "urea": "a"}


def test_sites_are_compared_apart_and_together_only_for_the_treatments_that_they_share():
    sand = blocks_of({"urea": 100, "slurry": 100}, site="sand")
    plots = named(pd.concat([sand, blocks_of({"urea": 100, "slurry": 100, "coated": 100}, site="clay")]), "site")
    pct = plots["site"].map({"sand": 1, "clay": 4}) + plots["treatment"].map({"urea": 0, "slurry": 1, "coated": -1})
    found = run(
        weekly(plots, lost_by(plots, pct)),
        plots=plots.rename(columns={"site": "Farm"}),
        study={"design": {"site": "farm"}},
    )
    (pair,) = found["differences"].query("treatment == 'urea' and less == 'coated'").itertuples()
    assert (pair.site, pair.difference_kgN_ha, pair.adjusted_difference_kgN_ha) == (
        "clay",
        pytest.approx(1),
        pytest.approx(1),
    )
    over_sites = found["means"].query("site == 'mean of sites'").set_index("level")["mean_kgN_ha"]
    assert over_sites.to_dict() == pytest.approx({"urea": 3, "slurry": 4})


def test_farms_with_one_plot_of_each_treatment_are_blocks():
    plots = UREA.assign(site="farm " + UREA["block"].astype(str)).drop(columns="block")
    found = run(weekly(UREA, lost_by(UREA, 1), UREA["block"]), RESPONSE, plots=plots)
    assert found["differences"]["test"].tolist() == ["paired by block"]
    assert found["emission_factors"]["ef_pct"].tolist() == pytest.approx([0.925, 0.975, 1.025, 1.075])
    assert found.by("mean_factors", "n_sites", "ef_pct") == pytest.approx({4: 1})
    assert found.warnings == []


def test_fields_with_one_treatment_each_are_its_replicates_or_else_confounded_with_it():
    plots = UREA.assign(site=UREA["treatment"] + (UREA["block"] > 2).astype(str)).drop(columns="block")
    fluxes = weekly(UREA, lost_by(UREA, 1))
    assert run(fluxes, plots=plots)["treatments"]["n_plots"].tolist() == [2, 2]
    assert run(fluxes, plots=plots.assign(site=plots["treatment"])).warnings == ["treatments_are_sites"]


def crossed(column):
    plots = named(pd.concat([UREA.assign(**{column: level}) for level in ("bare", "vetch")]), column)
    return plots, weekly(plots, lost_by(plots, plots[column].map({"bare": 0.6, "vetch": 1.8})))


@pytest.mark.parametrize(
    ("column", "design"),
    [
        ("cover_crop", {}),
        *(
            (name, {"factors": [name, "n_rate_kgN_ha"], "main_plot": name})
            for name in ("Winter (sown)", "source", "flags")
        ),
    ],
)
def test_a_second_factor_of_any_name_has_its_own_controls(column, design):
    plots, fluxes = crossed(column)
    found = run(fluxes, RESPONSE | {"design": design}, plots=plots)
    assert found.by("emission_factors", "site_year", "ef_pct") == pytest.approx(
        {"all, table, bare": 0.6, "all, table, vetch": 1.8}
    )
    assert (found["treatments"]["n_plots"].tolist(), found.warnings) == ([4] * 4, [])
    assert found["anova"].query("chosen")["df"].tolist() == pytest.approx([3, 6, 6] if design else [9] * 3)


def test_a_column_that_splits_the_treatments_and_is_not_used_is_a_finding():
    plots, fluxes = crossed("winter")
    found = run(fluxes, plots=plots)
    assert (found.warnings, found.said("factor_unused").where) == (["factor_unused"], "plots, winter")
    uneven = run(weekly(UREA, 1), plots=UREA.assign(drained=["no"] * 2 + ["yes"] * 6))
    assert uneven.said("factor_unused").severity == "note"


def test_fertilisers_that_share_a_control_are_treatments():
    plots = blocks_of({"none": 0, "urea": 100, "CAN": 100}).rename(columns={"treatment": "fertiliser"})
    study = RESPONSE | {"design": {"factors": ["fertiliser", "n_rate_kgN_ha"]}, "site": {"climate": "wet"}}
    found = run(weekly(plots, lost_by(plots, 1 + (plots["fertiliser"] == "CAN"))), study, plots=plots)
    assert found.by("emission_factors", "treatment", "ef_pct") == pytest.approx({"urea": 1, "CAN": 2})
    assert (found["emission_factors"]["ipcc_ef_pct"].tolist(), found.warnings) == ([1.6, 1.6], [])


@pytest.mark.parametrize("column", ["field_plot", "collar", "rep"])
def test_the_collars_of_a_plot_are_one_replicate(column):
    collars = named(
        pd.concat([UREA.assign(collar=name, rep=name, field_plot=UREA["plot"]) for name in "abc"]), "collar"
    )
    found = run(weekly(collars, lost_by(collars, 1, 0.4)), RESPONSE, plots=collars[[*UREA, column]])
    (factor,) = found["emission_factors"].itertuples()
    half_width = 3.1824 * np.std([0.4, 0.8, 1.2, 1.6], ddof=1) / 2
    assert (factor.n, factor.between_plots_low_pct) == (4, pytest.approx(1 - half_width, rel=1e-3))
    assert found["treatments"]["n_plots"].tolist() == [4, 4]


def patches():
    patch = UREA.assign(ground="patch", area=0.05, n_rate_kgN_ha=UREA["n_rate_kgN_ha"] * 10)
    collars = pd.concat([patch, UREA.assign(ground="around", area=0.95, n_rate_kgN_ha=0)])
    collars = named(collars.assign(paddock=collars["plot"]), "ground")
    return collars.drop(columns="ground"), RESPONSE | {"design": {"replicate": "paddock", "weight": "area"}}


def test_a_urine_patch_counts_for_its_share_of_the_ground_and_so_does_its_n():
    collars, study = patches()
    found = run(
        weekly(collars, lost_by(collars, 2)),
        study,
        plots=collars,
        management=doses(collars, "2021-05-04", event="urine"),
    )
    assert found.by("treatments", "treatment", "mean_kgN_ha") == pytest.approx(
        {"control": 0.5, "urea": 0.5 + 0.05 * 20}
    )
    (factor,) = found["emission_factors"].itertuples()
    assert (factor.n_rate_kgN_ha, factor.ef_pct, factor.ipcc_ef_pct) == pytest.approx((50, 2, 0.4))
    assert found["applications"]["ef_pct"].tolist() == pytest.approx([2])
    assert found.warnings == []


def test_a_replicate_that_lost_its_patch_is_in_no_mean():
    collars, study = patches()
    found = run(weekly(collars, lost_by(collars, 2, 0)).query("plot != 'patch-urea1'"), study, plots=collars)
    assert found.warnings == ["collar_lost"]
    assert found.by("treatments", "treatment", "mean_kgN_ha")["urea"] == pytest.approx(1.5)


def test_a_plot_that_is_lost_from_a_wet_block_biases_neither_mean_nor_factor():
    fluxes = weekly(
        UREA, lost_by(UREA, 1, 0) + np.array([0, 0.01, 0, -0.01, 0, 0, 0, 0]), np.where(UREA["block"] == 4, 4.5, 0.5)
    )
    found = run(fluxes.query("plot != 'urea4'"), RESPONSE, plots=UREA)
    assert found["emission_factors"]["ef_pct"][0] == pytest.approx(1)
    urea = found["treatments"].iloc[1]
    assert (urea["marginal_mean_kgN_ha"], urea["flags"]) == (pytest.approx(2.5, rel=0.01), "block_missing")
    assert '"urea4"' in found.said("plot_without_total").seen


def test_a_treatment_spelt_in_two_ways_is_one():
    plots = UREA.assign(treatment=[*UREA["treatment"][:-1], "Urea "])
    assert run(weekly(UREA, 1), plots=plots)["treatments"]["n_plots"].tolist() == [4, 4]


def two_years():
    later = UREA.assign(n_rate_kgN_ha=UREA["n_rate_kgN_ha"] * 0.4)
    fluxes = pd.concat([weekly(UREA, lost_by(UREA, 1)), weekly(later, lost_by(later, 2), weeks=NEXT_YEAR)])
    return later, fluxes


@pytest.mark.parametrize("given_by", ["plot", "treatment", "every plot", "plots"])
def test_each_season_has_its_own_n(given_by):
    later, fluxes = two_years()
    management = pd.concat([doses(UREA, "2021-05-04"), doses(later, "2022-05-03")])
    once = management.drop(columns="plot").drop_duplicates()
    tables = {
        "plot": {"management": management, "plots": UREA.drop(columns="n_rate_kgN_ha")},
        "treatment": {"management": once.assign(treatment="Urea"), "plots": UREA},
        "every plot": {"management": once, "plots": UREA},
        "plots": {"plots": pd.concat([UREA.assign(year=2021), later.assign(year=2022)])},
    }
    found = run(fluxes, RESPONSE | {"seasons": YEARS}, **tables[given_by])
    assert found["emission_factors"][["n_rate_kgN_ha", "ef_pct"]].to_numpy() == pytest.approx(
        np.array([[100, 1], [40, 2]])
    )
    (mean,) = found["mean_factors"].itertuples()
    assert (mean.n_site_years, mean.ef_pct, mean.ef_high_pct) == (
        2,
        pytest.approx(1.5),
        pytest.approx(1.5 + 12.706 / 2, rel=0.01),
    )
    assert found.warnings == []


def test_two_years_in_one_total_have_the_n_of_both():
    fluxes = pd.concat([weekly(UREA, lost_by(UREA, 1), 0, weeks) for weeks in (WEEKS, WEEKS + pd.Timedelta(weeks=65))])
    management = pd.concat([doses(UREA, date) for date in ("2021-05-04", "2022-08-02")])
    found = run(fluxes, RESPONSE, plots=UREA, management=management)
    assert (found["emission_factors"]["ef_pct"][0], found.warnings) == (pytest.approx(1), [])
    assert run(fluxes, RESPONSE, plots=UREA).warnings == ["one_rate_for_years"]


def test_doses_that_do_not_add_up_to_the_rate_are_a_warning():
    found = run(
        weekly(UREA, lost_by(UREA, 1)), plots=UREA, management=doses(UREA, "2021-05-04").assign(n_rate_kgN_ha=60)
    )
    assert found.warnings == ["rate_from_management"]
    stray = pd.DataFrame({"date": ["2021-05-04"], "n_rate_kgN_ha": 100, "treatment": "uera"})
    assert run(weekly(UREA, 1), plots=UREA, management=stray).warnings == ["event_unmatched"]


def test_one_dose_for_all_plots_leaves_them_their_several_rates():
    plots = blocks_of({"N0": 0, "N50": 50, "N150": 150})
    management = pd.DataFrame({"date": ["2021-05-04"], "n_rate_kgN_ha": 150})
    found = run(weekly(plots, lost_by(plots, 1)), RESPONSE, plots=plots, management=management)
    assert found["emission_factors"]["ef_pct"].tolist() == pytest.approx([1, 1])
    assert found["applications"]["n_rate_kgN_ha"].tolist() == [50, 150]


def test_replicates_whose_slurry_differs_a_little_have_one_rate():
    management = doses(UREA, "2021-05-04").assign(n_rate_kgN_ha=[96, 99, 101, 104])
    (factor,) = run(weekly(UREA, lost_by(UREA, 1)), RESPONSE, plots=UREA, management=management)[
        "emission_factors"
    ].itertuples()
    assert (factor.n, factor.ef_pct) == (4, pytest.approx(1))


def test_each_application_has_its_factor():
    first, second = weekly(UREA, lost_by(UREA, 0.3)), weekly(UREA, lost_by(UREA, 0.8), 0)
    fluxes = first.assign(flux_ugN_m2_h=first["flux_ugN_m2_h"] + second["flux_ugN_m2_h"].shift(6, fill_value=0))
    management = pd.DataFrame({"date": ["2021-05-05", "2021-06-17"], "n_rate_kgN_ha": [60, 40], "treatment": "urea"})
    found = run(fluxes, RESPONSE, plots=UREA, management=management)["applications"]
    assert found["ef_pct"].tolist() == pytest.approx([0.5, 2])
    assert ((found["ef_low_pct"] < 0.8 * found["ef_pct"]) & (found["ef_low_pct"] > -found["ef_pct"])).all()


def test_a_site_has_its_own_seasons_weather_and_climate():
    north, south = (named(UREA.assign(site=name), "site") for name in ("north", "south"))
    later = WEEKS + pd.Timedelta(weeks=20)
    fluxes = pd.concat([weekly(north, lost_by(north, 1), weeks=later), weekly(south, lost_by(south, 3))])
    own = {"seasons": {"2021": {"start": "2021-09-20", "end": "2021-12-13"}}, "weather": "north.csv", "climate": "dry"}
    study = RESPONSE | {"seasons": {"2021": YEARS["2021"]}, "sites": {"North": own}, "site": {"climate": "wet"}}
    rain = pd.DataFrame({"date": ["2021-05-11", "2021-09-28"], "rain_mm": 40})
    found = run(fluxes, study, plots=pd.concat([north, south]), north=rain)
    factors = found["emission_factors"][["ef_pct", "ipcc_ef_pct"]]
    assert factors.to_numpy() == pytest.approx(np.array([[1, 0.5], [3, 1.6]]))
    assert found.by("mean_factors", "site", "ef_pct") == pytest.approx({"mean of sites": 2})
    assert (set(found["missed_events"]["plot"]), found.warnings) == (set(north["plot"]), [])


def test_seasons_that_overlap_are_one_site_year():
    plots = blocks_of({"N0": 0, "N50": 50, "N150": 150})
    seasons = {"to June": {"start": "2021-05-01", "end": "2021-06-30"}, "whole": YEARS["2021"]}
    found = run(
        weekly(plots, lost_by(plots, 1 + plots["n_rate_kgN_ha"] / 100)), RESPONSE | {"seasons": seasons}, plots=plots
    )
    assert found["site_years"]["flags"].tolist() == ["seasons_overlap", ""]
    assert (set(found["summary"]["n"]), len(found["mean_factors"])) == ({1}, 0)
    assert "mean of seasons" not in set(found["means"]["season"])


def test_the_error_of_the_visits_reaches_means_differences_and_factors():
    """A peak of 3 days, seen every 14. The blocks are alike, so their spread shows nothing of it."""
    days = np.arange(0, 99, 14)
    since = np.maximum(days - 11, 0) / 3
    flux = 10 + np.outer(lost_by(UREA, 1, 0.01), 900 * since * np.exp(1 - since))
    fluxes = pd.DataFrame(
        {"plot": np.repeat(UREA["plot"], 8), "date": np.tile(WEEKS[0] + pd.to_timedelta(days, "D"), 8)}
    )
    found = run(fluxes.assign(flux_ugN_m2_h=flux.ravel()), RESPONSE, plots=UREA)
    truth = 900 * 3 * np.e * 24e-5
    (factor,), (pair,) = found["emission_factors"].itertuples(), found["differences"].itertuples()
    assert factor.ef_low_pct < truth < factor.between_plots_low_pct
    assert pair.with_filling_low_kgN_ha < truth < pair.low_kgN_ha
    assert found["means"]["with_filling_low_kgN_ha"][1] < truth + 140 * KG_PER_WEEK < found["means"]["low_kgN_ha"][1]


def test_between_treatments_that_run_alike_that_error_cancels():
    plots = blocks_of({"a": 100, "b": 100})
    (pair,) = run(weekly(plots, lost_by(plots, 1) + [0, 0.1, 0.1, 0] * 2), plots=plots)["differences"].itertuples()
    assert pair.with_filling_high_kgN_ha == pytest.approx(pair.high_kgN_ha, rel=0.1)


def test_the_table_of_fluxes_may_serve_as_that_of_plots():
    fluxes = weekly(UREA, lost_by(UREA, 1)).merge(UREA)
    assert run(fluxes, {"plots": "fluxes.csv"})["means"]["mean_kgN_ha"].tolist() == pytest.approx([0.5, 1.5])


@pytest.mark.parametrize(
    ("study", "plots", "message"),
    [
        ({"design": {"block": "blok"}}, UREA, 'design.block has "blok".*Did you mean "block"'),
        ({"design": {"reference": "uria"}}, UREA, 'no plot has as its treatment. Did you mean "urea"'),
        ({"design": {"main_plot": "treatment", "block": "none"}}, UREA, "main_plot needs design.block"),
        ({"design": {"weight": "area"}}, UREA, "no column of the plots, closures or fluxes"),
        ({"sites": {"north": {"climate": "dry"}}}, UREA, '"north", where no plot lies'),
        ({}, pd.concat([UREA.assign(year=1), UREA.assign(year=2)]), "has none of these under seasons"),
        ({}, pd.concat([UREA, UREA.assign(block=9)]), "row 10: same plot as"),
        ({}, UREA.assign(ground_share=[1] * 7 + [0]), "row 9: ground_share is"),
        ({"budget": {"reported": {"soil_pH": "6"}}}, UREA, 'Did you mean "soil_ph"'),
    ],
)
def test_a_mistake_in_the_design_is_named(study, plots, message):
    with pytest.raises(InputError, match=message):
        run(weekly(UREA, 1), study, plots=plots)


def test_the_export_has_the_databases_units_and_the_checklist_what_is_missing():
    study = {"site": {"name": "Home", "latitude": 52, "longitude": 5}, "budget": {"reported": {"soil_ph": "6.4"}}}
    found = run(weekly(UREA, lost_by(UREA, 1)), study, plots=UREA, management=doses(UREA, "2021-05-04", event="urea"))
    urea = found["database"]["cumulative"].set_index("Treatment").loc["urea"]
    assert urea[["SiteId", "N applied", "N applications", "StartDate", "sample.period"]].tolist() == [
        "Home",
        100,
        1,
        "05/03/2021",
        84,
    ]
    days = found["database"]["daily"].query("Treatment == 'urea'").reset_index()
    assert np.trapezoid(days["n2o"].interpolate()) / 1000 == pytest.approx(urea["cumulative.n2o"]) == pytest.approx(1.5)
    assert (days["n2o"].count(), days["Fertilizer.kgN.ha"].dropna().to_dict()) == (13, {1: 100})
    items = found.by("reporting", "item", "value")
    assert [items[name] for name in ("soil_ph", "replicates", "n_dates", "rain")] == ["6.4", "4", "2021-05-04", ""]


def test_a_season_without_a_dose_keeps_its_treatments_apart():
    plots = blocks_of({"N0": 0, "N50": 50, "N150": 150}, 2)
    fluxes = pd.concat([weekly(plots, lost_by(plots, 1)), weekly(plots, 0, weeks=NEXT_YEAR)])
    unnamed = plots.assign(treatment="urea").drop(columns="n_rate_kgN_ha")
    found = run(fluxes, {"seasons": YEARS}, plots=unnamed, management=doses(plots, "2021-05-04"))
    assert found["treatments"]["treatment"].tolist() == [f"urea, {rate} kg N/ha" for rate in (0, 50, 150)] * 2
    assert set(found["totals"].query("season == '2022'")["n_rate_kgN_ha"]) == {0}


def test_a_dose_under_a_mistyped_plot_or_long_before_the_first_visit_is_a_warning():
    fluxes, plots = weekly(UREA, lost_by(UREA, 1)), UREA.drop(columns="n_rate_kgN_ha")
    mistyped = doses(UREA, "2021-05-04").replace({"urea2": "urae2"})
    assert run(fluxes, plots=plots, management=mistyped).warnings == ["event_unmatched"]
    assert run(fluxes, plots=plots, management=doses(UREA, "2021-04-20")).warnings == ["fertilisation_not_followed"]


def test_the_intervals_of_factors_hold_the_truth_more_often_than_the_plots_spread():
    """A small version of ``benchmarks/designs.py factors``."""
    found = pd.DataFrame([simulated_factor(seed, 14) for seed in range(12)])
    holds, by_spread = (
        found["truth"].between(found[f"{of}_low_pct"], found[f"{of}_high_pct"]).sum() for of in ("ef", "between_plots")
    )
    assert holds >= 11 > by_spread
