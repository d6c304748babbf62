from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from n2oflow._flags import has
from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, COLOURS, EMITTED, GREY, RED, Plate, finish, grid, pages, title_of
from n2oflow.figures._response_models import N_RATE, draw_models

_DELTA = "delta_ef_pct_per_kgN"
_DELTA_LABEL = "ΔEF (percentage points per kg N ha⁻¹)"
_MOST_PANELS = 12
_ROWS_A_PAGE = 45


def _zero(panel: Axes, axis: str = "h") -> None:
    getattr(panel, f"ax{axis}line")(0, color="black", linewidth=0.6, zorder=0)


def _responses(lines: pd.DataFrame, factors: pd.DataFrame) -> Iterator[Plate]:
    """Of many site-years, those with the most rates."""
    known = factors[factors["accepted"]]
    lines = lines[lines["site_year"].isin(known["site_year"])].drop_duplicates("site_year").set_index("site_year")
    shown = lines.sort_values("n_rates", ascending=False, kind="stable").index[:_MOST_PANELS]
    which = f" These are the {len(shown)} of {len(lines)} with the most rates." if len(lines) > len(shown) else ""
    groups = [(name, known[known["site_year"] == name]) for name in shown]
    for name, label in (("emissions", EMITTED), ("emission_factors", "Emission factor (%)")):
        for page, figure, panels in pages(name, groups, 3 if len(groups) > 4 else 2):
            for panel, rows in panels:
                line, rates = lines.loc[rows["site_year"].iloc[0]], rows["n_rate_kgN_ha"]
                x, colour = np.linspace(0, rates.max(), 50), RED if line["accepted"] else GREY
                ef = line["ef0_pct"] + line[_DELTA] * x
                if name == "emissions":
                    control = rows["control_kgN_ha"].iloc[0]
                    panel.plot([0, *rates], [control, *rows["emission_kgN_ha"]], "o", color=BLUE)
                    panel.plot(x, control + ef * x / 100, color=colour)
                    panel.annotate(line["shape"], (0.04, 0.95), xycoords="axes fraction", va="top", size=8)
                else:
                    panel.vlines(rates, rows["ef_low_pct"], rows["ef_high_pct"], color=BLUE, linewidth=0.8)
                    panel.plot(rates, rows["ef_pct"], "o", color=BLUE)
                    panel.plot(x, ef, color=colour)
                    _zero(panel)
            caption = (
                "Mean emission at each N rate, with the quadratic that EF0 and ΔEF give, and the class of the response."
                if name == "emissions"
                else "Emission factors with their 95 % intervals. The line's slope is ΔEF: it rises if emissions grow "
                "faster than the N rate."
            )
            yield Plate(page, finish(figure, N_RATE, label), f"{caption}{which} Counterpart of Fig. C.1.")


def _locations(pooled: pd.DataFrame) -> Iterator[Plate]:
    places = pooled.groupby(["longitude", "latitude"]).size().reset_index(name="n")
    if len(places):
        figure, (panel,) = grid(height_in=3.8)
        east = (places["longitude"] + 180) % 360 - 180
        panel.scatter(east, places["latitude"], 18 * places["n"], BLUE, alpha=0.6, linewidths=0)
        panel.set(xlim=(-180, 180), ylim=(-60, 80), aspect=1, xticks=range(-180, 181, 60), yticks=range(-60, 81, 30))
        panel.grid(color="#E5E5E5")
        caption = "Where the trials are. A dot's area is its count of site-years. Counterpart of Fig. 4.1."
        yield Plate("locations", finish(figure, "Longitude (° east)", "Latitude (° north)"), caption)


def _histogram(lines: pd.DataFrame, kept: pd.DataFrame) -> Iterator[Plate]:
    figure, (panel,) = grid(height_in=3)
    reach = 1.3 * kept[_DELTA].abs().max() or 1e-3
    aside = lines[_DELTA].drop(kept.index).dropna().clip(-reach, reach)
    values, labels = [kept[_DELTA], aside], ["analysed", "set aside (at the edge if beyond it)"]
    count = 2 if len(aside) else 1
    panel.hist(
        values[:count], 40, range=(-reach, reach), stacked=True, color=[BLUE, GREY][:count], label=labels[:count]
    )
    for name, style in (("mean", "-"), ("median", "--")):
        panel.axvline(value := kept[_DELTA].agg(name), color=RED, linestyle=style, label=f"{name} {value:.2g}")
    panel.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    caption = "ΔEF of the site-years. Above zero, emissions grow faster than the N rate. Counterpart of Fig. 4.2."
    yield Plate("histogram", finish(figure, _DELTA_LABEL, "Site-years"), caption)


def _groups(groups: pd.DataFrame) -> Iterator[Plate]:
    groups = groups[groups["outliers"] == "set aside"]
    order = groups["factor"].factorize()[0]
    first_row = pd.Series(np.arange(len(groups)), groups.index).groupby(order).transform("min")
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
            panel.annotate(text, (1, at), xycoords=("axes fraction", "data"), size=8, va="center")
        panel.set_yticks(y, [f"{title_of(row.factor)}: {title_of(row.level)}" for row in rows.itertuples()], size=8)
        panel.set_ylim(y.max() + 1, y.min() - 1)
        _zero(panel, "v")
        caption = (
            "Mean ΔEF of each group with its standard error, without outliers. *, ** and *** differ from zero at 0.05, "
            "0.01 and 0.001. Groups of a factor that share no letter differ. Counterpart of Fig. 4.3 and C.3."
        )
        yield Plate(f"groups_{int(str(page)) + 1}" if page else "groups", finish(figure, _DELTA_LABEL), caption)


def _trends(kept: pd.DataFrame, trends: pd.DataFrame) -> Iterator[Plate]:
    labels = {"mean_ef_pct": "Mean emission factor (%)", "adjusted_r2": "Adjusted r² of the quadratic"}
    if len(fits := trends[trends["outliers"] == "set aside"]):
        figure, axes = grid(len(fits), 2, 3, sharey=True)
        for panel, fit in zip(axes, fits.itertuples(), strict=True):
            panel.plot(kept[fit.against], kept[_DELTA], "o", color=BLUE, alpha=0.7)
            x = kept[fit.against].agg(["min", "max"])
            panel.plot(x, fit.intercept_pct_per_kgN + fit.slope * x, color=RED)
            panel.set(title=f"slope {fit.slope:.2g} ± {fit.slope_se:.2g}, p = {fit.p:.2g}", xlabel=labels[fit.against])
            _zero(panel)
        axes[0].set_ylabel(_DELTA_LABEL)
        caption = (
            "ΔEF against the mean emission factor, and against the quality of fit. Counterpart of Fig. C.2 and C.4."
        )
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
