"""The mean of a quantity over a span of depth, as weights on the layers or sensors that record it."""

import numpy as np

from n2oflow._arrays import FloatArray


def depth_weights(tops_cm: FloatArray, bottoms_cm: FloatArray, top_cm: float, bottom_cm: float) -> FloatArray:
    """Weights that sum to 1, or NaN if the records do not cover the span. Records are in order of depth.

    Layers weigh by their overlap with the span. A point on a border takes the mean of both layers.
    Between sensors (top equal to bottom) the quantity is linear. The first sensor also stands for the soil above
    it, and the last for half as far below it as it is from the sensor above (a lone sensor, from the surface).

    >>> depth_weights(np.array([0.0, 10]), np.array([10.0, 30]), 5, 25)
    array([0.25, 0.75])
    """
    unknown = np.full(len(tops_cm), np.nan)
    if len(tops_cm) == 0:
        return unknown
    if (tops_cm == bottoms_cm).all():
        reach = tops_cm[-1] + ((tops_cm[-1] - tops_cm[-2]) / 2 if len(tops_cm) > 1 else tops_cm[-1])
        if bottom_cm > reach:
            return unknown
        knots = np.unique([top_cm, *tops_cm[(tops_cm > top_cm) & (tops_cm < bottom_cm)], bottom_cm])
        hats = np.array([np.interp(knots, tops_cm, unit) for unit in np.eye(len(tops_cm))])
        return np.trapezoid(hats, knots) / (bottom_cm - top_cm) if len(knots) > 1 else hats[:, 0]
    if top_cm == bottom_cm:
        touching = (tops_cm <= top_cm) & (top_cm <= bottoms_cm)
        return touching / touching.sum() if touching.any() else unknown
    overlap = np.maximum(np.minimum(bottoms_cm, bottom_cm) - np.maximum(tops_cm, top_cm), 0)
    return overlap / overlap.sum() if abs(overlap.sum() / (bottom_cm - top_cm) - 1) < 1e-5 else unknown
