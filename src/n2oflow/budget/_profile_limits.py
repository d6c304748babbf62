"""The limits of a total from profiles, which must also hold what the profile's method misses."""

import numpy as np
import pandas as pd


def with_method_error(totals: pd.DataFrame, of_profiles: pd.DataFrame | None) -> pd.DataFrame:
    """Move the limits by what the method misses, and widen them by the doubt in that. They still hold the total.

    Parameters
    ----------
    of_profiles
        The profile stage's totals, with the median and the 95 % limits of what is missed.
    """
    if of_profiles is None or of_profiles.empty or totals.empty:
        return totals
    keys = ["season", "source", "plot"]
    missed = totals[keys].merge(of_profiles.assign(source="profile"), how="left", on=keys).set_axis(totals.index)
    total, middle = totals["total_kgN_ha"], missed["missed_kgN_ha"]
    below = np.hypot(total - totals["low_kgN_ha"], middle - missed["missed_low_kgN_ha"])
    above = np.hypot(totals["high_kgN_ha"] - total, missed["missed_high_kgN_ha"] - middle)
    low = np.minimum(total + middle - below, total)
    high = np.maximum(total + middle + above, total)
    return totals.assign(low_kgN_ha=low.fillna(totals["low_kgN_ha"]), high_kgN_ha=high.fillna(totals["high_kgN_ha"]))
