"""A small plot of the CO2 and the CH4 of closures, as ``_chamber_review.py`` draws their N2O."""

from collections import defaultdict

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.common._gases import GASES
from n2oflow.figures._chamber_review import closure_card, closure_plot, is_unusual
from n2oflow.figures._review import sheet

_MOST_CARDS = 400
_GUIDE = (
    "CO₂ or CH₄ in ppm against minutes. Fluxes are in µg C/m²/h. Lines, points and cards are as in review.html. "
    f"Of more than {_MOST_CARDS} fluxes, only those that need a look are drawn. To act on one, add a row with its "
    "<code>gas</code> to the table of <code>chamber.overrides</code>."
)


def _points(own: pd.DataFrame, said: pd.DataFrame, gas: str, first_h: float, last_h: float) -> dict[str, np.ndarray]:
    """`own` are the closure's samples, and `said` those that are listed for this gas."""
    own = own[own["origin"] != "chamber.ambient"]
    added = said[said["origin"] == "chamber.ambient"]
    minutes = np.append(added["elapsed_min"], own["elapsed_min"])
    is_fitted = (minutes > 60 * first_h - 1e-6) & (minutes < 60 * last_h + 1e-6)
    return {
        "elapsed_min": minutes,
        "n2o_ppm": np.append(added["conc_ppm"], own[GASES[gas].ppm]),
        "n2o_mgN_m3": np.full(len(minutes), np.nan),
        "accepted": is_fitted & ~np.isin(minutes, said["elapsed_min"][~said["accepted"]]),
        "outlying": np.isin(minutes, said["elapsed_min"][has(said["flags"], "outlying_sample")]),
    }


def gas_review_sheet(
    fluxes: pd.DataFrame, curves: pd.DataFrame, said: pd.DataFrame, samples: pd.DataFrame, simulated: bool
) -> str:
    """For ``chamber/gas_fluxes``, the curves of its rows, ``chamber/gas_samples`` and ``chamber/samples``."""
    fluxes = fluxes.rename(columns=lambda name: name.replace("_ugC_", "_ugN_"))
    fluxes = fluxes[fluxes["series"].isin(samples["series"])]  # most automatic closures keep no samples
    if len(fluxes) > _MOST_CARDS:
        fluxes = fluxes[fluxes["flags"].map(is_unusual)].head(_MOST_CARDS)
    of_closure = samples.groupby("series").indices
    listed = said.groupby(["gas", "series"]).indices
    days = defaultdict(list)
    for flux in fluxes.sort_values("date", kind="stable").itertuples():
        curve = curves.loc[flux.Index].to_dict()
        own, own_said = (
            samples.iloc[of_closure.get(flux.series, [])],
            said.iloc[listed.get((flux.gas, flux.series), [])],
        )
        points = _points(own, own_said, flux.gas, curve["t_first"], curve["t_last"])
        day = "No date" if pd.isna(flux.date) else f"{flux.date:%Y-%m-%d}"
        days[f"{flux.gas}, {day}"].append(closure_card(flux, closure_plot(flux.method, curve, points)))
    return sheet("CO₂ and CH₄ of chamber closures", _GUIDE, days.items(), simulated)
