import pandas as pd
import pytest

from n2oflow.readers._coordinates import latitude_and_longitude
from responses import analyse


@pytest.mark.parametrize(
    ("cell", "place"),
    [
        ("27.72°S 153.27°E", (-27.72, 153.27)),
        ("6.91 w; 52.85 n", (52.85, -6.91)),
        ("N 42°24′36″ W 85°24′", (42.41, -85.4)),
        ("52,85ºN, 6,91ºW", (52.85, -6.91)),
        ("(42.4, −85.4)", (42.4, -85.4)),
        ("42,4; -85,4", (42.4, -85.4)),
        ("153.27, -27.72", None),
        ("52.85°N 6.91°N", None),
        ("42°74'N 85°W", None),
        ("Carlow", None),
    ],
)
def test_coordinates_in_one_cell(cell, place):
    assert latitude_and_longitude(cell) == (place and pytest.approx(place))


def test_dataset_s2_is_grouped_as_the_dissertation_was(tmp_path):
    trials = pd.DataFrame(
        {
            "Reference": list("ABCDE"),
            "Coordinates (latitude and Longitude)": ["52.85°N 6.91°W", "27.72°S 153.27°E", "", "near Kiel", ""],
            "Soil Organic Carbon (SOC)": [1.5, 2, 3, 4, 5],
            "Precipitation": [300, 400, 500, 700, 900],
            "Mean Annual Temperature": [9, 11, 12, 13, 14],
            "pH": [5, 5.5, 6, 6.5, 7.5],
            "Crop": ["Corn-soybean", "winter wheat", "Rice", "ryegrass", "onion"],
            "Fertilizer Type": ["CAN", "polymer-coated urea", "pig slurry", "manure + urea", "Urea ammonium nitrate"],
        }
    )
    rows = trials.merge(pd.DataFrame({"N rate": [0, 100, 200], "Total N2O Emission": [1, 2, 4]}), how="cross")
    tables, said = analyse(tmp_path, rows)
    counts = {name: own.set_index("level")["n"].to_dict() for name, own in tables["groups"].groupby("factor")}
    assert counts["soil_organic_carbon_(soc)"] == {"≤ 1.5": 1, "> 1.5": 4}
    assert counts["precipitation"] == {"≤ 700": 4, "> 700": 1}
    assert counts["mean_annual_temperature"] == {"≤ 10": 1, "> 10": 4}
    assert counts["ph"] == {"≤ 7": 4, "> 7": 1}
    assert set(counts["crop_group"]) == {"N-fixers", "upland grain crops", "rice", "perennial grasses"}
    assert counts["fertiliser_group"] == {"synthetic": 3, "manure": 1, "mixed fertilizer": 1}
    assert set(counts["synthetic_group"]) == {
        "calcium ammonium nitrate",
        "controlled-release urea",
        "urea ammonium nitrate",
    }
    assert tables["site_years"][["latitude", "longitude"]].dropna().to_numpy().tolist() == [
        [52.85, -6.91],
        [-27.72, 153.27],
    ]
    assert 'row 11: coordinates_(latitude_and_longitude) has "near Kiel"' in said
