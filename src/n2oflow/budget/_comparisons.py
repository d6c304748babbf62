"""Totals side by side: across sources, across choices, as CO2 equivalents and per unit of yield."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.budget._integral import total_between
from n2oflow.budget._tables import KEYS
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import has
from n2oflow.common._gases import N2O, Gas

# Over 100 years, from the IPCC's Working Group I: AR4 Table 2.14, AR5 Table 8.7 (without climate-carbon feedback) and
# AR6 Table 7.15. A soil's CH4 is not fossil.
WARMING_POTENTIALS: dict[str, dict[str, float]] = {
    "N2O": {"ar4": 298, "ar5": 265, "ar6": 273},
    "CH4": {"ar4": 25, "ar5": 28, "ar6": 27.0},
}
_COMMON = ["season", "plots", "source", "n_plots", "start", "end", "total_kgN_ha"]


def co2_equivalent_of(gas: Gas, report: str) -> float:
    """The kg of CO2 that warm as much as 1 kg of the gas's element does, by one of the IPCC's reports.

    >>> round(co2_equivalent_of(N2O, "ar6"), 1)
    428.9
    """
    return gas.g_mol / gas.element_g_mol * WARMING_POTENTIALS[gas.name][report]


def potentials_named(report: str) -> str:
    """
    >>> potentials_named("ar6")
    'N2O 273, CH4 27 (IPCC AR6, 100 years)'
    """
    values = ", ".join(f"{gas} {potentials[report]:g}" for gas, potentials in WARMING_POTENTIALS.items())
    return f"{values} (IPCC {report.upper()}, 100 years)"


def with_co2_equivalents(totals: pd.DataFrame, warming_potential: str) -> pd.DataFrame:
    """Add the totals as N2O, times its warming potential over 100 years in the IPCC's report `warming_potential`."""
    potential = WARMING_POTENTIALS[N2O.name][warming_potential]
    return totals.assign(
        total_kgCO2e_ha=totals["total_kgN_ha"] * N2O.g_mol / N2O.element_g_mol * potential,
        warming_potential=f"{potential} (IPCC {warming_potential.upper()}, 100 years)",
    )


def with_yields(totals: pd.DataFrame, yields: pd.DataFrame | None, of_all_gases: pd.DataFrame) -> pd.DataFrame:
    """Add the emission for each tonne harvested. `yields` has ``plot``, ``yield_t_ha`` and maybe ``season``."""
    if yields is None:
        return totals
    if "season" not in yields and of_all_gases["season"].nunique() > 1:
        raise InputError("budget.yields has no column season. Expected one, as the totals span several seasons.")
    keys = [name for name in ("season", "plot") if name in yields]
    stray = ~yields.set_index(keys).index.isin(of_all_gases.set_index(keys).index)
    if stray.any():
        notice(
            "yield_unmatched",
            "budget.yields",
            f"{listed(yields[keys][stray].agg(' '.join, axis=1))} matches no total.",
            count=stray.sum(),
        )
    totals = totals.merge(yields[[*keys, "yield_t_ha"]], how="left", on=keys, validate="many_to_one")
    harvest = totals["yield_t_ha"].where(totals["yield_t_ha"] > 0)
    return totals.assign(yield_scaled_gN_t=1000 * totals["total_kgN_ha"] / harvest)


def with_changes(sensitivity: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """Add by how much each other choice changes its total."""
    chosen = sensitivity[KEYS].merge(totals, how="left", on=KEYS, validate="many_to_one")["total_kgN_ha"]
    change = sensitivity["total_kgN_ha"] - chosen
    return sensitivity.assign(change_pct=100 * change / chosen.abs().replace(0, np.nan))


def _side_by_side(totals: pd.DataFrame, series: dict[Any, pd.DataFrame], label: str) -> Iterator[list[Any]]:
    start, end = totals["start"].max(), totals["end"].min()
    if totals["source"].nunique() > 1 and start < end:
        for (season, source), own in totals.groupby(["season", "source"]):
            parts = [total_between(series[season, source, plot], start, end) for plot in own["plot"]]
            yield [season, label, source, len(own), start, end, np.mean(parts)]


def over_common_dates(totals: pd.DataFrame, filled: pd.DataFrame) -> pd.DataFrame:
    """Each plot's sources over the dates that all of them cover.

    Where a source shares no plot with another, as a tower may not, the means over all plots are compared too.
    """
    series = dict(list(filled.groupby(KEYS)))
    found: list[list[Any]] = []
    # A total with months left out cannot be cut to other dates.
    whole = totals[totals["accepted"] & ~has(totals["flags"], "months_not_counted")]
    for _, season in whole.groupby("season", sort=False):
        for plot, own in season.groupby("plot"):
            found += _side_by_side(own, series, str(plot))
        shares_a_plot = season.duplicated("plot", keep=False).groupby(season["source"]).any()
        if not shares_a_plot.all():
            found += _side_by_side(season, series, "all plots")
    return pd.DataFrame(found, columns=_COMMON)
