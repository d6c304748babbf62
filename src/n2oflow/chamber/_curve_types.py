"""The counterpart of Corre's (1997) Tables 4.1 and 4.2: Eq. 1 against the forced line, by type of curve."""

import math

import numpy as np
import pandas as pd

from n2oflow.common._flags import has

SHAPES = {
    0: "flat",
    1: "rising, slowing",
    2: "rising, not slowing",
    3: "up, then down",
    4: "falling, slowing",
    5: "falling, not slowing",
    6: "down, then up",
}


def mann_whitney_p(first: pd.Series, second: pd.Series) -> float:
    """Two-sided, and as SciPy's: exact for up to eight values, and otherwise normal, corrected for ties and continuity.

    The normal one is written out, as importing scipy.stats would add a tenth to a small study's run.
    """
    n_first, n_second = len(first), len(second)
    if min(n_first, n_second) <= 8:
        from scipy.stats import mannwhitneyu

        return float(mannwhitneyu(first, second).pvalue)
    both = pd.concat([first, second], ignore_index=True)
    n = len(both)
    u = both.rank()[:n_first].sum() - n_first * (n_first + 1) / 2
    tied = both.value_counts().astype(float)
    variance = n_first * n_second / 12 * (n + 1 - (tied**3 - tied).sum() / (n * (n - 1)))
    z = (abs(u - n_first * n_second / 2) - 0.5) / math.sqrt(variance)
    return min(math.erfc(z / math.sqrt(2)), 1)


def _comparison(rows: pd.DataFrame, prefix: str) -> dict[str, float]:
    curved = rows["equation_1"].dropna()
    straight = rows["flux_forced_linear_ugN_m2_h"].dropna()
    enough = min(len(curved), len(straight)) > 1
    p_value = np.nan
    if enough and pd.concat([curved, straight]).nunique() > 1:
        p_value = mann_whitney_p(curved, straight)
    return {
        f"{prefix}n": len(rows),
        f"{prefix}median_exponential_ugN_m2_h": curved.median() if len(curved) else np.nan,
        f"{prefix}median_forced_linear_ugN_m2_h": straight.median() if len(straight) else np.nan,
        f"{prefix}n_significant": int((rows["p_forced_linear"] <= 0.05).sum()),
        f"{prefix}p_mann_whitney": p_value,
    }


def curve_types(fluxes: pd.DataFrame, equation_1: pd.Series, groups: pd.Series) -> pd.DataFrame:
    """A row for each group and type, for all closures and for those whose changes are both detectable.

    As in the thesis, Eq. 1 is also given for types 2 and 5, where its model does not hold, and no closure is left out
    for its r². Those that the user excluded are.

    Parameters
    ----------
    fluxes
        The judged closures.
    equation_1
        Each one's flux by Corre's Eq. 1, µg N/m²/h.
    groups
        The name of each one's group.
    """
    rows = fluxes.assign(equation_1=equation_1)
    rows = rows[rows["curve_type"].notna() & ~has(rows["rejected_by"], "excluded")]
    table = []
    for key, group in rows.groupby(groups) if len(rows) else [("", rows)]:
        for number, shape in SHAPES.items():
            own = group[group["curve_type"] == number]
            if number or len(own):
                table.append(
                    {"group": key or "all", "curve_type": number, "shape": shape}
                    | _comparison(own, "")
                    | _comparison(own[own["change_detectable"]], "detectable_")
                )
    return pd.DataFrame(table)
