"""The boundary-line model of Wang and Dalal: is the emission low, medium or high?"""

from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._constants import N2O_G_MOL, N_IN_N2O_G_MOL
from n2oflow.common._findings import notice
from n2oflow.common._fit import fit_line
from n2oflow.common._flags import flagged, rejected, unflagged
from n2oflow.study._response import BoundaryLines

RANGES = np.array(["low", "medium", "high", ""])  # −1 is unknown
# The medium range is 16 to 160 g of N2O, not of N, per hectare and day.
MEDIUM_UGN_M2_H = np.array([16, 160]) * N_IN_N2O_G_MOL / N2O_G_MOL * 100 / 24
MIN_POINTS, FOLDS = 10, 5
_OUTLIER_SE, _MOST_OUTLIERS = 3, 2
_DRIVERS = ["mineral_n_mg_kg", "temp_c", "wfps"]
_MODELS = {"published": "published", "refitted": "held_out", "commonest range": "commonest"}


@dataclass(frozen=True)
class Lines:
    """The range is medium where `lower` < WFPS (%) + `slope` × T (°C) ≤ `upper`, given enough N and warmth."""

    min_mineral_n_mg_kg: float
    min_temp_c: float
    at_min_temp: bool  # Table 1 has T > 10 for cropping, but T ≥ 5 for pasture
    slope: float
    lower: float
    upper: float

    def unlimited(self, mineral_n_mg_kg: FloatArray, temp_c: FloatArray) -> Any:
        warm = temp_c >= self.min_temp_c if self.at_min_temp else temp_c > self.min_temp_c
        return warm & (mineral_n_mg_kg > self.min_mineral_n_mg_kg)

    def predict(self, mineral_n_mg_kg: FloatArray, temp_c: FloatArray, wfps: FloatArray) -> IntArray:
        """0, 1 or 2 for low, medium or high (Table 1).

        Parameters
        ----------
        mineral_n_mg_kg
            Ammonium and nitrate N in the topsoil.
        temp_c
            Of the soil.
        wfps
            Water-filled pore space, as a fraction.
        """
        index = np.round(100 * wfps + self.slope * temp_c, 9)
        by_index = np.searchsorted([self.lower, self.upper], index)
        return np.where(self.unlimited(mineral_n_mg_kg, temp_c), by_index, 0)


# Table 1 prints 88 for cropping's lower line. Eq. 3 and the table's next row give 78.
PUBLISHED = {
    "cropping": Lines(min_mineral_n_mg_kg=10, min_temp_c=10, at_min_temp=False, slope=0.76, lower=78, upper=90),
    "pasture": Lines(min_mineral_n_mg_kg=2, min_temp_c=5, at_min_temp=True, slope=0.71, lower=63, upper=75),
}


@dataclass(frozen=True)
class BoundaryResults:
    ranges: pd.DataFrame  # of each row, under the published and the refitted lines
    lines: pd.DataFrame
    confusion: pd.DataFrame
    scores: pd.DataFrame  # on rows that were held out


def observed_range(flux_ugN_m2_h: FloatArray) -> IntArray:
    """0, 1 or 2 for low, medium or high; −1 where there is no flux."""
    low, high = MEDIUM_UGN_M2_H
    return np.select([flux_ugN_m2_h > high, flux_ugN_m2_h >= low, flux_ugN_m2_h < low], [2, 1, 0], default=-1)


def fit_lines(
    start: Lines, observed: IntArray, mineral_n_mg_kg: FloatArray, temp_c: FloatArray, wfps: FloatArray
) -> Lines | None:
    """Regress WFPS on T among the medium emissions with enough N, and shift the line by its residual standard error.

    The paper removes one or two outliers by eye. Here they are the two worst points, if beyond three standard errors.
    The thresholds, which it also reads off by eye, are those of `start`.

    Parameters
    ----------
    observed
        The range of each measured emission, from `observed_range`.
    mineral_n_mg_kg, temp_c, wfps
        As for `Lines.predict`.
    """
    used = (observed == 1) & (mineral_n_mg_kg > start.min_mineral_n_mg_kg)
    x = temp_c[used]
    y = 100 * wfps[used]
    for removed in range(_MOST_OUTLIERS + 1):
        if len(x) < MIN_POINTS or np.ptp(x) == 0:
            return None
        line = fit_line(x, y)
        misses = np.abs(y - line.intercept - line.slope * x)
        se = float(np.sqrt(misses @ misses / (len(x) - 2)))
        worst = misses.argmax()
        if removed == _MOST_OUTLIERS or misses[worst] <= _OUTLIER_SE * se:
            break
        x, y = np.delete(x, worst), np.delete(y, worst)
    return replace(start, slope=-line.slope, lower=line.intercept - se, upper=line.intercept + se)


def _drivers(rows: pd.DataFrame) -> FloatArray:
    """Mineral N, temperature and WFPS, each as a row."""
    return rows[_DRIVERS].to_numpy().T


def _folds(groups: pd.Series) -> IntArray:
    """Whole groups are held out together. Without groups, runs of rows are, as neighbours are seldom independent."""
    if groups.nunique() < 2:
        return np.arange(len(groups)) * FOLDS // len(groups)
    by_size = groups.value_counts().sort_index().sort_values(ascending=False, kind="stable").index
    return by_size.get_indexer(groups) % FOLDS


