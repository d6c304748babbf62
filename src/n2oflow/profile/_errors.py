"""Draws of a plot's errors: those of its measurements, and that of the method."""

from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.profile._between_ports import possible_fluxes
from n2oflow.profile._gradient import span_conductance
from n2oflow.profile._plot import Method, Plot, Solved
from n2oflow.profile._tracer_scale import TracerScale
from n2oflow.soil._record import Cells

_DRAWS = 400
_REACH_CM = 30.0  # of an error in the soil
_TIGHTEST = 1e-3  # of the plot's most open soil: a tighter cell decides its span no more than this one


class Drawn(NamedTuple):
    """Each is draw × date × something."""

    ppm: FloatArray
    conductivities: FloatArray
    solved: Solved


def _lasting(plot: Plot, rng: np.random.Generator) -> FloatArray:
    """Errors of unit size that last the season, and are shared by depths that are close: draw × 1 × cell."""
    apart_cm = np.abs(plot.middles[:, None] - plot.middles)
    correlation = np.exp(-apart_cm / _REACH_CM)
    return rng.standard_normal((_DRAWS, 1, len(plot.middles))) @ np.linalg.cholesky(correlation).T


def with_errors(
    plot: Plot, method: Method, model: str, tracer: TracerScale | None, gc_error_pct: float, water_error_m3_m3: float
) -> Drawn:
    """The GC's error is new in each vial. The water's lasts the season, and so does the tracer's.

    Parameters
    ----------
    gc_error_pct, water_error_m3_m3
        The standard error of one sample, and that of the soil water.
    """
    rng = np.random.default_rng(0)
    n_replicates = np.where(plot.counts > 0, plot.counts, np.inf)
    relative_error = gc_error_pct / 100 / np.sqrt(n_replicates)
    ppm = plot.ppm * (1 + relative_error * rng.standard_normal((_DRAWS, *plot.ppm.shape)))

    water = plot.cells.water_m3_m3 + water_error_m3_m3 * _lasting(plot, rng)
    cells: Cells = plot.cells._replace(water_m3_m3=np.maximum(water, 0))
    conductivities = plot.conductivity(model, cells)
    if tracer:
        of_fits = tracer.errors_of_fits(plot.name, plot.dates, plot.middles, rng, _DRAWS)
        of_place = tracer.scatter(plot.name) * _lasting(plot, rng)
        conductivities = conductivities * np.exp(of_fits + of_place)
    return Drawn(ppm, conductivities, plot.solve(method, ppm, conductivities, cells))


def _usual_resistivity(conductivities: FloatArray) -> FloatArray:
    """Of each cell over some dates. A cell that is never known lies below the ports."""
    usual = np.nan_to_num(conductivities).mean(axis=0)
    return 1 / np.maximum(usual, _TIGHTEST * usual.max() or 1)


def missed_flux(plot: Plot, drawn: Drawn, closed: bool, days: IntArray, weights_h: FloatArray) -> FloatArray:
    """What passed the surface and each border, beyond what the method gives: draw × depth, in µg N/m².

    Parameters
    ----------
    closed
        Whether what is made below the deepest port counts towards the layer that holds it.
    days, weights_h
        The positions of a season's dates, and the hours that each stands for.
    """
    at_cm = np.append(0.0, plot.layers)
    by_method = np.concatenate([drawn.solved.surface[..., None], drawn.solved.through], axis=-1)
    if not closed:
        at_cm = np.minimum(at_cm, plot.deepest)
    missed = np.zeros((_DRAWS, len(at_cm)))
    patterns, pattern_of = np.unique(plot.usable[days], axis=0, return_inverse=True)
    for number, ports in enumerate(patterns):
        alike = pattern_of == number
        own, own_h = days[alike], weights_h[alike]
        depths = plot.depths[ports]
        conductivities = drawn.conductivities[:, own]
        of_spans = np.diff(drawn.ppm[:, own][..., ports]) * span_conductance(depths, plot.borders, conductivities)
        resistivity = _usual_resistivity(conductivities.mean(axis=0))
        possible = possible_fluxes(depths, own_h @ of_spans, plot.borders, resistivity, at_cm)
        if closed:
            possible[:, at_cm >= plot.deepest] = 0
        missed += np.nan_to_num(possible - own_h @ by_method[:, own])
    return missed
