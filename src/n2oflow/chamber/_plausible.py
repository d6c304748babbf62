"""A closure's height, length and temperature, against what a chamber can have and what its fellows have.

Each multiplies the flux, and no fit shows that it is wrong.
"""

import numpy as np
import pandas as pd

from n2oflow.chamber._telling import notice_closures, span_of
from n2oflow.common._days import day_of
from n2oflow.common._flags import flagged, has
from n2oflow.common._quantities import quantity

_ANOTHER_SCALE = 7  # times the fellows' value: a lost decimal point, and more than a chamber's extension gives
_OFF_SCALE = 30  # times: another unit. The closure is rejected
_ALIKE_HEIGHT = 1.3  # within this factor, two closures are alike
_ALIKE_LENGTH = 1.6
_ENOUGH_FELLOWS = 3
_MOST_VIALS = 12  # more samples are an instrument's readings, which may be seconds apart
_LONGEST_RECORD_MIN = 90
_FROM_THE_DAY_C = 25  # which moves a flux by 8 %


def times_the_usual(values: pd.Series, is_usual: pd.Series) -> pd.Series:
    """Each value over the median of those that could be true, or of all if none could.

    >>> times_the_usual(pd.Series([60.0, 1, 1]), pd.Series([True, False, False])).round(3).tolist()
    [1.0, 0.017, 0.017]
    """
    fellows = values[is_usual] if is_usual.any() else values
    return values / fellows.quantile(0.5, interpolation="lower")


def _either_way(ratio: pd.Series) -> pd.Series:
    return np.maximum(ratio, 1 / ratio)


def _has_no_like(values: pd.Series, groups: pd.Series, within: float) -> pd.Series:
    """Whether no other value of its group is within a factor of it. NaN where it has too few fellows."""
    ordered = np.log(values).dropna().sort_values()
    by_group = ordered.groupby(groups)
    nearest = np.fmin(by_group.diff(), -by_group.diff(-1))
    alone = (nearest > np.log(within)).astype(float)
    return alone.where(by_group.transform("size") > _ENOUGH_FELLOWS).reindex(values.index)


def _stands_alone(values: pd.Series, closures: pd.DataFrame, within: float) -> tuple[pd.Series, pd.Series]:
    """Among its day's closures, and among its plot's. A real change, such as an extension, is shared or lasts."""
    plots = closures["plot"].where(closures["plot"] != "", closures["closure"])
    return _has_no_like(values, day_of(closures["date"]), within), _has_no_like(values, plots, within)


def _marked(samples: pd.DataFrame, name: str, odd: pd.Series, ratio: pd.Series) -> pd.DataFrame:
    samples = flagged(samples, name, samples["series"].map(odd))
    return flagged(samples, "off_scale", samples["series"].map(odd & (_either_way(ratio) > _OFF_SCALE)))


def _outcome(ratio: pd.Series) -> str:
    n_rejected = (_either_way(ratio) > _OFF_SCALE).sum()
    if n_rejected in (0, len(ratio)):
        return "It is rejected." if n_rejected else "Its flux is used as it is."
    return f"Those that are over {_OFF_SCALE} times off are rejected."


def with_heights_judged(samples: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    height_m = closures["height_m"].where(closures["height_m"] > 0).mask(has(closures["flags"], "no_lid_volume"))
    if height_m.isna().all():
        return samples
    lowest, highest = quantity("height_m", "closure").typical
    is_usual = height_m.between(lowest, highest)
    ratio = times_the_usual(height_m, is_usual)
    in_day, in_plot = _stands_alone(height_m, closures, _ALIKE_HEIGHT)
    odd = height_m.notna() & (~is_usual | (_either_way(ratio) > _ANOTHER_SCALE) | ((in_day == 1) & (in_plot == 1)))
    if not odd.any():
        return samples
    others_cm = 100 * height_m[~odd].median()
    beside = (
        f"Expected {100 * lowest:g} to {100 * highest:g} cm"
        if np.isnan(others_cm)
        else f"The others have about {others_cm:.3g} cm"
    )
    notice_closures(
        "odd_height",
        samples[samples["series"].map(odd)],
        f"has a height, or volume over area, of {span_of(100 * height_m[odd])} cm. {beside}. {_outcome(ratio[odd])}",
    )
    return _marked(samples, "odd_height", odd, ratio)


def _advice_on_time(span_min: float, of_all: bool) -> str:
    if not of_all:
        return "Correct their elapsed_min, which is in minutes since closing."
    _, longest = quantity("span_min", "closure").typical
    units = [unit for unit, minutes in (("h", 60), ("s", 1 / 60), ("d", 1440)) if 1 <= span_min * minutes <= longest]
    setting = f"{{elapsed_min: {{from: its heading, unit: {units[0] if units else '...'}}}}}"
    return f"If the times are in another unit, set chamber.samples.columns: {setting}."


def with_times_judged(samples: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    """For the closures of a sheet. An analyser has a clock of its own."""
    times = samples[~samples["continuous"]].groupby("series")["elapsed_min"]
    span_min = times.max().where(times.nunique() > 1).reindex(closures.index)
    if span_min.isna().all():
        return samples
    shortest, longest = quantity("span_min", "closure").typical
    are_vials = times.count().reindex(closures.index) <= _MOST_VIALS
    is_usual = span_min.between(shortest, longest).where(are_vials, span_min.between(0.5, _LONGEST_RECORD_MIN))
    ratio = span_min.groupby(are_vials).transform(lambda own: times_the_usual(own, is_usual[own.index]))
    in_day, _ = _stands_alone(span_min, closures, _ALIKE_LENGTH)
    mistyped = (in_day == 1) & (span_min > span_min.groupby(day_of(closures["date"])).transform("median"))
    odd = span_min.notna() & (~is_usual | (_either_way(ratio) > _ANOTHER_SCALE) | mistyped)
    if not odd.any():
        return samples
    others_min = span_min[~odd].median()
    beside = (
        "No chamber is sampled like that"
        if np.isnan(others_min)
        else f"The others have theirs at about {others_min:.3g}"
    )
    notice_closures(
        "odd_time",
        samples[samples["series"].map(odd)],
        f"has its last sample at an elapsed_min of {span_of(span_min[odd])}. {beside}. {_outcome(ratio[odd])}",
        _advice_on_time(span_min[odd].median(), of_all=np.isnan(others_min)),
    )
    return _marked(samples, "odd_time", odd, ratio)


def with_temperatures_judged(samples: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    temp_c = closures["air_temp_c"].where(closures["n2o_ppm"].notna() | has(closures["flags"], "no_n2o"))
    days = temp_c.groupby(day_of(closures["date"]))
    of_day = days.transform("median").where(days.transform("count") > _ENOUGH_FELLOWS)
    _, hottest = quantity("air_temp_c").typical
    odd = (temp_c > hottest) | ((temp_c - of_day).abs() > _FROM_THE_DAY_C)
    if not odd.any():
        return samples
    marked = samples["series"].map(odd)
    notice_closures("odd_temperature", samples[marked], f"has an air_temp_c of {span_of(temp_c[odd])} °C.")
    return flagged(samples, "odd_temperature", marked)
