"""Land cover from an image, and its accuracy (Corre 1997, section 7.2)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, rejected, unflagged
from n2oflow.common._names import class_key
from n2oflow.landscape._landforms import Codes, counts
from n2oflow.landscape._terrain import Raster

_FITTED_CELLS = 50_000
_CELLS_AT_A_TIME = 2**20


class Classified(NamedTuple):
    codes: Codes
    names: list[str]
    clusters: pd.DataFrame
    held_out: pd.DataFrame  # cells of each true and mapped class, with each polygon left out of the labelling in turn


def spectral_clusters(bands: Raster, count: int) -> tuple[Codes, FloatArray]:
    """k-means on the standardised bands: ISODATA without its splitting and merging. Returns codes and centres.

    Parameters
    ----------
    bands
        Band × row × column, with NaN for no data.
    count
        Of clusters, at most.
    """
    from sklearn.cluster import KMeans

    cells = bands.reshape(len(bands), -1).T
    valid = np.flatnonzero(np.isfinite(bands).all(axis=0))
    sampled = np.random.default_rng(0).choice(valid, min(len(valid), _FITTED_CELLS), replace=False)
    sample = cells[sampled].astype(float)
    middle = sample.mean(axis=0)
    spread = sample.std(axis=0)
    spread[spread == 0] = 1
    distinct = len(np.unique(sample, axis=0))
    model = KMeans(min(count, distinct), n_init=4, random_state=0).fit((sample - middle) / spread)
    codes = np.zeros(len(cells), np.uint8)
    for part in np.array_split(valid, len(valid) // _CELLS_AT_A_TIME + 1):
        codes[part] = model.predict((cells[part] - middle) / spread) + 1
    return codes.reshape(bands.shape[1:]), model.cluster_centers_


def _labels(votes: IntArray, centres: FloatArray) -> IntArray:
    """The class with most training cells in each cluster. A cluster that has none follows the nearest that has."""
    trained = votes.any(axis=1)
    winners = votes[trained].argmax(axis=1)
    distances = np.linalg.norm(centres[:, None] - centres[trained], axis=2)
    return winners[distances.argmin(axis=1)]


def _cluster_table(land_uses: ArrayLike, area_ha: FloatArray, votes: IntArray) -> pd.DataFrame:
    n_training = votes.sum(axis=1)
    untrained = n_training == 0
    table = pd.DataFrame(
        {
            "cluster": range(1, len(votes) + 1),
            "land_use": land_uses,
            "area_ha": area_ha,
            "n_training": n_training,
            "purity": votes.max(axis=1) / np.where(untrained, np.nan, n_training),
        }
    )
    if untrained.any():
        notice(
            "cover_untrained",
            "landscape",
            f"{area_ha[untrained].sum():.4g} ha look like no training polygon, and were given the nearest land use.",
            "Look at the map: they may be cloud, or a land use that needs a polygon.",
        )
    return flagged(unflagged(table), "untrained", untrained)


def classify(bands: Raster, polygons: IntArray, classes: list[str], clusters: int, cell_ha: float) -> Classified:
    """Cluster the cells by their spectra, and give each cluster the land use of most of its training cells.

    Parameters
    ----------
    polygons
        The number of each cell's training polygon, from 1.
    classes
        Each polygon's land use.
    """
    codes, centres = spectral_clusters(bands, clusters)
    names, class_of = np.unique(classes, return_inverse=True)
    known = (polygons > 0) & (codes > 0)
    cells = np.zeros((len(classes), len(centres)), np.int64)  # polygon × cluster
    np.add.at(cells, (polygons[known] - 1, codes[known] - 1), 1)
    if not cells.any():
        raise InputError("landscape.region.training: no polygon holds a cell of the image that has data.")
    one_hot = np.eye(len(names), dtype=np.int64)
    votes = cells.T @ one_hot[class_of]  # cluster × class

    held_out = np.zeros((len(names), len(names)), np.int64)  # true × mapped
    for own, true in zip(cells, class_of, strict=True):
        votes_of_others = votes - np.outer(own, one_hot[true])
        if votes_of_others.any():
            held_out[true] += own @ one_hot[_labels(votes_of_others, centres)]
    matrix = pd.DataFrame(held_out, names, names).stack().rename_axis(["land_use", "mapped"])

    labels = _labels(votes, centres)
    area_ha = counts(codes, len(centres))[1:].astype(float) * cell_ha
    table = _cluster_table(names[labels], area_ha, votes)
    lost = sorted(set(names) - set(names[labels]))
    if lost:
        notice(
            "land_use_not_mapped",
            "landscape",
            f"no cluster is mostly {listed(lost)}, so the map has none.",
            "Raise landscape.region.clusters.",
            count=len(lost),
        )
    class_of_code = np.r_[0, labels + 1].astype(np.uint8)
    return Classified(class_of_code[codes], names.tolist(), table, matrix.reset_index(name="n"))


def ground_check(ground: pd.DataFrame, codes: Codes, names: list[str], in_training: BoolArray) -> pd.DataFrame:
    """Each ground point with the land use that is mapped there."""
    spelt = {class_key(name): name for name in names}
    land_uses = [spelt.get(class_key(name), name) for name in ground["land_use"]]
    mapped = np.array(["", *names])[codes]
    table = unflagged(ground[["origin"]].assign(land_use=land_uses, mapped=mapped))
    table = rejected(table, "off_the_map", codes == 0)
    table = rejected(table, "in_training_polygon", in_training)
    unused = (~table["accepted"]).sum()
    if unused:
        notice(
            "ground_points_unused",
            "landscape",
            f"{unused} ground points are off the map or in a training polygon.",
            count=unused,
        )
    return table


def accuracy(confusion: pd.DataFrame) -> pd.DataFrame:
    """For each `test`, overall and by land use: the share that was found, and the share of the mapped that is right."""
    found = []
    for test, rows in confusion.groupby("test", sort=False):
        true = rows.groupby("land_use")["n"].sum()
        if not true.sum():
            continue
        mapped = rows.groupby("mapped")["n"].sum()
        agree = rows["land_use"] == rows["mapped"]
        right = rows["n"].where(agree, 0).groupby(rows["land_use"]).sum()
        overall_pct = 100 * right.sum() / true.sum()
        found.append([test, "all", true.sum(), overall_pct, np.nan])
        by_use = pd.DataFrame({"n": true, "accuracy_pct": 100 * right / true, "reliability_pct": 100 * right / mapped})
        found += [[test, *row] for row in by_use.fillna({"n": 0}).itertuples()]
    return pd.DataFrame(found, columns=["test", "land_use", "n", "accuracy_pct", "reliability_pct"])
