"""Screening the series of fluxes: values that were repeated, and wild ones.

N2O comes in pulses, and a few half-hours can hold much of a total. So size alone never rejects a flux.
"""

import pandas as pd

from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.ec._faults_told import when

_FLUX = "flux_ugN_m2_h"
_CHANCE = 0.001  # that a sound record has such a run
_COPIED_RUN = 6
_NEIGHBOURS = 25
_WILD_SD = 12
_DECISIVE_SHARE = 0.02
# Of EddyPro's hard flags, those that a true burst does not raise, and those that it may.
_AT_FAULT = ("n2o_limits", "w_limits", "w_dropouts", "w_spikes")
_AS_IN_A_BURST = ("n2o_dropouts", "n2o_spikes", "n2o_discontinuities")


def repeated(flux: pd.Series) -> pd.Series:
    """Runs of one value that are too long for its rounding to explain, and stretches that copy earlier ones.

    >>> repeated(pd.Series([*range(200), 7.77, 7.77, 7.77, 7.77, 7.77])).sum()
    np.int64(5)
    """
    known = flux.dropna()
    run = (known != known.shift()).cumsum()
    lengths = run.value_counts()
    chance_of_same = max(((lengths > 1).sum() - 1) / max(len(lengths), 1), 1 / max(known.nunique(), 2))
    chance = len(lengths) * chance_of_same ** (run.map(lengths) - 1.0)
    found = (chance < _CHANCE) & (run.map(lengths) > 2)
    if known.nunique() > 0.4 * len(known):
        following = pd.concat([known.shift(-step) for step in range(_COPIED_RUN)], axis=1).dropna()
        starts_a_copy = (following.duplicated() & (following.nunique(axis=1) == _COPIED_RUN)).reindex(known.index)
        found |= starts_a_copy.astype(float).rolling(_COPIED_RUN, min_periods=1).max() == 1
    return found.reindex(flux.index, fill_value=False)


def departures(flux: pd.Series) -> tuple[pd.Series, pd.Series]:
    """How far each flux is from the median of its 25 neighbours, and whether that is over 12 robust deviations.

    The scatter is that among the neighbours, so it grows during a pulse, but it is never less than the record's.
    """
    known = flux.dropna()
    departure = known - known.rolling(_NEIGHBOURS, center=True, min_periods=_NEIGHBOURS // 3).median()
    steps = known.diff().abs()
    usual_step = steps.rolling(_NEIGHBOURS, center=True, min_periods=_NEIGHBOURS // 3).median().clip(steps.median())
    sd = 1.05 * usual_step  # of normal values, whose steps have a median of 0.95 sd
    is_wild = (departure.abs() > _WILD_SD * sd) & (sd > 0)
    return departure.reindex(flux.index), is_wild.reindex(flux.index, fill_value=False)


def screen_repeats(fluxes: pd.DataFrame, is_raw: bool) -> pd.DataFrame:
    """If most of a record repeats, or raw files do, there is no telling which of the fluxes were measured."""
    same = repeated(fluxes[_FLUX])
    if not same.any():
        return fluxes
    is_kept = is_raw or same.sum() > 0.9 * fluxes[_FLUX].count()
    notice(
        "fluxes_identical",
        "ec/fluxes.csv",
        f"{when(fluxes['time_end'][same])} the flux repeats earlier ones to the last digit, which measurements do not. "
        + ("They are kept." if is_kept else "They are rejected."),
        count=same.sum(),
        rows=Rows("ec/fluxes", "repeated_flux"),
    )
    return flagged(fluxes, "repeated_flux", same) if is_kept else rejected(fluxes, "repeated_flux", same)


def _has_hard_flag(fluxes: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """A flag that most periods have does not count, as its limit was set wrongly."""
    hard_flags = fluxes.get("hard_flags", pd.Series("", fluxes.index))
    found = pd.Series(False, fluxes.index)
    for name in names:
        own = has(hard_flags, name)
        found |= own & (own[fluxes["accepted"]].mean() < 0.5)
    return found


def screen_outliers(fluxes: pd.DataFrame) -> pd.DataFrame:
    """A wild flux is rejected only if EddyPro's tests show the instrument at fault too.

    A burst is an emission. So the flags that it may raise speak only against a flux that lies below its neighbours.
    """
    flux = fluxes[_FLUX].where(fluxes["accepted"])
    departure, is_wild = departures(flux)
    is_broken, is_abrupt = _has_hard_flag(fluxes, _AT_FAULT), _has_hard_flag(fluxes, _AS_IN_A_BURST)
    at_fault = is_broken | (is_abrupt & (departure < 0))
    fluxes = flagged(fluxes, "hard_flag", is_broken | is_abrupt)
    fluxes = flagged(rejected(fluxes, "outlier", is_wild & at_fault), "outlier", is_wild)
    if not is_wild.any():
        return fluxes

    kept = is_wild & ~at_fault
    seen = f"{when(fluxes['time_end'][is_wild])} the flux is far from those before and after."
    if (is_wild & at_fault).any():
        seen += f" Rejected, as EddyPro has a hard flag too: {(is_wild & at_fault).sum()}."
    share = departure[kept].abs() / flux[~is_wild].abs().sum()
    if kept.any():
        worst = share.idxmax()
        seen += (
            f" Kept, as nothing proves a fault: {kept.sum()}. The wildest, {flux[worst]:.0f} µg N/m²/h to "
            f"{fluxes['time_end'][worst]:%Y-%m-%d %H:%M}, is {share[worst]:.1%} of all the other fluxes together."
        )
    notice(
        "flux_outlying",
        "ec/fluxes.csv",
        seen,
        count=is_wild.sum(),
        rows=Rows("ec/fluxes", "outlier"),
        severity="warning" if (share > _DECISIVE_SHARE).any() else None,
    )
    return fluxes
