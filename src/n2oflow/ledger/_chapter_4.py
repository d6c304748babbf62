"""The counterparts of chapter 4's figures and tables, with those of Appendices B and C."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, EMITTED, GREEN, GREY, RED, Plate, finish, grid
from n2oflow.figures._response_models import N_RATE
from n2oflow.figures._world import world_map
from n2oflow.ledger._appendix_b import printed_groups, table_b2, table_b4
from n2oflow.ledger._chapters import Chapter, Exhibit, Table
from n2oflow.ledger._groups import DELTA_LABEL, as_table_b1, group_plates, printed_name
from n2oflow.response._emission_factors import DELTA
from n2oflow.response._models import HOBEN_QUADRATIC, IPCC_TIER_1, UPLAND_GRAIN, Quadratic

_INDUCED = axis_label("induced_kgN_ha", "N2O above the control")
_RATES = np.linspace(0, 300, 61)
_LOWEST_SHOWN = -0.02
_COASTS = "The coasts are Natural Earth's."


def _three_models() -> Plate:
    models = {"IPCC, 1 %": IPCC_TIER_1, "Hoben et al. (2011)": HOBEN_QUADRATIC, "upland grain crops": UPLAND_GRAIN}
    baselines = np.array([200, 150, 50])
    figure, (curves, cuts) = grid(2, 2, 3.2)
    for place, ((name, model), colour) in enumerate(zip(models.items(), (GREY, RED, BLUE), strict=True), -1):
        curves.plot(_RATES, model(_RATES), color=colour, linewidth=1.8, label=name)
        bars = cuts.bar(np.arange(3) + 0.28 * place, model(baselines) - model(baselines - 50), 0.28, color=colour)
        cuts.bar_label(bars, fmt="%.2f", size=8)
    curves.set(title="a)", xlabel=N_RATE, ylabel=_INDUCED, xlim=(0, 300), ylim=(0, None))
    cuts.set_xticks(range(3), [f"{rate} to {rate - 50}" for rate in baselines])
    cuts.set(title="b)", xlabel=axis_label("n_rate_kgN_ha", "Cut in N rate"))
    cuts.set_ylabel(axis_label("saving_kgN_ha", "N2O saved"))
    caption = (
        "From the printed coefficients. A constant 1 % understates a cut at high rates, and overstates one at low."
    )
    return Plate("4.4", finish(figure), caption)


def from_print() -> Iterator[Exhibit]:
    places = table_b4()
    caption = (
        f"The {len(places)} coordinates of Table B.4. A dot's area is its count of rows. Lethbridge is printed as "
        f"112.75° E, and is drawn in the west. {_COASTS}"
    )
    yield Plate("4.1", world_map(places), caption)
    yield Table("Table B.4", places, "The rows that have coordinates, as they were read.")

    groups = printed_groups()
    changed = groups.loc[groups["letters"] != groups["printed_letters"], "factor"].unique()
    source = "The means and errors are those of Table B.1, and the stars and letters are recomputed from them."
    remarks = {"4.3": f"{source} The letters are not the printed ones for {' and '.join(changed)}.", "C.3": source}
    yield from group_plates(groups, remarks)
    yield _three_models()
    yield Table("Table B.1", groups, "Each p follows from the printed mean and error, and the letters from Table B.2.")
    pairs = table_b2().rename(columns={"p": "printed_p", "recomputed": "p"})
    caption = "From the means and errors of Table B.1, by z = (mean₁ − mean₂) / √(se₁² + se₂²)."
    yield Table("Table B.2", pairs[["part", "first", "second", "printed_p", "p"]], caption)


def _histogram(chapter: Chapter, lines: pd.DataFrame) -> Plate:
    values = lines[DELTA]
    highest = max(values.quantile(0.99), -_LOWEST_SHOWN)
    bins = np.arange(_LOWEST_SHOWN, highest + 0.001, 0.001)
    figure, (panel,) = grid(height_in=3)
    panel.hist(values, bins.tolist(), color=BLUE, edgecolor="white", linewidth=0.4, label="recovered")
    if chapter.truth is not None:
        panel.hist(chapter.planted("delta_ef"), bins.tolist(), histtype="step", color="black", label="planted")
    panel.axvline(0, color=RED, linewidth=0.8, label="linear")
    caption = (
        f"Of {len(values)} site-years, {(values > 0).sum()} grow faster than linearly, to the right of zero, and "
        f"{(values < 0).sum()} more slowly. Not shown: {(values < bins[0]).sum()} below {bins[0]:g}, and "
        f"{(values > bins[-1]).sum()} above {bins[-1]:.2g}."
    )
    return Plate("4.2", finish(figure, DELTA_LABEL, "Site-years"), caption)


def _mean_model(chapter: Chapter, kept: pd.DataFrame) -> Iterator[Plate]:
    curves = chapter.results["response/curves"]
    if "mean_quadratic" not in set(curves["model"]):
        return
    figure, (panel,) = grid(height_in=3.4)
    for model, name, colour in (("ipcc_tier_1", "IPCC, 0.3 to 3 %", GREY), ("mean_quadratic", "mean model", BLUE)):
        rows = curves[curves["model"] == model]
        panel.fill_between(
            rows["n_rate_kgN_ha"], rows["low_kgN_ha"], rows["high_kgN_ha"], color=colour, alpha=0.25, lw=0
        )
        panel.plot(rows["n_rate_kgN_ha"], rows["induced_kgN_ha"], color=colour, linewidth=1.8, label=name)
    if chapter.truth is not None:
        names = kept["site_year"][~has(kept["flags"], "not_in_mean_model")]
        planted = Quadratic(chapter.planted("ef0")[names].mean(), chapter.planted("delta_ef")[names].mean())
        panel.plot(_RATES, planted(_RATES), "--", color="black", label="planted")
    panel.set(xlim=(0, 300), ylim=(0, None))
    caption = (
        "The mean quadratic model without N-fixing crops and bare soil, and the IPCC's, each with its 95 % range. The "
        "range of Philibert et al. (2012) is left out, as the dissertation does not give its parameters."
    )
    yield Plate("4.5", finish(figure, N_RATE, _INDUCED), caption)


def _three_responses(chapter: Chapter, kept: pd.DataFrame) -> Plate:
    """Of the site-years with many rates and a clear response: the straightest, the slowest and the fastest."""
    many = kept[kept["n_rates"] >= min(5, kept["n_rates"].max())].set_index("site_year")
    many = many[many["mean_ef_pct"] >= many["mean_ef_pct"].median()]
    bend = many[DELTA] * many["highest_rate_kgN_ha"] / many["mean_ef_pct"].abs()
    chosen = {
        "a) Linear": bend.abs().idxmin(),
        "b) Slower than linear": bend.idxmin(),
        "c) Faster than linear": bend.idxmax(),
    }
    factors = chapter.results["response/emission_factors"]
    figure, axes = grid(6, 3, 2.1, sharex="col")
    for above, below, (title, name) in zip(axes[:3], axes[3:], chosen.items(), strict=True):
        rows, line = factors[factors["site_year"] == name], many.loc[name]
        rates = np.linspace(0, line["highest_rate_kgN_ha"])
        control = line["control_kgN_ha"]
        above.plot([0, *rows["n_rate_kgN_ha"]], [control, *rows["emission_kgN_ha"]], "o", color=BLUE, label="measured")
        below.plot(rows["n_rate_kgN_ha"], rows["ef_pct"], "o", color=BLUE)
        fits = {"fitted": (line["ef0_pct"], line[DELTA], "-", GREEN)}
        if chapter.truth is not None:
            fits["planted"] = chapter.planted("ef0")[name], chapter.planted("delta_ef")[name], "--", "black"
        for label, (ef0_pct, delta_ef, style, colour) in fits.items():
            above.plot(rates, control + Quadratic(ef0_pct, delta_ef)(rates), style, color=colour, label=label)
            below.plot(rates, ef0_pct + delta_ef * rates, style, color=colour)
        above.set(title=f"{title}: ΔEF {line[DELTA]:.4f}", ylim=(0, None))
        below.set_ylim(min(0, below.get_ylim()[0]), 1.15 * below.get_ylim()[1])
    axes[0].set_ylabel(EMITTED)
    axes[3].set_ylabel(axis_label("ef_pct"))
    caption = "Emission and emission factor against the N rate, in three site-years. The lower line's slope is ΔEF."
    return Plate("C.1", finish(figure, N_RATE), caption)


def _trends(chapter: Chapter, kept: pd.DataFrame) -> Iterator[Plate]:
    figures = {
        "mean_ef_pct": ("C.2", "Mean emission factor", "ΔEF adds to the mean factor, so a rise is expected."),
        "adjusted_r2": ("C.4", "Adjusted r² of the quadratic", "Only site-years of four rates or more have an r²."),
    }
    for fit in chapter.results["response/trends"].query("outliers == 'set aside'").itertuples():
        number, words, remark = figures[fit.against]
        figure, (panel,) = grid(height_in=3)
        panel.plot(kept[fit.against], kept[DELTA], "o", color=BLUE, alpha=0.6, label="site-year")
        ends = kept[fit.against].agg(["min", "max"])
        panel.plot(ends, fit.intercept_pct_per_kgN + fit.slope * ends, color=RED, label="least squares")
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set_title(
            f"Intercept {fit.intercept_pct_per_kgN:.2g}, slope {fit.slope:.2g} ± {fit.slope_se:.1g}, p = {fit.p:.1g}, "
            f"n = {fit.n}"
        )
        yield Plate(number, finish(figure, axis_label(fit.against, words), DELTA_LABEL), f"Without outliers. {remark}")


def _of_printed_factors(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    rows = rows.assign(**{name: rows[name].map(printed_name) for name in columns})
    return rows[(rows[list(columns)] != "").all(axis=1)]


def _in_place_of_print(chapter: Chapter, lines: pd.DataFrame) -> Iterator[Exhibit]:
    results = chapter.results
    places = lines.dropna(subset=["latitude", "longitude"])
    if len(places):
        yield Plate("4.1", world_map(places), f"A dot's area is its count of site-years. {_COASTS}")
    groups = as_table_b1(results["response/groups"], results["response/summary"])
    yield from group_plates(groups, {})
    yield Table("Table B.1", groups, "Errors are from the bootstrap.")
    pairs = _of_printed_factors(results["response/contrasts"].query("outliers == 'set aside'"), "factor")
    pairs = pairs[["factor", "level", "less", "difference_pct_per_kgN", "p_bootstrap", "p_t", "q_t"]]
    yield Table("Table B.2", pairs, "By the bootstrap and by Welch's test; q is Benjamini and Hochberg's.")


def exhibits(chapter: Chapter) -> Iterator[Exhibit]:
    results = chapter.results
    if "response/site_years" not in results:
        return
    lines = results["response/site_years"].query("accepted")
    kept = lines[~has(lines["flags"], "ef_outlier")]
    if kept.empty:
        return
    if chapter.truth is None:
        yield from _in_place_of_print(chapter, lines)
    yield _histogram(chapter, lines)
    yield from _mean_model(chapter, kept)
    yield _three_responses(chapter, kept)
    yield from _trends(chapter, kept)

    columns = ["site_years", "n", "n_positive", "mean_pct_per_kgN", "mean_low_pct_per_kgN", "mean_high_pct_per_kgN"]
    summary = results["response/summary"][[*columns, "median_pct_per_kgN", "ks_p"]]
    shapes = ", ".join(f"{row.n} {row.shape}" for row in results["response/shapes"].itertuples())
    yield Table("Tests 4", summary, f"With 95 % limits from the bootstrap. Kim's classes: {shapes}.")
    associations = _of_printed_factors(results["response/associations"], "factor", "other_factor")
    caption = "φ is positive where the higher levels go together." + chapter.if_simulated(
        "None was planted, but the site-years of one place or paper share its values, so chance makes some."
    )
    yield Table("Table B.3", associations[["factor", "other_factor", "n", "phi"]], caption)
