"""What the ports leave open: where between them, and above the first, the gas is made.

A gradient gives only the mean flux over its span. Many profiles of production give the same means, and they differ in
the flux at the surface and at each border. Such profiles are drawn from a Gaussian process that is conditioned on the
means. Their spread is the error that any method has with these ports.
"""

import numpy as np

from n2oflow.common._arrays import FloatArray, midpoints

_SLICES_PER_SPAN = 10
_SPREAD = 0.25  # of production about its outline, as a share of the outline
_OF_A_STEP = 0.35  # and as a share of its change from one span to the next, which may happen anywhere between them
_LEAST_SPREAD = 0.12  # of the mean production down to that depth, where the outline is near zero
_REACH_CM = 12.0  # production at two depths this far apart is correlated by 1/e
_STEEPEST_FOLD = 0.8  # towards the surface, the outline grows by e in no less than this part of the first span
_BELOW_LAST_PORT = 0.5  # of its depth: how far down production goes on


def _outline(
    centres_cm: FloatArray, means: FloatArray, at_cm: FloatArray, first_span_cm: float
) -> tuple[FloatArray, FloatArray]:
    """A first guess of production per cm, and the size of its steps.

    It is the fall in flux from each span to the next. Where that grows upward, it goes on growing to the surface.

    Parameters
    ----------
    centres_cm, means
        Where each span's mean flux belongs, and that flux. The last is the bottom, which nothing passes.
    """
    knots_cm = midpoints(centres_cm)
    production = -np.diff(means) / np.diff(centres_cm)
    outline = np.interp(at_cm, knots_cm, production)
    if len(production) < 2:
        return outline, np.abs(outline)
    steps = np.interp(at_cm, midpoints(knots_cm), np.abs(np.diff(production)))
    first, second = production[:2]
    if first > max(second, 0):
        growth_per_cm = 1 / (_STEEPEST_FOLD * first_span_cm)
        if second > 0:
            growth_per_cm = min(growth_per_cm, np.log(first / second) / (knots_cm[1] - knots_cm[0]))
        above = at_cm < knots_cm[0]
        outline[above] = first * np.exp(growth_per_cm * (knots_cm[0] - at_cm[above]))
        steps[above] *= outline[above] / first
    return outline, steps


def possible_fluxes(
    depths_cm: FloatArray,
    span_fluxes: FloatArray,
    cells_cm: FloatArray,
    resistivity: FloatArray,
    at_cm: FloatArray,
) -> FloatArray:
    """For each case, the upward flux at some depths under one profile of production that gives its span fluxes.

    Parameters
    ----------
    depths_cm
        The surface and the ports.
    span_fluxes
        Case × span, in any unit. The cases are draws of the measurement errors.
    cells_cm, resistivity
        The borders of the soil's cells, and one over the conductivity of each. A gradient shows mostly the flux
        through the tightest soil of its span.
    at_cm
        The depths wanted.

    Returns
    -------
    Case × depth, in the unit of `span_fluxes`.
    """
    n_cases, n_spans = span_fluxes.shape
    ends_cm = np.append(depths_cm, depths_cm[-1] * (1 + _BELOW_LAST_PORT))
    places = np.arange((n_spans + 1) * _SLICES_PER_SPAN + 1) / _SLICES_PER_SPAN
    slices_cm = np.interp(places, np.arange(len(ends_cm)), ends_cm)
    middles_cm, thickness_cm = midpoints(slices_cm), np.diff(slices_cm)

    def made_below(depth_cm: FloatArray) -> FloatArray:
        """The flux at each depth for a unit of production in each slice."""
        return np.clip(slices_cm[1:] - depth_cm[:, None], 0, thickness_cm)

    resistance_above = np.append(0, np.cumsum(resistivity * np.diff(cells_cm)))
    resistance = np.diff(np.interp(slices_cm, cells_cm, resistance_above))
    in_span = np.arange(len(middles_cm)) // _SLICES_PER_SPAN == np.arange(n_spans)[:, None]
    weights = in_span * resistance
    weights /= weights.sum(axis=1, keepdims=True)
    as_span_means = weights @ made_below(middles_cm)

    means = np.append(span_fluxes.mean(axis=0), 0)
    if not means.any():
        return np.zeros((n_cases, len(at_cm)))
    centres_cm = np.append(weights @ middles_cm, ends_cm[-1])
    outline, steps = _outline(centres_cm, means, middles_cm, first_span_cm=depths_cm[1])
    mean_so_far = np.cumsum(np.abs(outline) * thickness_cm) / slices_cm[1:]
    nearby = np.interp(middles_cm, centres_cm, np.abs(means)) / ends_cm[-1]
    spread = _SPREAD * np.abs(outline) + _OF_A_STEP * steps + _LEAST_SPREAD * np.maximum(mean_so_far, nearby)
    correlation = np.exp(-np.abs(middles_cm[:, None] - middles_cm) / _REACH_CM)
    root = spread[:, None] * np.linalg.cholesky(correlation)

    # Each free draw is bent, as little as it takes, until it gives the means of its case.
    free = outline + np.random.default_rng(1).standard_normal((n_cases, len(outline))) @ root.T
    bend = root @ np.linalg.pinv(as_span_means @ root)
    production = free + (span_fluxes - free @ as_span_means.T) @ bend.T
    return production @ made_below(at_cm).T
