"""How much of which total rests on some rows of a result.

A total is the sum of flux × ``counted_h`` over ``budget/filled``. Rows are followed to their places in that table. A
closure that shares its visit with others has its share of it. For a rejected row, it is what was put in its place.
A finding about totals may instead state how much of each is in doubt.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._errors import listed
from n2oflow.common._findings import Finding, Rows
from n2oflow.common._flags import has
from n2oflow.store._results import Results

_TOTAL = ["season", "source", "plot"]
_SAME_VISIT = pd.Timedelta(days=1)
_DECISIVE_CLOSURE = 0.25  # of a total, and three times an even share
_DECISIVE_PERIOD = 0.05
_TIMES_AN_EVEN_SHARE = 3


class Stake(NamedTuple):
    """Of the total that has the most at stake."""

    at_stake_kgN_ha: float = np.nan
    at_stake_pct: float = np.nan  # of the sum of its parts without their signs
    season: str = ""
    source: str = ""
    plot: str = ""
    n_totals: int = 0


class Stakes:
    """A `weight` is the part of each row of ``budget/filled`` that rests on something, by that row's position."""

    def __init__(self, results: Results) -> None:
        self._table: Callable[[str], Any] = cache(results.get)  # None for a result that the study does not have

    @cached_property
    def _filled(self) -> pd.DataFrame:
        filled = self._table("budget/filled")
        emitted = filled["flux_ugN_m2_h"].abs() * filled["counted_h"] * KG_HA_PER_UG_M2
        filled = filled.assign(kgN_ha=emitted.fillna(0))
        return filled.assign(whole_kgN_ha=filled.groupby(_TOTAL)["kgN_ha"].transform("sum"))

    def _places(self, source: str, rows: pd.DataFrame, time: str, within: pd.Timedelta) -> pd.Series:
        """The position in the filled series of each of the rows that has one."""
        series = self._filled[self._filled["source"] == source].reset_index(names="place")
        by_plot = "plot" if source != "ec" else None
        wanted = rows.assign(time=rows[time]).dropna(subset="time").filter(["plot", "time"]).sort_values("time")
        series = series[["plot", "time", "place"]].sort_values("time")
        found = pd.merge_asof(wanted, series, on="time", by=by_plot, direction="nearest", tolerance=within)
        return found["place"].set_axis(wanted.index).dropna().astype(int)

    @cached_property
    def _closures(self) -> pd.DataFrame:
        """With each one's ``place`` and its ``share`` of the visit."""
        fluxes = self._table("chamber/fluxes")
        fluxes = fluxes.assign(place=self._places("chamber", fluxes, "date", _SAME_VISIT)).dropna(subset="place")
        size = fluxes["flux_ugN_m2_h"].abs().where(fluxes["accepted"])
        visits = size.groupby(fluxes["place"])
        share = (size / visits.transform("sum")).fillna(1 / visits.transform("size"))
        return fluxes.assign(place=fluxes["place"].astype(int), share=share)

    @cached_property
    def _periods(self) -> pd.Series:
        """The place of each period of the tower. Its time in the series is its middle."""
        fluxes = self._table("ec/fluxes")
        own = self._filled["period_min"][self._filled["source"] == "ec"]
        half = pd.Timedelta(minutes=own.max() / 2 if len(own) else 0)
        return self._places("ec", pd.DataFrame({"time": fluxes["time_end"] - half}), "time", half / 2)

    def _selected(self, rows: Rows) -> pd.DataFrame | None:
        table = self._table(rows.result)
        if table is None:
            return None
        if rows.flag:
            table = table[has(table["flags"], rows.flag)]
        if rows.columns:
            keys = set(rows.keys)
            own = table[list(rows.columns)].itertuples(index=False)
            table = table.loc[[tuple(map(str, key)) in keys for key in own]]
        return table

    def _weights(self, result: str, rows: pd.DataFrame) -> Iterator[pd.Series]:
        if result in ("gc/vials", "gc/calibration"):
            vials = self._table("gc/vials")
            if result == "gc/calibration":
                rows = vials[vials["curve_row"].isin(rows.index)]
            rows = rows[rows["gas"] == "N2O"]
            for name in ("chamber/samples", "profile/samples"):
                samples = self._table(name)
                if samples is not None and "vial" in samples:
                    yield from self._weights(name, _injected_as(samples, rows))
        elif result in ("chamber/samples", "chamber/fluxes"):
            closures = self._closures[self._closures["series"].isin(rows["series"])]
            yield closures.groupby("place")["share"].sum()
        elif result in ("profile/samples", "profile/fluxes"):
            yield pd.Series(1.0, self._places("profile", rows, "date", _SAME_VISIT).unique())
        elif result == "ec/fluxes":
            yield pd.Series(1.0, self._periods[self._periods.index.isin(rows.index)].unique())
        elif result == "budget/filled":
            yield pd.Series(1.0, rows.index)
        elif result == "budget/totals":
            named = pd.MultiIndex.from_frame(self._filled[_TOTAL]).isin(pd.MultiIndex.from_frame(rows[_TOTAL]))
            yield pd.Series(1.0, self._filled.index[named])

    def of(self, selections: Iterable[Rows]) -> Stake:
        if self._table("budget/filled") is None or self._filled.empty:
            return Stake()
        weights = pd.Series(0.0, self._filled.index)
        stated = []
        for selection in selections:
            if selection.amounts_kgN_ha:
                stated.append(pd.DataFrame(selection.keys, columns=_TOTAL).assign(at_stake=selection.amounts_kgN_ha))
                continue
            rows = self._selected(selection)
            for part in self._weights(selection.result, rows) if rows is not None else ():
                weights = weights.add(part, fill_value=0)
        touched = self._filled.assign(at_stake=self._filled["kgN_ha"] * weights.clip(upper=1))
        touched = touched[(weights > 0) & (touched["counted_h"] > 0)]
        if stated:
            wholes = self._filled.drop_duplicates(_TOTAL)[[*_TOTAL, "whole_kgN_ha"]]
            touched = pd.concat([touched, pd.concat(stated).merge(wholes)])
        if touched.empty:
            return Stake()
        totals = touched.groupby(_TOTAL).agg(at_stake=("at_stake", "sum"), whole=("whole_kgN_ha", "first"))
        season, source, plot = totals["at_stake"].idxmax()
        at_stake, whole = totals.loc[season, source, plot]
        return Stake(at_stake, 100 * at_stake / whole if whole else np.nan, season, source, plot, len(totals))

    def _decisive(self, places: pd.Series, shares: pd.Series | float, least: float) -> pd.Series:
        """For those rows that decide their total, their share of it. The largest is first."""
        filled = self._filled
        n_measured = filled.groupby(_TOTAL)["measured"].transform("sum")
        of_total = (filled["kgN_ha"] / filled["whole_kgN_ha"]).where(filled["measured"])
        own = of_total[places].set_axis(places.index) * shares
        even = 1 / n_measured[places].set_axis(places.index)
        return own[(own > least) & (own > _TIMES_AN_EVEN_SHARE * even)].sort_values(ascending=False, kind="stable")

    def decisive_fluxes(self) -> Iterator[Finding]:
        """The single closures and half-hours that make up a large part of their totals."""
        if self._table("budget/filled") is None or self._filled.empty:
            return
        if self._table("chamber/fluxes") is not None:
            used = self._closures[self._closures["accepted"]]
            shares = self._decisive(used["place"], used["share"], _DECISIVE_CLOSURE)
            rows = used.loc[shares.index]
            names = [f"{row.closure} of {row.date:%Y-%m-%d}" for row in rows.itertuples()]
            yield from _naming("chamber/fluxes", "closure", names, shares, rows[["series"]])
        if self._table("ec/fluxes") is not None:
            shares = self._decisive(self._periods, 1.0, _DECISIVE_PERIOD)
            rows = self._table("ec/fluxes").loc[shares.index]
            names = [f"{end:%Y-%m-%d %H:%M}" for end in rows["time_end"]]
            yield from _naming("ec/fluxes", "the period to", names, shares, rows[["time_end"]])


def _injected_as(samples: pd.DataFrame, vials: pd.DataFrame) -> pd.DataFrame:
    """The samples whose vials are among these."""
    names = samples["vial"].str.casefold()
    if "gc_run" not in samples:
        return samples[names.isin(vials["vial"].str.casefold())]
    injected = pd.MultiIndex.from_arrays([vials["run"], vials["vial"].str.casefold()])
    return samples[pd.MultiIndex.from_arrays([samples["gc_run"], names]).isin(injected)]


def _naming(result: str, what: str, names: list[str], shares: pd.Series, keys: pd.DataFrame) -> Iterator[Finding]:
    if not names:
        return
    others = [f"{name} ({share:.0%})" for name, share in zip(names[1:], shares.iloc[1:], strict=True)]
    seen = f'{what} "{names[0]}" alone makes up {100 * shares.iloc[0]:.0f} % of its total.'
    if others:
        seen += f" Much of theirs rests on {listed(others, 40)}."
    yield Finding("decisive_flux", "note", f"{result}.csv", seen, count=len(names), rows=(Rows.of(result, keys),))
