"""What a closure needs besides its samples: the ambient air, the state of its own air, and its height."""

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._days import daily_mean, day_of
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, has, unflagged
from n2oflow.common._weather import pressure_kpa_at, weather_at
from n2oflow.inputs._field_sheet import OWN
from n2oflow.inputs._gas_samples import with_more_from_gc
from n2oflow.inputs._vials import join_vials
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table

AMBIENT = Schema(
    "chamber.ambient",
    required("date") + optional("n2o_ppm", "vial", "run", "site", "plot", "co2_ppm", "ch4_ppm"),
    one_of=(("n2o_ppm", "vial", "co2_ppm", "ch4_ppm"),),
)
_POSSIBLE_HEIGHT_M = (0.005, 10)


def read_ambient(study: StudyFolder, table: Table | None, vials: pd.DataFrame | None) -> pd.DataFrame | None:
    if table is None:
        return None
    ambient = join_vials(read_table(study, table, AMBIENT), vials, "n2o_ppm", AMBIENT.setting, row_column="peak")
    return ambient if vials is None or vials.empty else with_more_from_gc(ambient, vials)


def _ambient_ppm(samples: pd.DataFrame, ambient: pd.DataFrame) -> FloatArray:
    """The mean of each sample's day, and of its site and plot where `ambient` names them."""
    if "site" in ambient and f"{OWN}site" not in samples:
        raise InputError("chamber.ambient has a site column, so chamber.samples needs one too.")
    usable = ambient[ambient["accepted"]]
    wanted = pd.DataFrame({"date": day_of(samples["date"])})
    places = {name: own for name, own in (("site", f"{OWN}site"), ("plot", "plot")) if name in ambient}
    for name, own in places.items():
        usable[name] = usable[name].str.casefold()
        of_closure = samples[own].replace("", np.nan).groupby(samples["series"]).transform("first")
        wanted[name] = of_closure.astype("str").str.casefold()
    means = daily_mean(usable, "n2o_ppm", "date", by=list(places))
    return wanted.join(means, on=[*places, "date"])["n2o_ppm"].to_numpy()


def with_ambient(samples: pd.DataFrame, ambient: pd.DataFrame) -> pd.DataFrame:
    """Give each closure its day's mean ambient air, and make that the time zero of those that have none."""
    samples = samples.assign(ambient_ppm=_ambient_ppm(samples, ambient))
    measured = samples["n2o_ppm"].notna() | samples["n2o_mgN_m3"].notna()
    at_zero = samples["accepted"] & measured & (samples["elapsed_min"] == 0)
    has_zero = at_zero.groupby(samples["series"]).transform("any")
    lacking = samples[~has_zero & ~samples["continuous"] & ~has(samples["flags"], "no_n2o")].drop_duplicates("series")
    lost = lacking["closure"][lacking["ambient_ppm"].isna()]
    if len(lost):
        notice(
            "no_time_zero",
            "chamber.ambient",
            f"chamber closure {listed(lost)} has no sample at time zero, and chamber.ambient has none for its day.",
            count=len(lost),
        )
    added = unflagged(lacking.dropna(subset="ambient_ppm"))
    added = added.assign(n2o_ppm=added["ambient_ppm"], elapsed_min=0.0, vial="", origin="chamber.ambient", sample=-1)
    added[["n2o_mgN_m3", "co2_ppm", "ch4_ppm"]] = np.nan
    added = flagged(added, "ambient_time_zero", True)
    return pd.concat([added, samples]).sort_values("series", kind="stable", ignore_index=True)


def with_air(samples: pd.DataFrame, weather: pd.DataFrame | None, elevation_m: float | None) -> pd.DataFrame:
    """Give each sample its closure's mean temperature and pressure, or else the site's."""
    needs_air = samples["n2o_mgN_m3"].isna() & (samples["n2o_ppm"].notna() | has(samples["flags"], "no_n2o"))
    could_give_flux = needs_air.any() and samples["height_m"].notna().any()
    fallbacks = {
        "air_temp_c": (weather_at(weather, "air_temp_c", samples["date"]), "weather"),
        "pressure_kpa": (pressure_kpa_at(weather, elevation_m, samples["date"]), "weather or site.elevation_m"),
    }
    problems = []
    for name, (of_site, source) in fallbacks.items():
        measured = samples.groupby("series")[name].transform("mean")
        if measured.notna().any():
            samples = flagged(samples, "air_from_site", needs_air & measured.isna() & np.isfinite(of_site))
        filled = measured.fillna(pd.Series(of_site, samples.index))
        samples = samples.assign(**{name: filled})
        if could_give_flux and filled.isna().all():
            problems.append(
                f"{samples['file'].iloc[0]}: {name} is needed to turn ppm into a mass. Add the column, "
                f"a constant (columns: {{{name}: {{value: ...}}}}), or {source} for the closures' dates."
            )
    refuse(problems)
    return samples


def with_height(samples: pd.DataFrame) -> pd.DataFrame:
    """Volume over area where both are known, or else the height. A lid's height is added to a measured height only."""
    sizes = samples.groupby("series")[["volume_l", "area_m2", "height_cm", "lid_height_cm"]]
    mean = sizes.transform("mean")
    from_volume_m = mean["volume_l"] / 1000 / mean["area_m2"]
    measured_cm = mean["height_cm"] + mean["lid_height_cm"].fillna(0)
    height_m = from_volume_m.fillna(measured_cm / 100)

    known_m = height_m.dropna()
    lowest, highest = _POSSIBLE_HEIGHT_M
    if len(known_m) and not lowest <= known_m.median() <= highest:
        raise InputError(
            f"{samples['file'].iloc[0]}: volume_l over area_m2 makes the chambers {known_m.median():.3g} m high. "
            f"Expected {lowest} to {highest} m. State the unit of each under columns."
        )
    varies = sizes.transform("max") > 1.01 * sizes.transform("min")
    volume_varies = varies["volume_l"] | varies["area_m2"]
    size_varies = volume_varies.where(from_volume_m.notna(), varies["height_cm"])
    return samples.assign(height_m=height_m, size_varies=size_varies)
