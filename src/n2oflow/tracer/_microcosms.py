"""Whether soil in sealed jars consumes N2O, with SF6 as the inert control (Shcherbak 2013, Fig. 2.3)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, stdtr

from n2oflow.common._arrays import FloatArray
from n2oflow.common._estimates import mean_of
from n2oflow.common._fit import fit_line
from n2oflow.common._flags import rejected
from n2oflow.common._tables import table_of
from n2oflow.study._tracer import Dilution
from n2oflow.tracer._dilution import undiluted


class _Median(NamedTuple):
    batch: str
    elapsed_h: float
    n_jars: int
    median_ratio: float
    low_ratio: float
    high_ratio: float


class _Decline(NamedTuple):
    batch: str
    n_jars: int
    n_kept: int
    rate_per_h: float = np.nan
    low_per_h: float = np.nan
    high_per_h: float = np.nan
    p_decline: float = np.nan


def median_interval(values: FloatArray) -> tuple[float, float]:
    """The order statistics that hold the median with at least 95 %, for any distribution. NaN below six values.

    >>> median_interval(np.arange(1.0, 21))
    (6.0, 15.0)
    """
    n = len(values)
    chance_of_so_few = bdtr(np.arange(n), n, 0.5)
    outside = int(np.sum(chance_of_so_few <= 0.025))
    if not outside:
        return np.nan, np.nan
    ordered = np.sort(values)
    return float(ordered[outside - 1]), float(ordered[-outside])


def _decline(batch: str, samples: pd.DataFrame) -> _Decline:
    """Each jar gives one slope of ln(ratio) on time, as its samples are not independent of each other."""
    n_jars = samples["jar"].nunique()
    slopes = []
    for _, jar in samples[samples["accepted"]].groupby("jar"):
        log_ratio = np.log(jar["ratio"].to_numpy())
        slopes.append(fit_line(jar["elapsed_h"].to_numpy(), log_ratio).slope)
    if len(slopes) < 2:
        return _Decline(batch, n_jars, len(slopes), *slopes)
    rate = mean_of(np.array(slopes))
    one_sided_p = stdtr(rate.df, rate.value / rate.se) if rate.se else np.nan
    return _Decline(batch, n_jars, len(slopes), rate.value, *rate.limits(), one_sided_p)


def _with_ratios(samples: pd.DataFrame, min_sf6_retained: float) -> pd.DataFrame:
    incomplete = samples["n2o_ppm"].isna() | samples["sf6_ppm"].isna()
    samples = rejected(samples, "no_concentration", samples["accepted"] & incomplete)
    jar = [samples["batch"], samples["jar"]]

    def at_sealing(values: pd.Series) -> pd.Series:
        first = values.groupby(jar).transform("first")
        return first.where(first > 0)

    sf6 = samples["sf6_ppm"].where(samples["accepted"])
    samples["sf6_retained"] = sf6.groupby(jar).transform("last") / at_sealing(sf6)
    ratio = samples["n2o_ppm"] / sf6.where(sf6 > 0)
    # All N2O gone is the clearest consumption there is, so it stays in, as a very small ratio.
    samples["ratio"] = (ratio / at_sealing(ratio)).clip(lower=1e-6)
    samples = rejected(samples, "jar_leaked", samples["sf6_retained"] < min_sf6_retained)
    samples = rejected(samples, "no_concentration", samples["accepted"] & samples["ratio"].isna())
    n_times = samples["elapsed_h"].where(samples["accepted"]).groupby(jar).transform("nunique")
    return rejected(samples, "too_few_samples", samples["accepted"] & (n_times < 2))


def microcosms(
    samples: pd.DataFrame, min_sf6_retained: float, dilution: Dilution | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The samples with N2O:SF6 relative to each jar's first; its median by batch and time; and the test for decline.

    Parameters
    ----------
    samples
        With ``batch``, ``jar``, ``elapsed_h``, ``n2o_ppm`` and ``sf6_ppm``.
    min_sf6_retained
        A jar whose last sample has less than this share of its first SF6 has leaked.
    """
    samples = samples.sort_values(["batch", "jar", "elapsed_h"], ignore_index=True)
    samples["n2o_ppm"] = undiluted(samples["n2o_ppm"], "N2O", dilution)
    samples["sf6_ppm"] = undiluted(samples["sf6_ppm"], "SF6", dilution)
    samples = _with_ratios(samples, min_sf6_retained)
    medians = []
    for (batch, elapsed_h), ratios in samples[samples["accepted"]].groupby(["batch", "elapsed_h"])["ratio"]:
        low, high = median_interval(ratios.to_numpy())
        medians.append(_Median(batch, elapsed_h, len(ratios), ratios.median(), low, high))
    declines = [_decline(batch, rows) for batch, rows in samples.groupby("batch")]
    return samples, table_of(_Median, medians), table_of(_Decline, declines)
