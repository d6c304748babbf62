"""The area of each land use and soil texture, from maps (Corre 1997, section 7.2)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from n2oflow.common._arrays import IntArray
from n2oflow.common._grid import Grid, Map
from n2oflow.landscape._classifier import accuracy, classify, ground_check
from n2oflow.landscape._landforms import Codes, counts
from n2oflow.study._landscape import CoverSettings

UNKNOWN = "unknown"


class Classes(NamedTuple):
    grid: Grid  # of codes from 1
    names: list[str]


class TrainedImage(NamedTuple):
    grid: Grid  # of bands
    polygons: IntArray  # the number of each cell's training polygon, from 1
    land_uses: list[str]  # of each polygon


@dataclass(frozen=True)
class CoverInputs:
    cover: Classes | TrainedImage
    ground: pd.DataFrame | None = None
    texture: Classes | None = None  # on the grid of the cover


@dataclass(frozen=True)
class CoverResults:
    areas: pd.DataFrame
    strata_map: pd.DataFrame
    maps: dict[str, Map]
    clusters: pd.DataFrame | None
    ground: pd.DataFrame | None
    confusion: pd.DataFrame | None
    accuracy: pd.DataFrame | None


def overlay(
    cover: Codes, land_uses: list[str], texture: tuple[Codes, list[str]] | None, cell_ha: float
) -> tuple[NDArray[np.uint16], pd.DataFrame]:
    """Each cell's stratum, and each stratum's code and area. Land that the soil map lacks is of unknown texture."""
    soil = np.zeros_like(cover)
    textures = [""]
    if texture is not None:
        soil, named = texture
        textures = [UNKNOWN, *named]
    combined = (cover - np.uint16(1)) * np.uint16(len(textures)) + soil + 1
    strata = np.where(cover > 0, combined, 0).astype(np.uint16)
    table = pd.MultiIndex.from_product([land_uses, textures], names=["land_use", "texture"]).to_frame(index=False)
    table["area_ha"] = counts(strata, len(table))[1:] * cell_ha
    table["code"] = range(1, len(table) + 1)
    return strata, table[table["area_ha"] > 0].reset_index(drop=True)


def cover_stage(settings: CoverSettings, inputs: CoverInputs) -> CoverResults:
    clusters = ground = confusion = None
    tests = []
    if isinstance(inputs.cover, TrainedImage):
        image, polygons, land_uses = inputs.cover
        classified = classify(image.values, polygons, land_uses, settings.clusters, image.cell_ha)
        cover = image.holding(classified.codes)
        names = classified.names
        clusters = classified.clusters
        tests.append(classified.held_out.assign(test="each polygon left out"))
    else:
        cover, names = inputs.cover
        polygons = np.zeros_like(cover.values)

    if inputs.ground is not None:
        x, y = cover.coordinates(inputs.ground)
        in_training = cover.holding(polygons).at(x, y) > 0
        ground = ground_check(inputs.ground, cover.at(x, y), names, in_training)
        counted = ground[ground["accepted"]].groupby(["land_use", "mapped"]).size()
        tests.insert(0, counted.reset_index(name="n").assign(test="ground points"))
    if tests:
        confusion = pd.concat(tests, ignore_index=True)[["test", "land_use", "mapped", "n"]]

    texture = (inputs.texture.grid.values, inputs.texture.names) if inputs.texture else None
    strata, areas = overlay(cover.values, names, texture, cover.cell_ha)
    return CoverResults(
        areas=areas,
        strata_map=cover.as_map(code=strata),
        maps={
            "land_cover": Map(cover, "land cover", names),
            "strata_codes": Map(cover.holding(strata), "code of areas.csv"),
        },
        clusters=clusters,
        ground=ground,
        confusion=confusion,
        accuracy=None if confusion is None else accuracy(confusion),
    )
