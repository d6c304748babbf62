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
    assert '"c" of 2023-06-19 has no usable samples' in done.said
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


LI7820 = "DATAH\tDIAG\tDATE\tTIME\tH2O\tN2O\tCHK\nDATAU\tdiag\tdate\ttime\tppm\tppb\tCHK\n"
PICARRO = "DATE   TIME   ALARM_STATUS   INST_STATUS   N2O_dry   H2O\n"
SIGNATURE = b"-----BEGIN PGP MESSAGE-----\nVersion: 1\n\n4Q0w+/\n"


def spoilt(time):
    return time.minute == 2 and time.second < 20


def halves(record):
    head, *rows = record.split(b"\r\n")
    return b"\r\n".join([head, *rows[:120], b""]), b"\r\n".join(rows[120:])


def los_gatos(order):
    def row(time, dry, wet, water):
        cells = {"[H2O]_ppm": water * 1e6, "[N2O]_ppm": wet, "[N2O]d_ppm": 0 if time.second % 2 else dry}
        return ", ".join([f"{time:%m/%d/%Y %X}.000", *(str(cells[name]) for name in order)])

    return "SN:1\nTime, " + ", ".join(order) + "\n", row


def gasmet_row(time, dry, wet, water):
    n2o = f"{wet}\tppm\twet" if time.minute == 2 else f"{1000 * dry}\tppb\tdry"
    return f"{time:%Y-%m-%d}\t{time:%X}\tf\t{water * 100}\tvol-%\twet\t{n2o}\tOK"


FIRST_DAY, LATER = halves(record(*los_gatos(["[H2O]_ppm", "[N2O]_ppm"])))
OTHER_HEAD, OTHER_ROW = los_gatos(["[N2O]_ppm", "[H2O]_ppm"])
UNTIDY = {
    "aeris": record(
        "Time Stamp,Inlet Number,H2O (ppm),N2O (ppb),SOC (%)\n",
        lambda t, dry, wet, w: f"{t:%m/%d/%Y %X}.000,1,{w * 1e6},{dry * 1e3},98",
    ),
    "aeris, saved by a spreadsheet": record(
        '"SOC (%)";"TIME STAMP";"Inlet Number";"H2O (ppm)";"N2O (ppb)"\n',
        lambda t, dry, wet, w: f'98;"{t:%m/%d/%Y %X}";1;"{w * 1e6:,.3f}";{dry * 1e3}',
    ),
    "a dry column with zeros": record(*los_gatos(["[H2O]_ppm", "[N2O]_ppm", "[N2O]d_ppm"])),
    "unit and basis change": record(
        "Date\tTime\tSpectrumFile\tH2O\tUnit\tCompensation\tN2O\tUnit\tCompensation\tStatus\n", gasmet_row
    ),
    "rows after a signature": FIRST_DAY + SIGNATURE + b"-----END PGP MESSAGE-----\n" + LATER + SIGNATURE,
    "a signature cut short": FIRST_DAY + SIGNATURE + LATER,
    "joined with other columns": FIRST_DAY + SIGNATURE + OTHER_HEAD.encode() + halves(record(OTHER_HEAD, OTHER_ROW))[1],
    "the later file first": b"Time, [H2O]_ppm, [N2O]_ppm\n" + LATER + FIRST_DAY,
    "joined to itself": FIRST_DAY + LATER + FIRST_DAY,
}


@pytest.mark.parametrize("name", UNTIDY)
def test_every_reading_is_used_as_its_own_row_describes_it(tmp_path, name):
    done = run(tmp_path, {"r.dat": UNTIDY[name]})
    assert done.fluxes["flux_ugN_m2_h"][0] == pytest.approx(FLUX, rel=1e-4)
    assert (done.fluxes["n_samples"][0], done.fluxes["flags"][0], done.said) == (101, "", "")


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (LI7820, lambda t, ppm, w, bad: f"DATA\t{64 * bad}\t{t:%Y-%m-%d}\t{t:%X}\t{w * 1e6}\t{ppm * 1e3}\t1"),
        (PICARRO, lambda t, ppm, w, bad: f"{t}.000   0   {3 if bad else 963}   {ppm}   {w * 100}"),
    ],
)
def test_readings_that_the_analyser_disowns_are_not_fitted(tmp_path, head, row):
    done = run(tmp_path, {"r.dat": record(head, lambda t, dry, wet, w: row(t, dry + spoilt(t), w, spoilt(t)))})
    assert done.fluxes["flux_ugN_m2_h"][0] == pytest.approx(FLUX, rel=1e-4)
    assert (done.fluxes["n_samples"][0], done.fluxes["flags"][0]) == (81, "analyser_invalid")


@pytest.mark.parametrize(
    "text",
    [
        record(LI7820, lambda t, dry, wet, w: f"DATA\t16\t{t:%Y-%m-%d}\t{t:%X}\t{w * 1e6}\t{dry * 1e3}\t1"),
        record(PICARRO, lambda t, dry, wet, w: f"{t}.000   0   451   {dry}   {w * 100}"),
    ],
)
def test_a_status_that_only_warns_or_is_never_the_usual_one_flags_the_readings(tmp_path, text):
    fluxes = run(tmp_path, {"r.dat": text}).fluxes
    assert (fluxes["n_samples"][0], fluxes["flags"][0], fluxes["accepted"][0]) == (101, "analyser_alarm", True)


def test_a_clock_that_is_set_back_rejects_only_the_closures_whose_times_come_twice(tmp_path):
    times = TIMES - pd.to_timedelta(30 * (SECONDS >= 150), unit="s")
    readings = pd.DataFrame({"time": times, "n2o_ppm": 0.33 + 1e-4 * SECONDS})
    done = run(tmp_path, {"r.dat": readings}, CLOSURE + "b,2023-06-19 10:00:00,50,0,0,20,0,101.325\n")
    assert done.fluxes["accepted"].tolist() == [False, True]
    assert "clock_set_back" in done.fluxes["flags"][0]
    assert 'clock was set back, so the times of closure "a" come twice' in done.said


def test_a_record_in_no_order_is_not_taken_for_one_whose_clock_stepped(tmp_path):
    done = run(tmp_path, {"r.dat": RECORDS["plain, dry"].sample(frac=1, random_state=0)})
    assert done.fluxes["flux_ugN_m2_h"][0] == pytest.approx(FLUX, rel=1e-4)
