"""The counterparts of chapter 3's figures and tests."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from n2oflow.common._quantities import axis_label
from n2oflow.figures import _profile
from n2oflow.figures._plates import WIDTH_IN, Plate, finish
from n2oflow.ledger._chapter_2 import numbered
from n2oflow.ledger._chapters import Chapter, Exhibit, Table

# The dissertation's panels, by a word in the name of the experiment.
LYSIMETERS, GRADIENT = "a) Monolith lysimeters", "b) Resource gradient"
_PANELS = {"lysim": LYSIMETERS, "gradient": GRADIENT, "perenn|mcse|main crop": "c) Perennial systems"}


def in_panels(rows: pd.DataFrame) -> pd.DataFrame:
    names = rows["experiment"]
    for pattern, panel in _PANELS.items():
        names = names.mask(rows["experiment"].str.contains(pattern, case=False), panel)
    return rows.assign(experiment=names)


def unlettered(rows: pd.DataFrame) -> pd.DataFrame:
    """For a figure of one panel."""
    return rows.assign(experiment=rows["experiment"].replace({panel: panel[3:] for panel in _PANELS.values()}))


def preferring(rows: pd.DataFrame, wanted: pd.Series) -> pd.DataFrame:
    """The rows that are wanted, or all if the study names its groups in another way."""
    return rows[wanted] if wanted.any() else rows


def of_2011(rows: pd.DataFrame) -> pd.DataFrame:
    """The year that all three experiments share."""
    return in_panels(preferring(rows, rows["season"] == "2011"))


def _concentrations(chapter: Chapter, plots: pd.DataFrame) -> Iterator[Plate]:
    means = of_2011(chapter.results["profile/means"])
    caption = "The mean over the sampling dates of 2011, with the standard error across plots."
    caption += chapter.if_simulated("Black crosses are the planted means.")
    for plate in numbered("3.5", _profile.concentrations(means, caption)):
        if chapter.truth is not None:
            planted = chapter.planted("concentration")
            true = planted.index.str.split(", ", expand=True).to_frame(False, ["season", "plot", "depth_cm"])
            true = true.astype({"depth_cm": float}).assign(ppm=planted.to_numpy()).query("season == '2011'")
            true = true.merge(plots).groupby(["experiment", "treatment", "depth_cm"], as_index=False)["ppm"].mean()
            for panel, (_, rows) in zip(plate.figure.axes, true.groupby("experiment"), strict=True):
                panel.plot(rows["ppm"], rows["depth_cm"], "+", color="black", markeredgewidth=0.6, zorder=5)
        yield plate


def _production(chapter: Chapter, plots: pd.DataFrame) -> Iterator[Plate]:
    production = chapter.results["profile/production"].dropna(subset="share").merge(plots)
    if production.empty:
        return
    production["true_share"] = (production["season"] + ", " + production["plot"]).map(chapter.planted("topsoil_share"))
    experiments = {name: _profile.share_bars(rows) for name, rows in production.groupby("experiment")}
    n_bars = [len(bars) for bars in experiments.values()]
    figure = Figure(figsize=(WIDTH_IN, 1.2 + 0.4 * len(n_bars) + 0.2 * sum(n_bars)), layout="constrained")
    axes = figure.subplots(len(n_bars), 1, squeeze=False, sharex=True, height_ratios=n_bars)[:, 0]
    for panel, (name, bars) in zip(axes, experiments.items(), strict=True):
        _profile.draw_shares(panel, bars)
        panel.set_title(name)
    finish(figure, "Share of the year's production (%)", axis_label("production_kgN_ha", "Plot: total"))
    caption = (
        "Where the year's N₂O was made, by the dissertation's gradient method. It misses part of what is made above "
        "the first port, so the top layer's share is too low, and its limits lie mostly to the right of it."
    )
    yield Plate("3.9", figure, caption)


def exhibits(chapter: Chapter) -> Iterator[Exhibit]:
    results = chapter.results
    if "profile/tests" not in results:
        return
    plots = in_panels(results["profile/plots"])
    yield from _concentrations(chapter, plots)

    lagged = of_2011(results["profile/autocorrelation"])
    lagged = preferring(lagged, lagged["experiment"].isin([LYSIMETERS, GRADIENT]))
    yield from numbered("3.6", _profile.persistence(lagged, "autocorrelation"), " The year is 2011.")

    pairs, decays = of_2011(results["profile/correlation"]), of_2011(results["profile/decay"])
    if len(pairs):
        pairs = preferring(pairs, pairs["experiment"] == GRADIENT)
        yield from numbered("3.7", _profile.correlations(unlettered(pairs), unlettered(decays)))
    totals = in_panels(results["profile/chamber_totals"])
    if len(totals):
        yield from numbered("3.8", _profile.chambers(totals, in_panels(results["profile/chamber_agreement"])))
    yield from _production(chapter, plots)

    columns = ["season", "experiment", "quantity", "depth_cm", "first", "second", "first_mean", "second_mean", "unit"]
    tests = results["profile/tests"][[*columns, "test", "p"]]
    yield Table("Tests 3", tests, "Plots are the replicates. The p-values are not corrected for their number.")
    caption = "A profile rises if its last port holds more than its first, and none lies 10 % below a shallower one."
    yield Table("Shares 3", results["profile/rising"], caption)
