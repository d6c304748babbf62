"""Finding the one vial that does not belong with the others of its closure.

Four samples and a curve of three parameters leave little to judge by, so two more things are used that the campaign
knows: the air that its chambers start with, and how much they usually bend.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from n2oflow.chamber._fluxes import closures_of
from n2oflow.chamber._starts import ppm_of, starts_of, usual_start
from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._gases import N2O, Gas

_MOST_VIALS = 19
_BENDS = np.array([0, *np.geomspace(0.05, 4, 30)])  # κ × the closure's span
_GENTLE_BEND = 0.5  # any chamber may bend this much
_TIMING_SHARE = 0.01  # of the rise: the error of a time that is written to the minute, and of mixing
_ENOUGH = 8  # closures, to learn their scatter or their bend from
_CHANCE = 1e-4  # of a sound closure's being doubted
_CLEARLY_BETTER = 9  # in χ²: three standard deviations
_BEYOND_DOUBT = 25


class Curve(NamedTuple):
    squares: FloatArray  # χ²
    bend: FloatArray


def best_curve(share: FloatArray, c: FloatArray, weight: FloatArray, bends: FloatArray) -> Curve:
    """The weighted fit of C = C₀ + a (1 − e^(−b x)) at the best of some bends b, of which 0 is a line.

    Parameters
    ----------
    share, c, weight
        Sample × closure: x, the time as a share of the closure's span; the concentration; and 1/σ².
    """

    def from_mean(values: FloatArray) -> FloatArray:
        return values - (weight * values).sum(0) / weight.sum(0)

    dc = from_mean(c)
    squares = []
    for bend in bends:
        dx = from_mean(-np.expm1(-bend * share) if bend else share)
        slope = (weight * dx * dc).sum(0) / np.maximum((weight * dx**2).sum(0), 1e-300)
        squares.append((weight * (dc - slope * dx) ** 2).sum(0))
    return Curve(np.min(squares, axis=0), bends[np.argmin(squares, axis=0)])


class _Block(NamedTuple):
    """Closures with the same number of samples: sample × closure."""

    series: IntArray
    rows: IntArray  # each sample's label in the table
    minutes: FloatArray
    ppm: FloatArray
    least_ppm: float  # noise does not shrink below it

    @property
    def share(self) -> FloatArray:
        return self.minutes / self.minutes[-1]

    @property
    def rise(self) -> FloatArray:
        """Judged from the middle of the samples, which one bad sample cannot move far."""
        return 2 * np.abs(np.median(self.ppm, axis=0) - np.sort(self.ppm, axis=0)[0])

    def weight(self, precision: FloatArray) -> FloatArray:
        variance = (precision * np.maximum(self.ppm, self.least_ppm)) ** 2 + (_TIMING_SHARE * self.rise) ** 2
        return 1 / variance


def _blocks(samples: pd.DataFrame, least_ppm: float) -> list[_Block]:
    rows = samples.assign(ppm=ppm_of(samples)).dropna(subset="ppm")
    times = rows.groupby("series")["elapsed_min"]
    rows = rows.assign(n=times.transform("size"))[times.transform("nunique") >= 3]
    blocks = []
    for n, own in rows[rows["n"] <= _MOST_VIALS].sort_values(["series", "elapsed_min"]).groupby("n"):
        columns = (own.index, own["elapsed_min"], own["ppm"])
        labels, minutes, ppm = (values.to_numpy().reshape(-1, n).T for values in columns)
        blocks.append(_Block(own["series"].to_numpy()[::n], labels, minutes, ppm, least_ppm))
    return blocks


def _campaign(blocks: list[_Block], precision: pd.Series) -> tuple[pd.Series, float]:
    """The precision of each closure's samples, raised to what closures of its size show; and the greatest usual bend.

    Field samples scatter more than a laboratory's replicates. A closure is large if it doubles its start.
    """
    parts = []
    for block in blocks:
        n = len(block.ppm)
        weight = block.weight(precision[block.series].to_numpy())
        line = best_curve(block.share, block.ppm, weight, _BENDS[:1])
        curve = best_curve(block.share, block.ppm, weight, _BENDS)
        is_large = block.rise > block.ppm[0]
        # Each over the median of its χ² distribution.
        of_line = line.squares / special.chdtri(n - 2, 0.5)
        of_curve = curve.squares / special.chdtri(n - 3, 0.5) if n > 3 else np.nan
        excess = np.where(is_large, of_curve, of_line)
        parts.append(pd.DataFrame({"is_large": is_large, "excess": excess, "bend": curve.bend}, block.series))
    fits = pd.concat(parts)
    alike = fits.groupby("is_large")["excess"]
    excess = alike.transform("median").where(alike.transform("count") >= _ENOUGH)
    if fits["excess"].count() >= _ENOUGH:
        excess = excess.fillna(fits["excess"].median())
    bends = fits["bend"][fits["is_large"]]
    usual_bend = 2 * bends.median() if len(bends) >= _ENOUGH / 2 else 1.0
    return precision * np.sqrt(excess.clip(lower=1).fillna(1)), max(usual_bend, _GENTLE_BEND)


def _suspects(
    block: _Block, precision: FloatArray, air: FloatArray, air_sd: FloatArray, most_bend: float
) -> pd.DataFrame:
    n, count = block.ppm.shape
    weight = block.weight(precision)
    misfit = best_curve(block.share, block.ppm, weight, _BENDS).squares

    # The usual start joins the samples, with room for a first sample that is a minute late.
    air_weight = 1 / (air_sd**2 + (block.rise / block.minutes[-1]) ** 2)
    share = np.vstack([block.share, np.zeros(count)])
    ppm = np.vstack([block.ppm, air])
    weight = np.vstack([weight, air_weight])
    usual_bends = _BENDS[most_bend >= _BENDS]
    with_all = best_curve(share, ppm, weight, _BENDS).squares
    with_all_as_usual = best_curve(share, ppm, weight, usual_bends).squares
    each_left_out = [weight * (np.arange(n + 1) != row)[:, None] for row in range(n)]
    without = np.array([best_curve(share, ppm, own, usual_bends).squares for own in each_left_out])
    best, second = np.sort(without, axis=0)[:2]

    others_fit = best < special.chdtri(max(n - 2, 1), 0.01)
    is_scattered = misfit > special.chdtri(max(n - 3, 1), _CHANCE)
    stands_out = others_fit & (with_all - best > _CLEARLY_BETTER) & (with_all_as_usual - best > _BEYOND_DOUBT)
    is_certain = others_fit & (with_all - best > _BEYOND_DOUBT) & (second - best > _CLEARLY_BETTER) & (n > 3)
    found = {
        "row": block.rows[np.argmin(without, axis=0), np.arange(count)],
        "explains": others_fit,
        "is_certain": is_certain,
        "precision_pct": 100 * precision,
    }
    return pd.DataFrame(found, block.series)[is_scattered | stands_out]


def doubtful_samples(
    samples: pd.DataFrame, precision_pct: pd.Series, ambient_ppm: float, gas: Gas = N2O
) -> pd.DataFrame:
    """A row for each ``series`` whose samples follow no line or curve from the usual start.

    Parameters
    ----------
    samples
        As `as_mass` gives them.
    precision_pct
        The standard deviation of each closure's samples, % of their value.
    ambient_ppm
        The usual start, where there are too few closures to show it.

    Returns
    -------
    ``row``, the label of the sample whose leaving out helps most; whether that ``explains`` the closure; whether it
    ``is_certain`` that this sample is at fault, and no other; and the ``precision_pct`` that it was judged by.
    """
    blocks = _blocks(samples, gas.least_ppm)
    if not blocks:
        return pd.DataFrame(
            {"row": 0, "explains": False, "is_certain": False, "precision_pct": np.nan}, pd.RangeIndex(0)
        )
    air, scatter = usual_start(starts_of(samples, closures_of(samples)), ambient_ppm)
    precision, most_bend = _campaign(blocks, precision_pct / 100)
    found = []
    for block in blocks:
        own = precision[block.series].to_numpy()
        own_air = air[block.series].to_numpy()
        air_sd = np.maximum(scatter, own) * np.maximum(own_air, gas.least_ppm)
        found.append(_suspects(block, own, own_air, air_sd, most_bend))
    return pd.concat(found).sort_index()
