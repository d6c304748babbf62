"""What .ghg metadata, diagnostics, archives and EddyPro's output say."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from n2oflow import InputError
from n2oflow.common._findings import collected_findings
from n2oflow.ec._diagnostics import is_bad
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.inputs._ec import read_eddypro
from n2oflow.readers._raw_plain import read_plain_rows
from support import write_files
from tower import exact, finish, read, statistics, study

FLUX = "flux_ugN_m2_h"
AIR = exact()
TIMES = pd.date_range("2012-06-01", periods=18000, freq="100ms")
WATER = 15 + 0.75 * AIR["w_m_s"]  # mmol/mol; its dilution is as large as a flux of 170
DRY = AIR["n2o_ppb"]
WET = DRY * (1 - np.roll(WATER, 20) / 1000)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


def channel(values, variable, instrument, unit_in="", measure_type="", **more):
    return values, {
        "variable": variable,
        "instrument": instrument,
        "unit_in": unit_in,
        "measure_type": measure_type,
    } | more


def ghg(*channels, sonic="r3_50_1", firmware="1.0", w=AIR["w_m_s"]):
    wind = [channel(x, axis, sonic, "m_sec") for axis, x in zip("uvw", (AIR["u_m_s"], AIR["v_m_s"], w), strict=True)]
    channels = [*wind, channel(AIR["sonic_temp_c"], "ts", sonic, "celsius"), *channels]
    seconds, nanoseconds = divmod(TIMES.as_unit("ns").asi8, 10**9)
    table = pd.DataFrame({"DATAH": "DATA", "Seconds": seconds, "Nanoseconds": nanoseconds})
    metadata = f"instr_1_model={sonic}\ninstr_1_sw_version={firmware}\n"
    for number, (values, entries) in enumerate(channels, start=3):
        table[f"Aux {number}"] = np.round(values, 5)
        metadata += "".join(f"col_{number}_{key}={value}\n" for key, value in entries.items())
    return zipped({"a.metadata": metadata, "a.data": table.assign(**{"H2O (g/m^3)": 1}).to_csv(sep="\t", index=False)})


def run(folder, content, **given):
    own = study(
        write_files(folder, {"a": content}), {"utc_offset_h": 0}, **{"raw": "a", "spectral_correction": "none"} | given
    )
    with collected_findings() as of_reading:
        periods, _ = read(own)
    assert of_reading == []
    return finish(periods, own)


LASER, LICOR = "generic_closed_path_1", "li7200_1"
N2O = channel(DRY, "n2o", LASER, "ppb", "mixing_ratio")
VOLTS = {"unit_in": "volt", "measure_type": "mixing_ratio", "unit_out": "ppb"}
LOW_W = AIR["w_m_s"] / np.where(AIR["w_m_s"] > 0, 1.166, 1.289)
SOUND_GHG = {
    "gain and offset": lambda: ghg(
        channel((DRY - 250) / 40, "n2o", LASER, **VOLTS, conversion="gain_offset", a_value=40, b_value=250)
    ),
    "zero and full scale": lambda: ghg(
        channel(
            (DRY - 200) / 50 + 1,
            "n2o",
            LASER,
            **VOLTS,
            conversion="zero_fullscale",
            a_value=200,
            b_value=400,
            min_value=1,
            max_value=5,
        )
    ),
    "each cell's own water": lambda: ghg(
        channel(np.roll(WATER, 20), "h2o", LASER, "ppt", "mole_fraction"),
        channel(WET, "n2o", LASER, "ppb", "mole_fraction"),
        channel(400 - AIR["w_m_s"], "co2", LICOR, "ppm", "mixing_ratio"),
        channel(WATER, "h2o", LICOR, "ppt", "mixing_ratio"),
    ),
    "another analyser's flow": lambda: ghg(N2O, channel(14.0 * (np.arange(18000) > 9000), "flowrate", LICOR, "lit_m")),
    "a WindMaster that reads low": lambda: ghg(N2O, sonic="wmpro_1", firmware="2329.660.01", w=LOW_W),
    "one that does not": lambda: ghg(N2O, sonic="wm_1", firmware="2329-700-01"),
    "Gill's good codes": lambda: ghg(
        N2O, channel(np.arange(18000) % 2 + 10, "anemometer_diagnostic", "hs_50_1"), sonic="hs_50_1"
    ),
}


@pytest.mark.parametrize("form", SOUND_GHG)
def test_the_metadata_of_a_ghg_file_are_heeded(tmp_path, form):
    found = run(tmp_path, SOUND_GHG[form]())
    assert found["fluxes"][FLUX][0] == pytest.approx(300, rel=0.025) and found["fluxes"]["accepted"][0]
    assert "warning" not in found["kinds"].values()
    assert ("w_boosted" in found["kinds"]) == (form == "a WindMaster that reads low")


def test_what_they_leave_open_is_not_guessed(tmp_path):
    assert run(tmp_path, ghg(N2O, sonic="wm_1", firmware=""))["kinds"]["firmware_unknown"] == "warning"
    with pytest.raises(InputError, match="from the same analyser"):
        run(
            tmp_path,
            ghg(
                channel(WET, "n2o", LASER, "ppb", "mole_fraction"), channel(WATER, "h2o", LICOR, "ppt", "mole_fraction")
            ),
        )
    with pytest.raises(InputError, match='the conversion "gain_offset"'):
        run(tmp_path, ghg(channel(DRY, "n2o", LASER, **VOLTS, conversion="gain_offset")))


def test_the_anemometers_diagnostic_takes_out_its_samples(tmp_path):
    found = run(tmp_path, ghg(N2O, channel(4.0 * (np.arange(18000) >= 12000), "anemometer_diagnostic", "r3_50_1")))
    assert found["fluxes"].loc[0, ["n_flagged", "rejected_by"]].tolist() == [6000, "incomplete"]
    assert found["kinds"]["instrument_warns"] == "warning"


@pytest.mark.parametrize(
    ("name", "all_well", "bad_bits"),
    [("li7200_diagnostic", 8191, [5, 6, 7, 8, 12]), ("li7500_diagnostic", 255, [5, 6, 7])],
)
def test_licors_bits_are_read_as_eddypro_reads_them(name, all_well, bad_bits):
    words = all_well - 2.0 ** np.arange(all_well.bit_length())
    assert np.flatnonzero(is_bad(name, words)).tolist() == bad_bits


def test_a_csat3s_whole_word_is_told_from_a_plain_flag():
    count = np.arange(1000)
    warns = count % 10 == 0
    assert (is_bad("sonic_flag", count % 64 + 0xFC0 + 4096.0 * warns) == warns).all()
    assert (is_bad("sonic_flag", 2.0 * warns) == warns).all()
    assert (is_bad("csat3_diagnostic", 0xFC0 + 32768.0 * warns) == warns).all()


def test_a_density_in_a_cell_needs_the_cells_state():
    cell = {"cell_temp_c": 30 + 0.05 * AIR["w_m_s"], "cell_pressure_kpa": np.full(18000, 60.0)}
    density = WET * 60 / (8.314462 * (cell["cell_temp_c"] + 273.15))
    half_hour = {name: x for name, x in AIR.items() if name != "n2o_ppb"}
    half_hour |= {"n2o_umol_m3": density, "h2o_mmol_mol": np.roll(WATER, 20)}
    own = study(
        spectral_correction="none", instruments={"tube_length_m": 20, "tube_diameter_mm": 6, "tube_flow_l_min": 17}
    )
    fluxes = finish(statistics(own, [half_hour | cell]), own)["fluxes"]
    assert fluxes.loc[0, [FLUX, "n2o_ppb"]].tolist() == pytest.approx([300 * 0.985, 335], rel=0.01)
    with pytest.raises(InputError, match="add cell_temp_c and cell_pressure_kpa"):
        finish(statistics(own, [half_hour]), own)


def test_a_density_of_co2_beside_a_tube_is_a_warning():
    half_hour = AIR | {"co2_mmol_m3": 16 - 0.05 * AIR["w_m_s"], "h2o_mmol_mol": WATER}
    del half_hour["n2o_ppb"]
    tube = {"tube_length_m": 10, "tube_diameter_mm": 6, "tube_flow_l_min": 14}
    periods = statistics(study(), [half_hour])
    assert finish(periods, study(instruments=tube))["kinds"]["density_with_tube"] == "warning"
    assert "density_with_tube" not in finish(periods, study())["kinds"]


def test_a_zip_archive_may_hold_several_tables(tmp_path):
    rows = pd.DataFrame(AIR).round(3).assign(time=TIMES)
    parts = {"b/2.csv": rows[9000:].to_csv(index=False), "b/1.csv": rows[:9000].to_csv(index=False), "__MACOSX/x": "\0"}
    fluxes = run(tmp_path, zipped(parts))["fluxes"]
    assert (fluxes["n_valid"][0], fluxes[FLUX][0]) == pytest.approx((18000, 300), rel=0.01)
    with pytest.raises(InputError, match="Unpack it"):
        run(tmp_path, zipped({"a.ghg": "x"}))


NUMBERS = st.from_regex(r"-?[0-9]{1,7}(\.[0-9]{0,8})?([eE][-+]?[0-9])?", fullmatch=True)
STAMPS = st.datetimes(pd.Timestamp("1950").to_pydatetime(), pd.Timestamp("2150").to_pydatetime())


@given(
    st.lists(st.tuples(STAMPS, NUMBERS), min_size=1, max_size=5),
    st.sampled_from(["", '"']),
    st.sampled_from(["\n", "\r\n"]),
)
def test_the_compiled_reader_gives_pythons_numbers_to_the_last_bit(rows, quote, end):
    text = end.join(f"{quote}{time}{quote},skipped,{number},{quote}NAN{quote},x" for time, number in rows)
    columns = read_plain_rows(text.encode(), ",", 5, [2, 3], 0)
    assert columns[0].astype("datetime64[us]").tolist() == [time for time, _ in rows]
    assert columns[2].tolist() == [float(number) for _, number in rows] and np.isnan(columns[3]).all()


@pytest.mark.parametrize(
    "line",
    [
        *(f"2012-06-01 00:00:00,{cells}" for cells in ("1", "1,2,3", "1 ,2", "-,2", "1e,2", "1.2.3,2", '"1,2', "na,2")),
        "2012-06-01 00:00:00,0.12345678901234567,2",
        *(
            f"{stamp},1,2"
            for stamp in ("2011-02-29 00:00:00", "2012-06-01 24:00:00", "2012-06-01 00:00:00Z", "2012", "")
        ),
        "",
    ],
)
def test_it_leaves_all_else_to_the_general_readers(line):
    assert read_plain_rows(f"2012-06-01 00:00:00,1,2\n{line}\n".encode(), ",", 3, [1], 0) is None


def eddypro(folder, change=lambda rows: None, **given):
    """Four days at 50 µg N/m²/h, with a true pulse of 3,000 at row 70."""
    ends = pd.date_range("2023-06-01 00:30", periods=192, freq="30min")
    flux = 50 + 15 * np.random.default_rng(1).standard_normal(192) + 3000 * np.exp(-(((np.arange(192) - 70) / 5) ** 2))
    rows = pd.DataFrame({"filename": "a", "date": ends.date, "time": ends.strftime("%H:%M"), "u*": 0.3})
    rows = rows.assign(
        n2o_flux=flux / 100848, qc_n2o_flux=0, absolute_limits_hf=800009990, skewness_kurtosis_hf=800009990
    )
    rows = rows.astype(object)
    change(rows)
    own = study(write_files(folder, {"a.csv": rows}), raw=None, eddypro="a.csv", **given).settings
    with collected_findings() as findings:
        table = read_eddypro(study(folder).folder, own.eddypro, 30, own.quality_scale, own.max_quality_flag)
        fluxes = ec_stage(own, TowerInputs(ready_made=table), None).fluxes
    return fluxes, {finding.kind: finding.severity for finding in findings}


def cells(rows_at, **values):
    def change(rows):
        for name, value in values.items():
            rows.loc[rows_at, name] = value

    return change


def test_a_true_pulse_raises_nothing(tmp_path):
    fluxes, kinds = eddypro(tmp_path, cells(slice(66, 74), skewness_kurtosis_hf=800009991))
    assert (set(fluxes["flags"]), kinds) == ({""}, {})


@pytest.mark.parametrize("mark", ["-9999.0", "-6999.0", "NaN", "N/A", "Error", "NOOP"])
def test_each_of_eddypros_marks_is_missing(tmp_path, mark):
    fluxes, _ = eddypro(tmp_path, cells([5], n2o_flux=mark, qc_n2o_flux=mark, absolute_limits_hf=mark))
    assert np.flatnonzero(~fluxes["accepted"]).tolist() == [5]


@pytest.mark.parametrize(
    ("classes", "given", "severity"),
    [
        ([0, 0, 1, 1, 1, 1, 2, 2, 2], {}, "note"),
        ([0, 1, 1, 1, 2], {}, "note"),
        ([0, 1, 1, 1, 2], {"max_quality_flag": 1}, "warning"),
        ([0, 0, 1, 1, 1], {"quality_scale": "1-9"}, None),
    ],
)
def test_the_other_scales_of_flags_become_mauder_and_fokens(tmp_path, classes, given, severity):
    fluxes, kinds = eddypro(tmp_path, cells(slice(None), qc_n2o_flux=np.arange(192) % len(classes) + 1), **given)
    assert fluxes["quality_flag"][: len(classes)].tolist() == classes and kinds.get("quality_scale_assumed") == severity
    assert fluxes["accepted"].all() == ("max_quality_flag" not in given)


def test_a_wild_flux_is_rejected_only_with_a_sign_of_a_fault(tmp_path):
    fluxes, kinds = eddypro(tmp_path, cells([150], n2o_flux=-0.3, skewness_kurtosis_hf=800009991))
    assert (fluxes["flags"][150], fluxes["accepted"].all(), kinds) == ("outlier", True, {"flux_outlying": "warning"})
    fluxes, _ = eddypro(tmp_path, cells([150], n2o_flux=-0.3, absolute_limits_hf=800009991))
    assert fluxes["rejected_by"][~fluxes["accepted"]].to_dict() == {150: "outlier"}
    assert fluxes["hard_flags"][150] == "n2o_limits"


@pytest.mark.parametrize("test", ["discontinuities_hf", "spikes_hf", "drop_out_hf"])
def test_a_flag_that_a_true_burst_raises_rejects_an_uptake_but_no_peak(tmp_path, test):
    def planted(rows):
        rows[test] = 800009990
        rows.loc[[120, 150], test] = 800009991
        rows.loc[[120, 150], "n2o_flux"] = [0.3, -0.3]

    fluxes, kinds = eddypro(tmp_path, planted)
    assert fluxes["rejected_by"][~fluxes["accepted"]].to_dict() == {150: "outlier"}
    assert set(fluxes["flags"][120].split(";")) == {"hard_flag", "outlier"} and kinds["flux_outlying"] == "warning"


def test_repeated_fluxes_are_rejected_but_coarse_ones_are_not(tmp_path):
    def copied(rows):
        rows.loc[150:159, "n2o_flux"] = rows.loc[10:19, "n2o_flux"].to_numpy()

    for change in (cells(slice(150, 159), n2o_flux=0.001234), copied):
        fluxes, kinds = eddypro(tmp_path, change)
        assert np.flatnonzero(~fluxes["accepted"]).tolist() == list(range(150, 160))
        assert kinds["fluxes_identical"] == "warning"

    def rounded(rows):
        rows["n2o_flux"] = rows["n2o_flux"].astype(float).round(4)

    assert eddypro(tmp_path, rounded)[0]["accepted"].all()
