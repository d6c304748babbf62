import numpy as np
import pandas as pd
import pytest
from scipy import stats

from n2oflow import DataWarning, InputError
from n2oflow.inputs._landscape import read_areas, read_shares
from n2oflow.landscape._region import _amounts, regional_tables
from n2oflow.landscape._strata import own_totals
from n2oflow.landscape._stratum_fluxes import Means, StratumFlux, _assumed
from n2oflow.study._landscape import Assumption, Region
from support import context, settings, table_at, write_files

SHARES = pd.DataFrame(
    {"land_use": "", "texture": "", "group": ["top", "foot"], "complex": ["top", "foot"], "share": [0.75, 0.25]}
)


def totals(**cells):
    rows = [[*[*key.split("_"), "", ""][:3], value] for key, values in cells.items() for value in values]
    table = pd.DataFrame(rows, columns=["land_use", "texture", "group", "total_kgN_ha"])
    return table.assign(complex=table["group"], season="s", low_kgN_ha=np.nan, high_kgN_ha=np.nan, flags="")


def region(areas, plots, shares=None, seasons="", **given):
    shares = (SHARES if any(plots["group"]) else SHARES[:0]) if shares is None else shares
    rows = pd.DataFrame(
        [[*key.split("/"), area] for key, area in areas.items()], columns=["land_use", "texture", "area_ha"]
    )
    chosen = settings(Region, areas="a", **given)
    results = regional_tables(rows.assign(season=seasons), plots, shares, chosen.assume, chosen.exclude)
    return results.region.iloc[0], results.strata.set_index("stratum")


def test_complexes_are_weighted_by_area_and_not_by_their_counts_of_points():
    plots = totals(crop_loam_top=[1, 3], crop_loam_foot=[8, 9, 10, 13])
    assert region({"Crop/Loam": 500}, plots)[0].total_MgN == pytest.approx(0.5 * (0.75 * 2 + 0.25 * 10))
    with pytest.warns(DataWarning, match="counts of points"):
        found = region({"crop/loam": 500}, plots, SHARES[:0])[0]
    assert (found.flux_kgN_ha, found["flags"]) == (pytest.approx(44 / 6), "shares_from_points")


def test_one_stratums_interval_is_students():
    values = [1.0, 2.5, 4, 2]
    found = region({"crop/loam": 2000}, totals(crop_loam=values))[0]
    assert [found.low_MgN, found.high_MgN] == pytest.approx(
        2 * np.array(stats.ttest_1samp(values, 0).confidence_interval())
    )


def test_the_plots_own_errors_do_not_average_out():
    plots = totals(crop_loam=[2.0], wood_loam=[1.0]).assign(low_kgN_ha=[1.5, 0.9], high_kgN_ha=[3, 1.2])
    found = region({"crop/loam": 1000, "wood/loam": 1000}, plots)[0]
    assert (found.low_MgN, found.high_MgN, found["flags"]) == (pytest.approx(2.4), pytest.approx(4.2), "no_replicates")
    assert np.isnan(region({"crop/loam": 1}, totals(crop_loam=[2.0]))[0].low_MgN)


def test_land_without_a_flux_is_reported_and_is_no_zero():
    plots = totals(crop_loam=[2, 4], wood_loam_top=[1, 1])
    areas = {"crop/loam": 100, "crop/sand": 300, "wood/loam": 50, "water/loam": 7}
    with pytest.warns(DataWarning) as said:
        found, strata = region(areas, plots, exclude="Water")
    assert "leaves out 350 ha (crop/sand: no flux; wood/loam: no flux for foot)" in str(said[0].message)
    assert (found.flux_kgN_ha, found.area_ha, found.without_flux_ha, found["flags"]) == (3, 450, 350, "land_missing")
    assert list(strata["rejected_by"]) == ["", "no_flux", "no_flux", "land_excluded"]
    assert strata["total_MgN"].isna().sum() == 3


RATIO = {"stratum": "fallow/sand", "like": "crop/sand", "times": "fallow/loam", "over": "crop/loam"}
AREAS = {"crop/loam": 1000, "crop/sand": 1000, "fallow/loam": 1000, "fallow/sand": 4000}


def test_assumed_strata_are_marked():
    plots = totals(crop_loam=[4, 4], crop_sand=[1, 1], fallow_loam=[2, 2])
    found, strata = region(
        AREAS | {"wood/sand": 10}, plots, assume=[RATIO, {"stratum": "wood/sand", "like": "fallow/sand"}]
    )
    assert list(strata["flux_kgN_ha"]) == [4, 1, 2, 0.5, 0.5]
    assert list(strata["flags"]) == ["", "", "", "assumed", "assumed"]
    assert (found.total_MgN, found["flags"]) == (pytest.approx(9.005), "assumed")
    with pytest.raises(InputError, match='Did you mean "fallow/sand"'):
        region(AREAS, plots, assume=[RATIO | {"stratum": "falow/sand"}])


def test_the_interval_with_an_assumed_ratio_holds_the_truth():
    rng, held = np.random.default_rng(0), []
    for _ in range(120):
        plots = totals(
            **{
                key: rng.normal(mean, 0.25 * mean, 6)
                for key, mean in (("crop_loam", 4), ("crop_sand", 1), ("fallow_loam", 2))
            }
        )
        means = Means(plots)
        own = {
            key: StratumFlux(mean, unit, "")
            for key, mean, unit in zip(means.keys, means.table["mean_kgN_ha"], np.eye(3), strict=True)
        }
        own["fallow/sand"] = _assumed(Assumption(**RATIO), own)
        found = _amounts(means, [(area, own[key]) for key, area in AREAS.items()])
        held.append(found["low_MgN"] < 9 < found["high_MgN"])
    assert 0.9 <= np.mean(held) < 1


