"""Emission factors and their meta-analysis."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, COLOURS, EMITTED, GREY, RED, Plate, finish, grid, pages, title_of
from n2oflow.figures._response_models import N_RATE, draw_models
from n2oflow.figures._world import world_map
from n2oflow.store._results import Results

_DELTA = "delta_ef_pct_per_kgN"
_DELTA_LABEL = axis_label(_DELTA, "ΔEF")
_ZERO_LINE: dict[str, Any] = {"color": "black", "linewidth": 0.6, "zorder": 0}
_MOST_PANELS = 12
_ROWS_A_PAGE = 45


def _zero(panel: Axes) -> None:
    panel.axhline(0, **_ZERO_LINE)


def _draw_emissions(panel: Axes, rows: pd.DataFrame, line: pd.Series) -> None:
    rates = rows["n_rate_kgN_ha"]
    control = rows["control_kgN_ha"].iloc[0]
    x = np.linspace(0, rates.max(), 50)
    ef_pct = line["ef0_pct"] + line[_DELTA] * x
    panel.plot([0, *rates], [control, *rows["emission_kgN_ha"]], "o", color=BLUE)
    panel.plot(x, control + ef_pct * x / 100, color=RED if line["accepted"] else GREY)
    panel.annotate(line["shape"], (0.04, 0.95), xycoords="axes fraction", va="top", size=7)


def _draw_factors(panel: Axes, rows: pd.DataFrame, line: pd.Series) -> None:
    rates = rows["n_rate_kgN_ha"]
    x = np.linspace(0, rates.max(), 50)
    panel.vlines(rates, rows["ef_low_pct"], rows["ef_high_pct"], color=BLUE, linewidth=0.8)
    panel.plot(rates, rows["ef_pct"], "o", color=BLUE)
    panel.plot(x, line["ef0_pct"] + line[_DELTA] * x, color=RED if line["accepted"] else GREY)
    _zero(panel)


def _responses(lines: pd.DataFrame, factors: pd.DataFrame) -> Iterator[Plate]:
    """Of many site-years, those with the most rates."""
    known = factors[factors["accepted"]]
    lines = lines[lines["site_year"].isin(known["site_year"])]
    lines = lines.drop_duplicates("site_year").set_index("site_year")
    shown = lines.sort_values("n_rates", ascending=False, kind="stable").index[:_MOST_PANELS]
    which = f" These are the {len(shown)} of {len(lines)} with the most rates." if len(lines) > len(shown) else ""
    groups = [(name, known[known["site_year"] == name]) for name in shown]
    of_emissions = (
        "Mean emission at each N rate, with the quadratic that EF0 and ΔEF give, and the class of the response."
    )
    of_factors = (
        "Emission factors with their 95 % intervals. The line's slope is ΔEF: it rises if emissions grow "
        "faster than the N rate."
    )
    for name, draw_panel, label, caption in (
        ("emissions", _draw_emissions, EMITTED, of_emissions),
        ("emission_factors", _draw_factors, axis_label("ef_pct"), of_factors),
    ):
        for page, figure, panels in pages(name, groups, columns=3 if len(groups) > 4 else 2):
            for panel, rows in panels:
                site_year = rows["site_year"].iloc[0]
                draw_panel(panel, rows, lines.loc[site_year])
            yield Plate(page, finish(figure, N_RATE, label), f"{caption}{which} Counterpart of Fig. C.1.")


def _locations(pooled: pd.DataFrame) -> Iterator[Plate]:
    places = pooled.dropna(subset=["longitude", "latitude"])
    if len(places):
        caption = "Where the trials are, on Natural Earth's coasts. A dot's area is its count of site-years."
        yield Plate("locations", world_map(places), f"{caption} Counterpart of Fig. 4.1.")


def _histogram(lines: pd.DataFrame, kept: pd.DataFrame) -> Iterator[Plate]:
    figure, (panel,) = grid(height_in=3)
    analysed = kept[_DELTA]
    reach = 1.3 * analysed.abs().max() or 1e-3
    aside = lines[_DELTA].drop(kept.index).dropna()
    values, colours, labels = [analysed], [BLUE], ["analysed"]
    if len(aside):
        values.append(aside.clip(-reach, reach))
        colours.append(GREY)
        labels.append("set aside (at the edge if beyond it)")
    panel.hist(values, 40, range=(-reach, reach), stacked=True, color=colours, label=labels)
    for name, style in (("mean", "-"), ("median", "--")):
        value = analysed.agg(name)
        panel.axvline(value, color=RED, linestyle=style, label=f"{name} {value:.2g}")
    panel.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    caption = "ΔEF of the site-years. Above zero, emissions grow faster than the N rate. Counterpart of Fig. 4.2."
    yield Plate("histogram", finish(figure, _DELTA_LABEL, "Site-years"), caption)


def _groups(groups: pd.DataFrame) -> Iterator[Plate]:
    groups = groups[groups["outliers"] == "set aside"]
    order, _ = groups["factor"].factorize()
    row_numbers = pd.Series(np.arange(len(groups)), groups.index)
    first_row = row_numbers.groupby(order).transform("min")  # so that a factor stays on one page
    for page, rows in groups.assign(order=order).groupby(first_row // _ROWS_A_PAGE):
        figure, (panel,) = grid(height_in=0.4 + 0.2 * len(rows))
        y = np.arange(len(rows)) + 0.6 * rows["order"]
        colours = [COLOURS[i % 2] for i in rows["order"]]
        mean, se = rows["mean_pct_per_kgN"], rows["mean_se_pct_per_kgN"]
        panel.hlines(y, mean - se, mean + se, colours)
        panel.scatter(mean, y, 16, colours)
        for at, row in zip(y, rows.itertuples(), strict=True):
            stars = "*" * sum(max(row.p_normal, row.p_t) < level for level in (0.05, 0.01, 0.001))
            text = f" n = {row.n} {stars} {row.letters}"
            panel.annotate(text, (1, at), xycoords=("axes fraction", "data"), size=7, va="center")
        panel.set_yticks(y, [f"{title_of(row.factor)}: {title_of(row.level)}" for row in rows.itertuples()], size=7)
        panel.set_ylim(y.max() + 1, y.min() - 1)
        panel.axvline(0, **_ZERO_LINE)
        caption = (
            "Mean ΔEF of each group with its standard error, without outliers. *, ** and *** differ from zero at 0.05, "
            "0.01 and 0.001. Groups of a factor that share no letter differ. Counterpart of Fig. 4.3 and C.3."
        )
        name = f"groups_{page + 1}" if page else "groups"
        yield Plate(name, finish(figure, _DELTA_LABEL), caption)


def _trends(kept: pd.DataFrame, trends: pd.DataFrame) -> Iterator[Plate]:
    labels = {
        "mean_ef_pct": axis_label("mean_ef_pct", "Mean emission factor"),
        "adjusted_r2": axis_label("adjusted_r2", "Adjusted r² of the quadratic"),
    }
    fits = trends[trends["outliers"] == "set aside"]
    if fits.empty:
        return
    figure, axes = grid(len(fits), columns=2, height_in=3, sharey=True)
    for panel, fit in zip(axes, fits.itertuples(), strict=True):
        panel.plot(kept[fit.against], kept[_DELTA], "o", color=BLUE, alpha=0.7)
        x = kept[fit.against].agg(["min", "max"])
        panel.plot(x, fit.intercept_pct_per_kgN + fit.slope * x, color=RED)
        panel.set(title=f"slope {fit.slope:.2g} ± {fit.slope_se:.2g}, p = {fit.p:.2g}", xlabel=labels[fit.against])
        _zero(panel)
    axes[0].set_ylabel(_DELTA_LABEL)
    caption = "ΔEF against the mean emission factor, and against the quality of fit. Counterpart of Fig. C.2 and C.4."
    yield Plate("trends", figure, caption)


def draw(results: Results) -> Iterator[Plate]:
    if "response/site_years" in results:
        lines = results["response/site_years"]
        yield from _responses(lines, results["response/emission_factors"])
        pooled = lines[lines["qualifies"] & ~has(lines["flags"], "not_pooled")]
        kept = pooled[pooled["accepted"] & ~has(pooled["flags"], "ef_outlier")]
        if len(kept) > 4:
            yield from _histogram(pooled, kept)
            yield from _groups(results["response/groups"])
            yield from _trends(kept, results["response/trends"])
        yield from _locations(pooled)
    yield from draw_models(results)
