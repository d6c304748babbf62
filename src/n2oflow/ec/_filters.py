"""Which periods to use. A rejected period keeps its flux."""

from itertools import pairwise

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has, rejected, unflagged
from n2oflow.common._weather import rain_between
from n2oflow.ec._faults_told import FAULTS, tell_of_faults
from n2oflow.ec._outliers import screen_outliers, screen_repeats
from n2oflow.ec._plausibility import screen_air, screen_axes, screen_coupling
from n2oflow.ec._screening import screened
from n2oflow.ec._seasons import fitted_for
from n2oflow.ec._storage import with_storage
from n2oflow.ec._thresholds import ustar_thresholds
from n2oflow.study._ec import Ec
from n2oflow.study._ec_steps import EcSettings

_MAX_SPIKES_PCT = 1.0
_MAX_EXCESS = 1.05
_LARGE_FACTOR = 2.0
_LONGEST_GAP = pd.Timedelta(days=366)

# A table has these whatever its source.
_ALWAYS = [
    *(f"{name}_ugN_m2_h" for name in ("flux", "flux_se", "flux_uncorrected", "detection_limit")),
    *("lag_s", "ustar_m_s", "n2o_ppb", "correction_factor", "frequency_loss", "quality_flag", "wind_direction_deg"),
    "air_temp_c",
]
_EMPTY_OF_KIND = {"b": False, "i": 0, "O": ""}
_IN_ORDER = ["no_records", *FAULTS, "impossible_n2o", "incomplete", "too_many_rows", "no_air_data", "many_spikes"]
_IN_ORDER += ["no_signal", "repeated_flux", "rain", "drying", "wind_sector", "poor_quality", "low_ustar", "outlier"]


def every_period(periods: pd.DataFrame, period_min: int) -> pd.DataFrame:
    """Add a row for each period without records, and the column ``recorded``. A gap of over a year is left open."""
    ends = periods["time_end"]
    after_long_gap = ends.diff() > _LONGEST_GAP
    spans = ends.groupby(after_long_gap.cumsum()).agg(["min", "max"]).to_numpy()
    for (_, before), (after, _) in pairwise(spans):
        gap = f"{pd.Timestamp(before):%Y-%m-%d} to {pd.Timestamp(after):%Y-%m-%d}"
        notice("records_far_apart", "ec", f"there are no records from {gap}.", "Was a logger's clock wrong?")
    axis = np.concatenate([pd.date_range(first, last, freq=f"{period_min}min", unit="us") for first, last in spans])
    absent = {name: np.nan for name in _ALWAYS if name not in periods}
    periods = periods.assign(recorded=True, **absent)
    whole = periods.set_index("time_end").reindex(pd.Index(axis, name="time_end")).reset_index()
    for name, dtype in periods.dtypes.items():
        if dtype.kind in _EMPTY_OF_KIND:
            whole[name] = whole[name].fillna(_EMPTY_OF_KIND[dtype.kind]).astype(dtype)
    return whole


def _screen_records(fluxes: pd.DataFrame, settings: EcSettings) -> pd.DataFrame:
    recorded = fluxes["recorded"]
    rate_hz = settings.of_batches.sample_rate_hz
    expected = rate_hz * settings.period_min * 60
    least_share = 1 - settings.max_missing_pct / 100
    usual = fluxes["n_rows"][recorded].median()
    if not least_share <= usual / expected <= _MAX_EXCESS:
        notice(
            "sample_rate_differs",
            "ec",
            f"a period usually has {usual:.0f} rows, not the {expected:.0f} of {rate_hz:g} Hz.",
            "Check ec.sample_rate_hz.",
            rows=Rows("ec/fluxes"),
        )
    for column, what in (
        ("n_doubled", "are there twice, and are used once"),
        ("n_out_of_order", "are out of order, and were sorted"),
    ):
        count = fluxes[column].sum()
        if count:
            notice(
                "raw_rows_irregular", "ec", f"{count} raw rows {what}.", f"See {column} in ec/fluxes.csv.", count=count
            )
    is_short = recorded & (fluxes["n_valid"] < least_share * expected)
    fluxes = screen_axes(screened(fluxes, is_short, settings))
    fluxes = flagged(fluxes, "diagnostic", fluxes["n_flagged"] > (1 - least_share) / 2 * expected)
    fluxes = rejected(fluxes, "incomplete", is_short)
    fluxes = flagged(fluxes, "incomplete_wind", recorded & (fluxes["wind_valid_pct"] < 100 * least_share))
    fluxes = rejected(fluxes, "too_many_rows", fluxes["n_rows"] > _MAX_EXCESS * expected)
    fluxes = rejected(fluxes, "no_air_data", fluxes["ustar_m_s"].notna() & fluxes["pressure_kpa"].isna())
    fluxes = rejected(fluxes, "many_spikes", fluxes["spikes_pct"] > _MAX_SPIKES_PCT)
    fluxes = flagged(fluxes, "nominal_lag", fluxes["lag_is_nominal"])
    if settings.spectral_correction in (None, "ibrom_2007"):
        fluxes = flagged(fluxes, "analytic_correction", fluxes["spectral_correction"] == "moncrieff_1997")
    return fluxes.drop(columns="lag_is_nominal")


