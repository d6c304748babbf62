import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.common._findings import Finding, Rows
from n2oflow.store._atomic import replacing
from n2oflow.store._csv import write_csv
from n2oflow.store._netcdf import read_findings, read_netcdf, write_netcdf
from n2oflow.store._provenance import Provenance

TABLE = pd.DataFrame(
    {
        "plot": ["007", "Süd 1", "=1+1", "", "-1"],
        "time": pd.to_datetime(
            ["2011-06-01 10:15", None, "1965-01-01 00:00", "2011-06-01 00:00", "2040-01-01 00:00"]
        ).as_unit("us"),
        "flux_ugN_m2_h": [-1.5, np.nan, 1e-9, 2, 3],
        "n": np.arange(5, dtype=np.int32),
        "accepted": [True, False, True, True, False],
        "flags": "",
    }
)


@pytest.mark.parametrize("rows", [5, 1, 0])
def test_a_table_comes_back_as_it_was(tmp_path, rows):
    about = Rows("chamber/fluxes", "low_r2", ("series",), (("3",),))
    finding = Finding("closure_empty", "warning", "a.csv", "it is empty.", rows=(about,))
    write_netcdf(tmp_path / "t.nc", TABLE[:rows], "t", Provenance().attributes("t", [finding]))
    pd.testing.assert_frame_equal(read_netcdf(tmp_path / "t.nc"), TABLE[:rows])
    assert read_findings(tmp_path / "t.nc") == [finding]


def test_csv_text_is_not_a_formula_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", TABLE, False)
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines[1] == "007,2011-06-01 10:15:00,-1.5,0,true,"
    assert [line.split(",")[0] for line in lines[2:]] == ["Süd 1", "'=1+1", "", "-1"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match=r"a could not be written \(full\)"), replacing(tmp_path / "a") as path:
        path.write_text("ne")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


def test_text_columns_whose_names_differ_by_a_digit_stay_apart(tmp_path):
    table = pd.DataFrame({"site_1": ["ab", "c"], "site_2": ["de", "f"]})
    write_netcdf(tmp_path / "t.nc", table, "t", {})
    assert read_netcdf(tmp_path / "t.nc").to_dict("list") == table.to_dict("list")
