"""A real DEM against WhiteboxTools, and a real Landsat image against its labelled polygons."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy import ndimage

from n2oflow.inputs._maps import read_dem
from n2oflow.landscape import slope_and_curvatures
from n2oflow.landscape._landforms import elements
from n2oflow.study._landscape import Landforms
from support import context, make_study, n2oflow, reference_data, result, settings


def test_smith_creek_differs_from_whitebox_only_by_its_sign_error():
    folder = reference_data("soil/dem_smith_creek")
    dem = read_dem(context(folder), settings(Landforms, dem="dem.tif"))
    with rasterio.open(folder / "ref_pennock_whitebox.tif") as file:
        reference = file.read(1)
    terrain = slope_and_curvatures(dem.values, *dem.cell_m)
    ours = elements(terrain, 3, 0.1)
    # Whitebox has −2 zxy zx zy where the formula has +2.
    zy, zx = np.gradient(dem.values.astype(float), -10, 10)
    p = zx**2 + zy**2
    error = np.degrees(4 * np.gradient(zx, -10, axis=0) * zx * zy / (np.where(p == 0, 1, p) * (1 + p) ** 1.5))
    theirs = elements(terrain._replace(profile_curvature_deg_m=terrain.profile_curvature_deg_m + error), 3, 0.1)
    known = ours > 0
    assert (known == ndimage.binary_erosion(reference > 0, np.ones((3, 3)))).all()  # all but the edge
    assert (theirs == reference)[known].all()
    assert (ours != reference)[known].sum() > 1000


@pytest.mark.slow
def test_landsat_is_right_on_polygons_that_it_was_not_trained_on(tmp_path):
    folder = reference_data("soil/landsat_tm")
    polygons = json.loads((folder / "training_polygons.geojson").read_text())
    polygons["features"] = [item for item in polygons["features"] if item["properties"]["id"] % 2]
    pixels = pd.read_csv(folder / "labelled_pixels.csv").query("polygon % 2 == 0")
    with rasterio.open(folder / "LT52240631988227CUB02_B3.TIF") as file:
        pixels["x"], pixels["y"] = file.xy(pixels["row"], pixels["col"])
    text = "landscape:\n  region:\n    image: tm/*_B[345].TIF\n    training: odd.json\n    ground: even.csv\n"
    study = make_study(tmp_path, text, {"odd.json": json.dumps(polygons), "even.csv": pixels}, {"tm": folder})
    n2oflow("run", study)
    scores = result(study, "landscape/accuracy").query("land_use == 'all'").set_index("test")
    assert scores.loc["ground points", "n"] == len(pixels)
    assert (scores["accuracy_pct"] >= 90).all()
    assert result(study, "landscape/areas")["area_ha"].sum() == pytest.approx(310 * 287 * 0.09)
