"""The main figure: each treatment's flux against time, the rain and soil water beneath, and the emission so far."""

from collections.abc import Iterator
from functools import cache
from itertools import cycle
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from n2oflow.common._layout import independent_seasons
from n2oflow.common._quantities import axis_label
from n2oflow.common._trials import SOURCE_NAMES, Trial, ranked_trials
from n2oflow.figures._look import current_look, treatment_colour
from n2oflow.figures._plates import COLOURS, EMITTED, FLUX, GREY, WIDTH_IN, Plate, date_axis, put_legend, title_of
from n2oflow.figures._treatment_means import mean_series, summed_rain, topsoil_water
from n2oflow.store._results import Results

_MOST_TRIALS = 12
_MOST_IN_A_LEGEND = 30
_MOST_MARKED = 80  # steps of a season. With more, the error is a band and the points are left out
_RAIN, _WATER, _DOSE = "#9DB8CC", "#5C4326", "#333333"
_NOON = pd.Timedelta(hours=12)
_MARGIN = pd.Timedelta(days=30)  # a dose this long before the first flux is still shown


class _Beside(NamedTuple):
    """What is drawn beside the fluxes. Each is by day, and may be empty."""

    doses: pd.Series  # the highest rate of the day, in kg N/ha
    rain_mm: pd.Series
    water_m3_m3: pd.Series
    depth: str

    @property
    def is_hourly(self) -> bool:
        """The rain of a short record is, where the weather allows it."""
        return bool((self.rain_mm.index != pd.DatetimeIndex(self.rain_mm.index).normalize()).any())


def _draw_treatments(fluxes: Axes, emitted: Axes, means: pd.DataFrame, has_treatments: bool) -> None:
    treatments = list(means.groupby("treatment", sort=False))
    colours = [treatment_colour("")] if len(treatments) == 1 else [*COLOURS, GREY]
    if has_treatments:
        treatments.sort(key=lambda group: current_look().palette.place(str(group[0])))
        colours = [treatment_colour(str(name)) for name, _ in treatments]
    width = 1.2 if len(treatments) <= 6 else 0.9
    for (name, rows), colour, marker in zip(treatments, colours, cycle("os^Dv"), strict=False):
        label = f"{title_of(name)} ".lstrip("_") if name and len(treatments) <= _MOST_IN_A_LEGEND else None
        band: dict[str, Any] = {"color": colour, "alpha": 0.18 if len(treatments) <= 6 else 0.1, "linewidth": 0}
        for _, own in rows.groupby("season", sort=False):
            time, flux, error = own["time"], own["flux_ugN_m2_h"], own["flux_se_ugN_m2_h"]
            line: dict[str, Any] = {"color": colour, "linewidth": width, "label": label}
            if len(own) <= _MOST_MARKED:
                seen = own["n_measured"] > 0
                fluxes.vlines(time[seen], (flux - error)[seen], (flux + error)[seen], colour, linewidth=0.6)
                line |= {"marker": marker, "markersize": 2.8, "markevery": seen.tolist()}
            else:
                fluxes.fill_between(time, flux - error, flux + error, **band)
            fluxes.plot(time, flux, **line)
            total, error = own["cumulative_kgN_ha"], own["cumulative_se_kgN_ha"]
            emitted.fill_between(time, total - error, total + error, **band)
            emitted.plot(time, total, color=colour, linewidth=width, marker=marker, markersize=3.5, markevery=[-1])
    for panel, label in ((fluxes, FLUX), (emitted, EMITTED)):
        panel.axhline(0, color="#BBBBBB", linewidth=0.6, zorder=0)
        panel.set_ylabel(label.replace(" (", "\n("))


def _draw_weather(panel: Axes, beside: _Beside) -> None:
    rain, water = beside.rain_mm, beside.water_m3_m3
    if len(rain):
        step = pd.Timedelta(hours=1) if beside.is_hourly else 2 * _NOON
        edges = pd.date_range(rain.index[0], rain.index[-1] + step, freq=step)
        panel.fill_between(edges, rain.reindex(edges).fillna(0), step="post", color=_RAIN, linewidth=0.3)
        panel.set(ylabel=f"Rain\n(mm {'h' if beside.is_hourly else 'd'}⁻¹)", ylim=(0, max(1.08 * rain.max(), 1)))
    if len(water):
        own = panel.twinx() if len(rain) else panel
        own.spines["right"].set_visible(own is not panel)
        own.plot(water.index + _NOON, water, color=_WATER, linewidth=0.9, marker="." if len(water) < 40 else "")
        own.set_ylabel(axis_label("water_m3_m3", "Soil water").replace(" (", "\n("), color=_WATER)


