"""The totals of CO2 and CH4 beside those of N2O, and N2O and CH4 together as CO2 equivalents.

Each gas takes the way that N2O does, in N2O's columns (``common/_gases.py``). This names what comes of it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from n2oflow.budget._comparisons import co2_equivalent_of, potentials_named
from n2oflow.budget._tables import KEYS, Tables
from n2oflow.common._errors import listed
from n2oflow.common._findings import Finding, Rows, notice
from n2oflow.common._flags import flagged, has, rejected, unflagged, union, with_inherited_flags
from n2oflow.common._gases import CH4, CO2, GASES, N2O, Gas, named_for_any_element, named_for_carbon
from n2oflow.common._seasons import unequal_spans
from n2oflow.study._budget import BudgetSettings

SUM = "N2O+CH4"  # in the column ``gas``
STATISTICS = ("treatments", "differences", "means", "anova", "comparisons", "power")
_LIMITS = ["total_kgN_ha", "low_kgN_ha", "high_kgN_ha"]
_AMOUNTS = [*_LIMITS, "filling_error_kgN_ha", "time_of_day_error_kgN_ha"]
_AMOUNTS += [f"{way}{limit}_kgN_ha" for way in ("to_edges", "completed") for limit in ("", "_low", "_high")]
_TOTALS = [*KEYS, "gas", "element", *_LIMITS, "total_kgCO2e_ha", "treatment", "method", "start", "end"]
_TOTALS += ["longest_gap_days", "n_measured", "covered_share", "to_edges_kgN_ha", "completed_kgN_ha"]
_VERDICT = ["accepted", "flags", "rejected_by"]
_FILLED = ["gas", "source", "plot", "time", "flux_ugN_m2_h", "measured", "season", "counted_h", "flags"]
# Kinds of finding about emission factors, or that `tell_of_uptake` stands in for.
_OF_NITROGEN = ("rate_from_management", "one_rate_for_years", "totals_not_positive")
# Kinds that are about the study's tables, and so the same for each gas.
OF_NO_GAS = ["closures_undated", "closure_undated", "outside_seasons", "plot_unknown", "event_unmatched"]
OF_NO_GAS += ["fluxes_repeated", "visits_averaged", "chambers_weighted", "no_reference"]


def settings_for(gas: Gas, settings: BudgetSettings) -> BudgetSettings:
    """Without what was devised for N2O: its regressions, the offset of its logarithms, and for CH4 its Q10."""
    by_q10 = settings.time_of_day == "q10"
    changed = {
        "method": "ensemble" if settings.method == "ensemble" else "linear",
        "time_of_day": "interval" if by_q10 and gas is CH4 else settings.time_of_day,
        "design": settings.design.model_copy(update={"log_offset_kgN_ha": 0}),
    }
    return settings.model_copy(update=changed)


def closures_of_gas(gas: Gas, fluxes: pd.DataFrame | None, closures: pd.DataFrame | None) -> pd.DataFrame | None:
    """Its rows of ``chamber/gas_fluxes``, each with the kind of ground and the weight that its closure has."""
    if fluxes is None or closures is None or not (fluxes["gas"] == gas.name).any():
        return None
    own = fluxes[fluxes["gas"] == gas.name].rename(columns=lambda name: name.replace("_ugC_", "_ugN_"))
    own = own[["closure", "plot", "date", "flux_ugN_m2_h", "flux_se_ugN_m2_h", *_VERDICT, "series"]]
    return own.merge(closures.filter(["series", "position", "ground_share"]), how="left", validate="one_to_one")


def ready_made_of_gas(gas: Gas, rows: pd.DataFrame | None) -> pd.DataFrame | None:
    """The rows of ``budget.fluxes`` of the plots that have the gas."""
    unit, ug_per_unit = ("mgC_m2_h", 1000) if gas is CO2 else ("ugC_m2_h", 1)
    flux, se = f"{gas.key}_flux_{unit}", f"{gas.key}_flux_se_{unit}"
    if rows is None or flux not in rows or rows[flux].isna().all():
        return None
    rows = rows[rows[flux].notna().groupby(rows["plot"]).transform("any")]
    return rows.assign(
        flux_ugN_m2_h=ug_per_unit * rows[flux],
        flux_se_ugN_m2_h=ug_per_unit * rows.get(se, np.nan),
        median_flux_ugN_m2_h=np.nan,
    )


def reworded(finding: Finding, gas: str) -> Finding | None:
    """A finding about the totals of a gas, which are not of N. None for one that concerns N2O alone."""
    if finding.kind in _OF_NITROGEN:
        return None
    rows = [
        Rows("budget/gases", "", ("gas", *part.columns), tuple((gas, *key) for key in part.keys))
        for part in finding.rows
    ]
    remedy = finding.advice.replace("_kgN_ha", "_kg_ha").replace("totals.csv", "gases.csv")
    remedy = remedy.replace("/means.csv", "/gas_means.csv")
    return replace(finding, seen=finding.seen.replace("kg N/ha", "kg C/ha"), rows=tuple(rows), remedy=remedy)


def _in_co2_equivalents(totals: pd.DataFrame, gas: Gas, report: str) -> pd.DataFrame:
    return totals.set_index(KEYS)[_AMOUNTS] * co2_equivalent_of(gas, report)


def summed(n2o: pd.DataFrame, ch4: pd.DataFrame, report: str) -> pd.DataFrame:
    """Each total of N2O plus that of CH4 from the same plot and source, in kg CO2e/ha, in the columns of N2O's.

    The limits are added too, as the two gases are sampled on the same days and at the same hour.
    """
    both = n2o[n2o["source"].isin(ch4["source"]) & n2o["season"].isin(ch4["season"])].set_index(KEYS)
    other = ch4.set_index(KEYS).reindex(both.index)
    parts = [_in_co2_equivalents(totals, gas, report).reindex(both.index) for totals, gas in ((n2o, N2O), (ch4, CH4))]
    is_whole = both["accepted"] & other["accepted"].eq(True)
    spans = zip(is_whole, both["start"], other["start"], both["end"], other["end"], strict=True)
    differ = np.array([whole and unequal_spans(times[:2], times[2:]) for whole, *times in spans], bool)
    differ |= (is_whole & has(both["flags"], "months_not_counted")).to_numpy()
    flags = [union(pair) for pair in zip(both["flags"], other["flags"].fillna(""), strict=True)]
    rows = unflagged(both).assign(
        **(parts[0] + parts[1]), n2o_kgCO2e_ha=parts[0]["total_kgN_ha"], ch4_kgCO2e_ha=parts[1]["total_kgN_ha"]
    )
    rows = rejected(with_inherited_flags(rows, flags), "gas_missing", ~is_whole)
    return flagged(rows, "gases_cover_other_days", differ).reset_index()


def tell_of_sums(sums: pd.DataFrame) -> None:
    unlike = sums[has(sums["flags"], "gases_cover_other_days")]
    if len(unlike):
        seen = f"the totals of N2O and of CH4 of {listed(unlike['plot'], 6)} cover different days, and are added up."
        notice("gases_cover_other_days", "budget/co2_equivalents.csv", seen, count=len(unlike))


def tell_of_uptake(of_gases: Mapping[str, Tables], scale: str) -> None:
    """Uptake is ordinary, so this is a note, whichever scale was asked for."""
    compared = {name: tables["replicates"] for name, tables in of_gases.items() if len(tables["anova"])}
    negative = {name: (rows["total_kgN_ha"] <= 0).sum() for name, rows in compared.items()}
    names = [name for name, count in negative.items() if count]
    if names and scale != "linear":
        notice(
            "gas_taken_up",
            "budget/gas_means.csv",
            f"totals of {' and of '.join(names)} are not all positive, and have no logarithm. They are kept with their "
            "sign, and their trials are tested on the plain scale.",
            count=sum(negative.values()),
        )


def _with_yields(rows: pd.DataFrame, yields: pd.DataFrame | None, amounts: Mapping[str, str]) -> pd.DataFrame:
    """Add each of `amounts` for a tonne harvested, under its new name."""
    if yields is None:
        return rows
    keys = [name for name in ("season", "plot") if name in yields]
    rows = rows.merge(yields[[*keys, "yield_t_ha"]], how="left", on=keys, validate="many_to_one")
    harvest = rows["yield_t_ha"].where(rows["yield_t_ha"] > 0)
    return rows.assign(**{new: rows[old] / harvest for old, new in amounts.items()})


def totals_table(totals: Mapping[str, pd.DataFrame], report: str, yields: pd.DataFrame | None) -> pd.DataFrame:
    """``budget/gases``, from each gas's totals. CO2 has no equivalent: it is not a field's net balance."""
    parts = []
    for name in (N2O.name, CH4.name, CO2.name):
        if name in totals:
            gas, own = GASES[name], totals[name]
            equivalent = own["total_kgN_ha"] * (np.nan if gas is CO2 else co2_equivalent_of(gas, report))
            parts.append(own.assign(gas=name, element=gas.element, total_kgCO2e_ha=equivalent, treatment=own["label"]))
    rows = pd.concat([part[[*_TOTALS, *_VERDICT]] for part in parts if len(part)] or [parts[0]], ignore_index=True)
    rows = rows[[*_TOTALS, *_VERDICT]].astype({"gas": "str", "element": "str", "treatment": "str"})
    rows = _with_yields(rows, yields, {"total_kgN_ha": "yield_scaled_kg_t", "total_kgCO2e_ha": "total_kgCO2e_t"})
    return named_for_any_element(rows[[*rows.columns.drop(_VERDICT), *_VERDICT]])


def equivalents_table(sums: pd.DataFrame, report: str, yields: pd.DataFrame | None) -> pd.DataFrame:
    """``budget/co2_equivalents``, from the totals of `summed`."""
    names = {name: name.replace("kgN", "kgCO2e") for name in _LIMITS}
    rows = sums.assign(treatment=sums["label"]).rename(columns=names)
    rows = rows[[*KEYS, "treatment", "n2o_kgCO2e_ha", "ch4_kgCO2e_ha", *names.values(), "start", "end", *_VERDICT]]
    rows = _with_yields(rows, yields, {name: name.replace("_ha", "_t") for name in names.values()})
    rows = rows.assign(warming_potential=pd.Series(potentials_named(report), rows.index, "str"))
    return rows[[*rows.columns.drop(_VERDICT), *_VERDICT]]


def tables_beside(of_gases: Mapping[str, Tables], of_n2o: Tables) -> Tables:
    """The statistics and series of CH4, CO2 and the sum. Those of N2O lend their columns to a table with no rows."""
    found = {}
    for name in (*STATISTICS, "filled"):
        with_rows = {gas: tables[name] for gas, tables in of_gases.items() if len(tables.get(name, ()))}
        parts = [own.assign(gas=gas, element="CO2e" if gas == SUM else "C") for gas, own in with_rows.items()]
        rows = pd.concat(parts or [of_n2o[name][:0].assign(gas="", element="")], ignore_index=True)
        rows = rows.astype({"gas": "str", "element": "str"})
        if name == "filled":
            found["gas_filled"] = named_for_carbon(rows[_FILLED])
        else:
            first = ["season", "source", "gas", "element"]
            found[f"gas_{name}"] = named_for_any_element(rows[[*first, *rows.columns.drop(first)]])
    return found
