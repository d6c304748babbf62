"""From field sheets and analysers' records to the samples of all closures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._stage import Chambers, screened
from n2oflow.common._days import dates_only, day_of
from n2oflow.common._errors import InputError, gather, listed, refuse, suggestion
from n2oflow.common._findings import collected_findings, tell
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.common._gases import CARBON_GASES, Gas
from n2oflow.common._names import key_of
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._closure_air import read_ambient, with_air, with_ambient, with_height
from n2oflow.inputs._closures import analyser_samples
from n2oflow.inputs._field_sheet import OWN, read_field_sheet
from n2oflow.inputs._gas_samples import in_place_of_n2o, with_end, with_more_from_gc, with_own_window, without_n2o
from n2oflow.inputs._overrides import fitting, overridden, override_samples, read_chamber_overrides
from n2oflow.inputs._vial_pattern import samples_by_pattern
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._units import TIME_OF_DAY
from n2oflow.study._chamber import Chamber, ChamberSettings

_DAY_MIN = 1440
_SAME_START = pd.Timedelta(minutes=10)
_NUMBERS = ["elapsed_min", "n2o_ppm", "n2o_mgN_m3", "co2_ppm", "ch4_ppm", "h2o_mmol_mol", "air_temp_c", "pressure_kpa"]
_NUMBERS += ["volume_l", "area_m2", "height_cm", "lid_height_cm"]
_NUMBERS += ["ambient_ppm", "precision_pct", "detectable_difference_ppm"]
_TEXTS = ["closure", "plot", "vial", "gc_run", "flags", "rejected_by", "file", "origin"]
_KEPT = ["series", "sample", "date", *_TEXTS, *_NUMBERS, "height_m", "size_varies", "continuous"]
_KEPT += ["accepted", "verdict", "chosen_method", "is_smooth"]  # only automatic chambers have the last
_OF_A_CLOSURE = ["height_m", "size_varies", "air_temp_c", "pressure_kpa"]


class AsWritten(NamedTuple):
    """What the files hold, before any override."""

    samples: pd.DataFrame
    ambient: pd.DataFrame | None


def read_as_written(study: StudyFolder, settings: ChamberSettings, vials: pd.DataFrame | None) -> AsWritten:
    by_hand, by_analyser, ambient = gather(
        lambda: _hand_samples(study, settings, vials),
        lambda: _analyser_samples(study, settings),
        lambda: read_ambient(study, settings.ambient, vials),
    )
    if by_hand is not None and by_analyser is not None:
        by_analyser["series"] += by_hand["series"].max() + 1
    return AsWritten(pd.concat([by_hand, by_analyser], ignore_index=True), ambient)


def chambers_of(
    settings: ChamberSettings, written: AsWritten, overrides: pd.DataFrame, weather: pd.DataFrame | None
) -> Chambers:
    """The samples after the overrides, each with its closure's height and mean temperature and pressure."""
    as_written = written.samples.assign(sample=np.arange(len(written.samples)))
    samples = with_end(rejected(as_written, "no_n2o", without_n2o(as_written)), settings.end_s)
    samples, counted = override_samples(overrides, samples)
    own = _own_columns(samples)
    groups = _groups(samples, own, settings.group_by)
    if written.ambient is not None:
        samples = with_ambient(samples, written.ambient)
    samples = with_height(samples)
    samples = with_air(samples, weather, settings.elevation_m)
    of_gases = {}
    for gas in CARBON_GASES:
        if settings.rules_of(gas).use and as_written.filter([gas.ppm, f"{gas.key}_flags"]).notna().any(axis=None):
            of_gases[gas.name] = _of_gas(gas, settings, written._replace(samples=as_written), overrides, samples)
    return Chambers(samples.filter(_KEPT), own, groups, counted, written.ambient, of_gases)


