"""A hummocky field with chambers on it, and the region around it. Fluxes follow elevation, and know no landforms."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import rasterio
from scipy import ndimage

from n2oflow.common._arrays import FloatArray
from n2oflow.simulate._field import Field
from n2oflow.simulate._files import KG_HA_PER_UG_M2_H_DAY, LABEL, Design, Truth, write_table
from n2oflow.simulate._instruments import chamber_size, headspace_ppm

_EPSG, _WEST, _NORTH = 32616, 630_000, 4_697_000


_FIELD_M, _FIELD_HA = 300, 9.0
_PIXEL_M = 30
_DEM_CELL_M = 5


class _Box(NamedTuple):
    """A class, and metres east and south of the corner."""

    name: str
    left: int
    right: int
    top: int
    bottom: int


def _write_raster(path: Path, bands: Any, cell_m: float) -> None:
    count, height, width = bands.shape
    place = {"crs": f"EPSG:{_EPSG}", "transform": rasterio.Affine(cell_m, 0, _WEST, 0, -cell_m, _NORTH)}
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **place) as file:
        file.write(bands)
        file.update_tags(source=LABEL)


def _write_boxes(path: Path, field: str, boxes: list[_Box]) -> None:
    """As GeoJSON, with their names under `field`."""
    features = []
    for name, left, right, top, bottom in boxes:
        ring = [(left, top), (left, bottom), (right, bottom), (right, top), (left, top)]
        shape = {"type": "Polygon", "coordinates": [[[_WEST + int(x), _NORTH - int(y)] for x, y in ring]]}
        features.append({"type": "Feature", "properties": {field: name, "evidence": "simulated"}, "geometry": shape})
    crs = {"type": "name", "properties": {"name": f"EPSG:{_EPSG}"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}), encoding="utf-8")


def _region(design: Design, folder: Path, rng: np.random.Generator) -> dict[tuple[str, str], float]:
    """Square fields of 9 ha, on two soils. Returns the true area of each land use and texture."""
    uses = list(design["spectra"])
    spectra = np.array(list(design["spectra"].values()))
    side = design["fields_across"]
    fields = rng.choice(len(uses), (side, side), p=design["cover"])
    pixels_across = _FIELD_M // _PIXEL_M
    pixels = np.kron(fields, np.ones((pixels_across, pixels_across), int))
    image = spectra[pixels] + rng.normal(0, 6, (*pixels.shape, 3))
    bands = np.moveaxis(image, 2, 0).clip(1, 255).astype(np.uint8)
    _write_raster(folder / "image.tif", bands, _PIXEL_M)

    # Three fields of each land use are known. Each other has a ground point.
    trained = [tuple(at) for use in range(len(uses)) for at in np.argwhere(fields == use)[:3]]
    boxes = []
    for row, column in trained:
        left, top = _FIELD_M * column, _FIELD_M * row
        boxes.append(_Box(uses[fields[row, column]], left, left + _FIELD_M, top, top + _FIELD_M))
    _write_boxes(folder / "training.geojson", "land_use", boxes)
    ground = []
    for (row, column), use in np.ndenumerate(fields):
        if (row, column) not in trained:
            x = _WEST + _FIELD_M * column + 135
            y = _NORTH - _FIELD_M * row - 135
            ground.append({"x": x, "y": y, "land_use": uses[use]})
    write_table(folder / "ground.csv", pd.DataFrame(ground).astype(str))

    loam_columns = 2 * side // 3
    border_m, end_m = _FIELD_M * loam_columns, _FIELD_M * side
    boxes = [_Box("loam", 0, border_m, 0, end_m), _Box("sand", border_m, end_m, 0, end_m)]
    _write_boxes(folder / "soils.geojson", "texture", boxes)
    soils = {"loam": fields[:, :loam_columns], "sand": fields[:, loam_columns:]}
    return {(use, soil): _FIELD_HA * np.sum(own == i) for i, use in enumerate(uses) for soil, own in soils.items()}


def _course(field: Field) -> FloatArray:
    """How the flux follows the topsoil's water and warmth from day to day."""
    water = field.water[field.plots[0]["plot"]]
    wfps = water[:, :3].mean(axis=1) / field.porosity(np.array([5.0]))
    by_water = np.exp(2.5 * (wfps - 0.6))
    by_warmth = 2 ** ((field.temp_c[:, 2] - 18) / 10)
    return by_water * by_warmth


def simulate_hummocks(design: Design, field: Field, folder: Path, rng: np.random.Generator) -> list[Truth]:
    own = design["hummocks"]
    maps = folder / "landscape"
    maps.mkdir()
    relief = ndimage.gaussian_filter(rng.normal(size=(own["dem_cells"], own["dem_cells"])), 4)
    relief = (relief - relief.mean()) / relief.std()
    elevation_m = 288 + own["relief_sd_m"] * relief
    _write_raster(maps / "dem.tif", elevation_m[None].astype(np.float32), _DEM_CELL_M)
    wetter = np.exp(-0.6 * relief)
    wetter /= wetter.mean()

    course = _course(field)
    days = np.linspace(0, len(field.days) - 1, own["dates"]).round().astype(int)
    points, samples = [], []
    for site, about in own["sites"].items():
        use, soil = about["land_use"], about["texture"]
        usual_flux = own["flux_ugN_m2_h"][use] * own["texture"][soil]
        cells = rng.integers(2, len(relief) - 2, (own["points"], 2))
        for number, (row, column) in enumerate(cells, 1):
            name = f"{site[:2].upper()}{number}"
            place = {"x": _WEST + _DEM_CELL_M * column + 2, "y": _NORTH - _DEM_CELL_M * row - 2}
            lowness = -relief[row, column]
            carbon = about["organic_c_pct"] * (1 + 0.15 * lowness + rng.normal(0, 0.08))
            points.append(
                {"plot": name, "site": site, "land_use": use, "texture": soil, **place, "organic_c_pct": carbon}
            )
            for day in days:
                date = field.days[day]
                air = field.morning_air(date)
                flux = usual_flux * course[day] * wetter[row, column] * rng.lognormal(-0.125, 0.5)
                for minutes in design["chamber"]["elapsed_min"]:
                    ppm = headspace_ppm(flux, minutes, design=design, **air)
                    closure = {"closure": f"{name}-{date:%m%d}", "plot": name, "date": date, "elapsed_min": minutes}
                    samples.append(closure | {"n2o_ppm": ppm * rng.normal(1, 0.005), **chamber_size(design), **air})
    write_table(maps / "points.csv", pd.DataFrame(points).astype({"x": str, "y": str}))
    write_table(maps / "chambers.csv", pd.DataFrame(samples))

    kg_ha_per_flux = np.trapezoid(course) * KG_HA_PER_UG_M2_H_DAY
    total_kg = 0.0
    for (use, soil), area_ha in _region(own, maps, rng).items():
        total_kg += area_ha * own["flux_ugN_m2_h"].get(use, 0) * own["texture"][soil] * kg_ha_per_flux
    return [Truth("region", "all", total_kg / 1000)]
