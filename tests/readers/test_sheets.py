"""Sheets as people keep them."""

import re

import pandas as pd
import pytest

from gas_support import Stages
from n2oflow.common._errors import InputError
from n2oflow.common._findings import collected_findings
from n2oflow.inputs._budget import FLUXES
from n2oflow.readers._table import read_table
from support import context, table_at, write_files

HEAD = "plot,date,flux_ugN_m2_h\n"


def read(tmp_path, files, table="*.csv", schema=FLUXES):
    """The rows, and the kinds of their findings."""
    with collected_findings() as findings:
        rows = read_table(context(write_files(tmp_path, files)), table_at(table), schema)
    return rows, [finding.kind for finding in findings]


@pytest.mark.parametrize("foot", ["Total,,60\n", "Mean:,,30\nSD,,14\n", ",Mittelwert,30\n", "Grand Total,,60\n"])
def test_sums_at_the_foot_are_set_aside(tmp_path, foot):
    rows, kinds = read(tmp_path, {"f.csv": f"{HEAD}A,2023-06-07,20\nA,2023-06-21,40\n{foot}"})
    assert (rows["flux_ugN_m2_h"].tolist(), kinds) == ([20, 40], ["sum_set_aside"])


@pytest.mark.parametrize("name", ["SE", "Max", "Media"])
def test_a_plot_that_sounds_like_a_statistic_stays(tmp_path, name):
    rows = "".join(f"{plot},2023-06-{day},20\n" for plot in ("NW", name) for day in (17, 18))
    found, kinds = read(tmp_path, {"f.csv": HEAD + rows})
    assert (len(found), kinds) == (4, [])


def test_a_name_that_is_written_once_holds_for_its_block_but_a_forgotten_one_is_not_guessed(tmp_path):
    rows, kinds = read(tmp_path, {"f.csv": f"{HEAD}A,2023-06-07,1\n,2023-06-21,2\nB,2023-06-07,3\n,2023-06-21,4\n"})
    assert (rows["plot"].tolist(), kinds) == (list("AABB"), ["names_filled_down"])
    rows, kinds = read(tmp_path, {"f.csv": f"{HEAD}A,2023-06-07,1\nA,2023-06-21,2\n,2023-06-07,3\n,2023-06-21,4\n"})
    assert (rows["plot"].tolist(), kinds) == (["A", "A", "", ""], ["plot_empty"])


def test_rows_that_wait_for_a_visit_are_passed_over_but_a_dated_gap_is_kept(tmp_path):
    rows, kinds = read(tmp_path, {"f.csv": f"{HEAD}A,2023-06-07,1\nA,2023-06-21,\nA,,\nA,,\n"})
    assert (len(rows), kinds) == (2, ["rows_ahead"])


def test_a_copy_counts_once_and_one_that_differs_stops_the_run(tmp_path):
    sheet = f"{HEAD}A,2023-06-07,1\nA,2023-06-14,2\nA,2023-06-21,3\n"
    rows, kinds = read(tmp_path, {"a.csv": sheet, "b.csv": sheet + "A,2023-06-28,4\n"})
    assert (rows["flux_ugN_m2_h"].tolist(), kinds) == ([1, 2, 3, 4], ["file_repeated"])
    with pytest.raises(InputError, match=r"b\.csv, row 4: b\.csv and a\.csv have 2 rows in common"):
        read(tmp_path, {"b.csv": sheet.replace(",3", ",30")})


def test_a_pattern_takes_an_ending_in_either_case(tmp_path):
    rows, _ = read(tmp_path, {"a.csv": f"{HEAD}A,2023-06-07,1\n", "B.CSV": f"{HEAD}A,2023-07-07,2\n"})
    assert sorted(rows["file"]) == ["B.CSV", "a.csv"]


