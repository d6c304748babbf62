"""The counterparts of Appendix A: the weather and the soil of 2011, and two single profiles."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from n2oflow.common._days import daily_mean
from n2oflow.common._quantities import axis_label
from n2oflow.figures import _profile
from n2oflow.figures._plates import BLUE, GREY, RED, Plate, date_axis, finish, grid, title_of
from n2oflow.ledger._chapter_2 import numbered
from n2oflow.ledger._chapter_3 import GRADIENT, LYSIMETERS, in_panels, of_2011, preferring, unlettered
from n2oflow.ledger._chapters import Chapter
from n2oflow.soil._record import SoilRecord

_YEAR = 2011
_NO_TILL = r"no.?till|^nt"


def _in_the_year(rows: pd.DataFrame, time: str) -> pd.DataFrame:
    return preferring(rows, rows[time].dt.year == _YEAR)


def _named(rows: pd.DataFrame, pattern: str) -> pd.Series:
    return rows["treatment"].str.contains(pattern, case=False)


def _over_time(number: str, panel: Axes, label: str, caption: str) -> Plate:
    date_axis(panel, 12)
    return Plate(number, finish(panel.get_figure(), y_label=label), caption)  # type: ignore[arg-type]


def _rain(weather: pd.DataFrame) -> Plate:
    rain = weather.resample("D", on="time_start")["rain_mm"].sum()
    _, (panel,) = grid()
    panel.vlines(rain.index, 0, rain, color=BLUE, linewidth=1.5)
    panel.set_ylim(0, None)
    return _over_time("A.1", panel, axis_label("rain_mm", "Precipitation"), f"By day: {rain.sum():.0f} mm in all.")


def _soil(chapter: Chapter, plots: pd.DataFrame, weather: pd.DataFrame | None) -> Iterator[Plate]:
    water = _in_the_year(chapter.results["soil/water"], "time")
    record = SoilRecord(None, water, math.inf)
    days = pd.date_range(water["time"].min(), water["time"].max(), normalize=True)
    shown = preferring(plots, plots["experiment"] == GRADIENT).drop_duplicates("treatment").head(2)
    shown = shown.sort_values("treatment")
    _, (wet,) = grid()
    _, (warm,) = grid()
    for plot, colour, style in zip(shown.itertuples(), (BLUE, RED), ("-", "--"), strict=False):
        rows = pd.DataFrame({"plot": plot.plot, "time": days})
        topsoil = record.join(rows.assign(top_cm=0.0, bottom_cm=25.0))
        at_10cm = record.join(rows.assign(top_cm=10.0, bottom_cm=10.0))
        wet.plot(days, topsoil["water_m3_m3"], color=colour, label=title_of(plot.treatment))
        warm.plot(days, at_10cm["temp_c"], style, color=colour, label=f"soil, {title_of(plot.treatment)}")
    caption = "The mean of the top 25 cm on each day." + chapter.if_simulated("In frost it includes the ice.")
    yield _over_time("A.2", wet, axis_label("water_m3_m3", "Water, 0–25 cm"), caption)
    if weather is not None:
        air = daily_mean(weather, "air_temp_c", "time_start")
        warm.plot(air.index, air, color=GREY, linewidth=0.8, zorder=0, label="air")
    caption = "Daily means." + chapter.if_simulated("Both treatments were given the same temperature.")
    yield _over_time("A.3", warm, axis_label("temp_c", "Temperature"), caption)


def _one_profile(number: str, fluxes: pd.DataFrame, plots: pd.DataFrame, day_of_year: int, caption: str) -> Plate:
    """Of the first of `plots`, on the sampling date nearest to a day."""
    own = fluxes[fluxes["plot"].isin(plots["plot"])]
    own = own[own["plot"] == own["plot"].min()]
    wanted = pd.Timestamp(_YEAR, 1, 1) + pd.Timedelta(days=day_of_year - 1)
    date = own["date"].iloc[(own["date"] - wanted).abs().argmin()]
    plot = plots.set_index("plot").loc[own["plot"].iloc[0]]
    figure, (panel,) = grid(height_in=3)
    _profile.draw_profile(panel, own[own["date"] == date])
    rate = f"{plot['n_rate_kgN_ha']:g} kg N/ha, " if plot["n_rate_kgN_ha"] >= 0 else ""
    panel.set_title(f"{title_of((plot['treatment'], plot.name))}, {rate}day {date.day_of_year} of {date.year}")
    return Plate(number, finish(figure, _profile.N2O, _profile.DEPTH), caption)


def exhibits(chapter: Chapter) -> Iterator[Plate]:
    results = chapter.results
    if "profile/tests" not in results:
        return
    plots = in_panels(results["profile/plots"])
    weather = results.get("weather/weather")
    if weather is not None:
        weather = _in_the_year(weather, "time_start")
        if weather["rain_mm"].notna().any():
            yield _rain(weather)
    yield from _soil(chapter, plots, weather)

    fluxes = results["profile/fluxes"]
    plots = plots[plots["plot"].isin(fluxes["plot"])]
    irrigated = plots[_named(plots, "irr") & (plots["n_rate_kgN_ha"] == 101)]
    if len(irrigated):
        planted = chapter.if_simulated("A burst was planted at 10 cm, from day 171 to 174.")
        yield _one_profile("A.4", fluxes, irrigated, 172, "Below a peak near the surface, N₂O moves down." + planted)
    tilled = plots[(plots["experiment"] == LYSIMETERS) & ~_named(plots, _NO_TILL)]
    if len(tilled):
        planted = chapter.if_simulated("Ice was planted in the top 7 cm, and a burst at 10 cm from day 64 to 67.")
        yield _one_profile("A.5", fluxes, tilled, 66, "Ice at the surface holds in what is made below it." + planted)

    lagged = of_2011(results["profile/autocorrelation"])
    no_till = unlettered(lagged[_named(lagged, _NO_TILL)])
    for number, name in (("A.6", "autocorrelation_water"), ("A.7", "autocorrelation_temperature")):
        yield from numbered(number, _profile.persistence(no_till, name), " The no-till lysimeters, in 2011.")
