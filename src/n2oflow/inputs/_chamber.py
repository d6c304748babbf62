from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse, suggestion, warn
from n2oflow._flags import flag, unflagged
from n2oflow._weather import dates_only, pressure_kpa_at, weather_at
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._closures import analyser_samples
from n2oflow.inputs._field_sheet import OWN, read_field_sheet, samples_by_pattern
from n2oflow.inputs._overrides import override_samples
from n2oflow.inputs._vials import current, join_vials
from n2oflow.readers._schema import DATE, N2O, PLOT, RUN, VIAL, Column, Schema
from n2oflow.readers._sheets import key_of
from n2oflow.readers._table import read_table, with_columns

AMBIENT = Schema(
    "chamber.ambient",
    (DATE, N2O, VIAL, RUN, Column("site", "text").optional, PLOT.optional),
    one_of=(("n2o_ppm", "vial"),),
)
_SAME_START = pd.Timedelta(minutes=10)
_NUMBERS = ["elapsed_min", "n2o_ppm", "n2o_mgN_m3", "co2_ppm", "ch4_ppm", "h2o_mmol_mol", "air_temp_c", "pressure_kpa"]
_NUMBERS += ["volume_l", "area_m2", "height_cm", "lid_height_cm"]
_NUMBERS += ["ambient_ppm", "precision_pct", "detectable_difference_ppm"]
_TEXTS = ["closure", "plot", "vial", "flags", "rejected_by", "file", "origin"]


class Chambers(NamedTuple):
    samples: pd.DataFrame  # a row for each sample or reading; ``series`` numbers the closures from 0
    own_columns: pd.DataFrame  # for each series, the user's columns that do not change within a closure
    groups: pd.Series  # for each series, its values of `group_by`
    overrides: pd.DataFrame
    ambient: pd.DataFrame | None


def _number_closures(samples: pd.DataFrame) -> pd.DataFrame:
    """Add ``series``, which tells closures apart where a name is used again in another plot or on another date.

    ``date`` becomes the time of closing, also where each sample has its own time.
    """
    samples = samples.assign(plot=samples["plot"].replace("", np.nan))
    for name in ("plot", "date"):
        # Sheets often give these once, on the closure's first row.
        samples[name] = samples.groupby(["file", "closure"])[name].ffill()
    samples["plot"] = samples["plot"].fillna("").astype("str")
    keys = ["closure", "plot"]
    one_each = samples.groupby([*keys, "date"], dropna=False)["elapsed_min"].transform("nunique") <= 1
    if not dates_only(samples["date"]):
        own_time = one_each.groupby([samples[key] for key in keys]).transform("mean") > 0.5
        shift = pd.to_timedelta(samples["elapsed_min"].fillna(0).where(own_time, 0), unit="min")
        samples["date"] = (samples["date"] - shift).dt.as_unit("us")
    ordered = samples.sort_values([*keys, "date"])
    starts = ~ordered.duplicated(keys) | (ordered["date"].diff() > _SAME_START)
    samples["series"] = pd.factorize(starts.cumsum().reindex(samples.index))[0]
    samples["date"] = samples.groupby("series")["date"].transform("min")
    return samples


def _more_from_gc(samples: pd.DataFrame, vials: pd.DataFrame) -> None:
    """Give each sample its run's precision, and the CO2 and CH4 of the same injection."""
    peaks = with_columns(current(vials), conc_ppm=0.0, precision_pct=np.nan, detectable_difference_ppm=np.nan)
    peaks["nth"] = peaks.groupby(["run", "gas", "vial"]).cumcount()
    own, keys = peaks.reindex(samples["peak"]).set_axis(samples.index), ["run", "vial", "nth"]
    for name in ("precision_pct", "detectable_difference_ppm"):
        samples[name] = own[name]
    for gas, name in (("CO2", "co2_ppm"), ("CH4", "ch4_ppm")):
        other = peaks[(peaks["gas"] == gas) & peaks["accepted"]][[*keys, "conc_ppm"]]
        if len(other):
            found = own[keys].merge(other, how="left", validate="many_to_one")["conc_ppm"]
            samples[name] = samples[name].fillna(found.set_axis(samples.index))


