import numpy as np
import pandas as pd
import pytest

from support import make_study

# µg N/m²/h for a rise of 1 ppm an hour in a chamber 20 cm high, at 18 °C and 100 kPa, by the gas law.
PER_PPM_H = 0.2 * 100_000 / (8.31446 * 291.15) * 28.0134
AIR = {"height_cm": 20, "air_temp_c": 18, "pressure_kpa": 100}
DAYS = ["2023-05-01", "2023-05-11", "2023-05-21"]


@pytest.fixture
def per_ppm_h():
    return PER_PPM_H


@pytest.fixture
def vial_study(tmp_path):
    """Plots +N and <b>C</b> emit 100 and 20. On the second day, the last vial of +N holds 0.3 ppm too much."""

    def write(more="", files=None):
        rows = [
            {"closure": plot, "plot": plot, "date": day, "elapsed_min": minutes, **AIR}
            | {"n2o_ppm": 0.335 + flux / PER_PPM_H * minutes / 60 + 0.3 * ((plot, day, minutes) == ("+N", DAYS[1], 60))}
            for plot, flux in (("+N", 100), ("<b>C</b>", 20))
            for day in DAYS
            for minutes in (0, 20, 40, 60)
        ]
        study = f"# Our trial\nchamber:\n  samples: sheet.csv  # typed in\n  method: linear\n  {more}\n"
        return make_study(tmp_path, study, {"sheet.csv": pd.DataFrame(rows), **(files or {})})

    return write


@pytest.fixture
def analyser_study(tmp_path):
    """One closure a day, which rises at a flux of 300 for 60 s, and at 100 after that. The dead band is 90 s."""
    seconds = np.arange(181)
    ppm = 0.335 + (300 * seconds.clip(max=60) + 100 * (seconds - 60).clip(min=0)) / PER_PPM_H / 3600
    starts = pd.to_datetime(DAYS) + pd.Timedelta(hours=10)
    record = pd.concat(pd.DataFrame({"time": one + pd.to_timedelta(seconds, "s"), "n2o_ppm": ppm}) for one in starts)
    closures = pd.DataFrame({"closure": "A", "plot": "A", "start": starts, "length_s": 180, **AIR})
    study = "chamber: {analyser: record.csv, closures: closures.csv, method: linear, dead_band_s: 90}"
    return make_study(tmp_path, study, {"record.csv": record, "closures.csv": closures})
