import asyncio
import datetime as dt
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import n2oflow
from n2oflow import InputError
from n2oflow.api._axes import AXES
from n2oflow.common._findings import Finding
from n2oflow.store._netcdf import write_netcdf
from n2oflow.store._provenance import Provenance
from support import ROOT, make_study, result

DAYS = pd.to_datetime(["2011-05-30", "2011-06-01", "2011-06-30"]).as_unit("us")


def stored(folder, name, table):
    path = folder / f"results/{name}.nc"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_netcdf(
        path, table, name, Provenance().attributes(name, [Finding("closure_empty", "warning", "a.csv", "it is empty.")])
    )
    return n2oflow.open_results(folder)


def filled():
    rows = {"source": "chamber", "plot": ["007", "007", "7"], "time": DAYS, "flux_ugN_m2_h": [1.0, 2, 3]}
    return pd.DataFrame(rows).assign(measured=True, season="2011")


def test_a_table_has_its_true_types(tmp_path):
    table = stored(tmp_path, "budget/filled", filled().assign(n=4)).table("budget/filled")
    pd.testing.assert_frame_equal(table, filled().assign(n=4))


def test_a_table_with_no_rows_has_them_too(tmp_path):
    results = stored(tmp_path, "budget/filled", pd.DataFrame(columns=filled().columns))
    assert results.table("budget/filled").dtypes.equals(filled().dtypes)
    assert results.dataset("budget/filled").flux_ugN_m2_h.size == 0


def test_each_value_is_at_its_labels_and_other_cells_are_empty(tmp_path):
    dataset = stored(tmp_path, "budget/filled", filled()).dataset("budget/filled")
    flux = dataset.flux_ugN_m2_h
    assert (flux.dims, flux.units) == (("source", "plot", "time"), "ug m-2 h-1")
    np.testing.assert_equal(flux.sel(source="chamber", plot=["007", "7"]).values, [[1, 2, np.nan], [np.nan, np.nan, 3]])
    assert dataset.measured.sum() == 3


def test_rows_that_share_a_cell_are_neither_lost_nor_averaged(tmp_path):
    twice = pd.concat([filled(), filled().assign(flux_ugN_m2_h=9.0)])
    flux = stored(tmp_path, "budget/filled", twice).dataset("budget/filled").flux_ugN_m2_h
    assert flux.sel(source="chamber", plot="7", time=DAYS[2]).to_series().to_dict() == {1: 3, 2: 9}
    overlapping = twice.assign(season=["year"] * 3 + ["summer"] * 3)
    flux = stored(tmp_path, "budget/filled", overlapping).dataset("budget/filled").flux_ugN_m2_h
    assert flux.sel(source="chamber", plot="7", time=DAYS[2]).to_series().to_dict() == {"year": 3, "summer": 9}


def test_a_layer_is_at_its_middle_and_keeps_its_borders(tmp_path):
    layers = pd.DataFrame({"top_cm": [20.0, 0], "bottom_cm": [70.0, 20], "production_kgN_ha": [1.0, 4]})
    dataset = stored(tmp_path, "profile/production", layers.assign(season="s", plot="a")).dataset("profile/production")
    assert dataset.production_kgN_ha.squeeze().to_series().to_dict() == {10: 4, 45: 1}
    assert (dataset.depth.units, dataset.bottom_cm.dims, list(dataset.bottom_cm)) == ("cm", ("depth",), [20, 70])


def test_closures_without_dates_are_their_own_axis(tmp_path):
    rows = pd.DataFrame({"closure": ["a", "b"], "plot": "", "date": pd.NaT, "flux_ugN_m2_h": [5.0, 6]})
    assert stored(tmp_path, "chamber/fluxes", rows).dataset("chamber/fluxes").flux_ugN_m2_h.sel(closure="b") == 6


@pytest.mark.parametrize(
    ("selection", "fluxes"),
    [
        ({"plot": "007"}, [1, 2]),
        ({"plot": ["7"], "season": 2011}, [3]),
        ({"time": "2011-06"}, [2, 3]),
        ({"time": 2011, "plot": xr.DataArray(["7"])}, [3]),
        ({"time": slice("2011-06-01", "2011-06-30")}, [2, 3]),
        ({"time": slice(None, DAYS[1])}, [1, 2]),
        ({"time": dt.date(2011, 6, 30)}, [3]),
    ],
)
def test_a_selection_takes_its_rows(tmp_path, selection, fluxes):
    rows = filled().assign(time=DAYS + pd.to_timedelta([0, 0, 15], "h"))
    dataset = stored(tmp_path, "budget/filled", rows).dataset("budget/filled", **selection)
    assert dataset.flux_ugN_m2_h.to_series().dropna().tolist() == fluxes


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"time": slice(2012, None)}, "no row that fits"),
        ({"plot": slice("1", "8")}, "Expected a list"),
        ({"plots": "7"}, 'Did you mean "plot"'),
        ({"plot": ["7", "8"]}, 'no plot "8". It has "007", "7"'),
        ({"time": "soon"}, "time cannot be compared with 'soon'"),
        ({"time": "01/06/2011"}, "year first"),
        ({"plot": "7", "time": "2011-05"}, "no row that fits"),
    ],
)
def test_a_selection_that_fits_nothing_is_refused(tmp_path, selection, message):
    with pytest.raises(InputError, match=message):
        stored(tmp_path, "budget/filled", filled()).dataset("budget/filled", **selection)


