"""How well the system measures: cospectra, the frequency loss ratio and Allan variance (Huang et al., section 3.1)."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._days import middles_of
from n2oflow.common._seasons import is_daytime
from n2oflow.ec._ibrom import Cutoff
from n2oflow.ec._period import Periods
from n2oflow.ec._spectra import Sampling
from n2oflow.ec._transfer import kaimal_1972

_UNDAMPED_N = 0.1
_N_EDGES = np.geomspace(1e-3, 30, 28)
_COSPECTRA = ["part", "normalised_frequency", "n2o", "heat", "kaimal", "n_periods"]


def _shares(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By period and band: n = f z/U, and f Co of N2O and of Kaimal's model.

    A cospectrum is stored at its period's own peak, so it is NaN where another lag was used.
    """
    seconds_per_eddy = (table["effective_height_m"] / table["wind_speed_m_s"]).to_numpy()
    n = sampling.centres_hz * seconds_per_eddy[:, None]
    from_peak = np.abs(periods["n2o_cospectrum_lag"] - table["lag_s"].to_numpy() * sampling.rate_hz)
    measured = np.where(from_peak[:, None] < 2.5, periods["n2o_cospectrum"] * sampling.centres_hz, np.nan)
    return n, measured, kaimal_1972(n, table[["stability"]].to_numpy())


def frequency_loss(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> FloatArray:
    """1 − ∫ measured / ∫ Kaimal's cospectrum (Huang et al. 2014, Eq. 4), with the two matched below n = 0.1.

    Parameters
    ----------
    periods, table
        The stored statistics, and the corrected fluxes: both with a row for each period.
    """
    if "n2o_cospectrum" not in periods:
        return np.full(len(table), np.nan)
    n, measured, model = _shares(periods, table, sampling)
    widths = sampling.widths_hz / sampling.centres_hz
    undamped = n < _UNDAMPED_N
    low_measured = (measured * undamped) @ widths
    low_model = (model * undamped) @ widths
    theory = (model @ widths) * low_measured / np.where(low_model > 0, low_model, np.nan)
    return 1 - measured @ widths / np.where(theory == 0, np.nan, theory)


def _pooled(shares: FloatArray, widths: FloatArray, inside: BoolArray) -> float:
    """A sum of cospectra over a sum of covariances, so that weak periods add little noise. Both are period × band."""
    covariance = shares @ widths
    upward = shares * np.sign(covariance)[:, None]
    return upward[inside].sum() / max(inside.sum(axis=1) @ np.abs(covariance), 1e-30)


def mean_cospectra(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """f Co / covariance by day and by night, over accepted periods with a clear peak (Fig. 4)."""
    if "n2o_cospectrum" not in periods:
        return pd.DataFrame(columns=_COSPECTRA)
    n, n2o, model = _shares(periods, table, sampling)
    heat = periods["heat_cospectrum"] * sampling.centres_hz
    widths = sampling.widths_hz / sampling.centres_hz
    clear = (table["accepted"] & table["peak_is_clear"]).to_numpy()
    good = clear & np.isfinite(n2o + model).all(axis=1)
    day = is_daytime(middles_of(table["time_end"], sampling.period_min))
    rows = []
    for part, own in (("day", good & day), ("night", good & ~day)):
        classes = np.digitize(n[own], _N_EDGES)
        for number in np.intersect1d(classes, np.arange(1, len(_N_EDGES))):
            inside = classes == number
            centre = np.exp(np.log(n[own][inside]).mean())
            of_n2o = _pooled(n2o[own], widths, inside)
            of_heat = _pooled(heat[own], widths, inside)
            rows.append((part, centre, of_n2o, of_heat, model[own][inside].mean(), int(own.sum())))
    return pd.DataFrame(rows, columns=_COSPECTRA)


def allan_table(periods: Periods, table: pd.DataFrame, sampling: Sampling) -> pd.DataFrame:
    """The median Allan variance of N2O in the steadiest tenth of the whole periods, where the air adds least."""
    variances = periods.get("n2o_allan", np.full((len(table), 1), np.nan))
    whole = table["n_valid"].to_numpy() > 0.9 * sampling.expected
    in_ppb = periods.get("n2o_is_density") == 0
    variances = variances[whole & in_ppb & np.isfinite(variances).all(axis=1)].astype(float)
    restlessness = np.log(variances + 1e-30).sum(axis=1)
    steadiest = np.argsort(restlessness)[: max(len(variances) // 10, 1)]
    median = np.median(variances[steadiest], axis=0) if len(variances) else np.zeros(0)
    times = 2.0 ** np.arange(len(median)) / sampling.rate_hz
    return pd.DataFrame({"averaging_s": times, "variance_ppb2": median, "deviation_ppb": np.sqrt(median)})


def transfer_table(cutoff: Cutoff | None, sampling: Sampling) -> pd.DataFrame:
    if cutoff is None:
        return pd.DataFrame(columns=["frequency_hz", "measured", "fitted"], dtype=float)
    return pd.DataFrame({"frequency_hz": sampling.centres_hz, "measured": cutoff.measured, "fitted": cutoff.fitted})
