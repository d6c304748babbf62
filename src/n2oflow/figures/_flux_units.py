"""The unit in which N2O fluxes are shown. Figures are drawn in the stored unit, and their axes are converted here."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator

from n2oflow.common._shown_units import STORED, ShownUnit


class _Scaled(Locator):
    """Puts ticks where the converted values are round."""

    def __init__(self, stored: Locator, factor: float) -> None:
        self._stored, self._factor = stored, factor

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        shown = self._stored.tick_values(vmin * self._factor, vmax * self._factor)
        return np.asarray(shown) / self._factor


class Scale(NamedTuple):
    """What an axis shows."""

    label: str
    factor: float = 1.0  # of the values on it, to the values that were drawn


def _label_of(figure: Figure, axis: Axis, which: str) -> str:
    """Its own, or else that of a panel that shares it, or that of all panels."""
    sharing = getattr(axis.axes, f"get_shared_{which}_axes")().get_siblings(axis.axes)
    panels = [axis.axes, *(panel for panel in figure.axes if panel in sharing)]
    labels = [getattr(panel, f"get_{which}label")() for panel in panels]
    return next(filter(None, labels), getattr(figure, f"get_sup{which}label")())


def show_in(figure: Figure, unit: ShownUnit) -> dict[Axis, Scale]:
    """Convert each axis whose label has the stored unit of fluxes. Gives what every axis then shows."""
    scales: dict[Axis, Scale] = {}
    for panel in figure.axes:
        for which, axis in (("x", panel.xaxis), ("y", panel.yaxis)):
            label = _label_of(figure, axis, which)
            is_flux = STORED.symbol in label
            scales[axis] = Scale(label.replace(STORED.symbol, unit.symbol), unit.factor if is_flux else 1.0)
    for shown, scale in scales.items():
        if scale.factor != 1 and not isinstance(shown.get_major_locator(), _Scaled):
            shown.set_major_locator(_Scaled(shown.get_major_locator(), unit.factor))
            shown.set_major_formatter(FuncFormatter(lambda value, _: f"{value * unit.factor:g}".replace("-", "−")))
    for text in (*figure.texts, *(axis.label for axis in scales)):
        text.set_text(text.get_text().replace(STORED.symbol, unit.symbol))
    return scales