def _screen_rain(fluxes: pd.DataFrame, weather: pd.DataFrame | None, settings: Ec) -> pd.DataFrame:
    ends = fluxes["time_end"]
    starts = ends - pd.Timedelta(minutes=settings.period_min)
    rain_mm = rain_between(weather, starts, ends)
    fluxes = fluxes.assign(rain_mm=rain_mm)
    if not settings.rain_filter:
        return fluxes
    if weather is None or np.isnan(rain_mm).all():
        notice("no_rain_record", "ec", "the rain filter was not applied, as weather has no rain_mm for these times.")
        return fluxes
    if (weather["time_end"] - weather["time_start"]).max() >= pd.Timedelta(days=1):
        notice("rain_by_the_day", "ec", "rain is recorded by the day, so the rain filter rejects whole days.")
    wet = rain_mm > 0
    lately_mm = rain_between(weather, starts - pd.Timedelta(hours=settings.drying_h), ends)
    fluxes = rejected(fluxes, "rain", wet)
    fluxes = rejected(fluxes, "drying", ~wet & (lately_mm > 0))
    return flagged(fluxes, "no_rain_record", fluxes["recorded"] & np.isnan(rain_mm))


def _screen_wind(fluxes: pd.DataFrame, sectors_deg: list[list[float]]) -> pd.DataFrame:
    """Each sector runs clockwise from its first bearing to its last."""
    direction = fluxes["wind_direction_deg"]
    if sectors_deg and direction.isna().all():
        raise InputError("ec.excluded_wind_deg cannot be applied, as no period has a wind direction.")
    for first, last in sectors_deg:
        width = last - first if last >= first else last - first + 360
        fluxes = rejected(fluxes, "wind_sector", (direction - first) % 360 <= width)
    return fluxes


def _screen_quality(fluxes: pd.DataFrame, max_quality_flag: int) -> pd.DataFrame:
    quality = fluxes["quality_flag"]
    if max_quality_flag < 2 and quality.isna().all():
        notice(
            "no_quality_flags",
            "ec",
            "ec.max_quality_flag was not applied, as no period has a quality flag.",
            "It needs the heights.",
        )
    fluxes = rejected(fluxes, "poor_quality", quality > max_quality_flag)
    fluxes = flagged(fluxes, "poor_quality", quality == 2)
    fluxes = flagged(fluxes, "large_correction", fluxes["correction_factor"] > _LARGE_FACTOR)
    too_small = fluxes["flux_uncorrected_ugN_m2_h"].abs() < fluxes["detection_limit_ugN_m2_h"]
    return flagged(fluxes, "below_detection_limit", too_small)


def filtered(
    periods: pd.DataFrame, weather: pd.DataFrame | None, settings: EcSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every period with its flags and the column ``recorded``, and the table of u* thresholds."""
    fluxes = unflagged(every_period(periods, settings.period_min))
    fluxes = rejected(fluxes, "no_records", ~fluxes["recorded"])
    is_raw = "n_rows" in fluxes
    if is_raw:
        fluxes = _screen_records(fluxes, settings)
    fluxes = screen_air(fluxes, settings.elevation_m, is_raw)
    if fluxes["flux_ugN_m2_h"].isna().all():
        notice(
            "no_n2o_flux", "ec", "no period has a flux of N2O.", "If the files hold N2O, name its column under columns."
        )
    no_signal = fluxes["flux_ugN_m2_h"].isna() | fluxes["ustar_m_s"].isna()
    fluxes = rejected(fluxes, "no_signal", fluxes["accepted"] & no_signal)
    fluxes = screen_repeats(fluxes, is_raw)
    fluxes = with_storage(fluxes, settings)
    fluxes = _screen_rain(fluxes, weather, settings)
    fluxes = _screen_wind(fluxes, settings.excluded_wind_deg)
    fluxes = _screen_quality(fluxes, settings.max_quality_flag)

    fluxes["fitted_for"] = fitted_for(fluxes["time_end"], settings)
    thresholds = ustar_thresholds(fluxes, weather, settings)
    in_force = thresholds[thresholds["used"]].set_index("fitted_for")["threshold_m_s"]
    fluxes = rejected(fluxes, "low_ustar", fluxes["ustar_m_s"] < fluxes["fitted_for"].map(in_force))
    if is_raw:
        fluxes = screen_coupling(fluxes)
    tell_of_faults(fluxes, settings.period_min)
    return screen_outliers(fluxes), thresholds


def filter_counts(fluxes: pd.DataFrame) -> pd.DataFrame:
    """For each filter in turn: the periods that fail it, those that no earlier one removed, and those then left."""
    left = pd.Series(True, fluxes.index)
    rows = [("all periods", 0, 0, len(fluxes))]
    for name in _IN_ORDER:
        fails = has(fluxes["rejected_by"], name)
        removed = fails & left
        left &= ~fails
        if fails.any() or name == "low_ustar":
            rows.append((name, int(fails.sum()), int(removed.sum()), int(left.sum())))
    return pd.DataFrame(rows, columns=["filter", "n_failing", "n_removed", "n_left"])
