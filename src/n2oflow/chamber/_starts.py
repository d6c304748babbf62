"""A chamber is closed on ambient air, so its start is a standard that every closure carries.

Where the starts of a whole day or GC run are off, so is the scale of all its concentrations, and so are its fluxes.
"""

import numpy as np
import pandas as pd

from n2oflow.chamber._telling import notice_closures
from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import accepted_but_for, flagged, has, rejected
from n2oflow.common._gases import N2O, Gas

_OFF_SCALE = 7  # times: another unit, or a lost decimal point
_LATE_MIN = 1.5  # by which a first sample may follow the closing, whatever the sheet says
_EARLY_MIN = 2  # a sample that is taken later shows the start only roughly
_ENOUGH = 3  # closures, for a median
_UNDERFILLED = 0.6  # of the usual start, where no other sample of the closure is below the next share
_FILLED = 0.85
_OVERFILLED = 30  # times the closure's next highest sample
MAD_TO_SD = 1.4826


def ppm_of(samples: pd.DataFrame) -> pd.Series:
    """Each sample in ppm, also if it was given as a mass. NaN for one that is not in use."""
    ppm = samples["n2o_ppm"].fillna(1000 * samples["n2o_mgN_m3"] / samples["ugn_m3_per_ppm"])
    return ppm.where(accepted_but_for(samples, "no_air_data"))


def starts_of(samples: pd.DataFrame, closures: pd.DataFrame) -> pd.DataFrame:
    """Each closure's ``first`` sample in ppm, the ``least`` that it can have started at, and its ``batch``.

    A batch shares one calibration: a GC run, or else a day of one file.
    """
    needed = samples[["series", "elapsed_min", "continuous", "gc_run"]]
    rows = needed.assign(ppm=ppm_of(samples)).dropna(subset="ppm").sort_values("elapsed_min", kind="stable")
    own = rows.groupby("series")
    first_min = own["elapsed_min"].first()
    first = own["ppm"].first()
    minutes = own["elapsed_min"].last() - first_min
    # Twice the mean rate allows for a rise that slows.
    fastest = 2 * (own["ppm"].max() - first) / minutes.where(minutes > 0)
    is_timed = own["continuous"].first()
    least = first - fastest.fillna(0) * (first_min + np.where(is_timed, 0, _LATE_MIN))
    starts = pd.DataFrame(
        {
            "first": first,
            "least": least,
            "lowest": own["ppm"].min(),
            "highest": own["ppm"].max(),
            "is_early": (first_min <= _EARLY_MIN) | is_timed,
            "run": own["gc_run"].max(),
        }
    ).reindex(closures.index)
    day = closures["file"] + " " + closures["date"].dt.strftime("%Y-%m-%d").fillna("")
    run = starts["run"].fillna("")
    return starts.assign(run=run, batch=run.where(run != "", day), is_early=starts["is_early"].eq(True))


def usual_start(starts: pd.DataFrame, ambient_ppm: float) -> tuple[pd.Series, float]:
    """For each closure, the median start of its batch, or of all; and the starts' scatter about that, as a share."""
    first = starts["first"].where(starts["is_early"])
    batches = first.groupby(starts["batch"])
    of_batch = batches.transform("median").where(batches.transform("count") >= _ENOUGH)
    usual = of_batch.fillna(first.median() if first.count() >= _ENOUGH else ambient_ppm)
    departure = (first / usual.where(usual > 0) - 1).abs()
    return usual, MAD_TO_SD * departure.median() if departure.count() >= 2 * _ENOUGH else 0.1


def _scale_of_batches(starts: pd.DataFrame, ambient_ppm: float, gas: Gas) -> pd.Series:
    """For each closure whose batch is off, how many times too high that reads. NaN for the others."""
    batches = starts.groupby("batch")
    first, least = batches["first"].median(), batches["least"].median().clip(lower=0)
    # A fast rise hides the start. No closure can be all in ppb and yet hold ambient air, though.
    least = least.mask(batches["lowest"].median() > 300 * ambient_ppm, first)
    count = batches["first"].count()
    stands_for_batch = (count >= _ENOUGH) | (count.max() < _ENOUGH)
    low, high = gas.near_air
    not_air = stands_for_batch & ((first < low * ambient_ppm) | (least > high * ambient_ppm))
    scale = (first / ambient_ppm).where(not_air)

    sound = first[~not_air & (count >= _ENOUGH) & batches["is_early"].any()]
    if len(sound) > 1:
        # Of two that disagree, the one that is nearer the air is believed.
        usual = np.median([*sound, ambient_ppm])
        _, scatter = usual_start(starts, ambient_ppm)
        median_se = 1.25 * scatter / np.sqrt(count)
        factor = np.maximum(gas.from_fellows, 1 + 4 * median_se)
        apart = first.index.isin(sound.index) & ((first < usual / factor) | (least > usual * factor))
        scale = scale.fillna((first / usual).where(apart))
    return starts["batch"].map(scale).where(starts["first"].notna())


