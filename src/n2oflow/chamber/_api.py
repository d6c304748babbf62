"""The fits as one function of arrays, for use outside the workflow."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.chamber._series import METHODS, all_models, by_length, kappa_max, picked


def fit_fluxes(
    closure: ArrayLike, elapsed_min: ArrayLike, n2o_mgN_m3: ArrayLike, height_m: ArrayLike, limit_ugN_m2_h: float
) -> pd.DataFrame:
    """Fit every method to every closure, and choose between them by kappa.max. No closure is screened.

    Parameters
    ----------
    closure, elapsed_min, n2o_mgN_m3
        Of each sample, in any order: its closure's name, minutes since closing, and mg N2O-N/m³. NaN is left out.
    height_m
        Volume over area: one value, or one for each sample.
    limit_ugN_m2_h
        The detection limit for kappa.max, in µg N/m²/h.

    Returns
    -------
    A row for each closure, with columns named as in ``chamber/fluxes.csv``.

    Examples
    --------
    >>> minutes = np.array([0, 20, 40, 60])
    >>> row = fit_fluxes(["a"] * 4, minutes, 0.9 - 0.5 * np.exp(-minutes / 60), 0.2, 10).loc["a"]
    >>> row["method"], round(float(row["flux_ugN_m2_h"]), 2), round(float(row["flux_linear_ugN_m2_h"]), 2)
    ('hmr', 100.0, 62.98)
    """
    series, names = pd.factorize(np.asarray(closure), use_na_sentinel=False)
    elapsed_h = np.asarray(elapsed_min, float) / 60
    mass_ugN_m3 = 1000 * np.asarray(n2o_mgN_m3, float)
    if not series.shape == elapsed_h.shape == mass_ugN_m3.shape:
        raise ValueError("closure, elapsed_min and n2o_mgN_m3 must have one value for each sample.")
    of_samples = np.broadcast_to(np.asarray(height_m, float), series.shape)
    height = np.bincount(series, of_samples) / np.bincount(series)
    fits = by_length(all_models, series, elapsed_h, mass_ugN_m3, len(names))
    method, _ = kappa_max(fits, limit_ugN_m2_h / height)
    columns = {
        "flux_ugN_m2_h": picked(fits, method) * height,
        "flux_se_ugN_m2_h": picked(fits, method, "_se") * height,
        **{f"flux_{name}_ugN_m2_h": fits[name] * height for name in METHODS},
        "method": method,
        "kappa_per_h": fits["hmr_kappa"],
        "r2": fits["r2"],
    }
    return pd.DataFrame(columns, pd.Index(names, name="closure"))
