"""What a study's figures have in common: the unit of fluxes, the width, and each treatment's colour."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgb

from n2oflow.common._shown_units import SHOWN_UNITS, STORED, ShownUnit
from n2oflow.store._results import Results
from n2oflow.study._report import FigureSettings

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
# Treatments go on into Paul Tol's muted palette.
_OF_TREATMENTS = [*COLOURS[:6], "#332288", "#882255", "#999933", "#117733", "#AA4499", "#44AA99"]
_UNTREATED = "#666666"
_WITH_RATE = re.compile(r"(?:^|, )([\d.e+]+) kg N/ha(?=$|, )")
MM_PER_IN = 25.4
WIDTH_IN = 180 / MM_PER_IN  # two columns of a journal


def _parts(treatment: str) -> tuple[str, float | None]:
    """
    >>> _parts("urea, 50 kg N/ha"), _parts("50 kg N/ha, tilled"), _parts("urea")
    (('urea', 50.0), ('tilled', 50.0), ('urea', None))
    """
    found = _WITH_RATE.search(treatment)
    if not found:
        return treatment, None
    return _WITH_RATE.sub("", treatment, count=1).removeprefix(", "), float(found[1])


@dataclass
class Palette:
    """Each treatment has a hue, in the order in which they are met. Its N rates go from light to dark."""

    _rates: dict[str, set[float]] = field(default_factory=dict)

    def __contains__(self, treatment: str) -> bool:
        return treatment in self._rates

    def add(self, treatments: Iterable[str]) -> None:
        for name, rate in map(_parts, filter(None, treatments)):
            self._rates.setdefault(name, set()).update([] if rate is None else [rate])

    def place(self, treatment: str) -> tuple[int, float]:
        """For sorting: by hue, and then by rate."""
        self.add([treatment])
        name, rate = _parts(treatment)
        return list(self._rates).index(name) if treatment else -1, rate or 0

    def colour(self, treatment: str) -> str:
        if not treatment:
            return _UNTREATED if self._rates else COLOURS[0]
        self.add([treatment])
        name, rate = _parts(treatment)
        hue = _OF_TREATMENTS[list(self._rates).index(name) % len(_OF_TREATMENTS)]
        rates = sorted(self._rates[name])
        if rate is None or len(rates) < 2:
            return hue
        place = rates.index(rate) / (len(rates) - 1)
        if not name:
            return to_hex(mpl.colormaps["viridis"](0.85 * (1 - place)))
        whiter = 0.6 - 1.1 * place  # below zero, blacker
        paint = np.array(to_rgb(hue))
        red, green, blue = paint + whiter * (1 - paint if whiter > 0 else paint)
        return to_hex((red, green, blue))


@dataclass(frozen=True)
class Look:
    unit: ShownUnit = STORED
    width_in: float = WIDTH_IN
    palette: Palette = field(default_factory=Palette)
    sites_with_own_weather: tuple[str, ...] = ()  # the study's rain is not drawn beside their fluxes

    @property
    def is_narrow(self) -> bool:
        return self.width_in < 0.7 * WIDTH_IN


def look_of(settings: FigureSettings, results: Results) -> Look:
    """Every stage that draws treatments has the soil's list of them, if there is one, and so the same colours."""
    palette = Palette()
    for name in ("soil/plots", "budget/replicates"):
        if name in results:
            palette.add(results[name]["treatment"].unique())
    unit = SHOWN_UNITS[settings.report.flux_unit]
    return Look(unit, settings.report.figure_width_mm / MM_PER_IN, palette, tuple(settings.sites_with_own_weather))


_CURRENT: ContextVar[Look | None] = ContextVar("look", default=None)


def current_look() -> Look:
    return _CURRENT.get() or Look()


@contextmanager
def drawing_with(look: Look) -> Iterator[None]:
    token = _CURRENT.set(look)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def treatment_colour(treatment: str) -> str:
    return current_look().palette.colour(treatment)