def _filled_out(rows: pd.DataFrame) -> pd.DataFrame:
    blank = dict.fromkeys(_NUMBERS, np.nan) | dict.fromkeys(_TEXTS, "")
    return with_columns(rows, date=np.datetime64("NaT", "us"), continuous=False, **blank)


def _hand_samples(study: Mapping[str, Any], settings: Mapping[str, Any], vials: pd.DataFrame | None) -> pd.DataFrame:
    table, pattern, by_order = settings["samples"], settings["vial_pattern"], settings["join_by"] == "order"
    sheet = None if table is None else read_field_sheet(study, table, by_order, bool(pattern))
    if pattern or sheet is None:
        sheet = samples_by_pattern(study, table, sheet, vials, pattern)
    samples = join_vials(sheet, vials, "n2o_ppm", "chamber.samples", by_order=by_order, row_column="peak")
    if samples.empty:
        raise InputError("chamber.samples: every vial is a standard. Check gc.standards and gc.standard_match.")
    samples = _number_closures(_filled_out(samples))
    if vials is not None and len(vials):
        _more_from_gc(samples, vials)
    return samples


def _with_ambient(samples: pd.DataFrame, ambient: pd.DataFrame) -> pd.DataFrame:
    """Give each closure its day's mean ambient air, and make that the time zero of those that have none."""
    if "site" in ambient and f"{OWN}site" not in samples:
        raise InputError("chamber.ambient has a site column, so chamber.samples needs one too.")
    places = {name: own for name, own in (("site", f"{OWN}site"), ("plot", "plot")) if name in ambient}
    means = (
        ambient[ambient["accepted"]]
        .groupby([ambient["date"].dt.normalize(), *(ambient[name].str.casefold() for name in places)])["n2o_ppm"]
        .mean()
    )
    by_series = samples["series"]
    where = [samples[own].replace("", np.nan).groupby(by_series).transform("first") for own in places.values()]
    keys = [samples["date"].dt.normalize(), *(names.astype("str").str.casefold() for names in where)]
    samples["ambient_ppm"] = means.reindex(pd.MultiIndex.from_arrays(keys) if places else keys[0]).to_numpy()
    measured = samples["accepted"] & samples[["n2o_ppm", "n2o_mgN_m3"]].notna().any(axis=1)
    has_zero = (measured & (samples["elapsed_min"] == 0)).groupby(by_series).transform("any")
    lacking = samples[~has_zero & ~samples["continuous"]].drop_duplicates("series")
    if len(lost := lacking["closure"][lacking["ambient_ppm"].isna()]):
        warn(f"Chamber closure {listed(lost)} has no sample at time zero, and chamber.ambient has none for its day.")
    added = unflagged(lacking.dropna(subset="ambient_ppm"))
    added = added.assign(n2o_ppm=added["ambient_ppm"], elapsed_min=0.0, vial="", origin="chamber.ambient")
    added[["n2o_mgN_m3", "co2_ppm", "ch4_ppm"]] = np.nan
    flag(added, "ambient_time_zero", True)
    return pd.concat([added, samples]).sort_values("series", kind="stable").reset_index(drop=True)


def _fill_air(samples: pd.DataFrame, weather: pd.DataFrame | None, elevation_m: float | None) -> None:
    needs_air = samples["n2o_mgN_m3"].isna() & samples["n2o_ppm"].notna()
    fallbacks = {
        "air_temp_c": (weather_at(weather, "air_temp_c", samples["date"]), "weather"),
        "pressure_kpa": (pressure_kpa_at(weather, elevation_m, samples["date"]), "weather or site.elevation_m"),
    }
    problems = []
    for name, (fallback, source) in fallbacks.items():
        measured = samples.groupby("series")[name].transform("mean")
        if measured.notna().any():
            flag(samples, "air_from_site", needs_air & measured.isna() & np.isfinite(fallback))
        samples[name] = measured.fillna(pd.Series(fallback, samples.index))
        if needs_air.any() and samples[name].isna().all() and samples["height_m"].notna().any():
            problems.append(
                f"{samples['file'].iloc[0]}: {name} is needed to turn ppm into a mass. Add the column, "
                f"a constant (columns: {{{name}: {{value: ...}}}}), or {source} for the closures' dates."
            )
    refuse(problems)