def _figure(means: pd.DataFrame, beside: _Beside, title: str, has_treatments: bool) -> Figure:
    has_weather = len(beside.rain_mm) or len(beside.water_m3_m3)
    heights_in = [2.5, 0.95, 1.6] if has_weather else [2.6, 1.8]
    figure = Figure(figsize=(WIDTH_IN, sum(heights_in) + 0.9), layout="constrained")
    panels = list(figure.subplots(len(heights_in), sharex=True, height_ratios=heights_in))
    _draw_treatments(panels[0], panels[-1], means, has_treatments)
    if has_weather:
        _draw_weather(panels[1], beside)
    for panel, letter in zip(panels, "abc", strict=False):
        panel.annotate(f"({letter})", (0.008, 0.99), xycoords="axes fraction", va="top")
        for date in beside.doses.index:
            panel.axvline(date, color=_DOSE, linewidth=0.5, linestyle=(0, (3, 3)), zorder=0)
    if len(beside.doses):
        top: dict[str, Any] = {"transform": panels[0].get_xaxis_transform(), "clip_on": False}
        panels[0].plot(beside.doses.index, [1] * len(beside.doses), "v", color=_DOSE, label="fertiliser", **top)
    panels[0].set_title(title, loc="right", color="#555555", y=0.9)
    panels[0].margins(x=0.015)
    date_axis(panels[-1], 10)
    put_legend(figure)
    return figure


def _caption(means: pd.DataFrame, beside: _Beside, has_treatments: bool) -> str:
    n = means.groupby(["season", "treatment"])["n_plots"].max()
    if n.max() > 1:
        count = f"{n.min()} to {n.max()}" if n.min() < n.max() else f"{n.max()}"
        whose = " of each treatment" if has_treatments else ""
        first = f"Mean N₂O flux{whose}, with its standard error between {count} replicates."
    else:
        first = "N₂O flux of each plot." if means["treatment"].nunique() > 1 else "N₂O flux."
    if (means["n_measured"] < means["n_plots"]).any():
        first += " Gaps are filled as in the totals."
    if len(beside.doses):
        first += " Triangles mark fertiliser."
    weather = ["rain"] if len(beside.rain_mm) else []
    if len(beside.water_m3_m3):
        weather.append(f"soil water{f' at {beside.depth}' if beside.depth else ''} (line)")
    last = "Emission since the season's first flux" + (", with its standard error." if n.max() > 1 else ".")
    parts = [first, " and ".join(weather).capitalize() + ".", last] if weather else [first, last]
    return " ".join(f"({letter}) {part}" for letter, part in zip("abc", parts, strict=False))


def _numbers(means: pd.DataFrame, beside: _Beside) -> pd.DataFrame:
    """The treatments' rows, and then a row for each day of what is beside them."""
    days = {"n_rate_kgN_ha": beside.doses, "rain_mm": beside.rain_mm, "water_m3_m3": beside.water_m3_m3}
    days = {name: values for name, values in days.items() if len(values)}
    parts = [means[["season", "treatment", *means.columns.drop(["season", "treatment"])]]]
    if days:
        parts.append(pd.DataFrame(days).rename_axis("time").reset_index().assign(season="", treatment=""))
    return pd.concat(parts, ignore_index=True)


def _worth_drawing(trials: list[Trial]) -> list[Trial]:
    """Profiles are left out beside more direct fluxes, and plots without treatments beside their source's trials."""
    treated = {source for (source, *_), rows in trials if (rows["treatment"] != "").any()}
    return [
        ((source, *place), rows)
        for (source, *place), rows in trials
        if (source != "profile" or trials[0][0][0] == "profile")
        and (source not in treated or (rows["treatment"] != "").any())
    ]


def treatment_series(results: Results, totals: pd.DataFrame, filled: pd.DataFrame) -> Iterator[Plate]:
    """A figure for each trial."""
    table: Any = cache(results.get)
    trials = _worth_drawing(ranked_trials(results["budget/replicates"]))
    number = 0
    for (source, experiment, site), replicates in trials[:_MOST_TRIALS]:
        replicates = replicates[replicates["season"].isin(independent_seasons(replicates))]
        means = mean_series(replicates, totals, filled)
        if means.empty:
            continue
        first, last = means["time"].min().normalize(), means["time"].max()
        is_own = totals.get("replicate", totals["plot"]).isin(replicates["plot"]) & (totals["source"] == source)
        plots = set(totals["plot"][is_own])

        doses = table("budget/doses").merge(totals.loc[is_own, ["season", "plot"]])
        doses = doses.groupby(doses["date"].dt.normalize())["n_rate_kgN_ha"].max()[first - _MARGIN : last]
        is_elsewhere = replicates["place"].isin(current_look().sites_with_own_weather).any()
        rain = summed_rain(None if is_elsewhere else table("weather/weather"), last - first)
        water, depth = pd.Series(dtype=float), ""
        if table("soil/water") is not None:
            water, depth = topsoil_water(table("soil/water"), plots, takes_general=not is_elsewhere)
        if water.empty:
            recorded = filled[(filled["source"] == source) & filled["plot"].isin(plots)]
            water = recorded["water_m3_m3"].groupby(recorded["time"].dt.normalize()).mean().dropna()
        start = min([first, *doses.index])
        rain, water = (own[start:last] if len(own) else own for own in (rain, water))
        beside = _Beside(doses, rain, water, depth)

        title = title_of((experiment, site, SOURCE_NAMES[source])) if len(trials) > 1 else ""
        number += 1
        name = f"treatment_series_{number}" if number > 1 else "treatment_series"
        has_treatments = bool((replicates["treatment"] != "").any())
        caption = _caption(means, beside, has_treatments)
        yield Plate(name, _figure(means, beside, title, has_treatments), caption, _numbers(means, beside))