def _cross_validated(start: Lines, rows: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """Each row's range from lines that were fitted without it, and the commonest range among the rows they saw."""
    drivers = _drivers(rows)
    observed = rows["observed"].to_numpy()
    folds = _folds(rows["group"])
    held_out, commonest = np.full((2, len(rows)), -1)
    for fold in np.unique(folds):
        hidden = folds == fold
        seen = ~hidden
        if seen.any():
            commonest[hidden] = np.bincount(observed[seen]).argmax()
        lines = fit_lines(start, observed[seen], *drivers[:, seen])
        if lines:
            held_out[hidden] = lines.predict(*drivers[:, hidden])
    return held_out, commonest


class Scores(NamedTuple):
    n: int
    accuracy_pct: float
    balanced_accuracy_pct: float
    kappa: float


def scores(matrix: IntArray) -> Scores:
    """From a confusion matrix, observed by predicted: the share right, its mean over the ranges, and Cohen's κ."""
    count = matrix.sum()
    observed = matrix.sum(axis=1)
    predicted = matrix.sum(axis=0)
    right = np.trace(matrix) / count
    by_chance = observed @ predicted / count**2
    occurs = observed > 0
    right_in_range = np.diag(matrix)[occurs] / observed[occurs]
    kappa = (right - by_chance) / (1 - by_chance) if by_chance < 1 else np.nan
    return Scores(int(count), 100 * right, 100 * np.mean(right_in_range), kappa)


def _warn_if_no_better(use: str, accuracy_pct: dict[str, float]) -> None:
    by_guessing = accuracy_pct.get("commonest range", 0)
    worse = [name for name in ("published", "refitted") if accuracy_pct.get(name, np.inf) <= by_guessing]
    if worse:
        notice(
            "boundary_lines_unskilled",
            "response.boundary_lines",
            f"for {use}, the {' and '.join(worse)} lines are right no more often than always guessing the "
            "commonest range.",
        )


def _scored(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The confusion matrix and the scores of each model."""
    cells, found = [], []
    scorable = table[table["accepted"] & (table["observed"] >= 0)]
    for use, rows in scorable.groupby("land_use"):
        accuracy_pct = {}
        for model, column in _MODELS.items():
            if (rows[column] < 0).any():
                continue  # or the models would be scored on different rows
            cell_of_row = 3 * rows["observed"] + rows[column]
            matrix = np.bincount(cell_of_row, minlength=9).reshape(3, 3)
            cells += [[use, model, RANGES[observed], *counts] for observed, counts in enumerate(matrix)]
            score = scores(matrix)
            found.append([use, model, *score])
            accuracy_pct[model] = score.accuracy_pct
        _warn_if_no_better(use, accuracy_pct)
    predicted = [f"predicted_{name}" for name in RANGES[:3]]
    confusion = pd.DataFrame(cells, columns=["land_use", "model", "observed", *predicted])
    return confusion, pd.DataFrame(found, columns=["land_use", "model", *Scores._fields])


def _with_thresholds(lines: Lines, settings: BoundaryLines) -> Lines:
    if settings.min_mineral_n_mg_kg is not None:
        lines = replace(lines, min_mineral_n_mg_kg=settings.min_mineral_n_mg_kg)
    if settings.min_temp_c is not None:
        lines = replace(lines, min_temp_c=settings.min_temp_c)
    return lines


def boundary_stage(settings: BoundaryLines, observations: pd.DataFrame) -> BoundaryResults:
    observed = observed_range(observations["flux_ugN_m2_h"].to_numpy())
    table = unflagged(observations.assign(observed=observed, published=-1, refitted=-1, held_out=-1, commonest=-1))
    table = rejected(table, "driver_missing", table[_DRIVERS].isna().any(axis=1))
    table = flagged(table, "not_scored", observed < 0)
    parameters = []
    for use, rows in table[table["accepted"]].groupby("land_use"):
        models: dict[str, Lines | None] = {"published": PUBLISHED[use]}
        measured = rows[rows["observed"] >= 0]
        if len(measured):
            start = _with_thresholds(PUBLISHED[use], settings)
            models["refitted"] = fit_lines(start, measured["observed"].to_numpy(), *_drivers(measured))
            held_out, commonest = _cross_validated(start, measured)
            table.loc[measured.index, "held_out"] = held_out
            table.loc[measured.index, "commonest"] = commonest
            if (held_out < 0).any():
                notice(
                    "too_few_for_refit",
                    "response.boundary_lines",
                    f"{use} has too few medium emissions with enough mineral N to score a refit.",
                    f"It needs {MIN_POINTS}, at several temperatures, outside each part that is held out.",
                )
        for name, lines in models.items():
            if lines:
                table.loc[rows.index, name] = lines.predict(*_drivers(rows))
                parameters.append({"land_use": use, "model": name} | asdict(lines))
    confusion, scored = _scored(table)
    in_words = {name: RANGES[table[name]] for name in ("observed", "published", "refitted", "held_out")}
    columns = ["land_use", "model", "min_mineral_n_mg_kg", "min_temp_c", "slope", "lower", "upper"]
    return BoundaryResults(
        ranges=table.drop(columns="commonest").assign(**in_words),
        lines=pd.DataFrame(parameters, columns=columns),
        confusion=confusion,
        scores=scored,
    )
