"""The N that each total's plot received: from `management` where that gives it, and otherwise from `plots`."""

import datetime as dt

import numpy as np
import pandas as pd

from n2oflow.budget._places import Places
from n2oflow.budget._tables import KEYS
from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._layout import OWN, RATE, TRIAL, Layout
from n2oflow.common._names import key_of

_DOSES = ["season", "plot", "date", "event", "n_form", RATE]
_LEAD_IN = pd.Timedelta(days=30)  # a dose this long before the first visit still belongs to the season
_ONE_RATE = 1.15  # replicates whose doses are within this ratio, as slurry's are, have one rate
_AGREES = 0.05
_OVER_A_YEAR = pd.Timedelta(days=500)


def _season_at(date: pd.Timestamp, places: Places, plot: str) -> str:
    """The first season that has not ended by a date."""
    ends = {name: span.end for name, span in places.seasons_of(plot).items() if span.end >= date.date()}
    return min(ends, key=lambda name: ends[name], default="")


def for_plots(management: pd.DataFrame | None, layout: Layout, places: Places) -> pd.DataFrame | None:
    """The events, with one of a treatment or a site as a row for each of its plots. Those are ``shared``."""
    if management is None:
        return None
    grouped = (management["plot"] == "") & ((management["treatment"] != "") | (management["site"] != ""))
    parts = [management.assign(shared=management["plot"] == "")[~grouped]]
    plots = layout.plots
    unmatched = []
    for _, event in management[grouped].iterrows():
        fits = pd.Series(True, plots.index)
        for name, column in (("treatment", "treatment"), ("site", "place")):
            if event[name]:
                fits &= plots[column].map(key_of) == key_of(event[name])
        in_season = [row.season in ("", _season_at(event["date"], places, row.plot)) for row in plots.itertuples()]
        named = plots["plot"][fits & np.array(in_season, bool)]
        parts.append(pd.DataFrame([event] * len(named)).assign(plot=named.to_numpy(), shared=not event["treatment"]))
        if not fits.any():
            unmatched.append(" ".join(filter(None, [event["site"], event["treatment"]])))
    if unmatched:
        seen = f"no plot has the treatment or site {listed(unmatched)}, so those events count for none."
        notice("event_unmatched", "management", seen, count=len(unmatched))
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _in_season(dates: pd.Series, total: pd.Series, places: Places) -> pd.Series:
    """The doses whose emission a total covers: of its season or shortly before, and before its trial's last visit."""
    span = places.span(total["season"], total["plot"])
    inside = dates.between(total["first_visit"] - _LEAD_IN, total["last_visit"], inclusive="left")
    if span is None:
        return inside
    days = dates.dt.date
    for other in places.seasons_of(total["plot"]).values():
        inside &= ~days.between(other.start, min(other.end, span.start - dt.timedelta(1)))
    return inside | ((days >= span.start) & (dates < total["last_visit"]))


def _doses(totals: pd.DataFrame, management: pd.DataFrame, places: Places) -> pd.DataFrame:
    """The doses of each total, under its index. One for all plots does not reach those whose rate is 0."""
    doses = management[management["fertilised"]]
    found = []
    for row, total in totals.iterrows():
        own = doses[doses["plot"].isin(["", total["plot"]]) & ~(doses["shared"] & (total[RATE] == 0))]
        if len(own):
            own = own[_in_season(own["date"], total, places)]
            found.append(own.assign(season=total["season"], plot=total["plot"]).set_axis([row] * len(own)))
    return pd.concat(found or [doses[:0].assign(season="")])


def _as_one_rate(rates: pd.Series) -> pd.Series:
    in_order = rates.dropna().sort_values()
    level = (in_order > _ONE_RATE * in_order.shift()).cumsum()
    return in_order.groupby(level).transform("mean").reindex(rates.index)


def _applied(totals: pd.DataFrame, doses: pd.DataFrame) -> pd.Series:
    """What `management` says that each total's plot got, or NaN where it does not say."""
    nominal = totals[RATE]
    of_total = doses.groupby(level=0)
    applied = of_total[RATE].sum().where(of_total[RATE].count() == of_total.size()).reindex(totals.index)
    trial = [totals[name] for name in TRIAL]
    # One dose for all plots gives the day on which they got their several rates.
    is_shared = of_total["shared"].any().reindex(totals.index, fill_value=False)
    applied = applied.mask(is_shared & (nominal.where(nominal > 0).groupby(trial).transform("nunique") > 1))

    had_none = ~totals.index.isin(doses.index)
    beside_dosed_plots = applied.notna().groupby(trial).transform("any") & nominal.isna() & totals["is_treated"]
    applied = applied.mask(had_none & beside_dosed_plots, 0.0)
    known_in_another_season = applied.notna().groupby(totals["plot"]).transform("any")
    applied = applied.mask(had_none & known_in_another_season, 0.0)
    levels = [totals[name] for name in totals if name.startswith(OWN)]
    return applied.groupby([*trial, *levels, nominal.fillna(-1)]).transform(_as_one_rate)