def test_axes_far_larger_than_the_table_ask_for_a_selection(tmp_path):
    tower = pd.DataFrame({"source": "ec", "plot": "tower", "time": pd.date_range("2011", "2012", freq="30min")})
    chambers = pd.DataFrame({"source": "chamber", "plot": list(map(str, range(200))), "time": DAYS[0]})
    results = stored(tmp_path, "budget/filled", pd.concat([tower, chambers]).assign(flux_ugN_m2_h=1.0))
    with pytest.raises(InputError, match=r"17,721 rows.*2 source × 201 plot × 17,521 time.*source=\.\.\."):
        results.dataset("budget/filled")
    assert results.dataset("budget/filled", source="ec").flux_ugN_m2_h.shape == (1, 1, 17_521)
    assert results.dataset("budget/filled", source="chamber").flux_ugN_m2_h.shape == (1, 200, 1)


def test_results_list_what_they_hold_and_do_not_follow_the_working_directory(tmp_path, monkeypatch):
    stored(tmp_path / "a", "budget/filled", filled())
    stored(tmp_path / "a", "outdated/ec/fluxes", filled())
    monkeypatch.chdir(tmp_path)
    results = n2oflow.open_results("a")
    monkeypatch.chdir(tmp_path / "a")
    assert repr(results).splitlines()[1:3] == ["  budget/filled", "Warnings: 1, listed in report.html."]
    assert len(results.table("budget/filled.csv")) == len(n2oflow.open_results("results").table("budget/filled")) == 3
    with pytest.raises(InputError, match='Did you mean "budget/filled"'):
        results.table("budget/fill")


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        n2oflow.open_results(tmp_path / "nowhere")
    with pytest.raises(InputError, match="has no results"):
        n2oflow.open_results(make_study(tmp_path, "budget: {}"))


@pytest.mark.slow
def test_every_result_of_the_example_is_whole_as_a_table_and_on_its_axes(example):
    results = n2oflow.open_results(example)
    assert "SIMULATED" in repr(results)
    for path in example.glob("results/*/*.nc"):
        name = f"{path.parent.name}/{path.stem}"
        table = results.table(name)
        # The means of automatic closures each have their own minutes, and so no axis in common with the vials.
        only = {"plot": ["CTa", "I202a"]} if name == "chamber/samples" else {}
        table, dataset = table[table["plot"].isin(only["plot"])] if only else table, results.dataset(name, **only)
        if path.with_suffix(".csv").exists():
            assert list(table) == list(result(example, name))
        assert ("row" in dataset.dims) == (name not in AXES)
        assert "repeat" not in dataset.dims, name
        for heading in table.select_dtypes("number").columns.intersection(list(dataset.data_vars)):
            values = dataset[heading].values.ravel()
            np.testing.assert_equal(np.sort(values[~np.isnan(values)]), np.sort(table[heading].dropna()))


@pytest.mark.slow
def test_run_raises_for_bad_input_and_works_within_a_notebooks_event_loop(tmp_path):
    fluxes = "date,flux_ugN_m2_h\n2011-05-01,0\n2011-05-11,{}\n"
    folder = make_study(tmp_path, "budget: {fluxes: f.csv}", {"f.csv": fluxes.format("2o0")})
    here = Path.cwd()
    with pytest.raises(InputError, match=r'f\.csv, row 3: flux_ugN_m2_h is "2o0"'):
        n2oflow.run(folder)
    (folder / "f.csv").write_text(fluxes.format(200))

    async def cell():
        return n2oflow.run(str(folder), cores=1)

    assert asyncio.run(cell()).table("budget/totals")["total_kgN_ha"].item() == pytest.approx(0.24)
    assert Path.cwd() == here


@pytest.mark.slow
def test_a_study_that_was_stored_in_format_1_opens_and_runs_to_the_same_numbers(tmp_path):
    """Its files were written by e8903a5, and must never be written again."""
    folder = shutil.copytree(ROOT / "tests/api/format_1", tmp_path / "study")
    (folder / "stored").rename(folder / "results")
    names = ["chamber/fluxes", "budget/filled", "budget/totals"]
    before = {name: n2oflow.open_results(folder).table(name) for name in names}
    assert before["budget/totals"]["total_kgN_ha"].item() == pytest.approx(0.442, abs=5e-4)
    results = n2oflow.run(folder)
    # The interval has since gained the error of the visits' hour, and is wider.
    old, new = before["budget/totals"].iloc[0], results.table("budget/totals").iloc[0]
    assert new["high_kgN_ha"] - new["low_kgN_ha"] > 0.9 * (old["high_kgN_ha"] - old["low_kgN_ha"])
    assert new["low_kgN_ha"] < old["low_kgN_ha"]
    before["budget/totals"] = before["budget/totals"].drop(columns=old.filter(regex="^(low|high|.*_error)_").index)
    for name, old in before.items():
        pd.testing.assert_frame_equal(results.table(name)[old.columns], old, rtol=1e-6)


def test_plots_that_were_sampled_minutes_apart_line_up_on_their_day(tmp_path):
    times = pd.to_datetime(["2011-06-01 10:00", "2011-06-01 10:20"]).as_unit("us")
    rows = filled()[1:].assign(time=times)
    dataset = stored(tmp_path, "budget/filled", rows).dataset("budget/filled").sel(source="chamber")
    assert dataset.flux_ugN_m2_h.mean("plot").to_series().to_dict() == {pd.Timestamp("2011-06-01"): 2.5}
    assert list(dataset.exact_time.values.ravel()) == list(times)
