"""The ledger: each printed value, its recomputed one, and why they differ."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow._published import published
from n2oflow.response._meta import normal_p

AGREES = "Agrees to the printed digits."
UNEXPLAINED = "NOT EXPLAINED."
_COLUMNS = ["source", "quantity", "unit", "printed", "recomputed", "difference", "agrees", "reason", "evidence"]


def half_digit(printed: str) -> float:
    """How far rounding can have moved a printed number.

    >>> half_digit("0.90"), half_digit("325")
    (0.005, 0.5)
    """
    return 5 / 10 ** (len(printed.partition(".")[2]) + 1)


def _table_b1() -> pd.DataFrame:
    """The p of each group, from its mean and standard error. Rounding leaves the mean with two digits at most."""
    rows = published("shcherbak_2013_table_b1", text=["mean", "se", "p"])
    mean, se, p = (rows[name].astype(float) for name in ("mean", "se", "p"))
    by_mean, by_se, by_p = (rows[name].map(half_digit) for name in ("mean", "se", "p"))
    low, high = normal_p(mean + by_mean, se - by_se), normal_p(np.maximum(mean - by_mean, 0), se + by_se)
    reasons = [
        f"The rounded mean and error allow {a:.2g} to {b:.2g}."
        if possible
        else f"The rounded mean and error allow only {a:.2g} to {b:.2g}; the printed p does not follow from them."
        for a, b, possible in zip(low, high, (p + by_p >= low) & (p - by_p <= high), strict=True)
    ]
    named = {"source": "Shcherbak, Table B.1", "quantity": "p of " + rows["group"], "unit": "", "printed": rows["p"]}
    return pd.DataFrame(named | {"recomputed": normal_p(mean, se), "reason": reasons})


def ledger(recomputed: Mapping[str, float]) -> pd.DataFrame:
    """A stated reason is given only where the values differ by more than rounding."""
    rows = published("printed", text=["printed"])
    rows = pd.concat([rows.assign(recomputed=rows["key"].map(recomputed)), _table_b1()], ignore_index=True)
    difference = rows["recomputed"] - rows["printed"].astype(float)
    agrees = difference.abs() <= rows["printed"].map(half_digit) * (1 + 1e-9)
    return rows.assign(
        recomputed=rows["recomputed"].map(lambda value: float(f"{value:.5g}")),
        difference=difference.round(12).map(lambda value: float(f"{value:.3g}") + 0.0),
        agrees=agrees,
        reason=rows["reason"].replace("", UNEXPLAINED).mask(agrees, AGREES),
        evidence="recomputed",
    )[_COLUMNS]