def test_a_plot_with_two_sources_counts_once():
    rows = pd.DataFrame({"source": ["profile", "chamber", "ec"], "plot": ["a", "a", "b"], "total_kgN_ha": [1, 2, 3]})
    rows = rows.assign(
        season="s", accepted=True, **dict.fromkeys(["low_kgN_ha", "high_kgN_ha", "start", "end", "flags"])
    )
    points = pd.DataFrame({"plot": ["a", "b"], "land_use": "crop", "texture": "", "complex": "", "group": ""})
    assert list(own_totals(rows, points)["total_kgN_ha"]) == [2, 3]


def test_controls_among_a_stratums_plots_are_pointed_out():
    rows = pd.DataFrame(
        {"source": "chamber", "plot": list("abc"), "season": "s", "accepted": True, "n_rate_kgN_ha": [0, 9, 0]}
    )
    points = rows[["plot"]].assign(land_use=["crop", "crop", ""], texture="", complex="", group="")
    with pytest.warns(DataWarning, match='"c" have no land_use'), pytest.warns(DataWarning, match="several N rates"):
        own_totals(rows, points)


def test_an_area_with_no_season_holds_where_the_season_has_none_of_its_own():
    areas = {"crop/loam": 200, "Crop/loam": 900, "wood/loam": 50}
    with pytest.warns(DataWarning, match='season "later" are not used'):
        found = region(areas, totals(crop_loam=[2, 2], wood_loam=[1, 1]), seasons=["S", "later", ""])[0]
    assert (found.area_ha, found.total_MgN) == (250, pytest.approx(0.45))


def test_a_short_record_among_full_ones_is_flagged():
    plots = totals(crop_loam=[2, 2, 0.6]).assign(start=pd.Timestamp("2020-05-01"))
    with pytest.warns(DataWarning, match="different spans"):
        found = region({"crop/loam": 1}, plots.assign(end=plots["start"] + pd.to_timedelta([100, 100, 30], "D")))[0]
    assert found["flags"] == "unequal_spans"


def test_shares_that_are_not_used_or_are_lost_in_a_group_are_pointed_out():
    with pytest.warns(DataWarning, match='shares of "every stratum" are not used'):
        region({"crop/loam": 1}, totals(crop_loam=[1, 2]), SHARES)
    plots = totals(crop_loam_top=[1, 1], crop_loam_foot=[9, 9]).assign(group="both")
    with pytest.warns(DataWarning, match="not spread over its complexes as the land is"):
        assert region({"crop/loam": 1}, plots, SHARES.assign(group="both"))[0].flux_kgN_ha == 5


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_shares, "complex,share\ntop,0.5\nfoot,0.3\n", "add up to 0.8"),
        (read_shares, "complex,share\ntop,50\nfoot,50\n", 'unit: "percent"'),
        (read_areas, "land_use,area_ha\ncrop,5\nTotal,11\nwood,6\n", "row 3: .* counted twice"),
    ],
)
def test_tables_that_would_give_a_wrong_sum_are_refused(tmp_path, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(context(write_files(tmp_path, {"a.csv": text})), table_at("a.csv"))


def test_a_sum_at_the_foot_of_the_areas_is_set_aside(tmp_path):
    folder = write_files(tmp_path, {"a.csv": "land_use,area_ha\ncrop,5\nwood,6\nTotal,11\n"})
    with pytest.warns(DataWarning, match="row 4: a sum"):
        assert read_areas(context(folder), table_at("a.csv"))["area_ha"].tolist() == [5, 6]


def test_an_error_of_the_divisor_reaches_the_assumed_flux():
    plots = totals(crop_loam=[3.9, 4.1], crop_sand=[1, 1], fallow_loam=[2, 2])
    row = region(AREAS, plots, assume=[RATIO])[1].loc["fallow/sand"]
    assert row.high_kgN_ha == pytest.approx(0.5 * (1 + stats.t.ppf(0.975, 1) * 0.1 / 4))


def test_sites_are_the_replicates_of_their_land_use():
    plots = totals(crop_loam=[0.9, 1.0, 1.1, 1.0, 3, 5]).assign(site=[*"aaaabc"])
    with pytest.warns(DataWarning, match="each of the sites counts once"):
        found = region({"crop/loam": 1000}, plots)[0]
    assert found.flux_kgN_ha == pytest.approx(3)
    assert [found.low_kgN_ha, found.high_kgN_ha] == pytest.approx(stats.ttest_1samp([1, 3, 5], 0).confidence_interval())
    assert region({"crop/loam": 1000}, plots.assign(site="a"))[0].flux_kgN_ha == pytest.approx(2)


def test_the_collars_of_a_replicate_count_once_and_by_their_shares():
    plots = totals(crop_loam=[6.0, 1, 4]).assign(site="", replicate=[*"aab"], share=[0.2, 0.8, 1])
    assert region({"crop/loam": 1000}, plots)[0].flux_kgN_ha == pytest.approx(3)
