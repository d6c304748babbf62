"""The figures of automatic chambers."""

from collections.abc import Iterator

import pandas as pd

from n2oflow.figures._plates import BLUE, COLOURS, FLUX, Plate, date_axis, finish, grid, pages, points


def _series(fluxes: pd.DataFrame) -> Iterator[Plate]:
    for page, figure, panels in pages("automatic", fluxes.groupby("plot"), sharex=True, sharey=True):
        daily = []
        for panel, rows in panels:
            points(panel, rows, "date", "flux_ugN_m2_h", markersize=1.2, markeredgewidth=0, rasterized=True)
            date_axis(panel, 4)
            used = rows[rows["accepted"]]
            daily.append(used.groupby(["plot", used["date"].dt.normalize()])["flux_ugN_m2_h"].mean().reset_index())
        caption = "Every closure of the automatic chambers, by plot. The figure's table has the daily means."
        yield Plate(page, finish(figure, y_label=FLUX), caption, pd.concat(daily, ignore_index=True))


def _by_hand(by_hand: pd.DataFrame) -> Plate:
    figure, (by_hour, by_days) = grid(2, 2, 3)
    squares = by_hand.assign(squares=by_hand["rmse_pct"] ** 2)
    of_all = squares.groupby(["every_days", "hour"]).agg(bias_pct=("bias_pct", "mean"), rmse_pct=("squares", "mean"))
    of_all["rmse_pct"] **= 0.5
    daily = by_hand[by_hand["every_days"] == 1].groupby("hour")["bias_pct"]
    by_hour.fill_between(daily.min().index, daily.min(), daily.max(), color=BLUE, alpha=0.2, linewidth=0)
    by_hour.plot(daily.mean(), color=BLUE)
    by_hour.axhline(0, color="black", linewidth=0.6)
    by_hour.set(title="The hour of a daily visit", xlabel="Hour of the day", ylabel="Bias of the total (%)")
    for colour, (days, own) in zip(COLOURS[1:], of_all.groupby("every_days"), strict=False):
        by_days.plot(own["rmse_pct"].droplevel(0), color=colour, label="daily" if days == 1 else f"every {days} days")
    by_days.set(title="How often", xlabel="Hour of the day", ylabel="Typical error of a total (%)", ylim=(0, None))
    for panel in (by_hour, by_days):
        panel.set_xticks(range(0, 25, 6))
    caption = (
        "What sampling by hand would have given, from the automatic chambers' own fluxes. Left: the mean and the range "
        "of the plots. Right: the root-mean-square error, over all plots and all days on which the visits could begin."
    )
    return Plate("by_hand", finish(figure), caption, of_all.reset_index())


def automatic_plates(fluxes: pd.DataFrame, by_hand: pd.DataFrame) -> Iterator[Plate]:
    yield from _series(fluxes)
    if by_hand["bias_pct"].notna().any():
        yield _by_hand(by_hand)
