"""From emissions at several N rates to every table of the response."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow._errors import listed, warn
from n2oflow._flags import flag
from n2oflow.response import _meta, _models
from n2oflow.response._bootstrap import SiteYearBootstrap, StudyBootstrap
from n2oflow.response._emission_factors import DELTA, analyse_site_years
from n2oflow.response._grouping import left_out_of_mean_model, levels_of, unlike_rows, values_of
from n2oflow.response._trials import pooled_source, site_years


def _bootstrap(pooled: pd.DataFrame, settings: Mapping[str, Any]) -> SiteYearBootstrap:
    if settings["resample"] == "studies":
        return StudyBootstrap(settings["draws"], settings["seed"], pooled["study"])
    return SiteYearBootstrap(settings["draws"], settings["seed"])


def _flag_unlike(emission_factors: pd.DataFrame, lines: pd.DataFrame, columns: list[list[str]]) -> None:
    used = set(emission_factors["site_year"][emission_factors["accepted"]])
    unlike = {name: own for name, own in zip(lines["site_year"], columns, strict=True) if own and name in used}
    for table in (emission_factors, lines):
        flag(table, "unlike_rows", table["site_year"].isin(unlike))
    if unlike:
        names = listed(name for own in unlike.values() for name in own)
        warn(
            f"response: the rows of {listed(unlike, 6)} differ in {names}, "
            "yet were taken as one trial. To keep them apart, name those columns in response.within, or a fertiliser's "
            "as the treatment."
        )


def response_tables(
    emissions: pd.DataFrame, factors: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.DataFrame]:
    """`factors` has a row for each of `emissions`. `settings` are the section's, with columns under their own names."""
    trials = list(site_years(emissions, factors, settings["within"]))
    emission_factors, lines = analyse_site_years(trials, settings["min_rate_spread"])
    _flag_unlike(emission_factors, lines, unlike_rows(trials, factors))
    in_pool = lines["source"] == pooled_source(emissions)
    flag(lines, "not_pooled", lines["accepted"] & ~in_pool)
    # A site-year with no study named is a study of its own.
    qualifying = lines[in_pool & lines["qualifies"]].assign(
        study=lambda own: own["study"].mask(own["study"] == "", own["site_year"])
    )
    pooled = qualifying[qualifying["accepted"]]
    far = _meta.outliers(pooled[DELTA], settings["outlier_sd"], settings["largest_outliers"])
    kept = pooled[~far]
    flag(lines, "ef_outlier", lines.index.isin(pooled.index[far]))
    if far.any():
        warn(f"response: ΔEF of {listed(pooled['site_year'][far])} is an outlier. Results are given with and without.")
    left_out = pd.Series(left_out_of_mean_model(trials, factors, settings["mean_model_without"]), lines.index)
    flag(lines, "not_in_mean_model", left_out & lines.index.isin(kept.index))

    bootstrap = _bootstrap(qualifying, settings)
    describe = _meta.Describer(bootstrap)
    levels = levels_of(pooled, values_of(trials, factors), settings["factors"], settings["usual_factors"])
    both_ways = {"set aside": kept} | ({"included": pooled} if far.any() else {})
    sets = {"without outliers": kept, "with outliers": pooled}
    sets |= {"with close rates too": qualifying} if len(qualifying) > len(pooled) else {}
    groups, contrasts = _meta.compare_groups(both_ways, levels, describe)
    modelled = {name: rows[~left_out[rows.index]] for name, rows in both_ways.items()}
    means = {name: _models.MeanModel(rows, bootstrap) for name, rows in modelled.items() if len(rows)}
    mean = means.get("set aside")
    shapes = kept["shape"].value_counts().reindex(["linear", "exponential", "hyperbolic"], fill_value=0)
    return {
        "site_years": lines,
        "emission_factors": emission_factors,
        "summary": _meta.summary(sets, describe),
        "groups": groups,
        "contrasts": contrasts,
        "associations": _meta.associations(levels.loc[kept.index]),
        "trends": _meta.trends(both_ways),
        "shapes": shapes.rename_axis("shape").reset_index(name="n"),
        "mean_model": pd.DataFrame(
            [{"outliers": name} | model.parameters() for name, model in means.items()],
            columns=["outliers", *_models.PARAMETERS],
        ),
        "curves": _models.curves(mean),
        "savings": _models.savings(mean, settings["cut_from_kgN_ha"], settings["cut_kgN_ha"]),
        "predictions": _models.predictions(emissions, trials, mean),
    }
