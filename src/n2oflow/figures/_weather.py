"""The figure of the weather."""

from collections.abc import Iterator

from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, RED, Plate, date_axis, finish, grid
from n2oflow.store._results import Results

_LABELS = {
    "rain_mm": axis_label("rain_mm", "Daily rain"),
    "air_temp_c": axis_label("air_temp_c"),
    "pressure_kpa": axis_label("pressure_kpa", "Pressure"),
}


def draw(results: Results) -> Iterator[Plate]:
    weather = results["weather/weather"]
    names = [name for name in _LABELS if weather[name].notna().any()]
    if not names:
        return
    days = weather.resample("D", on="time_start")
    figure, axes = grid(len(names), height_in=1.5, sharex=True)
    for panel, name in zip(axes, names, strict=True):
        if name == "rain_mm":
            rain = days[name].sum()
            panel.vlines(rain.index, 0, rain, color=BLUE, linewidth=2)
        else:
            panel.plot(days[name].mean(), ".-", color=RED, markersize=2)
        panel.set_ylabel(_LABELS[name])
        date_axis(panel, 10)
    yield Plate(
        "weather",
        figure if len(axes) == 1 else finish(figure),
        "The weather by day. Flux peaks usually follow the heavy rains.",
    )