def _of_gas(
    gas: Gas, settings: Chamber, written: AsWritten, overrides: pd.DataFrame, of_n2o: pd.DataFrame
) -> pd.DataFrame:
    """The samples of the closures that have CO2, or CH4. Their height and air are those of `of_n2o`."""
    rules = settings.rules_of(gas)
    samples = with_own_window(in_place_of_n2o(written.samples, gas), rules.dead_band_s)
    samples = with_end(samples, rules.end_s or settings.end_s)
    samples = overridden(overrides, samples, gas, leads=without_n2o(written.samples))
    is_meant = samples["n2o_ppm"].notna() | has(samples["rejected_by"], "vial_rejected")
    samples = samples[is_meant.groupby(samples["series"]).transform("any")].reset_index(drop=True)
    if written.ambient is not None and gas.ppm in written.ambient:
        samples = with_ambient(samples, in_place_of_n2o(written.ambient, gas))
    closures = of_n2o.drop_duplicates("series").set_index("series")
    samples[_OF_A_CLOSURE] = closures.loc[samples["series"], _OF_A_CLOSURE].set_axis(samples.index)
    return flagged(samples, "air_from_site", samples["series"].map(has(closures["flags"], "air_from_site"))).filter(
        _KEPT
    )


def _closing_times(samples: pd.DataFrame) -> pd.Series:
    """``date``, less the elapsed time where most samples of a name have their own time of day."""
    if dates_only(samples["date"]):
        return samples["date"]
    same_stamp = samples.groupby(["closure", "plot", "date"], dropna=False)
    alone = same_stamp["elapsed_min"].transform("nunique") <= 1
    own_time = alone.groupby([samples["closure"], samples["plot"]]).transform("mean") > 0.5
    elapsed_min = samples["elapsed_min"].fillna(0).where(own_time, 0)
    closed = samples["date"] - pd.to_timedelta(elapsed_min, unit="min")
    return closed.dt.as_unit("us")


def _number_closures(samples: pd.DataFrame) -> pd.DataFrame:
    """Add ``series``, which tells closures apart where a name is used again in another plot or on another date.

    ``date`` becomes the time of closing, also where each sample has its own time.
    """
    samples = samples.assign(plot=samples["plot"].replace("", np.nan))
    for name in ("plot", "date"):
        # Sheets often give these once, on the closure's first row.
        samples[name] = samples.groupby(["file", "closure"])[name].ffill()
    samples["plot"] = samples["plot"].fillna("").astype("str")
    samples["date"] = _closing_times(samples)
    ordered = samples.sort_values(["closure", "plot", "date"])
    new_name = ~ordered.duplicated(["closure", "plot"])
    later = ordered["date"].diff() > _SAME_START
    number = (new_name | later).cumsum().reindex(samples.index)
    samples["series"], _ = pd.factorize(number)
    samples["date"] = samples.groupby("series")["date"].transform("min")
    return samples


def _timed_by_clock(samples: pd.DataFrame) -> pd.DataFrame:
    """For an ``elapsed_min`` that is still the time of day. A closure begins with its first sample.

    One that runs past midnight has its last samples early in the day, and so counts from its first row.
    """
    clock_min = samples["elapsed_min"]
    days = day_of(samples["date"])
    # One column may give both, and its time is then the sample's.
    is_own_time = ((samples["date"] - days) / pd.Timedelta(minutes=1) - clock_min).abs() < 0.1
    dates = days if is_own_time[clock_min.notna()].all() else samples["date"]
    samples = _number_closures(samples.assign(elapsed_min=np.nan, date=dates))
    own = clock_min.groupby(samples["series"])
    past_midnight = own.transform("max") - own.transform("min") > _DAY_MIN / 2
    closed_min = own.transform("min").mask(past_midnight, own.transform("first"))
    closed = day_of(samples["date"]) + pd.to_timedelta(closed_min.fillna(0), unit="min")
    return samples.assign(elapsed_min=(clock_min - closed_min) % _DAY_MIN, date=closed.dt.as_unit("us"))


def filled_out(rows: pd.DataFrame) -> pd.DataFrame:
    blank = dict.fromkeys(_NUMBERS, np.nan) | dict.fromkeys(_TEXTS, "")
    return with_columns(rows, date=np.datetime64("NaT", "us"), continuous=False, **blank)


def _refuse_samples_as_standards(sheet: pd.DataFrame, vials: pd.DataFrame) -> None:
    """A sheet may list the standards. But vials of one closure, drawn at several times, are not all one standard."""
    if not {"vial", "elapsed_min"} <= set(sheet):
        return
    known = vials[vials["role"].isin(["standard", "check"])]
    names = dict(zip(known["vial"].str.casefold(), known["replicate_of"], strict=True))
    rows = sheet.assign(taken_for=sheet["vial"].str.casefold().map(names)).dropna(subset="taken_for")
    if rows.empty:
        return
    own_name = rows["taken_for"].str.casefold()
    rows = rows[(rows["closure"].str.casefold() != own_name) & (rows["vial"].str.casefold() != own_name)]
    rows = rows[rows.groupby(["closure", "taken_for"])["elapsed_min"].transform("nunique") > 1]
    refuse(
        f"{own['origin'].iloc[0]}: vial {listed(own['vial'], 4)} is a sample, but its name holds that of the standard "
        f'"{name}", so the GC is calibrated with it. Set gc.standard_match: whole, or tell them apart with gc.rename.'
        for name, own in rows.groupby("taken_for")
    )


