import pandas as pd
import pytest
import rasterio

from support import result

pytestmark = pytest.mark.slow


def test_a_dem_and_chambers_give_a_regional_total(example):
    truth = pd.read_csv(example / "truth/truth.csv").query("quantity == 'region'")["truth"].item()
    found = result(example, "landscape/region").iloc[0]
    assert found["low_MgN"] < truth < found["high_MgN"]
    assert found["total_MgN"] == pytest.approx(truth, rel=0.25)  # ten points a site
    assert set(result(example, "landscape/between_complexes")["highest"]) == {"footslope"}
    with rasterio.open(example / "results/landscape/complexes.tif") as file:
        assert (file.crs.to_epsg(), file.tags()["class_2"]) == (32616, "shoulder")
        assert file.tags()["source"].startswith("Simulated")
