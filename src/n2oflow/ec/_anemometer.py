"""Corrections to each sample of the wind. A wind is an array of u, v and w by sample, in m/s."""

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.study._ec_set_up import Anemometer

_LOW_UPWARD, _LOW_DOWNWARD = 1.166, 1.289
# Polynomials in the angle of attack, highest power first (Nakai and Shimoyama 2012, Eq. 15 to 18).
_A = [-3.19818998552857e-10, -2.69824417931343e-8, 4.16728613218081e-6, 4.85252964763967e-4, 1.67354200080193e-2, 1]
_B = [5.92731123831391e-10, 1.44129103378194e-7, 1.20670183305798e-5, 3.92584527104954e-4, 3.82901759130896e-3, 0]
_C = [-1.20804470033571e-9, -1.58051314507891e-7, -4.95504975706944e-6, 1.60799801968464e-5, 1.28143810766839e-3, 1]
_D = [2.27154016448720e-9, 3.85646200219364e-7, 2.03402753902096e-5, 3.94248403622007e-4, 9.18428193641156e-4, 0]
_HALVINGS = 16  # of 180°, which leaves 0.003°
# A CSAT3's three paths as unit vectors: 60° above the horizontal, and 120° apart.
_PATHS = np.array([[-2, 0, 12**0.5], [1, 3**0.5, 12**0.5], [1, -(3**0.5), 12**0.5]]) / 4
_SHADOW = 0.16


def w_boost(w_m_s: FloatArray) -> FloatArray:
    """The factor by which a WindMaster with firmware 2329 before 700 reads w too low.

    >>> w_boost(np.array([0.5, -0.5]))
    array([1.166, 1.289])
    """
    return np.where(w_m_s > 0, _LOW_UPWARD, _LOW_DOWNWARD)


def _threefold(wind: FloatArray) -> FloatArray:
    """sin 3γ, where γ = 180° − atan(v/u) is the wind's direction among the three spars."""
    return np.sin(3 * (np.pi - np.arctan2(wind[1], wind[0])))


def _read_2006(angle_deg: FloatArray, threefold: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The horizontal and the vertical wind that are read for a wind of 1."""
    below = 0.428727148 / (1 + 55.59348879 * np.exp(-0.222867784 * (angle_deg + 90))) + 0.4882
    above = -0.570590482 / (1 + 1610.881585 * np.exp(-0.111150653 * angle_deg)) + 0.972080458
    vertical = np.where(angle_deg < 0, below, above) * np.sin(np.radians(angle_deg)) + 0.0195
    within = np.clip(angle_deg, -70, 70)
    apparent_deg = np.polyval([1.41546e-6, 8.51092e-4, 1.00672, 0], within) + 6.28032 * threefold
    beyond = np.abs(angle_deg - within) / 20  # from 70° on, it runs straight to 90°
    apparent_deg += beyond * (90 * np.sign(angle_deg) - apparent_deg)
    return np.cos(np.radians(apparent_deg)), vertical


def _read_2012(angle_deg: FloatArray, threefold: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Likewise (Eq. 12 to 14). A wind from below is taken as one from above and behind."""
    downward = -np.abs(angle_deg)
    threefold = np.where(angle_deg > 0, -threefold, threefold)
    of_sine = np.polyval(_A, downward) - np.polyval(_B, downward) * threefold
    within = np.maximum(downward, -70)
    of_cosine = np.polyval(_C, within) + np.polyval(_D, within) * threefold
    return of_cosine * np.cos(np.radians(angle_deg)), of_sine * np.sin(np.radians(angle_deg))


def nakai(wind: FloatArray, year: int) -> FloatArray:
    """Undo the error by angle of attack of a Gill R2 or R3 (Nakai et al. 2006) or WindMaster (2012).

    The true angle is that at which the anemometer would read the angle that it did. It is found by bisection.

    Parameters
    ----------
    wind
        In the anemometer's own axes. For 2012, with the WindMaster's low w.
    year
        2006 or 2012.
    """
    response = _read_2006 if year == 2006 else _read_2012
    horizontal, vertical = np.hypot(wind[0], wind[1]), wind[2]
    threefold = _threefold(wind)
    angle_deg = np.zeros_like(vertical)
    for halving in range(_HALVINGS):
        across, up = response(angle_deg, threefold)
        angle_deg += 45 / 2**halving * np.sign(vertical * across - horizontal * up)
    across, up = response(angle_deg, threefold)
    speed = np.hypot(horizontal, vertical) / np.hypot(across, up)
    stretch = speed * np.cos(np.radians(angle_deg)) / np.maximum(horizontal, 1e-12)
    return np.array([wind[0] * stretch, wind[1] * stretch, speed * np.sin(np.radians(angle_deg))])


def horst_2015(wind: FloatArray) -> FloatArray:
    """Undo a CSAT3's transducer shadowing (Horst et al. 2015).

    Each path reads 0.84 + 0.16 sin θ of the wind along it, where θ is the angle between the two.

    Parameters
    ----------
    wind
        In the anemometer's own axes.
    """
    along_paths = _PATHS @ wind
    true = wind
    for _ in range(3):  # θ is that of the true wind
        squared_cosine = (_PATHS @ true) ** 2 / np.maximum((true**2).sum(axis=0), 1e-12)
        share = 1 - _SHADOW + _SHADOW * np.sqrt(np.maximum(1 - squared_cosine, 0))
        true = np.linalg.inv(_PATHS) @ (along_paths / share)
    return true


def corrected_wind(wind: FloatArray, settings: Anemometer, reads_low: BoolArray) -> FloatArray:
    """`reads_low` marks the samples whose w has the WindMaster's fault."""
    u, v, w = wind
    if settings.flow_distortion == "nakai_2012":  # it was fitted with the fault, and so includes its correction
        wind = nakai(np.array([u, v, np.where(reads_low, w, w / w_boost(w))]), 2012)
    else:
        wind = np.array([u, v, np.where(reads_low, w * w_boost(w), w)])
    if settings.flow_distortion == "nakai_2006":
        wind = nakai(wind, 2006)
    if settings.flow_distortion == "horst_2015":
        wind = horst_2015(wind)
    signs = [-1 if axis in settings.reversed_axes else 1 for axis in "uvw"]
    return wind * np.array(signs)[:, None]