def _hand_samples(study: StudyFolder, settings: Chamber, vials: pd.DataFrame | None) -> pd.DataFrame | None:
    by_order = settings.join_by == "order"
    sheet = None
    if settings.samples:
        with collected_findings() as findings:
            sheet = read_field_sheet(study, settings.samples, by_order, by_pattern=bool(settings.vial_pattern))
        for finding in findings:
            # Rows of standards have no chamber to join, and a closure that lacks its own is named when it is rejected.
            tell(replace(finding, severity="note") if finding.kind == "join_unmatched" else finding)
    if settings.vial_pattern:
        sheet = samples_by_pattern(study, settings.samples, sheet, vials, settings.vial_pattern)
    if sheet is None:
        return None
    if vials is not None:
        _refuse_samples_as_standards(sheet, vials)
    samples = join_vials(sheet, vials, "n2o_ppm", "chamber.samples", by_order=by_order, row_column="peak")
    if samples.empty:
        raise InputError("chamber.samples: every vial is a standard. Check gc.standards and gc.standard_match.")
    samples = filled_out(samples)
    by_clock = settings.samples and any(source.unit == TIME_OF_DAY for source in settings.samples.columns.values())
    samples = _timed_by_clock(samples) if by_clock else _number_closures(samples)
    if vials is None or vials.empty:
        return samples
    return with_more_from_gc(samples, vials)


def _analyser_samples(study: StudyFolder, settings: Chamber) -> pd.DataFrame | None:
    if settings.analyser is None:
        return None
    return filled_out(analyser_samples(study, settings.analyser, settings.closures, settings.dead_band_s))


def _own_columns(samples: pd.DataFrame) -> pd.DataFrame:
    names = {name: name.removeprefix(OWN) for name in samples if name.startswith(OWN)}
    own = samples[list(names)].rename(columns=names).replace("", np.nan)
    by_closure = own.groupby(samples["series"])
    counts = by_closure.nunique()
    constant = [name for name in own if counts[name].max() == 1]
    return by_closure.first()[constant].fillna("").astype("str")


def _groups(samples: pd.DataFrame, own: pd.DataFrame, group_by: list[str]) -> pd.Series:
    known = own.join(samples.groupby("series")[["plot", "closure"]].first())
    refuse(
        f'study.yaml: chamber.group_by has "{name}", which is not a column with one value for each closure.'
        + suggestion(name, own)
        for name in group_by
        if key_of(name) not in known
    )
    values = known[[key_of(name) for name in group_by]]
    return pd.Series([", ".join(row) for row in values.to_numpy()], known.index)


def read_chambers(
    study: StudyFolder, settings: ChamberSettings, vials: pd.DataFrame | None, weather: pd.DataFrame | None
) -> Chambers:
    """The samples of all closures, ready for the stage."""
    written = read_as_written(study, settings, vials)
    if vials is not None and vials.empty:  # no vial can be looked up while the GC's own files have problems
        chambers = chambers_of(settings, written._replace(ambient=None), read_chamber_overrides(study, None), weather)
        return chambers._replace(ambient=written.ambient)
    overrides = read_chamber_overrides(study, settings.overrides)
    if settings.automatic:  # the other rows may be theirs
        overrides = fitting(overrides, written.samples)
    return chambers_of(settings, written, overrides, weather)


def check(checking: Checking) -> None:
    settings = ChamberSettings.of(checking.settings)
    if settings.automatic:
        from n2oflow.inputs._automatic import check_automatic

        check_automatic(checking)
    if not settings.has_closures_by_hand:
        return
    vials = checking.tables.get("gc")
    chambers = checking.read("chamber", read_chambers, settings, vials, checking.tables.get("weather"))
    if chambers and not (vials is not None and vials.empty):
        screened(chambers.samples, settings.ambient_ppm)
