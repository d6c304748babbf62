"""The readers of automatic chambers' files. The makers' layouts are typed here with made-up numbers."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from n2oflow import InputError
from n2oflow.common._findings import collected_findings
from n2oflow.readers import _long_records
from n2oflow.readers._analysers import read_analyser
from n2oflow.readers._long_records import LongRecord
from planted._rigs import worked
from support import context, reference_data, table_at, write_files

NOON_S = pd.Timestamp("2024-06-04 12:00").timestamp()
MOL_M3 = 100_000 / (8.314462 * 293.15)


def read(folder, given, since_s=0, until_s=4e9, valve=None, utc_offset_h=None):
    table = table_at(given)
    record = LongRecord(context(folder, utc_offset_h), table, valve)
    assert record.spans(table.path)[1] == {}
    return record.read(table.path, since_s, until_s)


@pytest.mark.parametrize("name", ["LI7820_TG20-01182.data", "Picarro_G2508.dat", "LGR_N2OM1.txt", "Gasmet_GT5000.TXT"])
def test_real_files_read_as_the_reader_of_short_records_has_them(name):
    folder, given = reference_data("chamber/laser_analysers"), {"path": name, "date_order": "day_first"}
    with collected_findings():
        ours, theirs = read(folder, given).readings, read_analyser(context(folder), table_at(given))
    assert ours["seconds"].tolist() == pytest.approx([time.timestamp() for time in theirs["time"]], abs=1e-5, rel=0)
    for column in ours.columns.intersection(["n2o_ppm", "co2_ppm", "ch4_ppm", "h2o_mmol_mol", "alarm", "invalid"]):
        np.testing.assert_allclose(ours[column].astype(float), theirs[column].astype(float), rtol=1e-13)
    assert set(ours.get("port", [])) == {"Picarro_G2508.dat": {0}, "LGR_N2OM1.txt": {-1}}.get(name, set())


def picarro(seconds, more=""):
    head = f"DATE       TIME   ALARM_STATUS {more}MPVPosition solenoid_valves N2O_dry \n"
    times = pd.to_datetime(NOON_S + np.array(seconds), unit="s")
    rows = [
        f"{time:%Y-%m-%d  %H:%M:%S.0}  0  {'7 ' * bool(more)}{second // 100 + 1:.4E}  8.0  {0.3 + second / 1e4:.6E} \n"
        for second, time in zip(seconds, times, strict=True)
    ]
    return head + "".join(rows)


SOUND = picarro(range(600))
SAVED = {
    "as written": SOUND.encode(),
    "on Windows": SOUND.replace("\n", "\r\n").encode(),
    "with a mark": SOUND.encode("utf-8-sig"),
    "as UTF-16": SOUND.encode("utf-16"),
    "on an old Mac": SOUND.replace("\n", "\r").encode(),
    "packed": gzip.compress(SOUND.encode()),
    "without its last line end": SOUND.rstrip().encode(),
    "with empty lines and padding": (SOUND + "\n\n\0\0\0").encode(),
    "joined with another layout": (picarro(range(250)) + picarro(range(250, 600), "DasTemp ")).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_reads_alike_however_it_was_saved_and_cut_into_blocks(tmp_path, monkeypatch, saved):
    monkeypatch.setattr(_long_records, "_BLOCK_BYTES", 9000)
    monkeypatch.setattr(_long_records, "_SAMPLED_BYTES", 1000)
    write_files(tmp_path, {"a.dat": SAVED[saved]})
    for first, last in ((0, 599), (333, 444)):
        with collected_findings() as findings:
            rows = read(tmp_path, "a.dat", NOON_S + first, NOON_S + last).readings
        seconds = np.arange(first, last + 1)
        assert (rows["seconds"] - NOON_S).tolist() == seconds.tolist() and findings == []
        assert rows["n2o_ppm"].tolist() == pytest.approx(0.3 + seconds / 1e4)
        assert rows["port"].tolist() == (seconds // 100 + 1).tolist()


def test_a_row_that_is_cut_short_is_left_out_and_named(tmp_path):
    write_files(tmp_path, {"a.dat": SOUND[:-20]})
    with collected_findings() as findings:
        rows = read(tmp_path, "a.dat", valve="solenoid_valves").readings
    assert len(rows) == 599 and set(rows["port"]) == {8}
    assert [str(finding.seen) for finding in findings] == ["1 rows are cut short or have no time. First: row 601."]


def test_one_file_settles_the_order_of_day_and_month_for_all(tmp_path):
    head = "Time, [N2O]d_ppm, MIU_VALVE, MIU_DESC\n"
    write_files(
        tmp_path, {f"{day}.txt": f"{head} {day}/06/2024 12:00:00.0, 0.3, 2, Chamber 2\n" for day in ("04", "13")}
    )
    assert read(tmp_path, ["04.txt", "13.txt"]).readings["seconds"].tolist() == [NOON_S, NOON_S + 9 * 86400]
    with pytest.raises(InputError, match="Set date_order"):
        read(tmp_path, "04.txt")


def rise(seconds, port):
    """N2O in ppb. It rises by 3.6 ppm an hour on port 1, and twice that on port 2."""
    return 335 + port * np.maximum(seconds, 0)


def li8100(port, start):
    head = f"LI-8100:\t1\nObs#:\t1\nPort#:\t{port}\nLabel:\tP{port}\nTSource:\tTcham\nArea:\t300\nVtotal:\t6000\n"
    rows = [
        f"1\t{second}\t{start + pd.Timedelta(seconds=second)}\t25\t99\t0\t1\t{400 + port * max(second, 0) / 10}\n"
        for second in range(-10, 120)
    ]
    names = "Type\tEtime\tDate\tTcham\tPressure\tH2O\tCO2\tCdry\n"
    return head + names + "".join(rows) + f"2\t0\t{start}\t20\t100\t0\t1\t400\nLin_Flux:\t1\nDead Band:\t00:25\n\n"


def li8250(port, start):
    rows = ["LI-8250,LI-8250,LI-8250,CHAMBER,CHAMBER,LI-7820,LI-7820", "DATE,TIME,PA,TA,STATE,N2O_DRY,H2O"]
    rows.append("[YYYYMMDD],[HHMMSS],[kPa],[C],[#],[nmol+1mol-1],[mmol+1mol-1]")
    for second in range(-10, 120):
        state = 5 if second >= 0 else 1
        rows.append(f"{start + pd.Timedelta(seconds=second):%Y%m%d,%H%M%S},100,20,{state},{rise(second, port)},0")
    metadata = {
        "LI-8250": {"PORT": port, "PORT_LABEL": f"P{port}"},
        "CHAMBER": {"AREA": {"VALUE": 300, "UNITS": "cm+2"}},
        "METADATA": {"VOLUME_TOTAL": {"VALUE": 6000, "UNITS": "cm+3"}},
        "FLUX": [{"DEADBAND": {"VALUE": 25, "UNITS": "s"}}],
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("data.csv", "\n".join(rows))
        archive.writestr("metadata.json", json.dumps(metadata))
    return packed.getvalue()


def eosense(port, start):
    """20 °C is 12,493 Ω in the table of a 10 kΩ thermistor. The site is two hours ahead of UTC."""
    idle = "-1 -1 -1" + " -1.000000" * 7
    rows = []
    for second in range(-12, 128, 4):
        own = f"{port} 10 {1 if 0 <= second <= 120 else 3}{' 0.000000' * 5} {5 * 2150 / (2150 + 12493):.6f} 100.000000"
        rows.append(f"{start.timestamp() + second - 7200:.0f} {' '.join([own, idle][:: 1 if port == 1 else -1])}\n")
    return "".join(rows)


STARTS = {1: pd.Timestamp("2024-06-04 09:00"), 2: pd.Timestamp("2024-06-04 09:05")}
SECONDS = np.arange(-20, 140)
RECORD = pd.concat(
    pd.DataFrame({"time": start + pd.to_timedelta(SECONDS, unit="s"), "n2o_ppm": rise(SECONDS, port) / 1000})
    for port, start in STARTS.items()
)
FILES = {
    "record.csv": RECORD,
    "a.81x": "".join(li8100(*own) for own in STARTS.items()),
    "a.log": "".join(eosense(*own) for own in STARTS.items()),
    "ports.csv": "port,plot,height_cm\n1,P1,20\n2,P2,20\n",
    **{f"{port}.82z": li8250(port, start) for port, start in STARTS.items()},
}


def fluxes_of(folder, entry, files=None):
    study = f"site: {{utc_offset_h: 2}}\nchamber: {{method: linear, automatic: {{{entry}}}}}\n"
    return worked(write_files(folder, FILES | (files or {}) | {"study.yaml": study}))


@pytest.mark.parametrize(
    "entry",
    [
        "analyser: '*.82z'",
        "analyser: record.csv, log: '*.82z'",
        "analyser: record.csv, log: a.81x",
        "analyser: record.csv, log: a.log, ports: ports.csv",
    ],
)
def test_a_multiplexers_files_give_the_closures_their_times_size_and_air(tmp_path, entry):
    done = fluxes_of(tmp_path, entry)
    assert done.fluxes[["plot", "date"]].to_numpy().tolist() == [["P1", STARTS[1]], ["P2", STARTS[2]]]
    true = 3.6 * 0.2 * MOL_M3 * 28.0134
    assert done.fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([true, 2 * true], rel=1e-4)
    assert done.ports["dead_band_s"].tolist() == [10 if "a.log" in entry else 25] * 2 and done.findings == []


def test_an_li8100_gives_its_own_co2(tmp_path):
    true = 360 * 0.2 * MOL_M3 * 12.011e-3
    fluxes = fluxes_of(tmp_path, "analyser: a.81x").fluxes
    assert fluxes["co2_flux_mgC_m2_h"].tolist() == pytest.approx([true, 2 * true], rel=1e-4)


def test_a_damaged_file_costs_only_its_own_closures(tmp_path):
    done = fluxes_of(tmp_path, "analyser: '*.82z'", {"2.82z": FILES["2.82z"][:900]})
    assert done.fluxes["plot"].tolist() == ["P1"]
    assert [(own.kind, own.where) for own in done.findings] == [("record_unreadable", "2.82z")]
