import json

import numpy as np
import pandas as pd
import pytest

from gas_support import Stages
from n2oflow import InputError
from support import write_files

# N2O rises by 0.36 ppm/h in dry air from 10:01:00, after 20 s of mixing. Water rises from 10 to 22 mmol/mol.
SECONDS = np.arange(300)
TIMES = pd.Timestamp("2023-06-19 10:00") + pd.to_timedelta(SECONDS, unit="s")
DRY = 0.33 + 1e-4 * np.clip(SECONDS - 80, 0, 100)
WATER = 0.010 + 1e-4 * np.clip(SECONDS - 60, 0, 120)
WET = DRY * (1 - WATER)
FLUX = 0.36 * 28.0134 / 0.022414 * 0.2 * 0.99
HEADER = "closure,start,length_s,dead_band_s,clock_offset_s,height_cm,air_temp_c,pressure_kpa\n"
CLOSURE = "a,2023-06-19 10:00:30,120,20,30,20,0,101.325\n"


def record(head, row):
    rows = zip(TIMES, DRY, WET, WATER, strict=True)
    return (head + "".join(row(*values) + "\r\n" for values in rows)).encode()


RECORDS = {
    "licor": record(
        "Model:\tLI-7820\nDATAH\tDIAG\tDATE\tTIME\tH2O\tN2O\tCHK\nDATAU\tdiag\tdate\ttime\tppm\tppb\tCHK\n",
        lambda t, dry, wet, w: f"DATA\t0\t{t:%Y-%m-%d}\t{t:%X}\t{w * 1e6}\t{dry * 1e3}\t1",
    ),
    "picarro": record(
        "DATE   TIME   ALARM_STATUS   N2O   N2O_dry   H2O  \n",
        lambda t, dry, wet, w: f"{t}.000   0   {wet:E}   {dry:.9E}   {w * 100}  ",
    ),
    "los gatos, wet only": record(
        "SN:1\n  Time,  [H2O]_ppm,  [N2O]_ppm\n",
        lambda t, dry, wet, w: f"  {t:%m/%d/%Y %X}.000,  {w * 1e6},  {wet}",
    )
    + b"\n-----BEGIN PGP MESSAGE-----\n1,2,3\n",
    "gasmet, decimal commas": record(
        "Date\tTime\tSpectrumFile\tWater H2O\tUnit\tCompensation\tNitrous oxide N2O\tUnit\tCompensation\tStatus\n",
        lambda t, dry, wet, w: f"{t:%Y-%m-%d}\t{t:%X}\tf\t{w * 100}\tvol-%\twet\t{wet}\tppm\twet\tOK".replace(".", ","),
    ),
    "plain, dry": pd.DataFrame({"time": TIMES, "n2o_ppm": DRY, "h2o_mmol_mol": WATER * 1e3}),
    "plain, wet": pd.DataFrame({"time": TIMES, "n2o_wet_ppm": WET, "h2o_mmol_mol": WATER * 1e3}),
}


def run(folder, files, closures=CLOSURE):
    write_files(folder, files | {"c.csv": HEADER + closures})
    return Stages(folder, "chamber: {analyser: '*.dat', closures: c.csv}")


@pytest.mark.parametrize("name", RECORDS)
def test_every_format_gives_the_dry_flux_after_offset_and_dead_band(tmp_path, name):
    done = run(tmp_path, {"r.dat": RECORDS[name]})
    assert done.fluxes["flux_ugN_m2_h"][0] == pytest.approx(FLUX, rel=1e-4)
    assert (done.fluxes["n_samples"][0], done.fluxes["flags"][0], done.said) == (101, "", "")


def test_copied_pasted_and_cut_files_count_each_reading_once(tmp_path):
    whole = RECORDS["licor"]
    done = run(tmp_path, {"a.dat": whole + whole, "b.dat": whole[: len(whole) // 2].rpartition(b"\t")[0][:-3]})
    assert done.fluxes["n_samples"][0] == 101
    assert "b.dat: 1 rows are cut short" in done.said


def test_closures_outside_the_record_are_reported(tmp_path):
    files = {"r.dat": RECORDS["licor"]}
    done = run(tmp_path, files, CLOSURE + "b,2023-06-19 10:04:30,120,,,20,0,101\nc,2023-06-19 12:00,120,,,20,0,101\n")
    assert "record_incomplete" in done.fluxes["flags"][1]
    assert '"c" has no usable samples' in done.said
    with pytest.raises(InputError, match="Check the clocks"):
        run(tmp_path, files, CLOSURE.replace("10:00", "15:00"))
    with pytest.raises(InputError, match=r"chamber\.closures"):
        Stages(tmp_path, "chamber: {analyser: r.dat}")


def test_two_analysers_and_foreign_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="Expected one analyser"):
        run(tmp_path, {"a.dat": RECORDS["licor"], "b.dat": RECORDS["plain, dry"].assign(n2o_ppm=0.5)})
    with pytest.raises(InputError, match=r"b\.dat is not the record"):
        run(tmp_path, {"b.dat": "some notes\n"})


def test_the_smart_chamber_needs_no_table(tmp_path):
    rep = {
        "header": {"Date": "2023-06-19 10:01:00", "DeadBand": 20, "Area": 1000, "TotalVolume": 20000},
        "data": {"timestamp": list(range(121)), "n2o": list(1000 * DRY[60:181])},
        "footer": {"P_o": 101.325, "T_o": 0, "W_o": 10},
    }
    text = json.dumps({"datasets": [{"p1": {"remark": "wet", "reps": {"REP_1": rep}}}]})
    row = Stages(write_files(tmp_path, {"s.json": text}), "chamber: {analyser: s.json}").fluxes.iloc[0]
    assert row["flux_ugN_m2_h"] == pytest.approx(FLUX, rel=1e-4)
    assert (row["plot"], row["remark"], row["date"]) == ("p1", "wet", pd.Timestamp("2023-06-19 10:01"))
    with pytest.raises(InputError, match="cut short"):
        Stages(write_files(tmp_path, {"s.json": text[:-9]}), "chamber: {analyser: s.json}")


def test_a_curve_is_not_carried_back_past_the_arrival_of_the_gas(tmp_path):
    since = np.clip(SECONDS - 72, 0, None)
    rows = RECORDS["plain, dry"].assign(n2o_ppm=0.33 - 1e-4 * np.expm1(-since / 200) * 200)
    row = run(tmp_path, {"r.dat": rows}).fluxes.iloc[0]
    assert (row["method"], row["flux_ugN_m2_h"]) == ("hmr", pytest.approx(FLUX, rel=1e-4))


def test_a_closure_that_rises_and_falls_is_not_taken_for_flat(tmp_path):
    noise = np.random.default_rng(0).normal(0.33, 2e-4, 300)
    for bump, flags in ((0, "near_zero"), (0.01, "low_r2")):
        rows = RECORDS["plain, dry"].assign(n2o_ppm=noise + bump * np.sin((SECONDS - 80) * np.pi / 100))
        assert run(tmp_path, {"r.dat": rows}).fluxes["flags"][0].endswith(flags)
