"""What the study's own trial adds to its emission factors: the IPCC's, their means, and one for each application."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import emitted_between, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._estimates import mean_of
from n2oflow.common._flags import unflagged, union, with_inherited_flags
from n2oflow.common._tables import with_inserted
from n2oflow.response._emission_factors import factor_of
from n2oflow.response._ipcc import Default, form_of, ipcc_2019
from n2oflow.response._trials import EMISSION, RATE, SE, SiteYear

_KEYS = ["site_year", "source", "treatment", RATE]
_IPCC = ["climate", "n_form", *Default._fields]
_LIMITS = ["ef_pct", "ef_low_pct", "ef_high_pct"]
_MEANS = ["source", "experiment", "site", "treatment", "n_sites", "n_site_years", RATE, *_LIMITS, *_IPCC]
_APPLICATIONS = ["site_year", "source", "treatment", "date", "end", RATE, "n", EMISSION, "control_kgN_ha", *_LIMITS]
_TYPES = dict.fromkeys(["site_year", "source", "experiment", "site", "treatment", "climate", "n_form"], "str")
_TYPES |= {"date": "datetime64[us]", "end": "datetime64[us]", "n": "int", "n_sites": "int", "n_site_years": "int"}
_ONE_APPLICATION = pd.Timedelta(days=3)
_NOON = pd.Timedelta(hours=12)

_Row = dict[str, object]


@dataclass(frozen=True)
class OwnTrial:
    """The budget's tables, and what the study says of its climate."""

    totals: pd.DataFrame
    filled: pd.DataFrame
    doses: pd.DataFrame
    climate: str
    climate_of_sites: Mapping[str, str]


class Fertilised(NamedTuple):
    """The replicates behind one emission factor."""

    key: tuple[str, str, str, float]  # its value of each of `_KEYS`
    rows: pd.DataFrame
    controls: pd.DataFrame
    collars: pd.DataFrame  # of both, with their ``replicate`` and their ``share`` of it
    doses: pd.DataFrame  # of the fertilised collars


def own_treatments(site_years: list[SiteYear], trial: OwnTrial | None) -> Iterator[Fertilised]:
    if trial is None:
        return
    totals = trial.totals[trial.totals["accepted"]]
    totals = totals.assign(replicate=totals.get("replicate", totals["plot"]), share=totals.get("share", 1.0))
    for name, every in site_years:
        used = every[every["accepted"] & (every["source"] != "trials")]
        controls = used[used[RATE] == 0]
        for (rate, treatment), rows in used[used[RATE] > 0].groupby([RATE, "treatment"]):
            season, source = rows[["season", "source"]].iloc[0]
            collars = totals[(totals["season"] == season) & (totals["source"] == source)]
            collars = collars[collars["replicate"].isin([*rows["plot"], *controls["plot"]])]
            dosed = collars.loc[collars["replicate"].isin(rows["plot"]), ["season", "plot", "share"]]
            yield Fertilised((name, source, treatment, rate), rows, controls, collars, trial.doses.merge(dosed))


def _typed(rows: list[_Row], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*columns, "inherited"]).astype(
        {name: _TYPES.get(name, "float") for name in columns}
    )
    return with_inherited_flags(unflagged(table[columns]), table["inherited"])


def _form(own: Fertilised) -> str:
    """The column ``n_form`` comes first, then the names of the doses, then that of the treatment."""
    ways = [[*own.doses["n_form"], *own.rows["n_form"]], own.doses["event"], own.rows["label"]]
    return next(filter(None, map(form_of, ways)), "")


def with_ipcc(factors: pd.DataFrame, treatments: list[Fertilised], trial: OwnTrial | None) -> pd.DataFrame:
    """The factors with the IPCC's beside them. Those of published trials get the aggregated one."""
    known = {}
    for own in treatments if trial else ():
        assert trial is not None
        climates = {trial.climate_of_sites.get(place, trial.climate) for place in own.rows["place"]}
        known[own.key] = climates.pop() if len(climates) == 1 else "", _form(own)
    classes = [known.get(key, ("", "")) for key in factors[_KEYS].itertuples(index=False, name=None)]
    table = pd.DataFrame([(*pair, *ipcc_2019(*pair)) for pair in classes], factors.index, _IPCC)
    return with_inserted(factors, "accepted", **table.astype({name: _TYPES.get(name, "float") for name in _IPCC}))


def _mean_factor(rows: pd.DataFrame, by: str) -> _Row:
    """Student's interval over the seasons or sites, and the error of the visits' hour, which they all share."""
    mean = mean_of(rows.groupby(by)["ef_pct"].mean().to_numpy())
    half_width = np.hypot(mean.half_width, mean.value * rows["hour_share"].mean())
    climate, form = (rows[name].iloc[0] if rows[name].nunique() == 1 else "" for name in ("climate", "n_form"))
    return {
        "n_sites": rows["site"].nunique(),
        "n_site_years": len(rows),
        RATE: rows[RATE].mean(),
        **dict(zip(_LIMITS, (mean.value, mean.value - half_width, mean.value + half_width), strict=True)),
        **dict(zip(_IPCC, (climate, form, *ipcc_2019(climate, form)), strict=True)),
        "inherited": union(rows["flags"]),
    }