@pytest.mark.parametrize(("day", "is_doubted"), [("7/5/2023", True), ("07/05/2023", True), ("05/07/2023", False)])
def test_a_file_that_borrows_its_order_of_day_and_month_must_look_like_the_others(tmp_path, day, is_doubted):
    _, kinds = read(tmp_path, {"a.csv": f"{HEAD}A,07/06/2023,1\nA,21/06/2023,2\n", "b.csv": f"{HEAD}A,{day},3\n"})
    assert kinds == ["date_order_borrowed"] * is_doubted


@pytest.mark.parametrize(
    ("heading", "scale"),
    [("N2O_mg_N_m2_h", 1000), ("Flux (g N2O-N ha-1 d-1)", 100 / 24), ("flux [µg N₂O m⁻² h⁻¹]", 28.0134 / 44.013)],
)
def test_a_unit_in_a_heading_stops_the_run_and_the_advice_converts_it(tmp_path, heading, scale):
    files = {"f.csv": f"date,{heading}\n2023-06-07,2\n"}
    with pytest.raises(InputError, match="the heading") as raised:
        read(tmp_path, files, {"path": "f.csv", "columns": {"flux_ugN_m2_h": heading}})
    unit = re.search(r'unit: "(.*?)"', str(raised.value))[1]
    rows, _ = read(tmp_path, files, {"path": "f.csv", "columns": {"flux_ugN_m2_h": {"from": heading, "unit": unit}}})
    assert rows["flux_ugN_m2_h"].item() == pytest.approx(2 * scale, rel=1e-4)


@pytest.mark.parametrize("heading", ["flux", "N2O (ug N m-2 h-1)", "flux_a", "flux d 3"])
def test_a_heading_with_our_unit_or_none_is_read(tmp_path, heading):
    table = {"path": "f.csv", "columns": {"flux_ugN_m2_h": heading}}
    rows, kinds = read(tmp_path, {"f.csv": f"date,{heading}\n2023-06-07,2\n"}, table)
    assert (rows["flux_ugN_m2_h"].item(), kinds) == (2, [])


def test_a_heading_in_two_joined_tables_is_named_and_can_be_told_apart(tmp_path):
    files = {"a.csv": "plot,date,flux\nA,2023-06-07,1\n", "b.csv": "plot,flux\nA,2\n"}
    for heading, flux, kinds in (("flux", 1, ["heading_twice"]), ("b.csv: flux", 2, [])):
        table = {"path": "a.csv", "columns": {"flux_ugN_m2_h": heading}, "join": {"path": "b.csv", "by": "plot"}}
        rows, found = read(tmp_path, files, table)
        assert (rows["flux_ugN_m2_h"].item(), found) == (flux, kinds)


def test_headings_with_spaces_are_not_split_at_them(tmp_path):
    with pytest.raises(InputError, match='"Plot ID", "Sampling date", "N2O flux"'):
        read(tmp_path, {"f.csv": "Plot ID,Sampling date,N2O flux\n1,2023-06-07,3\n"})


def test_clock_times_count_from_the_first_sample_also_past_midnight(tmp_path):
    rows = "".join(f"A,2023-06-07,{clock},{0.39 + i / 10},20\n" for i, clock in enumerate(["23:40", "0:10", "0:40"]))
    write_files(tmp_path, {"s.csv": "closure,date,clock,n2o_mgN_m3,height_cm\n" + rows})
    done = Stages(
        tmp_path, "chamber: {samples: {path: s.csv, columns: {elapsed_min: {from: clock, unit: time of day}}}}"
    )
    assert done.samples["elapsed_min"].tolist() == [0, 30, 60]
    assert done.fluxes["date"].item() == pd.Timestamp("2023-06-07 23:40")


def test_wide_digits_are_numbers_and_a_fence_is_no_row(tmp_path):
    from n2oflow import read

    write_files(tmp_path, {"a.csv": "```\nplot,flux_ugN_m2_h\nA,１２．５\nB,－３\n```\n"})
    assert read(tmp_path / "a.csv")["flux_ugN_m2_h"].tolist() == [12.5, -3]
