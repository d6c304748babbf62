"""Samples that are not what their rows say: outside air from a leaking port, and values in another unit.

Each is judged against the ports beside it and against its own port on other dates. One of the two is not enough: a
burst near the surface looks odd in depth, and a change of weather in time.
"""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.profile._tracer_scale import BASE_MODEL
from n2oflow.soil._diffusivity import relative_diffusivity
from n2oflow.soil._record import SoilRecord

_LEAST_IN_PPB = 200.0  # outside air reads over 300
_TIMES_THE_USUAL = 100
_LEFT_BY_A_LEAK = 0.6  # a port that keeps less than this share of what its neighbours and its history lead to expect
_LIKE_AIR = 0.15  # and one that keeps less than this holds hardly more than the air
_LEAST_AIR = 0.01
_SCATTERS = 5
_SURELY_SHORT = 0.7  # of the concentration, however much the samples scatter
_CLEAR_EXCESS = 0.5  # of the outside air's N2O: below it, a leak cannot be told from the GC's error


def _in_ppb(samples: pd.DataFrame) -> pd.Series:
    """A hundred times the usual at its depth, and no neighbour in between, as the flank of a real burst would be."""
    ppm = samples["n2o_ppm"].where(samples["accepted"])
    plausible = ppm.where(ppm < _LEAST_IN_PPB)
    of_port = plausible.groupby([samples["plot"], samples["depth_cm"]]).transform("median")
    of_depth = plausible.groupby(samples["depth_cm"]).transform("median")
    usual = of_port.fillna(of_depth).fillna(plausible.median())
    high = (ppm >= _LEAST_IN_PPB) & (ppm > _TIMES_THE_USUAL * usual)

    profile = [samples["plot"], samples["date"]]
    highest_other = ppm.where(~high & (samples["depth_cm"] > 0)).groupby(profile).transform("max")
    lowest_high = ppm.where(high).groupby(profile).transform("min")
    return high & ~(lowest_high < _TIMES_THE_USUAL * highest_other)


def _resistances(soil: SoilRecord, plot: str, excess: pd.DataFrame) -> FloatArray:
    """∫ dz / Dp from the surface to each port, in any unit: date × port. Without soil, it is the depth."""
    ports_cm = excess.columns.to_numpy(float)
    borders_cm = np.union1d(np.append(0, ports_cm), soil.borders_cm(plot).clip(max=ports_cm[-1]))
    cells = soil.cells(plot, excess.index.to_series(), borders_cm[:-1], borders_cm[1:])
    relative = relative_diffusivity(BASE_MODEL, np.maximum(cells.air_m3_m3, _LEAST_AIR), cells.porosity_m3_m3)
    to_ports = np.cumsum(np.diff(borders_cm) / relative, axis=1)[:, np.isin(borders_cm[1:], ports_cm)]
    return np.where(np.isnan(to_ports[:, -1:]), ports_cm, to_ports)


def _least_expected(resistances: FloatArray, excess: FloatArray) -> FloatArray:
    """At each port, what a flux from one neighbour to the other would give. At the last, the value above it.

    Soil that takes up no N2O has no less at steady state.
    """
    expected = np.full(len(excess), np.nan)
    known = np.flatnonzero(np.isfinite(excess))
    places, values = np.append(0, resistances[known]), np.append(0, excess[known])
    for place, port in enumerate(known, 1):
        expected[port] = np.interp(places[place], np.delete(places, place), np.delete(values, place))
    return expected


def _before_and_after(excess: pd.DataFrame) -> pd.DataFrame:
    """The lower of each port's values on the nearest other dates."""
    return np.fmin(excess.ffill().shift(), excess.bfill().shift(-1))


def _beyond_the_scatter(
    excess: pd.DataFrame, expected: FloatArray, median: pd.Series, usual: pd.Series, clear_ppm: float
) -> pd.DataFrame:
    """Whether a sample falls short by far more than the plot's samples stray, as `median` and `usual` shares go."""
    size_ppm = np.abs(expected * usual.to_numpy()) + clear_ppm / _CLEAR_EXCESS
    strays = (excess - expected * median.to_numpy()).abs() / size_ppm
    scatter = strays.stack().median() / 0.6745
    shortfall = (expected * usual.to_numpy() - excess) / size_ppm
    return shortfall > min(_SCATTERS * scatter, _SURELY_SHORT)


def _low_in_time(excess: pd.DataFrame, low_in_depth: pd.DataFrame, clear_ppm: float) -> pd.DataFrame:
    """Whether a sample is far below its port's on the dates around it, allowing for a rise of all ports below it.

    One that holds hardly more than the air is held against the nearest sound dates, as a leak may last.
    """
    around = _before_and_after(excess)
    usual = around.mask(excess < clear_ppm, _before_and_after(excess.mask(low_in_depth)))
    rise = (excess / around.clip(lower=clear_ppm)).mask(low_in_depth)
    least_rise_below = rise.iloc[:, ::-1].cummin(axis=1).ffill(axis=1).shift(axis=1).iloc[:, ::-1]
    return excess < _LEFT_BY_A_LEAK * usual * least_rise_below.fillna(1).clip(lower=1)


