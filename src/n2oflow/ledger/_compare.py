"""The ledger: each printed value, its recomputed one, and why they differ."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2oflow.response._meta import normal_p
from n2oflow.store._published import published

AGREES = "Agrees to the printed digits."
UNEXPLAINED = "NOT EXPLAINED."
_COLUMNS = ["source", "quantity", "unit", "printed", "recomputed", "difference", "agrees", "reason", "evidence"]


def half_digit(printed: str) -> float:
    """How far rounding can have moved a printed number.

    >>> half_digit("0.90"), half_digit("325")
    (0.005, 0.5)
    """
    return 5 / 10 ** (len(printed.partition(".")[2]) + 1)


def _reason(low: float, high: float, possible: bool) -> str:
    if possible:
        return f"The rounded mean and error allow {low:.2g} to {high:.2g}."
    return f"The rounded mean and error allow only {low:.2g} to {high:.2g}; the printed p does not follow from them."


def _table_b1() -> pd.DataFrame:
    """The p of each group, from its mean and standard error. Rounding leaves the mean with two digits at most."""
    rows = published("shcherbak_2013_table_b1", text=["mean", "se", "p"])
    mean, se, p = (rows[name].astype(float) for name in ("mean", "se", "p"))
    mean_slack, se_slack, p_slack = (rows[name].map(half_digit) for name in ("mean", "se", "p"))
    low = normal_p(mean + mean_slack, se - se_slack)
    high = normal_p(np.maximum(mean - mean_slack, 0), se + se_slack)
    possible = (p + p_slack >= low) & (p - p_slack <= high)
    return pd.DataFrame(
        {
            "source": "Shcherbak, Table B.1",
            "quantity": "p of " + rows["group"],
            "unit": "",
            "printed": rows["p"],
            "recomputed": normal_p(mean, se),
            "reason": list(map(_reason, low, high, possible)),
        }
    )


def _to_digits(values: pd.Series, digits: int) -> pd.Series:
    return values.map(lambda value: float(f"{value:.{digits}g}"))


def ledger(recomputed: Mapping[str, float]) -> pd.DataFrame:
    """A stated reason is given only where the values differ by more than rounding."""
    rows = published("printed", text=["printed"])
    rows["recomputed"] = rows["key"].map(recomputed)
    rows = pd.concat([rows, _table_b1()], ignore_index=True)
    difference = rows["recomputed"] - rows["printed"].astype(float)
    agrees = difference.abs() <= rows["printed"].map(half_digit) * (1 + 1e-9)
    return rows.assign(
        recomputed=_to_digits(rows["recomputed"], 5),
        difference=_to_digits(difference.round(12), 3) + 0.0,  # adding zero turns −0 into 0
        agrees=agrees,
        reason=rows["reason"].replace("", UNEXPLAINED).mask(agrees, AGREES),
        evidence="recomputed",
    )[_COLUMNS]
