"""The mean of a quantity over a span of depth, as weights on the layers or sensors that record it."""

import numpy as np

from n2oflow.common._arrays import FloatArray, hats


def _sensor_weights(sensors_cm: FloatArray, top_cm: float, bottom_cm: float) -> FloatArray | None:
    deepest = sensors_cm[-1]
    below_it = (deepest - sensors_cm[-2]) / 2 if len(sensors_cm) > 1 else deepest
    if bottom_cm > deepest + below_it:
        return None
    inside = sensors_cm[(sensors_cm > top_cm) & (sensors_cm < bottom_cm)]
    knots = np.unique([top_cm, *inside, bottom_cm])
    weights = hats(knots, sensors_cm)
    if len(knots) == 1:
        return weights[:, 0]
    return np.trapezoid(weights, knots) / (bottom_cm - top_cm)


def _layer_weights(tops_cm: FloatArray, bottoms_cm: FloatArray, top_cm: float, bottom_cm: float) -> FloatArray | None:
    if top_cm == bottom_cm:
        touching = (tops_cm <= top_cm) & (top_cm <= bottoms_cm)
        return touching / touching.sum() if touching.any() else None
    overlap = np.minimum(bottoms_cm, bottom_cm) - np.maximum(tops_cm, top_cm)
    overlap = np.maximum(overlap, 0)
    covered = overlap.sum() / (bottom_cm - top_cm)
    return overlap / overlap.sum() if abs(covered - 1) < 1e-5 else None


def depth_weights(tops_cm: FloatArray, bottoms_cm: FloatArray, top_cm: float, bottom_cm: float) -> FloatArray:
    """Weights that sum to 1, or NaN if the records do not cover the span. Records are in order of depth.

    Layers weigh by their overlap with the span. A point on a border takes the mean of both layers.
    Between sensors (top equal to bottom) the quantity is linear. The first sensor also stands for the soil above
    it, and the last for half as far below it as it is from the sensor above (a lone sensor, from the surface).

    Parameters
    ----------
    tops_cm, bottoms_cm
        Of each record.
    top_cm, bottom_cm
        Of the span, which may be a point.

    Examples
    --------
    >>> depth_weights(np.array([0.0, 10]), np.array([10.0, 30]), 5, 25)
    array([0.25, 0.75])
    """
    weights = None
    if (tops_cm != bottoms_cm).any():
        weights = _layer_weights(tops_cm, bottoms_cm, top_cm, bottom_cm)
    elif len(tops_cm):
        weights = _sensor_weights(tops_cm, top_cm, bottom_cm)
    return np.full(len(tops_cm), np.nan) if weights is None else weights