def _advice(scale: float, from_gc: bool, gas: Gas) -> str:
    is_ppb = 500 < scale < 2000
    if from_gc and is_ppb:
        return f"If the standards are in ppb, set gc.standards.columns: {{{gas.ppm}: {{from: {gas.ppm}, unit: ppb}}}}."
    if from_gc:
        return "Check the values in gc.standards against their certificates, and the curve in gc/review.html."
    if is_ppb:
        return "If these rows are in ppb, divide them by 1,000."
    setting = "chamber.ambient_ppm" if gas is N2O else f"chamber.{gas.key}.ambient_ppm"
    return f"Check their unit and calibration. If the chambers were not closed on ambient air, set {setting}."


def _tell_of_starts(
    samples: pd.DataFrame, starts: pd.DataFrame, scale: pd.Series, is_rejected: pd.Series, gas: Gas
) -> None:
    """Once for each cause: the standards or the sheet, and the power of ten that they are off by."""
    off = starts.assign(scale=scale, is_rejected=is_rejected).dropna(subset="scale")
    power = np.log10(off["scale"].clip(lower=1e-6)).round()
    for (from_gc, rejected_all, _), own in off.groupby([off["run"] != "", "is_rejected", power]):
        times = own["scale"].median()
        outcome = "They are rejected." if rejected_all else "Their fluxes may be as far off."
        seen = f"at about {own['first'].median():.3g} ppm, {float(f'{times:.2g}'):,g} times the usual air. {outcome}"
        rows = samples[samples["series"].isin(own.index)]
        if from_gc and (rows["verdict"] == "").any():
            notice(
                "start_not_ambient",
                "gc.standards",
                f"by them, {counted(len(own), 'closure')} of GC run {listed(own['run'], 4)} start {seen}",
                _advice(times, from_gc, gas),
                count=len(own),
                rows=Rows.of("chamber/fluxes", own.index.to_frame(name="series")),
            )
        else:
            notice_closures("start_not_ambient", rows, f"starts {seen}", _advice(times, from_gc, gas))


def with_starts_judged(
    samples: pd.DataFrame, closures: pd.DataFrame, ambient_ppm: float, gas: Gas = N2O
) -> pd.DataFrame:
    """Flag the closures that cannot have started on ambient air, and mark those that are in another unit."""
    starts = starts_of(samples, closures)
    is_high = (starts["lowest"] > _OFF_SCALE * ambient_ppm) & (starts["least"] > _OFF_SCALE * ambient_ppm)
    is_high |= starts["lowest"] > 300 * ambient_ppm
    is_low = starts["highest"] < gas.near_air[0] * ambient_ppm
    alone = (starts["first"] / ambient_ppm).where(is_high | is_low)
    scale = _scale_of_batches(starts[alone.isna() | (alone.count() >= starts["first"].count() / 2)], ambient_ppm, gas)
    scale = alone.fillna(scale)
    # A whole study that starts low may have been flushed with other air.
    too_low = (scale < 1 / _OFF_SCALE) & (starts["first"].notna() & scale.isna()).any()
    is_rejected = (scale > _OFF_SCALE) | too_low
    _tell_of_starts(samples, starts, scale, is_rejected, gas)
    samples = flagged(samples, "start_not_ambient", samples["series"].map(scale.notna()))
    return flagged(samples, "off_scale", samples["series"].map(is_rejected))


def without_impossible_samples(samples: pd.DataFrame, closures: pd.DataFrame, ambient_ppm: float) -> pd.DataFrame:
    """Reject a sample that holds far less than the air it was drawn from, or is in another unit than its fellows."""
    usual, _ = usual_start(starts_of(samples, closures), ambient_ppm)
    ppm = ppm_of(samples).where(~samples["continuous"])
    start = samples["series"].map(usual)
    is_low = ppm < _UNDERFILLED * start
    others = ppm.mask(is_low).groupby(samples["series"])
    # Of three samples, a later one that is low may be uptake.
    enough_others = np.where(samples["elapsed_min"] <= _EARLY_MIN, 2, 3)
    is_low &= (others.transform("min") > _FILLED * start) & (others.transform("count") >= enough_others)
    rank = ppm.groupby(samples["series"]).rank(method="first", ascending=False)
    next_highest = ppm.where(rank == 2).groupby(samples["series"]).transform("max")
    has_two_more = rank.groupby(samples["series"]).transform("max") > 2
    is_high = has_two_more & (ppm > _OVERFILLED * np.maximum(next_highest, start))
    impossible = (is_low | is_high) & (samples["verdict"] != "keep") & ~has(samples["flags"], "ebullition")
    samples = rejected(samples, "impossible_sample", impossible)
    return samples.assign(has_concentration=samples["has_concentration"] & ~impossible)
