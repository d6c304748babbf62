"""What follows from the printed Tables B.1, B.2 and B.4."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from n2oflow.common._letters import letters
from n2oflow.readers._coordinates import latitude_and_longitude
from n2oflow.response._meta import normal_p
from n2oflow.store._published import published


def half_digit(printed: str) -> float:
    """How far rounding can have moved a printed number.

    >>> half_digit("0.90"), half_digit("325")
    (0.005, 0.5)
    """
    return 5 / 10 ** (len(printed.partition(".")[2]) + 1)


def _groups() -> pd.DataFrame:
    """Table B.1 by its groups, with how far rounding can have moved each mean and error."""
    rows = published("shcherbak_2013_table_b1", text=["mean", "se", "p"]).set_index("group")
    numbers = {name: pd.to_numeric(rows[name]) for name in ("mean", "se")}
    return rows.assign(**numbers, mean_slack=rows["mean"].map(half_digit), se_slack=rows["se"].map(half_digit))


def _tested(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the ``recomputed`` p of each ``mean`` against zero, and a ``reason`` with what rounding allows."""
    size = rows["mean"].abs()
    low = normal_p(size + rows["mean_slack"], rows["se"] - rows["se_slack"])
    high = normal_p(np.maximum(size - rows["mean_slack"], 0), rows["se"] + rows["se_slack"])
    printed, slack = pd.to_numeric(rows["p"]), rows["p"].map(half_digit)
    possible = (printed + slack >= low) & (printed - slack <= high)
    reasons = [
        f"The rounded means and errors allow {least:.2g} to {most:.2g}."
        if follows
        else f"The rounded means and errors allow only {least:.2g} to {most:.2g}; the printed p does not follow."
        for least, most, follows in zip(low, high, possible, strict=True)
    ]
    return rows.assign(recomputed=normal_p(size, rows["se"]), reason=reasons)


def table_b1() -> pd.DataFrame:
    """Each group's p, from its mean and standard error. The one bare soil has neither."""
    return _tested(_groups()).reset_index()


def table_b2() -> pd.DataFrame:
    """Each pair's p, from z = (mean₁ − mean₂) / √(se₁² + se₂²)."""
    pairs = published("shcherbak_2013_table_b2", text=["p"])
    first, second = (_groups().loc[pairs[side]].reset_index() for side in ("first", "second"))
    differences = pairs.assign(
        mean=first["mean"] - second["mean"],
        se=np.hypot(first["se"], second["se"]),
        mean_slack=first["mean_slack"] + second["mean_slack"],
        se_slack=np.hypot(first["se_slack"], second["se_slack"]),
    )
    return _tested(differences)


def printed_groups() -> pd.DataFrame:
    """Table B.1 with its p and letters recomputed. As in the dissertation, Table B.2 d is not adjusted."""
    pairs = table_b2()
    q = pairs.groupby("part")["recomputed"].transform(stats.false_discovery_control)
    differing = pairs[q.where(pairs["part"] != "d", pairs["recomputed"]) < 0.05]
    groups = table_b1().rename(columns={"letters": "printed_letters", "p": "printed_p", "recomputed": "p"})
    groups["letters"] = ""
    for _, own in groups.dropna(subset="se").groupby("factor"):
        ranked = own.sort_values("mean", ascending=False)
        within = differing[differing[["first", "second"]].isin(set(own["group"])).all(axis=1)]
        if len(within):
            named = zip(within["first"], within["second"], strict=True)
            groups.loc[ranked.index, "letters"] = letters(list(ranked["group"]), named)
    return groups[["factor", "group", "n", "mean", "se", "printed_p", "p", "printed_letters", "letters"]]


def table_b4() -> pd.DataFrame:
    """Each row that has coordinates, with them as numbers."""
    rows = published("shcherbak_2013_table_b4")
    rows = rows[rows["coordinates"] != ""].reset_index(drop=True)
    places = rows["corrected"].where(rows["corrected"] != "", rows["coordinates"]).map(latitude_and_longitude)
    return rows.join(pd.DataFrame(places.tolist(), columns=["latitude", "longitude"]))


def from_the_tables(outliers: list[float]) -> Iterator[tuple[str, float]]:
    """Numbers of chapter 4's text, under their keys in printed.csv."""
    groups = _groups()

    def mean_with(group: str, values: list[float], counts: list[float]) -> float:
        return float(np.average([groups["mean"][group], *values], weights=[groups["n"][group], *counts]))

    yield "mean with outliers", mean_with("all", outliers, [1] * len(outliers))
    others = groups.loc[["N-fixers", "bare soil"]]
    yield "mean with n fixers", mean_with("no N fixers", list(others["mean"]), list(others["n"]))
    yield "papers", published("shcherbak_2013_table_b4")["reference"].nunique()
    yield "locations", table_b4()["coordinates"].nunique()
