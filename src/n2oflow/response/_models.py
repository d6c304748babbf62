"""Published models of the emission that fertiliser induces, and the mean quadratic model of a set of site-years.

Each takes N in kg N/ha, and gives kg N2O-N/ha above the unfertilised emission.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow._arrays import FloatArray
from n2oflow._errors import warn
from n2oflow._flags import flag, unflagged
from n2oflow.response._bootstrap import SiteYearBootstrap, limits
from n2oflow.response._emission_factors import DELTA
from n2oflow.response._trials import EMISSION, RATE

BOUWMAN_BACKGROUND_KGN_HA = 1.0
_YEAR_DAYS = (329, 402)  # 365, give or take a tenth
_VALUES = ["low_kgN_ha", "high_kgN_ha"]


@dataclass(frozen=True)
class Quadratic:
    """(EF0 + ΔEF·N)·N / 100. The two may be arrays of draws."""

    ef0_pct: Any
    delta_ef_pct_per_kgN: Any = 0.0

    def __call__(self, n_rate_kgN_ha: ArrayLike) -> FloatArray:
        rate = np.asarray(n_rate_kgN_ha, float)
        return (self.ef0_pct + self.delta_ef_pct_per_kgN * rate) * rate / 100

    def crosses(self, other: "Quadratic") -> float:
        """The N rate at which both give the same emission."""
        return (other.ef0_pct - self.ef0_pct) / (self.delta_ef_pct_per_kgN - other.delta_ef_pct_per_kgN)

    def as_steep_as(self, other: "Quadratic") -> float:
        """The N rate at which a small cut saves the same under both."""
        return self.crosses(other) / 2


def hoben_exponential(n_rate_kgN_ha: ArrayLike) -> FloatArray:
    """670 (e^(0.0067 N) − 1) g N/ha (Hoben et al. 2011). The dissertation prints a tenth of its emission factor."""
    return 0.670 * np.expm1(0.0067 * np.asarray(n_rate_kgN_ha, float))


IPCC_TIER_1 = Quadratic(1.0)
BOUWMAN = Quadratic(1.25)
HOBEN_QUADRATIC = Quadratic(0.436, 0.0025)  # (4.36 + 0.025 N) N g/ha, Shcherbak's fit to the untransformed data
UPLAND_GRAIN = Quadratic(0.693, 0.0017)  # (6.93 + 0.017 N) N g/ha
PUBLISHED: dict[str, Callable[[ArrayLike], FloatArray]] = {
    "ipcc_tier_1": IPCC_TIER_1,
    "bouwman": BOUWMAN,
    "hoben_exponential": hoben_exponential,
    "hoben_quadratic": HOBEN_QUADRATIC,
    "upland_grain": UPLAND_GRAIN,
}
# As quoted. Bouwman's is a personal communication, and cannot be derived from his appendix.
_RANGES_PCT = {"ipcc_tier_1": (0.3, 3.0), "bouwman": (0.25, 2.25)}


class MeanModel:
    """The mean EF0 and ΔEF of some site-years, which are resampled together."""

    def __init__(self, lines: pd.DataFrame, bootstrap: SiteYearBootstrap) -> None:
        self.count, self.units = len(lines), bootstrap.units(lines)
        self.highest_rate_kgN_ha = lines["highest_rate_kgN_ha"].max()
        self.curve = Quadratic(lines["ef0_pct"].mean(), lines[DELTA].mean())
        self.draws = Quadratic(bootstrap.means(lines, "ef0_pct"), bootstrap.means(lines, DELTA))

    def parameters(self) -> dict[str, float]:
        ef0, delta = (limits(draws, self.units) for draws in (self.draws.ef0_pct, self.draws.delta_ef_pct_per_kgN))
        values = [self.count, self.curve.ef0_pct, *ef0, self.curve.delta_ef_pct_per_kgN, *delta]
        return dict(zip(PARAMETERS, [*values, self.highest_rate_kgN_ha], strict=True))


PARAMETERS = ["n", "ef0_pct", "ef0_low_pct", "ef0_high_pct", DELTA, "delta_ef_low_pct_per_kgN"]
PARAMETERS += ["delta_ef_high_pct_per_kgN", "highest_rate_kgN_ha"]


def _differences(mean: MeanModel | None, spans: Sequence[tuple[float, float]], columns: list[str]) -> pd.DataFrame:
    """What each model emits at the first rate of each pair, above what it does at the second."""
    found = []
    for upper, lower in spans:
        if mean:
            spread = limits(mean.draws(upper) - mean.draws(lower), mean.units)
            found.append(["mean_quadratic", upper, lower, float(mean.curve(upper) - mean.curve(lower)), *spread])
        for name, model in PUBLISHED.items():
            quoted = [share * (upper - lower) / 100 for share in _RANGES_PCT.get(name, (np.nan, np.nan))]
            found.append([name, upper, lower, float(model(upper) - model(lower)), *quoted])
    table = unflagged(pd.DataFrame(found, columns=["model", *columns, *_VALUES]))
    highest = mean.highest_rate_kgN_ha if mean else np.inf
    flag(table, "beyond_the_rates", (table["model"] == "mean_quadratic") & (table[columns[0]] > highest))
    return table


def curves(mean: MeanModel | None) -> pd.DataFrame:
    """Each model from 0 to 300 kg N/ha (Fig. 4.4 a and 4.5)."""
    spans = [(float(rate), 0.0) for rate in range(0, 301, 10)]
    return _differences(mean, spans, [RATE, "zero", "induced_kgN_ha"]).drop(columns="zero")


def savings(mean: MeanModel | None, cut_from_kgN_ha: Sequence[float], cut_kgN_ha: float) -> pd.DataFrame:
    """What a cut in fertiliser saves under each model (Fig. 4.4 b)."""
    spans = [(float(rate), max(float(rate) - cut_kgN_ha, 0.0)) for rate in cut_from_kgN_ha]
    return _differences(mean, spans, ["from_kgN_ha", "to_kgN_ha", "saving_kgN_ha"])


def predictions(
    emissions: pd.DataFrame, site_years: list[tuple[str, pd.DataFrame]], mean: MeanModel | None
) -> pd.DataFrame:
    """Each emission beside each model's total for its N rate.

    Bouwman's model has its own background. The others get the measured control, and without one they give no total.
    """
    table = emissions.assign(control_kgN_ha=np.nan)
    names = table["site_year"].to_dict()
    controls: dict[int, float] = {}
    for name, rows in reversed(site_years):
        names |= dict.fromkeys(rows.index, name)
        controls |= dict.fromkeys(rows.index, rows[EMISSION][rows[RATE] == 0].mean())
    table["site_year"], table["control_kgN_ha"] = pd.Series(names, dtype="str"), pd.Series(controls, dtype=float)
    for name, model in (PUBLISHED | {"mean_quadratic": mean.curve if mean else Quadratic(np.nan)}).items():
        background = BOUWMAN_BACKGROUND_KGN_HA if name == "bouwman" else table["control_kgN_ha"]
        table[f"{name}_kgN_ha"] = background + model(table[RATE])
    days = table["duration_days"]
    flag(table, "not_a_year", other := table["accepted"] & days.notna() & ~days.between(*_YEAR_DAYS))
    flag(table, "span_unknown", unknown := table["accepted"] & days.isna())
    if other.any():
        warn(
            f"response: {other.sum()} emissions do not cover a year, as the IPCC's and Bouwman's models do. "
            f"They cover a median of {days[other].median():.0f} days. A season is expected to fall short of a year."
        )
    if unknown.any():
        warn(
            f"response: {unknown.sum()} emissions have no duration_days. The IPCC's and Bouwman's models give a whole "
            "year, and a season's total is expected to fall short of them."
        )
    flags = ["accepted", "flags", "rejected_by"]
    return table.drop(columns=["study", "block", "replicates", "latitude", "longitude", *flags]).join(table[flags])
