"""Whether soil in sealed jars consumes N2O, with SF6 as the inert control (Shcherbak 2013, Fig. 2.3)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtr, stdtr, stdtrit

from n2oflow._arrays import FloatArray
from n2oflow._fit import fit_line
from n2oflow._flags import reject
from n2oflow.tracer._dilution import undiluted


def median_interval(values: FloatArray) -> tuple[float, float]:
    """The order statistics that hold the median with at least 95 %, for any distribution. NaN below six values.

    >>> median_interval(np.arange(1.0, 21))
    (6.0, 15.0)
    """
    outside = int(np.sum(bdtr(np.arange(len(values)), len(values), 0.5) <= 0.025))
    ordered = np.sort(values)
    return (float(ordered[outside - 1]), float(ordered[-outside])) if outside else (np.nan, np.nan)


def _decline(jars: pd.DataFrame) -> list[float]:
    """Each jar gives one slope of ln(ratio) on time, as its samples are not independent of each other."""
    by_jar = [fit_line(jar["elapsed_h"].to_numpy(), np.log(jar["ratio"].to_numpy())) for _, jar in jars.groupby("jar")]
    slopes = np.array([line.slope for line in by_jar])
    if len(slopes) < 2:
        return [len(slopes), slopes[0] if len(slopes) else np.nan, np.nan, np.nan, np.nan]
    mean, se, freedom = slopes.mean(), slopes.std(ddof=1) / np.sqrt(len(slopes)), len(slopes) - 1
    half = stdtrit(freedom, 0.975) * se
    return [len(slopes), mean, mean - half, mean + half, stdtr(freedom, mean / se) if se else np.nan]


def microcosms(
    samples: pd.DataFrame, min_sf6_retained: float, dilution: Mapping[str, float] | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The samples with N2O:SF6 relative to each jar's first; its median by batch and time; and the test for decline."""
    samples = samples.sort_values(["batch", "jar", "elapsed_h"], ignore_index=True)
    for gas in ("N2O", "SF6"):
        samples[f"{gas.lower()}_ppm"] = undiluted(samples[f"{gas.lower()}_ppm"], gas, dilution)
    reject(samples, "no_concentration", samples["accepted"] & samples[["n2o_ppm", "sf6_ppm"]].isna().any(axis=1))
    jar, known = [samples["batch"], samples["jar"]], samples["accepted"]
    sf6 = samples["sf6_ppm"].where(known).groupby(jar)
    samples["sf6_retained"] = sf6.transform("last") / sf6.transform("first").where(lambda first: first > 0)
    # All N2O gone is the clearest consumption there is, so it stays in, as a very small ratio.
    ratio = (samples["n2o_ppm"] / samples["sf6_ppm"]).where(known & (samples["sf6_ppm"] > 0))
    first = ratio.groupby(jar).transform("first")
    samples["ratio"] = (ratio / first.where(first > 0)).clip(lower=1e-6)
    reject(samples, "jar_leaked", samples["sf6_retained"] < min_sf6_retained)
    reject(samples, "no_concentration", samples["accepted"] & samples["ratio"].isna())
    times = samples["elapsed_h"].where(samples["accepted"]).groupby(jar).transform("nunique")
    reject(samples, "too_few_samples", samples["accepted"] & (times < 2))
    kept = samples[samples["accepted"]]
    medians = [
        [batch, hour, len(rows), rows["ratio"].median(), *median_interval(rows["ratio"].to_numpy())]
        for (batch, hour), rows in kept.groupby(["batch", "elapsed_h"])
    ]
    tests = [
        [batch, rows["jar"].nunique(), *_decline(rows[rows["accepted"]])] for batch, rows in samples.groupby("batch")
    ]
    return (
        samples,
        pd.DataFrame(medians, columns=["batch", "elapsed_h", "n_jars", "median_ratio", "low_ratio", "high_ratio"]),
        pd.DataFrame(
            tests, columns=["batch", "n_jars", "n_kept", "rate_per_h", "low_per_h", "high_per_h", "p_decline"]
        ),
    )
