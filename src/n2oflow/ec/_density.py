"""The state of the air, and from covariances to fluxes. Amounts are in moles."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.common._air import molar_density
from n2oflow.common._arrays import BoolArray, FloatArray
from n2oflow.common._constants import N_IN_N2O_G_MOL, ZERO_C_IN_K

UGN_H_PER_NMOL_S = N_IN_N2O_G_MOL * 3.6
_SONIC_EXCESS = 0.32  # T_sonic = T (1 + 0.32 e/p), Kaimal and Gaynor (1991)


@dataclass(frozen=True)
class Air:
    temp_k: FloatArray
    vapour: FloatArray  # mole fraction
    mol_m3: FloatArray

    @classmethod
    def of(cls, sonic_temp_c: ArrayLike, vapour: ArrayLike, pressure_kpa: ArrayLike) -> Self:
        vapour = np.asarray(vapour, float)
        sonic_temp_k = np.asarray(sonic_temp_c, float) + ZERO_C_IN_K
        temp_k = sonic_temp_k / (1 + _SONIC_EXCESS * vapour)
        return cls(temp_k, vapour, molar_density(temp_k - ZERO_C_IN_K, pressure_kpa))

    @property
    def dry_mol_m3(self) -> FloatArray:
        """What turns a mixing ratio into a density. As in EddyPro, it is taken at the sonic temperature."""
        return self.mol_m3 * (1 - self.vapour) / (1 + _SONIC_EXCESS * self.vapour)

    @property
    def heat_capacity_j_m3_k(self) -> FloatArray:
        return self.mol_m3 * (29.12 * (1 - self.vapour) + 33.6 * self.vapour)


def vapour_fraction(
    h2o: FloatArray, is_density: BoolArray, sonic_temp_c: FloatArray, pressure_kpa: FloatArray
) -> FloatArray:
    """e/p in each period.

    Parameters
    ----------
    h2o, is_density
        The mean water vapour: a density in mmol/m³, or else a dry mixing ratio in mmol/mol.
    sonic_temp_c, pressure_kpa
        The period's means.
    """
    at_sonic = h2o / 1000 / molar_density(sonic_temp_c, pressure_kpa)
    from_density = at_sonic / (1 + _SONIC_EXCESS * at_sonic)
    from_ratio = h2o / (1000 + h2o)
    return np.where(is_density, from_density, from_ratio)


def heat_and_expansion(
    air: Air, sonic_k_m_s: FloatArray, h2o_covariance: FloatArray, is_density: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """cov(w, T) in K m/s (Schotanus et al. 1983), and the mean vertical velocity in m/s (Webb et al. 1980).

    That velocity is cov(w, n_water) / n_dry + (n / n_dry) cov(w, T) / T. Times an open path's mean density, it is the
    density correction.

    Parameters
    ----------
    sonic_k_m_s
        cov(w, sonic temperature).
    h2o_covariance, is_density
        cov(w, water vapour): of a density in mmol/m³, or else of a dry mixing ratio in mmol/mol.
    """
    water = h2o_covariance / 1000
    of_fraction = np.where(is_density, water / air.mol_m3, water * (1 - air.vapour) ** 2)
    without_water = sonic_k_m_s - _SONIC_EXCESS * air.temp_k * of_fraction
    heat = without_water / (1 + _SONIC_EXCESS * air.vapour * (1 + is_density))
    # A density also falls where the air is warmer, which a mole fraction does not.
    of_fraction = of_fraction + is_density * air.vapour * heat / air.temp_k
    return heat, of_fraction / (1 - air.vapour) + heat / air.temp_k


def eddy_flux(
    covariance_ppb_m_s: ArrayLike, sonic_temp_c: ArrayLike, h2o_mmol_mol: ArrayLike, pressure_kpa: ArrayLike
) -> FloatArray:
    """F = cov(w, c) × moles of dry air per m³, in µg N/m²/h (Huang et al. 2014, Eq. 3).

    Parameters
    ----------
    covariance_ppb_m_s
        cov(w, c). c is a dry mixing ratio of N2O, so no density correction is due.
    sonic_temp_c, h2o_mmol_mol, pressure_kpa
        The period's means. The water vapour is a mole fraction.

    Examples
    --------
    >>> float(eddy_flux(0.01, 0.0, 0.0, 101.325).round(2))
    44.99
    """
    air = Air.of(sonic_temp_c, np.asarray(h2o_mmol_mol) / 1000, pressure_kpa)
    return np.asarray(covariance_ppb_m_s) * air.dry_mol_m3 * UGN_H_PER_NMOL_S
