"""Real half-hourly records and loggers' files, against REddyProc, EddyPro and the loggers' own text."""

import numpy as np
import pandas as pd
import pytest

from n2oflow.ec._ameriflux import with_measured_air
from n2oflow.ec._screening import LIMITS
from n2oflow.ec._storage import one_point_storage
from n2oflow.ec._ustar import estimate_thresholds
from n2oflow.inputs._ec import read_eddypro
from n2oflow.readers._eddypro import hard_flags
from n2oflow.readers._raw import RawReader
from n2oflow.readers._schema import Column, Schema, optional
from n2oflow.study._ec_steps import EcSettings
from n2oflow.study._table import Table
from support import ROOT, context, reference_data, settings


def tharandt():
    rows = pd.read_csv(reference_data("ec/ustar_DE-Tha_1998/Example_DETha98.txt.gz"), sep="\t", skiprows=[1])
    rows = rows.replace(-9999, np.nan).query("Rg < 10")
    times = pd.Timestamp("1997-12-31") + pd.to_timedelta(rows["DoY"] * 24 + rows["Hour"] - 0.25, unit="h")
    return estimate_thresholds(rows["Ustar"], rows["NEE"], rows["Tair"], times).set_index("method")


def chamau():
    rows = pd.read_csv(reference_data("ec/hh_CH-CHA_N2O_2015/CH-CHA_2015_subset.csv.gz")).query("SW_IN_T1_2_1 < 10")
    columns = ["USTAR", "NEE_L3.1_L3.2_QCF", "TA_T1_2_1", "TIMESTAMP_MIDDLE"]
    return estimate_thresholds(*(rows[name] for name in columns)).set_index("method")


def test_the_threshold_of_a_forest():
    table = tharandt()
    assert table["threshold_m_s"]["papale_2006"] == pytest.approx(0.41625, rel=0.05)
    assert table["supported"]["papale_2006"]


def test_the_threshold_of_a_grassland():
    table = chamau()
    assert 0.040 < table["threshold_m_s"]["papale_2006"] < 0.095
    assert table["threshold_m_s"]["papale_2006"] == pytest.approx(0.05263, rel=0.05)


def eddypro(pattern, **columns):
    folder = reference_data("ec/eddypro_outputs")
    return read_eddypro(context(folder), settings(Table, path=pattern, columns=columns), 30), next(folder.glob(pattern))


def test_the_full_output_is_read():
    rows, path = eddypro("*FULL-OUTPUT*")
    own = pd.read_csv(path, skiprows=[0, 2], na_values=-9999)
    assert rows["time_end"].tolist() == pd.to_datetime(own["date"] + " " + own["time"]).tolist()
    np.testing.assert_allclose(rows["co2_flux_umol_m2_s"], own["co2_flux"])
    np.testing.assert_allclose(rows["air_temp_c"], own["air_temperature"] - 273.15, atol=1e-9)


def test_the_fluxnet_output_is_read_with_any_gas_as_n2o():
    rows, path = eddypro("*CH-HON*", flux_ugN_m2_h={"from": "FC", "unit": "nmol m-2 s-1"})
    own = pd.read_csv(path, na_values=-9999)
    np.testing.assert_allclose(rows["flux_ugN_m2_h"], own["FC"] * 100.84824)
    assert rows["time_end"].dt.strftime("%Y%m%d%H%M").astype(int).tolist() == own["TIMESTAMP_END"].tolist()


def raw(folder, name, headings):
    schema = Schema("raw", (*optional("time"), *(Column(f"c{i}").optional for i in range(len(headings)))))
    table = settings(Table, path=name, columns={f"c{i}": heading for i, heading in enumerate(headings)})
    (records,) = RawReader(context(reference_data(folder)), table, schema, 10).read(name)
    return records.time_us.astype("datetime64[us]"), np.column_stack(list(records.values.values()))


def test_tob1_equals_the_loggers_own_text():
    headings = ["temp_Avg(1)", "temp_Max(1)", "temp(1)", "temp(2)", "temp(4)", "temp(5)", "temp(8)", "rand"]
    times, values = raw("ec/raw_TOB1", "TOB1_full10.dat", headings)
    text = pd.read_csv(
        reference_data("ec/raw_TOB1/TOA5_TOB1_full10_2026_02_19_0946.dat"), skiprows=[0, 2, 3], na_values="NAN"
    )
    np.testing.assert_array_equal(times, pd.to_datetime(text["TIMESTAMP"], format="ISO8601"))
    np.testing.assert_allclose(values, text[headings], rtol=1e-6)


def test_an_aerodyne_file():
    times, values = raw("ec/raw_Aerodyne_str", "161210_000000.str.gz", ["NH3"])
    assert times[[0, -1]].astype(str).tolist() == ["2016-12-10T00:00:00.525870", "2016-12-10T00:59:59.922220"]
    assert values[[0, -1], 0].tolist() == [0.7549106, 0.4126085]


def fluxnet():
    return pd.read_csv(next(reference_data("ec/eddypro_outputs").glob("*CH-AWS*")), na_values=-9999)


def test_storage_is_eddypros():
    own = fluxnet()
    height_m = own["BADM_INST_HEIGHT_SA"] + own["BADM_INSTPAIR_HEIGHT_SEP_GA_CO2"] / 100
    ours = pd.Series(one_point_storage(own["CO2"], 1 / own["AIR_MV"], height_m, 1800))
    both = ours.notna() & own["SC_SINGLE"].notna()
    assert both.sum() > 500
    np.testing.assert_allclose(ours[both], own["SC_SINGLE"][both], rtol=1e-3, atol=1e-4)


def test_the_limits_of_skewness_and_kurtosis_give_eddypros_hard_flags():
    own = fluxnet().dropna(subset="W_VM97_TEST")
    theirs = hard_flags(own.rename(columns={"W_VM97_TEST": "w_vm97_test"})).str.contains("w_moments")
    ours = (own["W_SKW"].abs() > LIMITS["skewness"]) | (own["W_KUR"] > LIMITS["kurtosis"])
    assert (ours & theirs).sum() > 0.75 * theirs.sum() > 0 and (ours == theirs).mean() > 0.99


def test_air_from_the_sonic_and_the_altitude_is_not_passed_on_as_measured():
    def measured(rows):
        return (
            with_measured_air(rows, None, settings(EcSettings, eddypro="a")).filter(like="measured_").count().tolist()
        )

    assert measured(eddypro("*CH-HON*")[0]) == [0, 0]
    own = fluxnet().query("TA_EP == TA_1_1_1 and PA_EP == PA_1_1_1")  # this tower has both sensors
    names = {"TA_EP": "air_temp_c", "PA_EP": "pressure_kpa", "T_SONIC": "sonic_temp_c", "H2O": "h2o_mmol_mol"}
    assert (
        measured(own[list(names)].rename(columns=names).assign(time_end=pd.Timestamp("2021")))
        == [len(own)] * 2
        > [500] * 2
    )


@pytest.mark.parametrize("name", ["CH-AES 2020", "CH-CHA 2015", "CH-CHA 2021"])
def test_screening_keeps_every_flux_of_a_real_season(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from planted.ec import TowerInputs, judged, real_season

    rows = real_season(reference_data("ec"), name)
    fluxes, _ = judged(TowerInputs(ready_made=rows))
    assert fluxes["accepted"].sum() == rows["flux_ugN_m2_h"].count() > 7000
