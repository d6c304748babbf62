"""What holds for every figure, and the numbers of the main one."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from n2oflow.common._shown_units import SHOWN_UNITS
from n2oflow.figures._budget import draw
from n2oflow.figures._look import Look, Palette
from n2oflow.figures._plates import FLUX, Plate, date_axis, finish, grid, plate_files
from n2oflow.figures._treatment_means import mean_series, topsoil_water
from n2oflow.study._report import Report
from trials import KG_PER_WEEK, PEAK, WEEKS, blocks_of, run, weekly


def two_panels():
    figure, (series, bars) = grid(2, 2)
    series.plot(WEEKS[:3], [100, np.nan, 400], "o", label="=urea")
    date_axis(series)
    bars.bar([0, 1], [50, 200])
    bars.set_xticks([0, 1], ["sand", "clay"])
    return Plate("a", finish(figure, y_label=FLUX), "")


# 1 µg N/m²/h is 1e-6 g × 1e4 m² × 24 h, and 1 nmol of N2O has 28.0134 ng of N.
@pytest.mark.parametrize(("unit", "factor"), [("µg N/m²/h", 1), ("g N/ha/d", 0.24), ("nmol/m2/s", 1 / 100.848)])
def test_the_axes_and_the_numbers_are_in_the_unit_shown(unit, factor):
    shown = SHOWN_UNITS[Report(flux_unit=unit).flux_unit]
    plate = two_panels()
    files = plate_files([plate], simulated=False, look=Look(unit=shown))
    assert shown.symbol in plate.figure.get_supylabel()
    for panel in plate.figure.axes:
        labels = [float(text.get_text().replace("−", "-")) for text in panel.get_yticklabels()]
        assert labels == pytest.approx(panel.get_yticks() * factor, rel=1e-5)
        assert labels == [float(f"{label:.3g}") for label in labels]
    rows = pd.read_csv(io.BytesIO(files["a.csv"]))
    points, bars = rows[rows["mark"] == "point"], rows[rows["mark"] == "bar"]
    assert points["y"].tolist() == pytest.approx([100 * factor, 400 * factor], rel=1e-5)
    assert (points["x"].str[:10].tolist(), set(points["series"])) == (["2021-05-03", "2021-05-17"], {"'=urea"})
    assert bars.set_index("x_name")["y_end"].to_dict() == pytest.approx(
        {"sand": 50 * factor, "clay": 200 * factor}, 1e-5
    )


def test_a_pdf_is_a_column_wide_with_text_as_text_and_the_same_each_time():
    first, second = (plate_files([two_panels()], False, Look(width_in=90 / 25.4)) for _ in range(2))
    assert first == second
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", first["a.pdf"])[1]) == pytest.approx(90 / 25.4 * 72)
    assert b"/FontFile2" in first["a.pdf"]


def test_a_treatment_keeps_its_hue_and_its_rates_darken():
    palette = Palette()
    palette.add(["urea", "slurry", "slurry, 50 kg N/ha", "slurry, 100 kg N/ha", "urea, 50 kg N/ha"])
    light, dark = (palette.colour(f"slurry, {rate} kg N/ha") for rate in (50, 100))
    assert sum(bytes.fromhex(light[1:])) > sum(bytes.fromhex(dark[1:]))
    assert palette.colour("urea, 50 kg N/ha") == palette.colour("urea") != palette.colour("slurry")
    assert palette.colour("") not in (palette.colour("urea"), palette.colour("slurry"))


def test_the_main_figure_has_the_replicates_mean_and_error_and_ends_at_their_total():
    plots = blocks_of({"control": 0, "urea": 100}, n_blocks=3)
    induced = plots["n_rate_kgN_ha"] / 100 * plots["block"]
    doses = pd.DataFrame({"date": ["2021-05-04"], "n_rate_kgN_ha": [100]})
    found = run(weekly(plots, induced), plots=plots, management=doses)
    plate = next(draw({f"budget/{name}": table for name, table in found.tables.items()}))
    urea = plate.numbers.query("treatment == 'urea'")
    assert plate.name == "treatment_series"
    assert urea["flux_ugN_m2_h"].tolist() == pytest.approx((2 * PEAK + 0.5 / 12) / KG_PER_WEEK)
    assert urea["flux_se_ugN_m2_h"].tolist() == pytest.approx(PEAK / KG_PER_WEEK / 3**0.5, abs=1e-6)
    assert urea["cumulative_kgN_ha"].iloc[[0, 1, -1]].tolist() == pytest.approx([0, 0.2 + 0.5 / 12, 2.5])
    assert plate.numbers.dropna(subset="n_rate_kgN_ha")["time"].tolist() == [pd.Timestamp("2021-05-04")]
    assert "between 3 replicates" in plate.caption


def test_collars_count_by_their_ground_and_a_lost_visit_is_interpolated():
    plots = pd.DataFrame({"plot": list("abcd"), "treatment": "urea", "field_plot": [1, 1, 2, 2]})
    plots["ground_share"] = [0.2, 0.8] * 2
    fluxes = weekly(plots, 0, np.array([6, 1, 11, 1])).drop(index=5)
    found = run(fluxes, plots=plots)
    means = mean_series(found["replicates"], found["totals"], found["filled"])
    assert means["flux_ugN_m2_h"].tolist() == pytest.approx([2.5 / 12 / KG_PER_WEEK] * 13)
    assert means.iloc[-1][["cumulative_kgN_ha", "cumulative_se_kgN_ha", "n_plots"]].tolist() == pytest.approx(
        [2.5, 0.5, 2]
    )


def test_soil_water_is_that_of_the_plots_near_the_surface():
    rows = [("", 0, 10, 0.2), ("wet", 0, 10, 0.5), ("elsewhere", 0, 10, 0.9), ("", 10, 30, 0.7)]
    water = pd.DataFrame(rows, columns=["plot", "top_cm", "bottom_cm", "water_m3_m3"])
    mean, depth = topsoil_water(water.assign(time=WEEKS[0], accepted=True), {"wet", "a", "b"}, takes_general=True)
    assert (mean.tolist(), depth) == (pytest.approx([0.3]), "0–10 cm")