def _tell_of_rates(totals: pd.DataFrame, applied: pd.Series) -> None:
    nominal = totals[RATE]
    agrees = (applied - nominal).abs() <= _AGREES * nominal
    differs = applied.notna() & nominal.notna() & ~agrees
    if differs.any():
        most_years = np.ceil((totals["end"] - totals["start"]) / pd.Timedelta(days=365))
        years = (applied / nominal).round().clip(lower=1, upper=most_years)
        by_year = (applied / years - nominal).abs() <= _AGREES * nominal
        in_all = applied.groupby([totals["source"], totals["plot"]]).transform("sum")
        explained = agrees | by_year | ((in_all - nominal).abs() <= _AGREES * nominal)
        doubtful = differs & ~explained.groupby(totals["plot"]).transform("any")
        shown = totals[doubtful if doubtful.any() else differs]
        first = shown.iloc[0]
        notice(
            "rate_from_management",
            "management",
            f'its doses give plot "{first["plot"]}" {applied[first.name]:.4g} kg N/ha in season "{first["season"]}", '
            f"where plots says {first[RATE]:.4g}. The doses were taken, for {differs.sum()} such totals.",
            count=differs.sum(),
            rows=Rows.of("budget/totals", shown[KEYS]),
            severity="warning" if doubtful.any() else "note",
        )
    long = totals[applied.isna() & (nominal > 0) & (totals["end"] - totals["start"] > _OVER_A_YEAR)]
    if len(long):
        notice(
            "one_rate_for_years",
            "plots",
            f"the totals of {listed(long['plot'], 4)} cover more than a year, and have the one N rate of plots. If "
            "that was given each year, their emission factors are too high.",
            count=len(long),
            rows=Rows.of("budget/totals", long[KEYS]),
        )


def _tell_of_stray_doses(totals: pd.DataFrame, management: pd.DataFrame, doses: pd.DataFrame, places: Places) -> None:
    """A dose under a mistyped name would leave its plot a control."""
    named = management["plot"][management["fertilised"]]
    stray = named[~named.isin(["", *totals["plot"], *places.site_of])]
    undosed = totals["is_treated"] & (totals[RATE] != 0) & ~totals["plot"].isin(doses["plot"])
    if len(stray) and undosed.any():
        without = listed(totals["plot"][undosed], 6)
        seen = f"plot {listed(stray, 6)} has doses but is not in the trial, and {without} has none."
        notice("event_unmatched", "management", seen, count=len(stray))


def with_nitrogen(
    totals: pd.DataFrame, management: pd.DataFrame | None, places: Places
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The totals with the N of their season, and the doses that make it up. `management` is as from `for_plots`.

    ``named_rate`` is the rate that a treatment goes by, also in a season without a dose.
    """
    applied = pd.Series(np.nan, totals.index)
    doses = pd.DataFrame(columns=_DOSES)
    if management is not None and len(totals):
        trials = totals.groupby(TRIAL)
        visited = totals.assign(first_visit=trials["start"].transform("min"), last_visit=trials["end"].transform("max"))
        doses = _doses(visited[visited["first_visit"].notna()], management, places)
        applied = _applied(totals, doses)
        _tell_of_stray_doses(totals, management, doses, places)
        doses = doses.assign(**{RATE: doses[RATE].where(applied[doses.index].notna().to_numpy())})
        doses = doses.assign(nth=doses.groupby([doses.index, "date"]).cumcount().to_numpy())
        doses = doses.drop_duplicates(["season", "plot", "date", "nth"])[_DOSES]  # a plot may have several sources
    _tell_of_rates(totals, applied)
    types = dict.fromkeys(_DOSES, "str") | {"date": "datetime64[us]", RATE: "float"}
    highest = applied.groupby(totals["plot"]).transform("max")
    named_rate = totals[RATE].fillna(applied.mask(applied == 0, highest))
    totals = totals.assign(named_rate=named_rate, **{RATE: applied.fillna(totals[RATE])})
    return totals, doses.astype(types).reset_index(drop=True)
