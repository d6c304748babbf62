"""The boundary-line model of Wang and Dalal: is the emission low, medium or high?"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray, IntArray
from n2oflow._constants import N2O_G_MOL, N_IN_N2O_G_MOL
from n2oflow._errors import warn
from n2oflow._fit import fit_line
from n2oflow._flags import flag, reject, unflagged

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
        """0, 1 or 2 for low, medium or high (Table 1). `wfps` is a fraction."""
        index = np.round(100 * wfps + self.slope * temp_c, 9)
        return np.searchsorted([self.lower, self.upper], index) * self.unlimited(mineral_n_mg_kg, temp_c)


# Table 1 prints 88 for cropping's lower line. Eq. 3 and the table's next row give 78.
PUBLISHED = {"cropping": Lines(10, 10, False, 0.76, 78, 90), "pasture": Lines(2, 5, True, 0.71, 63, 75)}


def observed_range(flux_ugN_m2_h: FloatArray) -> IntArray:
    low, high = MEDIUM_UGN_M2_H
    return np.where(np.isnan(flux_ugN_m2_h), -1, (flux_ugN_m2_h >= low).astype(int) + (flux_ugN_m2_h > high))


def fit_lines(
    start: Lines, observed: IntArray, mineral_n_mg_kg: FloatArray, temp_c: FloatArray, wfps: FloatArray
) -> Lines | None:
    """Regress WFPS on T among the medium emissions with enough N, and shift the line by its residual standard error.

    The paper removes one or two outliers by eye. Here they are the two worst points, if beyond three standard errors.
    The thresholds, which it also reads off by eye, are those of `start`.
    """
    used = (observed == 1) & (mineral_n_mg_kg > start.min_mineral_n_mg_kg)
    x, y = temp_c[used], 100 * wfps[used]
    for removed in range(_MOST_OUTLIERS + 1):
        if len(x) < MIN_POINTS or np.ptp(x) == 0:
            return None
        line = fit_line(x, y)
        misses = np.abs(y - line.intercept - line.slope * x)
        se = float(np.sqrt(misses @ misses / (len(x) - 2)))
        if removed == _MOST_OUTLIERS or misses.max() <= _OUTLIER_SE * se:
            break
        x, y = np.delete(x, misses.argmax()), np.delete(y, misses.argmax())
    return replace(start, slope=-line.slope, lower=line.intercept - se, upper=line.intercept + se)


def _folds(groups: pd.Series) -> IntArray:
    """Whole groups are held out together. Without groups, runs of rows are, as neighbours are seldom independent."""
    if groups.nunique() < 2:
        return np.arange(len(groups)) * FOLDS // len(groups)
    by_size = groups.value_counts().sort_index().sort_values(ascending=False, kind="stable").index
    return by_size.get_indexer(groups) % FOLDS


def _cross_validated(start: Lines, rows: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """Each row's range from lines that were fitted without it, and the commonest range among the rows they saw."""
    drivers, observed, folds = rows[_DRIVERS].to_numpy().T, rows["observed"].to_numpy(), _folds(rows["group"])
    held_out, commonest = np.full((2, len(rows)), -1)
    for fold in np.unique(folds):
        hidden = folds == fold
        if not hidden.all():
            commonest[hidden] = np.bincount(observed[~hidden]).argmax()
        if lines := fit_lines(start, observed[~hidden], *drivers[:, ~hidden]):
            held_out[hidden] = lines.predict(*drivers[:, hidden])
    return held_out, commonest


def scores(matrix: IntArray) -> dict[str, float]:
    """From a confusion matrix, observed by predicted: the share right, its mean over the ranges, and Cohen's κ."""
    count, observed = matrix.sum(), matrix.sum(axis=1)
    right, chance = np.trace(matrix) / count, observed @ matrix.sum(axis=0) / count**2
    return {
        "n": int(count),
        "accuracy_pct": 100 * right,
        "balanced_accuracy_pct": 100 * np.mean(np.diag(matrix)[observed > 0] / observed[observed > 0]),
        "kappa": (right - chance) / (1 - chance) if chance < 1 else np.nan,
    }


def _scored(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    cells, found = [], []
    for use, rows in table[table["accepted"] & (table["observed"] >= 0)].groupby("land_use"):
        for model, column in _MODELS.items():
            if (rows[column] >= 0).all():  # or the models would be scored on different rows
                matrix = np.bincount(3 * rows["observed"] + rows[column], minlength=9).reshape(3, 3)
                cells += [[use, model, RANGES[i], *row] for i, row in enumerate(matrix)]
                found.append({"land_use": use, "model": model} | scores(matrix))
        right = {own["model"]: own["accuracy_pct"] for own in found if own["land_use"] == use}
        if worse := [
            name for name in ("published", "refitted") if right.get(name, 101) <= right.get("commonest range", 0)
        ]:
            warn(
                f"response.boundary_lines: for {use}, the {' and '.join(worse)} lines are right no more often than "
                "always guessing the commonest range."
            )
    return (
        pd.DataFrame(cells, columns=["land_use", "model", "observed", *(f"predicted_{name}" for name in RANGES[:3])]),
        pd.DataFrame(found, columns=["land_use", "model", "n", "accuracy_pct", "balanced_accuracy_pct", "kappa"]),
    )


def boundary_tables(observations: pd.DataFrame, thresholds: dict[str, float | None]) -> dict[str, pd.DataFrame]:
    """Each row's range under the published and the refitted lines, the lines, and their scores on held-out rows."""
    table = observations.assign(observed=observed_range(observations["flux_ugN_m2_h"].to_numpy()))
    table = unflagged(table.assign(published=-1, refitted=-1, held_out=-1, commonest=-1))
    reject(table, "driver_missing", table[_DRIVERS].isna().any(axis=1))
    flag(table, "not_scored", table["observed"] < 0)
    parameters = []
    for use, rows in table[table["accepted"]].groupby("land_use"):
        models: dict[str, Lines | None] = {"published": PUBLISHED[str(use)]}
        if len(seen := rows[rows["observed"] >= 0]):
            given: dict[str, Any] = {name: value for name, value in thresholds.items() if value is not None}
            start = replace(PUBLISHED[str(use)], **given)
            models["refitted"] = fit_lines(start, seen["observed"].to_numpy(), *seen[_DRIVERS].to_numpy().T)
            held_out, table.loc[seen.index, "commonest"] = _cross_validated(start, seen)
            table.loc[seen.index, "held_out"] = held_out
            if (held_out < 0).any():
                warn(
                    f"response.boundary_lines: {use} has too few medium emissions with enough mineral N to score a "
                    f"refit. It needs {MIN_POINTS}, at several temperatures, outside each part that is held out."
                )
        for name, lines in models.items():
            if lines:
                table.loc[rows.index, name] = lines.predict(*rows[_DRIVERS].to_numpy().T)
                parameters.append({"land_use": use, "model": name} | asdict(lines))
    confusion, scored = _scored(table)
    named = {name: RANGES[table[name]] for name in ("observed", "published", "refitted", "held_out")}
    columns = ["land_use", "model", "min_mineral_n_mg_kg", "min_temp_c", "slope", "lower", "upper"]
    return {
        "boundary_ranges": table.drop(columns="commonest").assign(**named),
        "boundary_lines": pd.DataFrame(parameters, columns=columns),
        "boundary_confusion": confusion,
        "boundary_scores": scored,
    }
