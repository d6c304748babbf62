"""What the user should know of the fluxes of all plots together."""

import numpy as np
import pandas as pd

from n2oflow.common._errors import counted, listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import has
from n2oflow.profile._plot import Plot

_MATTERS = 0.1  # of a plot's mean surface flux
_CALIBRATION = 0.02  # how far a GC's reading of the air may be from the global mean
_MUCH_ICE_M3_M3 = 0.02
_LIKE_AIR = 0.1  # of what the next port leads to expect


def _of_profiles(rows: pd.DataFrame) -> Rows:
    return Rows.of("profile/fluxes", rows[["plot", "date"]])


def _first(rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    return f'First: plot "{first["plot"]}" on {first["date"]:%Y-%m-%d}.'


def _top_spans(fluxes: pd.DataFrame) -> pd.DataFrame:
    return fluxes[(fluxes["top_cm"] == 0) & fluxes["accepted"]]


def _in_proportion_to_total(top: pd.DataFrame, excess_ppm: pd.Series) -> pd.Series:
    """For each plot, the sum of the surface fluxes that this excess at the first port would give."""
    return (top["diffusivity_m2_s"] / top["bottom_cm"] * excess_ppm).groupby(top["plot"]).sum()


def tell_of_unknown_soil(plots: list[Plot]) -> None:
    for name, what in [("porosity_m3_m3", "bulk density"), ("water_m3_m3", "water"), ("temp_c", "temperature")]:
        lacking = [plot for plot in plots if np.isnan(getattr(plot.cells, name)).any()]
        if lacking:
            first = lacking[0]
            unknown = np.isnan(getattr(first.cells, name))
            day, cell = np.argwhere(np.atleast_2d(unknown))[0]
            notice(
                "soil_lacking",
                "profile",
                f"some depths in plot {listed(plot.name for plot in lacking)} have no soil {what}. First: "
                f"{first.borders[cell]:g} to {first.borders[cell + 1]:g} cm on {first.dates[day]:%Y-%m-%d}.",
                count=len(lacking),
                rows=Rows("profile/fluxes", "no_soil_data"),
            )


def tell_of_smoothing(fluxes: pd.DataFrame) -> None:
    """The curve takes a real burst near the surface for noise, if a second peak lies below it."""
    top = _top_spans(fluxes)
    raw = _in_proportion_to_total(top, top["bottom_ppm"] - top["top_ppm"])
    used = _in_proportion_to_total(top, top["fitted_bottom_ppm"] - top["top_ppm"])
    changed = raw.index[(used - raw).abs() > _MATTERS * raw.abs()]
    if len(changed):
        notice(
            "smoothing_matters",
            "profile",
            f"smoothing changes the mean surface flux of plot {listed(changed)} by over 10 %.",
            "Compare with profile.smoothing: false.",
            count=len(changed),
            rows=Rows.of("profile/fluxes", pd.DataFrame({"plot": changed}), "smoothed"),
        )


def tell_of_ambient(fluxes: pd.DataFrame, samples: pd.DataFrame) -> None:
    """For a study that does not state the air's N2O. It is a warning where the first port holds little more."""
    top = _top_spans(fluxes)
    measured = samples[samples["accepted"] & (samples["depth_cm"] == 0)].set_index(["plot", "date"]).index
    assumed = ~top.set_index(["plot", "date"]).index.isin(measured)
    if not assumed.any():
        return
    total = _in_proportion_to_total(top, top["bottom_ppm"] - top["top_ppm"])
    in_doubt = _in_proportion_to_total(top, _CALIBRATION * top["top_ppm"] * assumed)
    sensitive = total.index[in_doubt > _MATTERS * total.abs()]
    values = " to ".join(dict.fromkeys(f"{ppm:.3f}" for ppm in top["top_ppm"][assumed].agg(["min", "max"])))
    seen = f"it is not set, so the air is taken to hold {values} ppm, as it did worldwide at that time."
    if len(sensitive):
        seen += f" A difference of 2 % would change the flux of plot {listed(sensitive)} by over 10 %."
    notice(
        "ambient_assumed",
        "profile.ambient_ppm",
        seen,
        count=assumed.sum(),
        rows=_of_profiles(top[assumed & top["plot"].isin(sensitive)]),
        severity="warning" if len(sensitive) else None,
    )


def tell_of_open_ports(fluxes: pd.DataFrame) -> None:
    """A first or last port that is like the outside air on most dates has no sound dates to be held against."""
    spans = fluxes[fluxes["accepted"]]
    profiles = spans.groupby(["plot", "date"])
    air_ppm = profiles["top_ppm"].transform("first")
    excess_ppm = spans["bottom_ppm"] - air_ppm
    is_first = spans["top_cm"] == 0
    is_last = ~is_first & (spans["bottom_cm"] == profiles["bottom_cm"].transform("max"))
    beside_ppm = profiles["bottom_ppm"].shift(-1).where(is_first, spans["top_ppm"]) - air_ppm
    # Above the first port, the flux from below must pass; below the last but one, nothing can leave.
    from_below = profiles["flux_ugN_m2_h"].shift(-1)
    swallowed = is_first & (spans["flux_ugN_m2_h"] < _LIKE_AIR * from_below)
    emptied = is_last & (excess_ppm < _LIKE_AIR * beside_ppm)
    like_air = (swallowed | emptied) & (beside_ppm > air_ppm) & (excess_ppm < _LIKE_AIR * air_ppm)
    share = like_air.groupby([spans["plot"], spans["bottom_cm"]]).mean()
    ports = share.index[share > 0.5]
    if len(ports):
        names = [f"{plot} {depth_cm:g} cm".strip() for plot, depth_cm in ports]
        notice(
            "port_like_air",
            "profile.samples",
            f"on most dates, port {listed(names)} holds no more than outside air, while the next holds twice as much "
            "or more. Either it leaks, or the soil there takes up all N2O that reaches it.",
            count=len(ports),
            rows=Rows.of("profile/fluxes", ports.to_frame(index=False)[["plot"]]),
        )


def tell_of_flags(fluxes: pd.DataFrame) -> None:
    top = _top_spans(fluxes)
    against = top[has(top["flags"], "uptake_against_gradient")]
    if len(against):
        notice(
            "uptake_against_gradient",
            "profile",
            f"in {counted(len(against), 'profile')} the inverse gives uptake at the surface, though the first port "
            f"holds more than the air. The flux falls so steeply upward that the fit carries it past zero. "
            f"{_first(against)}",
            count=len(against),
            rows=_of_profiles(against),
        )
    frozen = fluxes[fluxes["accepted"] & has(fluxes["flags"], "frozen_soil")]
    unseen = frozen["ice_m3_m3"].max()
    frozen = frozen.drop_duplicates(["plot", "date"])
    if len(frozen):
        notice(
            "profile_frozen",
            "profile",
            f"the soil of {counted(len(frozen), 'profile')} is frozen. Its ice is taken to fill the pores that its "
            f"water did: up to {unseen:.2f} m³/m³ more than the record has. {_first(frozen)}",
            count=len(frozen),
            rows=_of_profiles(frozen),
            severity="warning" if unseen > _MUCH_ICE_M3_M3 else None,
        )
