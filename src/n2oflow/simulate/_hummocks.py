"""A hummocky field with chambers on it, and the region around it. Fluxes follow elevation, and know no landforms."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage

from n2oflow.simulate._field import Field
from n2oflow.simulate._files import LABEL, Design, write_table
from n2oflow.simulate._instruments import headspace_ppm

_EPSG, _WEST, _NORTH = 32616, 630_000, 4_697_000


def _write_raster(path: Path, bands: Any, cell_m: float) -> None:
    count, height, width = bands.shape
    place = {"crs": f"EPSG:{_EPSG}", "transform": rasterio.Affine(cell_m, 0, _WEST, 0, -cell_m, _NORTH)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **place) as file:
        file.write(bands)
        file.update_tags(source=LABEL)


def _write_boxes(path: Path, field: str, boxes: list[tuple[str, Any, Any, Any, Any]]) -> None:
    """Each box is a class, and metres east and south of the corner: left, right, top, bottom."""
    features = []
    for name, left, right, top, bottom in boxes:
        ring = [(left, top), (left, bottom), (right, bottom), (right, top), (left, top)]
        shape = {"type": "Polygon", "coordinates": [[[_WEST + int(x), _NORTH - int(y)] for x, y in ring]]}
        features.append({"type": "Feature", "properties": {field: name, "evidence": "simulated"}, "geometry": shape})
    crs = {"type": "name", "properties": {"name": f"EPSG:{_EPSG}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}), encoding="utf-8")


def _region(design: Design, folder: Path, rng: np.random.Generator) -> dict[tuple[str, str], float]:
    """Square fields of 9 ha, on two soils. Returns the true area of each land use and texture."""
    uses, side = list(design["spectra"]), design["fields_across"]
    fields = rng.choice(len(uses), (side, side), p=design["cover"])
    cells = np.kron(fields, np.ones((10, 10), int))
    image = np.array(list(design["spectra"].values()))[cells] + rng.normal(0, 6, (*cells.shape, 3))
    _write_raster(folder / "image.tif", np.moveaxis(image, 2, 0).clip(1, 255).astype(np.uint8), 30)
    trained = [tuple(at) for use in range(len(uses)) for at in np.argwhere(fields == use)[:3]]
    boxes = [(uses[fields[r, c]], 300 * c, 300 * c + 300, 300 * r, 300 * r + 300) for r, c in trained]
    _write_boxes(folder / "training.geojson", "land_use", boxes)
    others = [(r, c) for r, c in np.ndindex(side, side) if (r, c) not in trained]
    ground = [
        {"x": _WEST + 300 * c + 135, "y": _NORTH - 300 * r - 135, "land_use": uses[fields[r, c]]} for r, c in others
    ]
    write_table(folder / "ground.csv", pd.DataFrame(ground).astype(str))
    split, end = 2 * side // 3, 300 * side
    _write_boxes(
        folder / "soils.geojson", "texture", [("loam", 0, 300 * split, 0, end), ("sand", 300 * split, end, 0, end)]
    )
    soils = {"loam": fields[:, :split], "sand": fields[:, split:]}
    return {(use, soil): 9.0 * (own == i).sum() for i, use in enumerate(uses) for soil, own in soils.items()}


def simulate_hummocks(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[dict[str, Any]]:
    own, maps = design["hummocks"], folder / "landscape"
    maps.mkdir()
    relief = ndimage.gaussian_filter(rng.normal(size=(own["dem_cells"],) * 2), 4)
    relief = (relief - relief.mean()) / relief.std()
    _write_raster(maps / "dem.tif", (288 + own["relief_sd_m"] * relief[None]).astype(np.float32), 5)
    wetter = np.exp(-0.6 * relief) / np.exp(-0.6 * relief).mean()
    wfps = field.water[field.plots[0]["plot"]][:, :3].mean(axis=1) / field.porosity(np.array([5.0]))
    course = np.exp(2.5 * (wfps - 0.6)) * 2 ** ((field.temp_c[:, 2] - 18) / 10)
    days = np.linspace(0, len(field.days) - 1, own["dates"]).round().astype(int)
    size = {name: design["chamber"][name] for name in ("volume_l", "area_m2")}
    points, samples = [], []
    for site, about in own["sites"].items():
        use, soil = about["land_use"], about["texture"]
        for number, (row, column) in enumerate(rng.integers(2, len(relief) - 2, (own["points"], 2)), 1):
            name, lowness = f"{site[:2].upper()}{number}", -relief[row, column]
            place = {"x": _WEST + 5 * column + 2, "y": _NORTH - 5 * row - 2}
            carbon = about["organic_c_pct"] * (1 + 0.15 * lowness + rng.normal(0, 0.08))
            points.append(
                {"plot": name, "site": site, "land_use": use, "texture": soil, **place, "organic_c_pct": carbon}
            )
            for day in days:
                date = field.days[day]
                air = field.weather.loc[date + pd.Timedelta("10h"), ["air_temp_c", "pressure_kpa"]].to_dict()
                flux = own["flux_ugN_m2_h"][use] * own["texture"][soil] * course[day] * wetter[row, column]
                flux *= rng.lognormal(-0.125, 0.5)
                for minutes in design["chamber"]["elapsed_min"]:
                    ppm = headspace_ppm(flux, minutes, air["air_temp_c"], air["pressure_kpa"], design)
                    closure = {"closure": f"{name}-{date:%m%d}", "plot": name, "date": date, "elapsed_min": minutes}
                    samples.append(closure | {"n2o_ppm": ppm * rng.normal(1, 0.005), **size, **air})
    write_table(maps / "points.csv", pd.DataFrame(points).astype({"x": str, "y": str}))
    write_table(maps / "chambers.csv", pd.DataFrame(samples))
    kg_ha = np.trapezoid(course) * 24e-5
    total_kg = sum(
        area * own["flux_ugN_m2_h"].get(use, 0) * own["texture"][soil] * kg_ha
        for (use, soil), area in _region(own, maps, rng).items()
    )
    return [{"quantity": "region", "name": "all", "truth": total_kg / 1000}]
