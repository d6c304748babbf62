"""The fluxes, as in Fig. 5 to 8 and 10 of Huang et al. (2014)."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from n2oflow.common._days import day_of
from n2oflow.common._quantities import axis_label
from n2oflow.common._seasons import DAY_HOURS
from n2oflow.figures._ec_system import system_plates
from n2oflow.figures._plates import BLUE, COLOURS, FLUX, GREEN, GREY, RED, Plate, date_axis, finish, grid, pages, points
from n2oflow.store._results import Results

_FLUX = "flux_ugN_m2_h"
_SHORT_FLUX = axis_label(_FLUX, "Flux")
_N2O = axis_label("n2o_ppb", "N2O")
_FULL_DAY = 20 / 24


def _series(rows: pd.DataFrame) -> Plate:
    labels = {
        _FLUX: _SHORT_FLUX,
        "n2o_ppb": _N2O,
        "water_m3_m3": axis_label("water_m3_m3", "Water"),
        "soil_temp_c": axis_label("soil_temp_c", "Soil"),
    }
    labels = {name: label for name, label in labels.items() if rows[name].notna().any()}
    figure, panels = grid(len(labels), height_in=1.5 if len(labels) > 1 else 2.8, sharex=True)
    borders = rows.groupby(["season", "period"], sort=False)["time"].min().iloc[1:]
    for panel, (name, label) in zip(panels, labels.items(), strict=True):
        if name in (_FLUX, "n2o_ppb"):
            points(panel, rows, "time", name, markersize=3 if len(rows) < 1000 else 1.2)
            good = rows[name][rows["accepted"]]
            span = good.max() - good.min()
            if span > 0:  # wild rejected values must not flatten the rest
                low, high = panel.get_ylim()
                panel.set_ylim(max(low, good.min() - span), min(high, good.max() + span))
        else:
            panel.plot(rows["time"], rows[name], color=GREEN)
        for border in borders:
            panel.axvline(border, color="black", linestyle="--", linewidth=0.7)
        panel.set_ylabel(label)
    date_axis(panels[-1], 10)
    caption = "Each averaging period. Grey ones were rejected, and are gaps to fill."
    caption += " Dashed lines part the periods of the table." if len(borders) else ""
    return Plate("fluxes", finish(figure, y_label=FLUX if len(labels) == 1 else ""), caption)


def _daily(days: pd.DataFrame, events: pd.DataFrame) -> Plate:
    shown = [
        (_FLUX, "flux_sd_ugN_m2_h", _SHORT_FLUX),
        ("n2o_ppb", "n2o_sd_ppb", _N2O),
        ("rain_mm", "", axis_label("rain_mm", "Rain")),
    ]
    shown = [entry for entry in shown if days[entry[0]].notna().any()]
    figure, panels = grid(len(shown), height_in=1.6, sharex=True)
    noon = days["date"] + pd.Timedelta(hours=12)
    in_record = events["date"].between(days["date"].min(), noon.max())
    applied = events.loc[events["fertilised"] & in_record, "date"]
    for panel, (name, spread, label) in zip(panels, shown, strict=True):
        if spread:
            panel.errorbar(noon, days[name], days[spread], fmt="o", color=BLUE, markersize=3, elinewidth=0.7)
        else:
            panel.bar(noon, days[name], color=COLOURS[5])
        for date in applied:
            panel.axvline(date, color=RED, linewidth=1, label="fertilised")
        panel.set_ylabel(label)
    date_axis(panels[-1], 10)
    caption = "Daily means of the accepted periods, with their standard deviations. Look for pulses after rain."
    return Plate("daily", finish(figure, y_label=FLUX if len(shown) == 1 else ""), caption)


def _hour_axis(panel: Axes) -> None:
    for span in ((0, DAY_HOURS[0]), (DAY_HOURS[1], 24)):
        panel.axvspan(*span, color=GREY, alpha=0.15, linewidth=0)
    panel.set(xlim=(0, 24), xticks=range(0, 25, 6))


def _full_days(rows: pd.DataFrame) -> Iterator[Plate]:
    dates = day_of(rows["time"])
    period = rows["time"].diff().abs().min()
    share = rows["accepted"].groupby(dates).sum() / (pd.Timedelta(days=1) / period)
    chosen = share[share > _FULL_DAY].nlargest(5).index.sort_values()
    if chosen.empty:
        return
    figure, (panel,) = grid(height_in=2.4)
    for date in chosen:
        own = rows[dates == date]
        hours = (own["time"] - date) / pd.Timedelta(hours=1)
        panel.plot(hours, own[_FLUX].where(own["accepted"]), "o-", markersize=2, label=f"{date:%Y-%m-%d}")
    _hour_axis(panel)
    caption = "The most complete days, each with over 20 hours accepted. Night is shaded."
    yield Plate("full_days", finish(figure, "Hour", FLUX), caption)


def _diurnal(hours: pd.DataFrame) -> Iterator[Plate]:
    keys = [hours["season"].replace("all", ""), hours["period"].replace("all", "whole season")]
    groups = [group for group in hours.groupby(keys, sort=False) if len(group[1]) > 2]
    for name, figure, panels in pages("diurnal", groups, height_in=2.2):
        for panel, own in panels:
            panel.errorbar(own["hour"] + 0.5, own[_FLUX], own["flux_se_ugN_m2_h"], fmt="o", color=BLUE, markersize=3)
            _hour_axis(panel)
            found = own.iloc[0]
            parts = [f"r({key}) {found[f'r_{key}']:.2f}" for key in ("temp", "water") if pd.notna(found[f"r_{key}"])]
            panel.set_title(", ".join(parts), loc="right", fontsize=7)
        yield Plate(
            name,
            finish(figure, "Hour", FLUX),
            "Hourly mean flux in each period, with its standard error. Night is shaded. Where the soil is known, r is "
            "the correlation of these means with its temperature and water.",
        )


def draw(results: Results) -> Iterator[Plate]:
    rows = results["ec/series"]
    if rows[_FLUX].isna().all():
        return
    yield _series(rows)
    days = results["ec/daily"]
    if days[_FLUX].count() > 1:
        yield _daily(days, results["ec/events"])
        yield from _full_days(rows)
    yield from _diurnal(results["ec/diurnal"])
    yield from system_plates(results)
