"""A simulated hummocky DEM of 25 million cells with holes, as `n2oflow run` does it: with GeoTIFFs, map and report."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from _timing import machine, run_measured
from scipy import ndimage


def write_dem(path: Path, side: int) -> None:
    rng = np.random.default_rng(0)
    hills, hummocks = (ndimage.zoom(rng.normal(size=(side // n, side // n)).astype("f4"), n) for n in (250, 10))
    z = 500 + 10 * hills + 1.5 * hummocks + rng.normal(0, 0.02, (side, side)).astype("f4")
    z[hills < -2.3] = -9999
    place = {"crs": "EPSG:32613", "transform": rasterio.Affine(5, 0, 490_000, 0, -5, 5_800_000), "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", side, side, 1, dtype="float32", **place) as file:
        file.write(z, 1)


if __name__ == "__main__":
    print(machine())
    for side in (500, 5000):  # the first also compiles the flow routing
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            write_dem(folder / "dem.tif", side)
            (folder / "study.yaml").write_text("landscape: {landforms: {dem: dem.tif}}")
            seconds, megabytes = run_measured(folder)
            job = pd.read_csv(folder / "results/logs/landscape_landforms.tsv", sep="\t")["s"][0]
            print(f"{side**2:,} cells: landforms {job:.1f} s, whole run {seconds:.1f} s, {megabytes:.0f} MB")