def _add_height(samples: pd.DataFrame) -> None:
    """Volume over area where both are known, or else the height. A lid's height is added to a measured height only."""
    groups = samples.groupby("series")
    mean = groups[["volume_l", "area_m2", "height_cm", "lid_height_cm"]].transform("mean")
    from_volume = mean["volume_l"] / 1000 / mean["area_m2"]
    samples["height_m"] = from_volume.fillna((mean["height_cm"] + mean["lid_height_cm"].fillna(0)) / 100)
    sizes = groups[["volume_l", "area_m2", "height_cm"]]
    varies = sizes.transform("max") > 1.01 * sizes.transform("min")
    samples["size_varies"] = (varies["volume_l"] | varies["area_m2"]).where(from_volume.notna(), varies["height_cm"])
    height_m = samples["height_m"].dropna()
    if len(height_m) and not 0.005 <= height_m.median() <= 10:
        raise InputError(
            f"{samples['file'].iloc[0]}: volume_l over area_m2 makes the chambers {height_m.median():.3g} m high. "
            "Expected 0.005 to 10 m. State the unit of each under columns."
        )


def _own_columns(samples: pd.DataFrame, group_by: list[str]) -> pd.DataFrame:
    own = samples[[name for name in samples if name.startswith(OWN)]].replace("", np.nan)
    groups = own.rename(columns=lambda name: name.removeprefix(OWN)).groupby(samples["series"])
    counts, firsts = groups.nunique(), groups.first()
    kept = firsts[[name for name in firsts if counts[name].max() == 1]].fillna("").astype("str")
    refuse(
        f'study.yaml: chamber.group_by has "{name}", which is not a column with one value for each closure.'
        + suggestion(name, kept)
        for name in group_by
        if key_of(name) not in (*kept, "plot", "closure")
    )
    return kept


def read_chambers(
    study: Mapping[str, Any], settings: Mapping[str, Any], vials: pd.DataFrame | None, weather: pd.DataFrame | None
) -> Chambers:
    """The samples of all closures, each with its closure's height and mean temperature and pressure."""

    def read_ambient() -> pd.DataFrame:
        return join_vials(read_table(study, settings["ambient"], AMBIENT), vials, "n2o_ppm", AMBIENT.setting)

    by_hand, by_analyser, ambient = gather(
        lambda: _hand_samples(study, settings, vials) if settings["samples"] or settings["vial_pattern"] else None,
        lambda: settings["analyser"] and _filled_out(analyser_samples(study, settings)),
        lambda: settings["ambient"] and read_ambient(),
    )
    if by_hand is not None and by_analyser is not None:
        by_analyser["series"] += by_hand["series"].max() + 1
    samples = pd.concat([by_hand, by_analyser], ignore_index=True)
    # The vials that overrides name cannot be looked up while the GC's own files have problems.
    unread_gc = vials is not None and vials.empty
    overrides = override_samples(study, None if unread_gc else settings["overrides"], samples)
    own = _own_columns(samples, settings["group_by"])
    named = own.join(samples.groupby("series")[["plot", "closure"]].first())[[*map(key_of, settings["group_by"])]]
    groups = pd.Series([", ".join(names) for names in named.to_numpy()], named.index)
    if ambient is not None and not unread_gc:
        samples = _with_ambient(samples, ambient)
    _add_height(samples)
    _fill_air(samples, weather, study["elevation_m"])
    kept = ["series", "date", *_TEXTS, *_NUMBERS, "height_m", "size_varies", "continuous"]
    return Chambers(samples[[*kept, "accepted", "verdict", "chosen_method"]], own, groups, overrides, ambient)


def check(checking: Checking) -> None:
    checking.read("chamber", read_chambers, checking.tables.get("gc"), checking.tables.get("weather"))
