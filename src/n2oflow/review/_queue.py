"""The closures and curves, with those that matter most for the totals first."""

import numpy as np
import pandas as pd

from n2oflow.figures._chamber_review import is_unusual
from n2oflow.review._state import State
from n2oflow.review._totals import carried_kgN_ha

PAGE = 100


def closure_titles(fluxes: pd.DataFrame) -> pd.Series:
    plot = fluxes["plot"].where(fluxes["plot"] != fluxes["closure"], "")
    date = fluxes["date"].dt.strftime("%Y-%m-%d %H:%M").str.removesuffix(" 00:00").fillna("")
    parts = zip(fluxes["closure"], plot, date, strict=True)
    return pd.Series([", ".join(filter(None, own)) for own in parts], fluxes.index, "str")


def curve_titles(curves: pd.DataFrame) -> pd.Series:
    parts = curves[["run", "gas", "column", "range"]].to_numpy()
    return pd.Series([", ".join(filter(None, own)) for own in parts], curves.index, "str")


def _ranked(titles: pd.Series, stake: pd.Series, in_doubt: pd.Series) -> pd.DataFrame:
    items = pd.DataFrame({"title": titles, "stake": stake, "in_doubt": in_doubt})
    return items.sort_values("stake", ascending=False, kind="stable")


class Queue:
    """Its order is that of the start, so that a decision does not move the place where the user is."""

    def __init__(self, state: State) -> None:
        self.items: dict[str, pd.DataFrame] = {}
        by_run = pd.Series(dtype=float)
        if len(state.fluxes):
            fluxes = state.fluxes
            stake = carried_kgN_ha(fluxes)
            doubtful = ~fluxes["accepted"] | fluxes["flags"].map(is_unusual)
            self.items["closure"] = _ranked(closure_titles(fluxes), stake, doubtful)
        if state.by_hand:
            runs = state.by_hand.samples[["series", "gc_run"]].drop_duplicates()
            by_run = runs["series"].map(stake).groupby(runs["gc_run"]).sum()
        if state.gc:
            curves = state.gc.calibration
            stake = curves["run"].map(by_run).where(curves["gas"] == "N2O").astype(float).fillna(0)
            self.items["curve"] = _ranked(curve_titles(curves), stake, ~curves["accepted"] | (curves["flags"] != ""))

    def page(self, kind: str, search: str, only_doubts: bool, start: int) -> tuple[int, pd.DataFrame]:
        """How many items fit, and `PAGE` of them. Each word of `search` must be in the title."""
        items = self.items[kind]
        fits = items["in_doubt"].to_numpy(bool) if only_doubts else np.ones(len(items), bool)
        for word in search.split():
            fits = fits & items["title"].str.contains(word, case=False, regex=False).to_numpy()
        return int(fits.sum()), items[fits].iloc[start : start + PAGE]