def _leaks(excess: pd.DataFrame, resistances: FloatArray, clear_ppm: float) -> pd.DataFrame:
    """Which of one plot's samples, as date × depth, are mostly outside air."""
    leaks = pd.DataFrame(False, excess.index, excess.columns)
    # The worst of each profile comes first, as it may hide a leak in the port beside it.
    for _ in excess.columns:
        sound = excess.mask(leaks)
        expected = np.array(list(map(_least_expected, resistances, sound.to_numpy())))
        kept = sound / np.where(expected > 0, expected, np.nan)
        usually_kept = kept.quantile(0.75)
        low_in_depth = (kept < _LEFT_BY_A_LEAK * usually_kept) & (kept < 1)
        if not (low_in_depth | (kept < _LEFT_BY_A_LEAK)).any(axis=None):
            break
        low_in_depth &= expected * usually_kept.to_numpy() > clear_ppm
        low_in_depth &= _beyond_the_scatter(sound, expected, kept.median(), usually_kept, clear_ppm)
        low_in_time = _low_in_time(sound, low_in_depth, clear_ppm)
        lower_side = np.minimum(sound.cummax(axis=1).shift(axis=1), sound.bfill(axis=1).shift(-1, axis=1))
        in_a_trough = (sound < _LIKE_AIR * lower_side) & (sound < clear_ppm) & (lower_side > clear_ppm)
        suspect = (low_in_depth & low_in_time) | in_a_trough
        if not suspect.any(axis=None):
            break
        share = (kept / usually_kept.clip(lower=_LIKE_AIR)).where(suspect)
        leaks |= share.eq(share.min(axis=1), axis=0)

    # The subsoil takes weeks to empty, so a whole profile of air between two full ones is of vials that leaked.
    around = _before_and_after(excess)
    deep_store = (around.iloc[:, -1] > 4 * clear_ppm) & excess.iloc[:, -1].shift(1).notna()
    emptied = ((excess < _LIKE_AIR * np.maximum(around, clear_ppm)) | excess.isna()).all(axis=1)
    leaks.loc[deep_store & emptied & (excess.max(axis=1) < clear_ppm)] = True
    return leaks


def _like_outside_air(samples: pd.DataFrame, soil: SoilRecord, ambient_ppm: pd.Series) -> BoolArray:
    ports = samples.assign(excess=samples["n2o_ppm"] - ambient_ppm)
    ports = ports[ports["accepted"] & (ports["depth_cm"] > 0) & ~has(ports["flags"], "in_other_unit")]
    clear_ppm = _CLEAR_EXCESS * max(ambient_ppm.max(), 0.3)
    found = pd.Series(False, samples.index)
    for plot, own in ports.groupby("plot"):
        # Of replicates, the highest is the port's. A leak can only lower one.
        highest = own.groupby(["date", "depth_cm"])["excess"].max()
        excess = highest.unstack()
        leaks = _leaks(excess, _resistances(soil, plot, excess), clear_ppm).stack()
        place = pd.MultiIndex.from_frame(own[["date", "depth_cm"]])
        twin = highest[place].to_numpy()
        below_its_twin = (own["excess"] < _LIKE_AIR * twin) & (twin > clear_ppm)
        found[own.index] = leaks[place].to_numpy() | below_its_twin
    return found.to_numpy()


def _tell(kind: str, rows: pd.DataFrame, what: str, keep: bool) -> None:
    if rows.empty:
        return
    first = rows.iloc[0]
    profiles = rows[["plot", "date"]].drop_duplicates()
    names = [f"{row.plot} {row.date:%Y-%m-%d}".strip() for row in profiles.itertuples()]
    fate = "They are kept, as profile.keep_suspects asks." if keep else "They are rejected."
    notice(
        kind,
        first.get("origin", "profile.samples"),
        f"{first['n2o_ppm']:.4g} ppm at {first['depth_cm']:g} cm {what}. "
        f"That is so of {counted(len(rows), 'sample')}, in {listed(names, 6)}. {fate}",
        count=len(rows),
        rows=Rows.of("profile/samples", profiles),
        severity="note" if keep else None,
    )


def screened(samples: pd.DataFrame, soil: SoilRecord, ambient_ppm: pd.Series, keep: bool) -> pd.DataFrame:
    """The samples with the suspect ones rejected, or with `keep` only flagged. `ambient_ppm` is that of each."""
    mark = flagged if keep else rejected
    in_ppb = _in_ppb(samples)
    samples = mark(samples, "in_other_unit", in_ppb)
    _tell("profile_in_ppb", samples[in_ppb], "is over 100 times the usual there, as if it were in ppb", keep)
    leaking = _like_outside_air(samples, soil, ambient_ppm)
    what = "is far nearer to outside air than the ports beside it and its other samples, as if it had leaked"
    _tell("port_leaked", samples[leaking], what, keep)
    return mark(samples, "outside_air", leaking)
