"""Telling the user which closures are lost, and which look unlike any closure."""

import pandas as pd

from n2oflow.chamber._fluxes import closures_of
from n2oflow.chamber._starts import starts_of, usual_start
from n2oflow.chamber._telling import notice_closures, span_of
from n2oflow.common._findings import Severity, notice
from n2oflow.common._flags import has

# These have a finding of their own, about their cause.
_TOLD = ["vial_missing", "vial_doubled", "poor_calibration", "too_few_standards", "clock_set_back", "clock_stepped"]
_TOLD += ["off_scale", "window_off", "reading_frozen", "odd_time", "closure_cut", "no_n2o"]
_LACKING = {
    "no_chamber_size": "has no size",
    "chamber_size_varies": "has rows that differ in its size",
    "no_air_data": "has no temperature or pressure",
}
_MOST_LOST = 0.2  # of the closures. More is no longer bad luck
_CLEAR_FALL = 2  # times the detection limit
_WEIGHTY = 0.1  # of the sum of its plot's fluxes


def _untold(fluxes: pd.DataFrame, samples: pd.DataFrame) -> pd.Series:
    return ~has(fluxes["flags"], *_TOLD) & ~closures_of(samples)["in_doubt"]


def _is_weighty(fluxes: pd.DataFrame, samples: pd.DataFrame, starts: pd.DataFrame, air_ppm: pd.Series) -> pd.Series:
    """Whether a closure is much of its plot's total. A rejected one is judged by how far its samples rose."""
    closures = closures_of(samples)
    span_h = samples.groupby("series")["elapsed_min"].max() / 60
    rise_ugN_m3 = (starts["highest"] - air_ppm) * closures["ugn_m3_per_ppm"]
    by_rise = rise_ugN_m3 * fluxes["height_m"] / span_h.where(span_h > 0)
    size = fluxes["flux_ugN_m2_h"].where(fluxes["accepted"], by_rise).abs().where(fluxes["date"].notna())
    return size > _WEIGHTY * size.groupby(fluxes["plot"]).transform("sum")


def _tell_of_handled(fluxes: pd.DataFrame, samples: pd.DataFrame, n_times: pd.Series, is_weighty: pd.Series) -> None:
    """A sample or a closure that is left out is a note, unless a total rests on it."""
    untold = _untold(fluxes, samples)
    scattered = untold & has(fluxes["rejected_by"], "low_r2")
    is_weighty = is_weighty | (scattered & (scattered.mean() > _MOST_LOST))
    is_troubled = ~fluxes["accepted"] | has(fluxes["flags"], "impossible_sample", "outlier_left_out")
    severities: list[tuple[Severity, pd.Series]] = [("warning", is_weighty), ("note", ~is_weighty)]
    for severity, closures in severities:
        own = samples[samples["series"].map(closures & untold & is_troubled)]
        n_left = own["series"].map(n_times)
        impossible = own[has(own["flags"], "impossible_sample") & (n_left > 2)]
        values = span_of(impossible["n2o_ppm"].fillna(1000 * impossible["n2o_mgN_m3"] / impossible["ugn_m3_per_ppm"]))
        for kind, rows, seen in (
            ("sample_impossible", impossible, f"has a sample of {values} ppm, which cannot be. It is fitted without."),
            ("outlier_left_out", own[has(own["flags"], "outlier_left_out")], "is fitted without an outlying sample."),
            ("closure_short", own[n_left.between(1, 2)], "has fewer than three usable samples, and is rejected."),
            ("closure_scattered", own[own["series"].map(scattered)], "has a low r², and is rejected."),
        ):
            notice_closures(kind, rows, seen, severity=severity)


def tell_of_closures(fluxes: pd.DataFrame, samples: pd.DataFrame, ambient_ppm: float) -> None:
    """For the judged fluxes, and their samples."""

    def rows_of(closures: pd.Series) -> pd.DataFrame:
        return samples[samples["series"].map(closures)] if closures.any() else samples[:0]

    times = samples[samples["has_concentration"]].groupby("series")["elapsed_min"]
    n_times = times.nunique().reindex(fluxes.index, fill_value=0)
    untold = _untold(fluxes, samples)
    notice_closures("closure_empty", rows_of(untold & (n_times == 0)), "has no usable samples.")
    starts = starts_of(samples, closures_of(samples))
    air_ppm, scatter = usual_start(starts, ambient_ppm)
    _tell_of_handled(fluxes, samples, n_times, _is_weighty(fluxes, samples, starts, air_ppm))

    pooled = (2 * n_times <= fluxes["n_samples"]) & (n_times > 1) & ~closures_of(samples)["continuous"]
    notice_closures(
        "closures_pooled", rows_of(pooled), "has each elapsed_min more than once, and one line was fitted through all."
    )
    if fluxes["height_m"].isna().all():
        notice(
            "no_chamber_size",
            "chamber",
            "the chambers have no size, so there are slopes (slope_ppm_min) but no fluxes.",
        )
    else:
        for name, lacks in _LACKING.items():
            lacking = has(fluxes["rejected_by"], name) & (n_times > 2)
            notice_closures("closure_incomplete", rows_of(lacking), f"{lacks}, and is rejected.")

    falls = fluxes["flux_linear_ugN_m2_h"] < -_CLEAR_FALL * fluxes["detection_limit_ugN_m2_h"]
    from_above = (starts["first"] > air_ppm * (1 + max(2.5 * scatter, 0.05))) & (ambient_ppm > 0)
    from_above &= fluxes["accepted"] & (fluxes["method"] != "without_outlier")
    notice_closures(
        "falls_from_above",
        rows_of(untold & falls & from_above),
        "starts well above the air and falls towards it, which is counted as uptake.",
    )
    for flag, seen in {
        "analyser_invalid": "has readings that the analyser calls invalid, and is fitted without.",
        "analyser_alarm": "has readings for which the analyser's status was not normal. They are used.",
    }.items():
        notice_closures(
            "analyser_status", samples[has(samples["flags"], flag) & (samples["series"].map(n_times) > 2)], seen
        )
