"""The ledger: each printed value, its recomputed one, and why they differ."""

from collections.abc import Mapping

import pandas as pd

from n2oflow.ledger._appendix_b import half_digit, table_b1, table_b2
from n2oflow.store._published import published

AGREES = "Agrees to the printed digits."
UNEXPLAINED = "NOT EXPLAINED."
_COLUMNS = ["source", "quantity", "unit", "printed", "recomputed", "difference", "agrees", "reason", "evidence"]


def _of_appendix_b() -> pd.DataFrame:
    groups, pairs = table_b1().dropna(subset="se"), table_b2()
    groups = groups.assign(source="Shcherbak, Table B.1", quantity="p of " + groups["group"])
    pairs = pairs.assign(
        source="Shcherbak, Table B.2", quantity="p of " + pairs["first"] + " against " + pairs["second"]
    )
    rows = pd.concat([groups, pairs]).rename(columns={"p": "printed"})
    return rows[["source", "quantity", "printed", "recomputed", "reason"]].assign(unit="")


def _to_digits(values: pd.Series, digits: int) -> pd.Series:
    return values.map(lambda value: float(f"{value:.{digits}g}"))


def ledger(recomputed: Mapping[str, float]) -> pd.DataFrame:
    """A stated reason is given only where the values differ by more than rounding."""
    rows = published("printed", text=["printed"])
    rows["recomputed"] = rows["key"].map(recomputed)
    rows = pd.concat([rows, _of_appendix_b()], ignore_index=True)
    difference = rows["recomputed"] - rows["printed"].astype(float)
    agrees = difference.abs() <= rows["printed"].map(half_digit) * (1 + 1e-9)
    return rows.assign(
        recomputed=_to_digits(rows["recomputed"], 5),
        difference=_to_digits(difference.round(12), 3) + 0.0,  # adding zero turns −0 into 0
        agrees=agrees,
        reason=rows["reason"].replace("", UNEXPLAINED).mask(agrees, AGREES),
        evidence="recomputed",
    )[_COLUMNS]
