"""How well the system measures: cospectra, the frequency loss ratio and Allan variance (Huang et al., section 3.1)."""

import numpy as np
import pandas as pd

from n2oflow._arrays import FloatArray
from n2oflow._seasons import is_daytime
from n2oflow.ec._ibrom import Cutoff
from n2oflow.ec._period import Periods, Sampling
from n2oflow.ec._transfer import kaimal_1972

_UNDAMPED_N = 0.1
_N_EDGES = np.geomspace(1e-3, 30, 28)
_COSPECTRA = ["part", "normalised_frequency", "n2o", "heat", "kaimal", "n_periods"]


def _shares(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By period and band: n = f z/U, and f Co of N2O and of Kaimal's model.

    A cospectrum is stored at its period's own peak, so it is NaN where another lag was used.
    """
    n = sampling.centres_hz * (table["effective_height_m"] / table["wind_speed_m_s"]).to_numpy()[:, None]
    apart = np.abs(periods["n2o_cospectrum_lag"] - table["lag_s"].to_numpy() * sampling.rate_hz)
    measured = np.where(apart[:, None] < 2.5, periods["n2o_cospectrum"] * sampling.centres_hz, np.nan)
    return n, measured, kaimal_1972(n, table[["stability"]].to_numpy())


def frequency_loss(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> FloatArray:
    """1 − ∫ measured / ∫ Kaimal's cospectrum (Huang et al. 2014, Eq. 4), with the two matched below n = 0.1."""
    if "n2o_cospectrum" not in periods:
        return np.full(len(table), np.nan)
    n, measured, model = _shares(periods, table, sampling)
    widths = np.diff(sampling.edges_hz) / sampling.centres_hz
    low_measured, low_model = ((x * (n < _UNDAMPED_N)) @ widths for x in (measured, model))
    theory = (model @ widths) * low_measured / np.where(low_model > 0, low_model, np.nan)
    return 1 - measured @ widths / np.where(theory == 0, np.nan, theory)


def mean_cospectra(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """f Co / covariance by day and by night, over accepted periods with a clear peak (Fig. 4)."""
    if "n2o_cospectrum" not in periods:
        return pd.DataFrame(columns=_COSPECTRA)
    n, n2o, model = _shares(periods, table, sampling)
    heat, widths = periods["heat_cospectrum"] * sampling.centres_hz, np.diff(sampling.edges_hz) / sampling.centres_hz
    good = (table["accepted"] & table["peak_is_clear"]).to_numpy() & np.isfinite(n2o + model).all(axis=1)
    day, rows = is_daytime(table["time_end"] - pd.Timedelta(minutes=sampling.period_min / 2)), []
    for part, own in (("day", good & day), ("night", good & ~day)):
        classes = np.digitize(n[own], _N_EDGES)
        # Sums of cospectra over sums of covariances, so that weak periods add little noise.
        signed = [(x[own] * np.sign(x[own] @ widths)[:, None], np.abs(x[own] @ widths)) for x in (n2o, heat)]
        for k in np.intersect1d(classes, np.arange(1, len(_N_EDGES))):
            inside = classes == k
            means = [x[inside].sum() / max(inside.sum(axis=1) @ total, 1e-30) for x, total in signed]
            centre = np.exp(np.log(n[own][inside]).mean())
            rows.append((part, centre, *means, model[own][inside].mean(), int(own.sum())))
    return pd.DataFrame(rows, columns=_COSPECTRA)


def allan_table(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """The median Allan variance of N2O in the steadiest tenth of the whole periods, where the air adds least."""
    variances = periods.get("n2o_allan", np.full((len(table), 1), np.nan))
    whole = (table["n_valid"].to_numpy() > 0.9 * sampling.expected) & np.isfinite(variances).all(axis=1)
    variances = variances[whole & (periods.get("n2o_is_density") == 0)].astype(float)
    steadiest = np.argsort(np.log(variances + 1e-30).sum(axis=1))[: max(len(variances) // 10, 1)]
    median = np.median(variances[steadiest], axis=0) if len(variances) else np.zeros(0)
    times = 2.0 ** np.arange(len(median)) / sampling.rate_hz
    return pd.DataFrame({"averaging_s": times, "variance_ppb2": median, "deviation_ppb": np.sqrt(median)})


def transfer_table(cutoff: Cutoff | None, sampling: Sampling) -> pd.DataFrame:
    if cutoff is None:
        return pd.DataFrame(columns=["frequency_hz", "measured", "fitted"], dtype=float)
    return pd.DataFrame({"frequency_hz": sampling.centres_hz, "measured": cutoff.measured, "fitted": cutoff.fitted})
