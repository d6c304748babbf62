from collections.abc import Iterator

import numpy as np

from n2oflow._job import Results
from n2oflow.figures._plates import BLUE, COLOURS, FLUX, RED, Plate, date_axis, finish, grid, pages, title_of

_SOURCES = {
    "chamber": "chambers",
    "profile": "soil profile",
    "ec": "eddy covariance",
    "table": "ready-made fluxes",
}


def draw(results: Results) -> Iterator[Plate]:
    totals = results["budget/totals"].dropna(subset="total_kgN_ha")
    if len(totals):
        days = (totals["end"] - totals["start"]) / np.timedelta64(1, "D")
        totals["label"] = [
            f"{total:.3g} in {span:.0f} d" for total, span in zip(totals["total_kgN_ha"], days, strict=True)
        ]
        places = list(totals.groupby(["season", "plot"]))
        for start in range(0, len(places), 30):
            shown = places[start : start + 30]
            figure, (panel,) = grid(height_in=0.6 + 0.2 * sum(len(rows) + 0.5 for _, rows in shown))
            position, ticks = 0.0, []
            for _, rows in shown:
                ticks.append(position + (len(rows) - 1) / 2)
                for row in rows.itertuples():
                    colour = COLOURS[list(_SOURCES).index(row.source)]
                    bar = panel.barh(position, row.total_kgN_ha, 0.9, color=colour, label=_SOURCES[row.source])
                    panel.bar_label(bar, [row.label], padding=3, size=8)
                    position += 1
                position += 0.5
            one_season = totals["season"].nunique() == 1
            panel.set_yticks(ticks, [title_of(key[1:] if one_season else key) for key, _ in shown])
            panel.set_ylim(position - 0.7, -0.8)
            panel.margins(x=0.15)
            yield Plate(
                f"totals_{start // 30 + 1}" if start else "totals",
                finish(figure, "N₂O emitted (kg N ha⁻¹)"),
                "Each total, with the days that it covers. Only totals over the same days can be compared.",
            )
    filled = results["budget/filled"].dropna(subset="flux_ugN_m2_h")
    for source, series in filled.groupby("source"):
        for page, figure, panels in pages(f"series_{source}", series.groupby("plot"), sharey=True):
            for panel, rows in panels:
                size = 3 if len(rows) < 500 else 1
                for _, season in rows[rows["season"] != ""].groupby("season"):
                    panel.fill_between(season["time"], season["flux_ugN_m2_h"], color=BLUE, alpha=0.18, linewidth=0)
                for measured, colour, label in ((True, BLUE, "measured"), (False, RED, "filled")):
                    if len(own := rows[rows["measured"] == measured]):
                        panel.plot(own["time"], own["flux_ugN_m2_h"], "o", color=colour, label=label, markersize=size)
                date_axis(panel, 5 if len(panels) > 1 else 10)
            yield Plate(
                page,
                finish(figure, y_label=FLUX),
                f"The series from {_SOURCES[str(source)]}. The shaded area is the total.",
            )
