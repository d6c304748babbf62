"""Real analysers' files, unedited, and the smart chamber against SoilFluxPro."""

import pandas as pd
import pytest

from gas_support import Stages
from n2oflow import InputError
from n2oflow.readers._analysers import read_analyser
from support import context, reference_data, table_at

UGN_H_PER_NMOL_S = 28.0134 * 3.6


@pytest.mark.parametrize(
    ("name", "count", "time", "n2o_ppm", "h2o_mmol_mol"),
    [
        ("LI7820_TG20-01182.data", 2451, "2023-11-11 12:20:00", 0.34203677, 11.65761),
        ("Picarro_G2508.dat", 308, "2023-01-08 09:16:50.161", 0.32281682068, 9.2337778443),
        ("LGR_N2OM1.txt", 856, "2023-04-02 15:35:35.282", 0.3328288, 10.41911),
        ("Gasmet_DX4015.TXT", 43, "2023-09-03 08:16:02", 0.3131 / (1 - 0.0017), 1.7),
        ("Gasmet_GT5000.TXT", 15, "2024-04-15 22:11:46", 0.4867 / (1 - 0.0104), 10.4),
    ],
)
def test_the_first_reading_is_that_of_the_raw_file(name, count, time, n2o_ppm, h2o_mmol_mol):
    table = table_at({"path": name, "date_order": "day_first"})
    rows = read_analyser(context(reference_data("chamber/laser_analysers")), table)
    assert (len(rows), rows["time"][0]) == (count, pd.Timestamp(time))
    assert rows.loc[0, ["n2o_ppm", "h2o_mmol_mol"]].tolist() == pytest.approx([n2o_ppm, h2o_mmol_mol])
    assert rows["n2o_ppm"].notna().all()
    assert rows["alarm"].any() == (name == "Gasmet_DX4015.TXT")


def test_los_gatos_dates_are_not_guessed():
    with pytest.raises(InputError, match=r"row 3.*4 February 2023 or 2 April 2023"):
        read_analyser(context(reference_data("chamber/laser_analysers")), table_at("LGR_N2OM1.txt"))


def test_the_li7820_is_cut_by_its_table():
    study = """
    chamber:
      analyser: LI7820_TG20-01182.data
      dead_band_s: 10
      closures:
        path: LI7820_TG20-01182_closures.csv
        columns:
          {closure: Plot, start: [Date, Start_time], length_s: Obs_length, area_m2: Area, air_temp_c: Temp,
           volume_l: {from: Volume, unit: m3}, pressure_kpa: {value: 101.325}}
    """
    data = reference_data("chamber/laser_analysers")
    fluxes = Stages(data, study).fluxes
    raw = pd.read_csv(data / "LI7820_TG20-01182.data", sep="\t", skiprows=[0, 1, 2, 3, 4, 6])
    own = raw[raw["TIME"].between("12:30:40", "12:33:30")]
    slope = own["N2O"].cov(own["SECONDS"]) / own["SECONDS"].var()
    dry_air = 101325 / 8.314462618 / 294.53889 * (1 - raw["H2O"][raw["TIME"] >= "12:30:30"].iloc[0] / 1e6)
    assert fluxes["closure"].tolist() == list("ABCD")
    assert fluxes["flux_linear_ugN_m2_h"][1] == pytest.approx(slope * dry_air * 1.2 * UGN_H_PER_NMOL_S)


def test_iowa_linear_fluxes_match_soilfluxpro():
    data = reference_data("chamber/iowa_li7820_2023_2024")
    done = Stages(data, "chamber: {analyser: raw/*.json, dead_band_s: 25}")
    theirs = pd.concat(pd.read_csv(path, skiprows=[0, 2]) for path in data.glob("soilfluxpro/*.csv"))
    theirs["date"] = pd.to_datetime(theirs["DATE_TIME initial_value"])
    both = theirs.merge(done.fluxes, on="date", validate="one_to_one")
    assert len(both) == len(theirs) == 150
    error = (both["flux_linear_ugN_m2_h"] / UGN_H_PER_NMOL_S / both["FN2O_DRY LIN"] - 1).abs()
    assert (error < 0.02).mean() >= 0.95
    assert '"13_i" has no readings' in done.said
    assert done.fluxes["remark"].str.contains("proper seal").any()
