"""However the same records are cut up, saved or spoilt, they give the same periods."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.readers import _raw_formats
from support import write_files
from tower import finish, read, records, study

FLUX = "flux_uncorrected_ugN_m2_h"
COUNT = 3000
WIND = ["u_m_s", "v_m_s", "w_m_s", "sonic_temp_c"]
# Three periods of five minutes, from Sunday night into Monday, and so in two batches.
ROWS = pd.DataFrame(records(covariance=0.2))[: 3 * COUNT].round(3)
ROWS.insert(0, "time", pd.date_range("2012-06-03 23:55", periods=len(ROWS), freq="100ms"))
TEXT = ROWS.to_csv(index=False)
ENDS = pd.date_range("2012-06-04", periods=3, freq="5min").tolist()


def run(folder, files, site=None, **given):
    own = study(write_files(folder, files), site, **{"raw": "a*", "period_min": 5} | given)
    periods, problems = read(own)
    return finish(periods, own)["fluxes"], problems


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    fluxes, problems = run(tmp_path_factory.mktemp("clean"), {"a.csv": TEXT})
    assert problems.empty and fluxes["time_end"].tolist() == ENDS
    return fluxes


def stamped(pattern, shift="0s", cut=None):
    return ROWS.assign(time=(ROWS["time"] + pd.Timedelta(shift)).dt.strftime(pattern).str[:cut])


def toa5():
    head = '"TOA5","x"\r\n"TIMESTAMP","Ux","Uy","Uz","Ts","N2O"\r\n"TS","m/s","m/s","m/s","C","ppb"\r\n"","Smp"\r\n'
    rows = stamped('"%Y-%m-%d %H:%M:%S.%f"', "100ms")
    return (head + rows.to_csv(index=False, header=False, quoting=3, lineterminator="\r\n")).encode()


def tob1():
    head = '"TOB1"\r\n"SECONDS","NANOSECONDS","Ux","Uy","Uz","Ts","N2O"\r\n"","","m/s","m/s","m/s","degC","ppb"\r\n'
    head += '"","","","","","",""\r\n"ULONG","ULONG","IEEE4","IEEE4","FP2","IEEE4","IEEE8"\r\n'
    tenths = ((ROWS["time"] - pd.Timestamp("1990-01-01")) // pd.Timedelta("100ms")).to_numpy() + 1
    w = (ROWS["w_m_s"].abs() * 1000).round().astype(int) + 0x6000 + 0x8000 * (ROWS["w_m_s"] < 0)
    columns = [
        tenths // 10,
        tenths % 10 * 10**8,
        ROWS["u_m_s"],
        ROWS["v_m_s"],
        w,
        ROWS["sonic_temp_c"],
        ROWS["n2o_ppb"],
    ]
    return head.encode() + np.rec.fromarrays(columns, formats="<u4,<u4,<f4,<f4,>u2,<f4,<f8").tobytes()


def ghg():
    utc = (ROWS["time"] - pd.Timestamp("1970-01-01 01:00")) // pd.Timedelta("100ms")
    shown = ROWS["time"] + pd.Timedelta("1h")  # summer time
    table = pd.DataFrame({"DATAH": "DATA", "Seconds": utc // 10, "Nanoseconds": utc % 10 * 10**8})
    table = table.assign(Date=shown.dt.date, Time=shown.dt.strftime("%H:%M:%S:%f").str[:-3])
    table[list("ABCDE")] = ROWS.iloc[:, 1:].to_numpy()
    kinds = zip(["u", "v", "w", "ts", "n2o"], ["m_sec"] * 3 + ["celsius", "ppb"], strict=True)
    metadata = "".join(f"col_{i}_variable={v}\ncol_{i}_unit_in={u}\n" for i, (v, u) in enumerate(kinds, start=5))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("x-biomet.data", "other")
        archive.writestr("x.data", "Model:\tLI-7200\n" + table.to_csv(index=False, sep="\t"))
        archive.writestr("x.metadata", metadata + "col_9_measure_type=mixing_ratio\n")
    return packed.getvalue()


def los_gatos():
    rows = stamped("  %m/%d/%Y %H:%M:%S.%f", cut=-3).assign(dry=ROWS["n2o_ppb"] / 1000)[["time", "dry"]]
    text = "VC:904M BD:May 23 2013 SN:LGR-13\n" + rows.to_csv(index=False, header=["     Time", "   [N2O]d_ppm"])
    return (text + "\n-----BEGIN PGP MESSAGE-----\nabc\n").encode()


def aerodyne(rows=ROWS, ahead_s=0.0):
    seconds = (rows["time"] - pd.Timestamp("1904-01-01")).dt.total_seconds() + ahead_s
    lines = (f"{t:.6f} {c:.6e} 1.0e2 \r\n" for t, c in zip(seconds, rows["n2o_ppb"], strict=True))
    return ("06/03/2012 23:55:00 0.004 3421612500.000 23:00:00 SPEC:N2O,CO\r\n" + "".join(lines)).encode()


def table(path="a*", **more):
    return {"path": path} | more


N2O = {"n2o_ppb": "N2O"}
SONIC = ROWS[["time", *WIND]]
FORMS = {
    "overlapping files": lambda: ({"a3": ROWS[:700], "a2": ROWS[700:7000], "a1": ROWS[6900:]}, {}),
    "out of order": lambda: ({"a": pd.concat([ROWS[8000:], ROWS[:50], ROWS[60:8000], ROWS[40:60]])}, {}),
    "gzip": lambda: ({"a": gzip.compress(TEXT.encode())}, {}),
    "utf-16": lambda: ({"a": TEXT.encode("utf-16")}, {}),
    "carriage returns": lambda: ({"a": TEXT.replace("\n", "\r").encode()}, {}),
    "whole seconds": lambda: ({"a": stamped("%Y-%m-%d %H:%M:%S")}, {}),
    "decimal commas": lambda: (
        {"a": stamped("%d.%m.%Y %H:%M:%S,%f").to_csv(index=False, sep=";", decimal=",")},
        {"raw": table(date_order="day_first")},
    ),
    "zone": lambda: ({"a": stamped("%Y-%m-%dT%H:%M:%S.%f+03:00", "8h")}, {"site": {"utc_offset_h": -5}}),
    "clock in UTC": lambda: (
        {"a": stamped("%Y-%m-%d %H:%M:%S.%f", "5h")},
        {"site": {"utc_offset_h": -5}, "raw": table(utc_offset_h=0)},
    ),
    "compact": lambda: ({"a": stamped("%Y%m%d%H%M%S.%f", cut=-4)}, {}),
    "date and time": lambda: ({"a": stamped("%H:%M:%S.%f").assign(date=ROWS["time"].dt.date)}, {}),
    "end in name": lambda: ({"XX-Abc_EC_201206040010_v01.csv": ROWS.drop(columns="time")}, {"raw": "X*"}),
    "start in name": lambda: ({"a_2012-06-03_2355.csv": ROWS.drop(columns="time")}, {"raw": table(stamp="start")}),
    "TOA5": lambda: ({"a": toa5()}, {"raw": table(columns=N2O)}),
    "TOB1": lambda: ({"a": tob1()}, {"raw": table(columns=N2O)}),
    "ghg": lambda: ({"a": ghg()}, {"site": {"utc_offset_h": 1}}),
    "Los Gatos": lambda: ({"a": SONIC, "b": los_gatos()}, {"analyser": table("b", date_order="month_first")}),
    "Aerodyne": lambda: (
        {"a": SONIC, "b": aerodyne(ahead_s=3600.02)},
        {"analyser": table("b", columns=N2O), "analyser_clock_ahead_s": 3600},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(tmp_path, monkeypatch, clean, form):
    monkeypatch.setattr(_raw_formats, "_BLOCK_BYTES", 100_000)
    files, given = FORMS[form]()
    fluxes, _ = run(tmp_path, files, **given)
    assert (fluxes["time_end"].tolist(), fluxes["n_valid"].tolist()) == (ENDS, [COUNT] * 3)
    assert fluxes[FLUX].tolist() == pytest.approx(clean[FLUX], rel=1e-5)


def test_a_slower_analyser_is_held_between_its_samples(tmp_path, clean):
    fluxes, _ = run(tmp_path, {"a": SONIC, "b": aerodyne(ROWS[::2], 0.03)}, analyser=table("b", columns=N2O))
    assert fluxes["accepted"].all()
    assert fluxes[FLUX].tolist() == pytest.approx(clean[FLUX], rel=0.04)


def test_dropouts_keep_their_length(tmp_path):
    lost = ROWS.index % 100 >= 95
    dropped, _ = run(tmp_path / "1", {"a": ROWS[~lost]})
    blank, _ = run(tmp_path / "2", {"a": ROWS.mask(pd.Series(lost), axis=0).assign(time=ROWS["time"])})
    assert dropped["lag_s"].tolist() == blank["lag_s"].tolist()
    assert dropped[FLUX].tolist() == pytest.approx(blank[FLUX], rel=1e-3)
    assert dropped["n_rows"].tolist() == [2850] * 3


@pytest.mark.parametrize("damage", ["x\x00\xff,1", '2012-06-03 23:55:09.9,1,"2', "2012-06-33 23:55:09.9,1,2,3,4,330"])
def test_bad_rows_are_counted_and_cost_only_themselves(tmp_path, clean, damage):
    lines = TEXT.splitlines()
    lines[100] = damage
    fluxes, problems = run(tmp_path, {"a": "\n".join(lines)[:-20].encode("latin-1")})
    assert (fluxes["n_valid"].tolist(), problems["bad_rows"].tolist()) == ([COUNT - 1, COUNT, COUNT - 1], [2])
    assert fluxes[FLUX].tolist() == pytest.approx(clean[FLUX], rel=0.01)


def test_diagnostics_take_out_their_own_instruments_samples(tmp_path):
    fluxes, _ = run(
        tmp_path, {"a": ROWS.assign(sonic_flag=(ROWS.index < 50) * 8, analyser_flag=1 * (ROWS.index > 8599))}
    )
    assert (fluxes["n_flagged"].tolist(), fluxes["rejected_by"].tolist()) == ([50, 0, 400], ["", "", "incomplete"])


@pytest.mark.parametrize(
    "content",
    [b"", b"\0" * 5000, np.random.default_rng(0).bytes(5000), gzip.compress(TEXT.encode())[:9000], b"PK\3\4 junk"],
    ids=["empty", "zeros", "noise", "cut gzip", "cut zip"],
)
def test_a_corrupt_file_costs_only_its_own_periods(tmp_path, clean, content):
    fluxes, problems = run(tmp_path, {"a1": ROWS[:COUNT], "a2": content, "a3": ROWS[2 * COUNT :]})
    assert fluxes["rejected_by"].tolist() == ["", "no_records", ""]
    assert fluxes[FLUX][[0, 2]].tolist() == pytest.approx(clean[FLUX][[0, 2]], rel=0.01)
    assert problems["file"].tolist() == ["a2"]


@pytest.mark.parametrize("year", ["2021", "2102", "0212"])
def test_a_mistyped_year_does_not_stretch_the_record(tmp_path, year):
    fluxes, problems = run(tmp_path, {"a": TEXT.replace("2012-06-04 00:01:00.000", f"{year}-06-04 00:01:00.000")})
    assert (fluxes["n_valid"].tolist(), problems["file"].tolist()) == ([COUNT, COUNT - 1, COUNT], ["a"])


def test_a_clock_that_was_reset_does_not_either(tmp_path):
    fluxes, _ = run(tmp_path, {"a1": TEXT, "a2": TEXT.replace("2012-", "1990-")})
    assert len(fluxes) == 6


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (stamped("%m/%d/%Y %H:%M:%S.%f"), "date_order"),
        (stamped("%Y-%m-%d %H:%M:%S.%fZ"), "site.utc_offset_h"),
        (ROWS.drop(columns="w_m_s"), 'no column "w_m_s"'),
        (ROWS.drop(columns="time"), "stamp to start or end"),
        (ROWS.rename(columns={"n2o_ppb": "n2o_wet_ppb"}), "needs h2o_mmol_mol"),
    ],
)
def test_what_is_unclear_is_not_guessed(tmp_path, rows, said):
    with pytest.raises(InputError, match=said):
        run(tmp_path, {"a_201206032355": rows})


def test_n2o_in_ppm_is_noticed(tmp_path):
    fluxes, problems = run(tmp_path, {"a": ROWS.assign(n2o_ppb=0.33)})
    assert 'unit: "ppm"' in problems["problem"][0] and not fluxes["accepted"].any()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda _: ghg()])
def test_a_file_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(_raw_formats, "MAX_BYTES", 300_000)
    with pytest.raises(InputError, match="Split it"):
        run(tmp_path, {"a": pack(TEXT.encode())})
