"""Land cover from an image, its accuracy, and its overlay with soil texture (Corre 1997, section 7.2)."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow._arrays import IntArray
from n2oflow._errors import InputError, listed, warn
from n2oflow._flags import flag, reject, unflagged
from n2oflow.landscape._complexes import plain
from n2oflow.landscape._landforms import Codes, counts

_FITTED_CELLS = 50_000
_CELLS_AT_A_TIME = 2**20
UNKNOWN = "unknown"


class Classified(NamedTuple):
    codes: Codes
    names: list[str]
    clusters: pd.DataFrame
    held_out: pd.DataFrame  # cells of each true and mapped class, with each polygon left out of the labelling in turn


def spectral_clusters(bands: Any, count: int) -> tuple[Codes, Any]:
    """k-means on the standardised bands: ISODATA without its splitting and merging. Returns codes and centres."""
    from sklearn.cluster import KMeans

    cells, valid = bands.reshape(len(bands), -1).T, np.isfinite(bands).all(axis=0).ravel()
    at = np.flatnonzero(valid)
    sample = cells[np.random.default_rng(0).choice(at, min(len(at), _FITTED_CELLS), replace=False)].astype(float)
    middle, spread = sample.mean(axis=0), np.where(sample.std(axis=0) > 0, sample.std(axis=0), 1)
    count = min(count, len(np.unique(sample, axis=0)))
    model = KMeans(count, n_init=4, random_state=0).fit((sample - middle) / spread)
    codes = np.zeros(len(cells), np.uint8)
    for part in np.array_split(at, len(at) // _CELLS_AT_A_TIME + 1):
        codes[part] = model.predict((cells[part] - middle) / spread) + 1
    return codes.reshape(bands.shape[1:]), model.cluster_centers_


def _labels(votes: IntArray, centres: Any) -> IntArray:
    """The class with most training cells in each cluster. A cluster that has none follows the nearest that has."""
    seen = votes.any(axis=1)
    distances = np.linalg.norm(centres[:, None] - centres[seen], axis=2)
    return votes[seen].argmax(axis=1)[distances.argmin(axis=1)]


def classify(bands: Any, polygons: Any, classes: list[str], clusters: int, cell_ha: float) -> Classified:
    """`polygons` numbers the training cells from 1, and `classes` has each polygon's land use."""
    codes, centres = spectral_clusters(bands, clusters)
    names, class_of = np.unique(classes, return_inverse=True)
    known = (polygons > 0) & (codes > 0)
    cells = np.zeros((len(classes), len(centres)), np.int64)  # polygon × cluster
    np.add.at(cells, (polygons[known] - 1, codes[known] - 1), 1)
    if not cells.any():
        raise InputError("landscape.region.training: no polygon holds a cell of the image that has data.")
    one_hot = np.eye(len(names), dtype=np.int64)
    votes, held_out = cells.T @ one_hot[class_of], np.zeros((len(names), len(names)), np.int64)
    for own, true in zip(cells, class_of, strict=True):
        if (others := votes - np.outer(own, one_hot[true])).any():
            held_out[true] += own @ one_hot[_labels(others, centres)]
    labels, trained = _labels(votes, centres), votes.sum(axis=1)
    table = pd.DataFrame({"cluster": range(1, len(centres) + 1), "land_use": names[labels]})
    table = table.assign(area_ha=counts(codes, len(centres))[1:] * cell_ha, n_training=trained)
    table = unflagged(table.assign(purity=votes.max(axis=1) / np.where(trained > 0, trained, np.nan)))
    flag(table, "untrained", trained == 0)
    if not trained.all():
        warn(
            f"landscape: {table['area_ha'][trained == 0].sum():.4g} ha look like no training polygon, and were given "
            "the nearest land use. Look at the map: they may be cloud, or a land use that needs a polygon."
        )
    if lost := sorted(set(names) - set(names[labels])):
        warn(f"landscape: no cluster is mostly {listed(lost)}, so the map has none. Raise landscape.region.clusters.")
    matrix = pd.DataFrame(held_out, names, names).stack().rename_axis(["land_use", "mapped"]).reset_index(name="n")
    return Classified(np.r_[0, labels + 1].astype(np.uint8)[codes], names.tolist(), table, matrix)


def ground_check(ground: pd.DataFrame, codes: Any, names: list[str], in_training: Any) -> pd.DataFrame:
    """Each ground point with the land use that is mapped there."""
    spelt = {plain(name): name for name in names}
    table = ground[["origin"]].assign(land_use=[spelt.get(plain(name), name) for name in ground["land_use"]])
    table = unflagged(table.assign(mapped=np.array(["", *names])[codes]))
    reject(table, "off_the_map", codes == 0)
    reject(table, "in_training_polygon", in_training)
    if not table["accepted"].all():
        warn(f"landscape: {(~table['accepted']).sum()} ground points are off the map or in a training polygon.")
    return table


def accuracy(confusion: pd.DataFrame) -> pd.DataFrame:
    """For each `test`, overall and by land use: the share that was found, and the share of the mapped that is right."""
    found = []
    for test, rows in confusion.groupby("test", sort=False):
        true, mapped = (rows.groupby(name)["n"].sum() for name in ("land_use", "mapped"))
        right = rows["n"].where(rows["land_use"] == rows["mapped"], 0).groupby(rows["land_use"]).sum()
        parts = {"n": true, "accuracy_pct": 100 * right / true, "reliability_pct": 100 * right / mapped}
        if true.sum():
            found.append(
                {"test": test, "land_use": "all", "n": true.sum(), "accuracy_pct": 100 * right.sum() / true.sum()}
            )
            found += (
                pd.DataFrame(parts)
                .fillna({"n": 0})
                .rename_axis("land_use")
                .reset_index()
                .assign(test=test)
                .to_dict("records")
            )
    return pd.DataFrame(found, columns=["test", "land_use", "n", "accuracy_pct", "reliability_pct"])


def overlay(
    cover: Codes, land_uses: list[str], texture: tuple[Codes, list[str]] | None, cell_ha: float
) -> tuple[Any, pd.DataFrame]:
    """Each cell's stratum, and each stratum's code and area. Land that the soil map lacks is of unknown texture."""
    soil, textures = (np.zeros_like(cover), [""]) if texture is None else (texture[0], [UNKNOWN, *texture[1]])
    strata = np.where(cover > 0, (cover - np.uint16(1)) * np.uint16(len(textures)) + soil + 1, 0).astype(np.uint16)
    table = pd.MultiIndex.from_product([land_uses, textures], names=["land_use", "texture"]).to_frame(index=False)
    table = table.assign(area_ha=counts(strata, len(table))[1:] * cell_ha, code=range(1, len(table) + 1))
    return strata, table[table["area_ha"] > 0].reset_index(drop=True)
