from collections.abc import Iterator

from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, Plate, finish, pages, points


def draw(results: Results) -> Iterator[Plate]:
    samples = results["profile/samples"]
    for page, figure, panels in pages("concentrations", samples.groupby("plot"), sharey=True):
        for panel, rows in panels:
            points(panel, rows, "n2o_ppm", "depth_cm", "#56B4E9", "samples", markersize=2.5, alpha=0.6)
            means = rows[rows["accepted"]].groupby("depth_cm")["n2o_ppm"].mean()
            panel.plot(means, means.index, "s-", color="black", label="mean")
            panel.set(ylim=(1.08 * samples["depth_cm"].max(), 0), xlim=(0, None))
        yield Plate(
            page,
            finish(figure, "N₂O in the soil air (ppm)", "Depth (cm)"),
            "Concentration by depth in each plot. Where it increases downward, N₂O moves up.",
        )
    production = results["profile/production"].dropna(subset="production_kgN_ha")
    groups = production.groupby(["season", "plot"] if production["season"].nunique() > 1 else "plot")
    for page, figure, panels in pages("production", groups, sharex=True, sharey=True):
        for panel, rows in panels:
            thickness = rows["bottom_cm"] - rows["top_cm"]
            bars = panel.barh(
                rows["top_cm"],
                rows["production_kgN_ha"],
                thickness,
                align="edge",
                color=BLUE,
                edgecolor="white",
            )
            if (rows["production_kgN_ha"] >= 0).all():
                panel.bar_label(bars, [f"{share:.0%}" for share in rows["share"]], padding=3)
            panel.axvline(0, color="black", linewidth=0.6)
            panel.margins(x=0.25)
            panel.set_ylim(production["bottom_cm"].max(), 0)
        yield Plate(
            page,
            finish(figure, "Production of the layer over the season (kg N ha⁻¹)", "Depth (cm)"),
            "Where the season's N₂O was made. A bar's length is the whole layer's production, "
            "and its label is its share. Shares are left out where a layer took up N₂O.",
        )