def mean_factors(factors: pd.DataFrame, treatments: list[Fertilised], seasons: list[str]) -> pd.DataFrame:
    """Each treatment's mean over the `seasons` of each site, and the mean of those over the sites."""
    places = []
    for own in treatments:
        first = own.rows.iloc[0]
        hour_share = own.rows["time_of_day_error_kgN_ha"].sum() / max(own.rows[EMISSION].abs().sum(), 1e-12)
        places.append((*own.key, *first[["season", "experiment", "site", "label"]], hour_share))
    known = pd.DataFrame(places, columns=[*_KEYS, "season", "experiment", "site", "label", "hour_share"])
    rows = factors[factors["accepted"]].merge(known.astype(factors[_KEYS].dtypes), on=_KEYS)
    found: list[_Row] = []
    for (source, experiment, label), own_rows in rows[rows["season"].isin(seasons)].groupby(
        ["source", "experiment", "label"], sort=False
    ):
        names = {"source": source, "experiment": experiment, "treatment": label}
        for site, at_site in own_rows.groupby("site", sort=False):
            if at_site["season"].nunique() > 1:
                found.append(names | {"site": site} | _mean_factor(at_site, "season"))
        if own_rows["site"].nunique() > 1:
            found.append(names | {"site": "mean of sites"} | _mean_factor(own_rows, "site"))
    return _typed(found, _MEANS)


def _by_application(series: pd.DataFrame, dates: pd.Series) -> list[float]:
    """One collar's kg N/ha from each dose to the next. The line to a dose's peak rises from the visit before it."""
    time_h, flux = hours(series["time"].to_numpy()), series["flux_ugN_m2_h"].to_numpy()
    visits_h = time_h[series["measured"]]
    before = np.searchsorted(visits_h, hours((dates + _NOON).to_numpy()), "right") - 1
    edges_h = [*visits_h[before.clip(min=0)], time_h[-1]]
    return [emitted_between(time_h, flux, *edges_h[i : i + 2]) * KG_HA_PER_UG_M2 for i in range(len(dates))]


def _as_part(rows: pd.DataFrame, emitted: pd.Series) -> pd.DataFrame:
    """Replicates with a part of their totals. The variance of a total's error is shared out as its emission is."""
    part = rows["plot"].map(emitted)
    share = (part / rows[EMISSION].replace(0, np.nan)).abs().clip(upper=1).fillna(1) ** 0.5
    limits = {name: part + share * (rows[name] - rows[EMISSION]) for name in ("low_kgN_ha", "high_kgN_ha")}
    errors = {name: share * rows[name] for name in (SE, "filling_error_kgN_ha")}
    return rows.assign(**limits, **errors, **{EMISSION: part})


def _applications(own: Fertilised, series: pd.api.typing.DataFrameGroupBy) -> Iterator[_Row]:
    doses = own.doses.sort_values("date")
    number = (doses["date"].diff() > _ONE_APPLICATION).cumsum()
    dates = doses["date"].groupby(number).min()
    rates = (doses[RATE] * doses["share"]).groupby(number).sum() / len(own.rows)
    if doses[RATE].isna().any():
        if len(dates) > 1:
            return
        rates[:] = own.key[-1]
    keys = own.collars[["season", "source", "plot"]].itertuples(index=False, name=None)
    emitted = pd.DataFrame([_by_application(series.get_group(key), dates) for key in keys], own.collars.index)
    emitted = emitted.mul(own.collars["share"], axis=0).groupby(own.collars["replicate"]).sum()
    ends = [*dates[1:], own.collars["end"].max()]
    for (_, part), date, end, rate in zip(emitted.items(), dates, ends, rates, strict=True):
        row = factor_of(rate, _as_part(own.rows, part), _as_part(own.controls, part))
        flags = union([*own.rows["flags"], *own.controls["flags"]])
        yield dict(zip(_KEYS, own.key, strict=True)) | row | {"date": date, "end": end, "inherited": flags}


def application_factors(treatments: list[Fertilised], trial: OwnTrial | None) -> pd.DataFrame:
    """A factor for each dose, from the emission above the control's until the next dose."""
    found: list[_Row] = []
    if trial is not None:
        series = trial.filled[trial.filled["counted_h"] > 0].groupby(["season", "source", "plot"])
        for own in treatments:
            by_lines = (own.collars["method"] != "wfps_regression").all()
            if len(own.doses) and len(own.controls) and by_lines:
                found += _applications(own, series)
    return _typed(found, _APPLICATIONS)
