"""N2O in the air above the soil, where the study neither measures nor states it."""

import numpy as np
import pandas as pd

_IN_2011_PPM = 0.325  # the dissertation's
_RISE_BEFORE_PPM = 0.0008
_RISE_SINCE_PPM = 0.001


def ambient_ppm_on(dates: pd.Series) -> pd.Series:
    """0.325 ppm in 2011, and 0.8 ppb less for each year before or 1 ppb more for each year since.

    NOAA's global means are 0.3242 ppm for 2011 and 0.3377 for July 2024.

    >>> ambient_ppm_on(pd.Series(pd.to_datetime(["2001-06-01", "2011-06-01", "2024-06-01"]))).round(4).tolist()
    [0.317, 0.325, 0.338]
    """
    years = dates.dt.year - 2011
    return _IN_2011_PPM + years * np.where(years < 0, _RISE_BEFORE_PPM, _RISE_SINCE_PPM)
