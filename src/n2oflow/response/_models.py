"""Published models of the emission that fertiliser induces, and the mean quadratic model of a set of site-years.

Each takes N in kg N/ha, and gives kg N2O-N/ha above the unfertilised emission.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, unflagged
from n2oflow.common._tables import table_of
from n2oflow.response._bootstrap import SiteYearBootstrap, limits
from n2oflow.response._emission_factors import DELTA
from n2oflow.response._trials import EMISSION, RATE, SiteYear

BOUWMAN_BACKGROUND_KGN_HA = 1.0
_YEAR_DAYS = (329, 402)  # 365, give or take a tenth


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
        self.count = len(lines)
        self.units = bootstrap.units(lines)
        self.highest_rate_kgN_ha = lines["highest_rate_kgN_ha"].max()
        self.curve = Quadratic(lines["ef0_pct"].mean(), lines[DELTA].mean())
        self.draws = Quadratic(bootstrap.means(lines, "ef0_pct"), bootstrap.means(lines, DELTA))


class _Parameters(NamedTuple):
    outliers: str
    n: int
    ef0_pct: float
    ef0_low_pct: float
    ef0_high_pct: float
    delta_ef_pct_per_kgN: float
    delta_ef_low_pct_per_kgN: float
    delta_ef_high_pct_per_kgN: float
    highest_rate_kgN_ha: float


def parameter_table(models: Mapping[str, MeanModel]) -> pd.DataFrame:
    """A row for each mean model, by what it does with outliers."""
    rows = []
    for name, model in models.items():
        ef0 = (model.curve.ef0_pct, *limits(model.draws.ef0_pct, model.units))
        delta = (model.curve.delta_ef_pct_per_kgN, *limits(model.draws.delta_ef_pct_per_kgN, model.units))
        rows.append(_Parameters(name, model.count, *ef0, *delta, model.highest_rate_kgN_ha))
    return table_of(_Parameters, rows)


class _Saving(NamedTuple):
    model: str
    from_kgN_ha: float
    to_kgN_ha: float
    saving_kgN_ha: float
    low_kgN_ha: float
    high_kgN_ha: float


def _differences(mean: MeanModel | None, spans: Sequence[tuple[float, float]]) -> pd.DataFrame:
    """What each model emits at the first rate of each pair, above what it does at the second."""
    rows = []
    for upper, lower in spans:
        if mean:
            saving = float(mean.curve(upper) - mean.curve(lower))
            low, high = limits(mean.draws(upper) - mean.draws(lower), mean.units)
            rows.append(_Saving("mean_quadratic", upper, lower, saving, low, high))
        for name, model in PUBLISHED.items():
            saving = float(model(upper) - model(lower))
            quoted_pct = _RANGES_PCT.get(name, (np.nan, np.nan))
            low, high = (ef_pct * (upper - lower) / 100 for ef_pct in quoted_pct)
            rows.append(_Saving(name, upper, lower, saving, low, high))
    table = unflagged(table_of(_Saving, rows))
    beyond = table["from_kgN_ha"] > (mean.highest_rate_kgN_ha if mean else np.inf)
    return flagged(table, "beyond_the_rates", beyond & (table["model"] == "mean_quadratic"))


def curves(mean: MeanModel | None) -> pd.DataFrame:
    """Each model from 0 to 300 kg N/ha (Fig. 4.4 a and 4.5)."""
    spans = [(float(rate), 0.0) for rate in range(0, 301, 10)]
    table = _differences(mean, spans).drop(columns="to_kgN_ha")
    return table.rename(columns={"from_kgN_ha": RATE, "saving_kgN_ha": "induced_kgN_ha"})


def savings(mean: MeanModel | None, cut_from_kgN_ha: Sequence[float], cut_kgN_ha: float) -> pd.DataFrame:
    """What a cut in fertiliser saves under each model (Fig. 4.4 b).

    Parameters
    ----------
    cut_from_kgN_ha
        The N rates that are cut.
    cut_kgN_ha
        By how much; a rate goes no lower than zero.
    """
    rates = map(float, cut_from_kgN_ha)
    return _differences(mean, [(rate, max(rate - cut_kgN_ha, 0.0)) for rate in rates])


def _with_span_flags(table: pd.DataFrame) -> pd.DataFrame:
    """The models give a whole year, which an emission may not cover."""
    days = table["duration_days"]
    other = table["accepted"] & days.notna() & ~days.between(*_YEAR_DAYS)
    unknown = table["accepted"] & days.isna()
    if other.any():
        notice(
            "not_a_year",
            "response",
            f"{other.sum()} emissions do not cover a year, as the IPCC's and Bouwman's models do. They cover a "
            f"median of {days[other].median():.0f} days. A season is expected to fall short of a year.",
            count=other.sum(),
        )
    if unknown.any():
        notice(
            "not_a_year",
            "response",
            f"{unknown.sum()} emissions have no duration_days. The IPCC's and Bouwman's models give a whole year, "
            "and a season's total is expected to fall short of them.",
            count=unknown.sum(),
        )
    table = flagged(table, "not_a_year", other)
    return flagged(table, "span_unknown", unknown)


def predictions(emissions: pd.DataFrame, site_years: list[SiteYear], mean: MeanModel | None) -> pd.DataFrame:
    """Each emission beside each model's total for its N rate.

    Bouwman's model has its own background. The others get the measured control, and without one they give no total.
    """
    names = emissions["site_year"].to_dict()
    controls: dict[int, float] = {}
    for name, rows in reversed(site_years):  # a control that serves several goes under the first
        control_kgN_ha = rows.loc[rows[RATE] == 0, EMISSION].mean()
        names |= dict.fromkeys(rows.index, name)
        controls |= dict.fromkeys(rows.index, control_kgN_ha)
    table = emissions.assign(site_year=pd.Series(names, dtype="str"), control_kgN_ha=pd.Series(controls, dtype=float))

    models = PUBLISHED | {"mean_quadratic": mean.curve if mean else Quadratic(np.nan)}
    for name, model in models.items():
        background = BOUWMAN_BACKGROUND_KGN_HA if name == "bouwman" else table["control_kgN_ha"]
        table[f"{name}_kgN_ha"] = background + model(table[RATE])
    table = _with_span_flags(table)
    last = ["accepted", "flags", "rejected_by"]
    return table.drop(columns=["study", "block", "replicates", "latitude", "longitude", *last]).join(table[last])
