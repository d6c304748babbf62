"""Eddy covariance (Huang et al. 2014, section 2)."""

from n2oflow.ec._density import eddy_flux
from n2oflow.ec._spikes import despike
from n2oflow.ec._surface import kormann_meixner_2001
from n2oflow.ec._turbulence import lagged_covariances
from n2oflow.ec._ustar import barr_2013, papale_2006

__all__ = ["barr_2013", "despike", "eddy_flux", "kormann_meixner_2001", "lagged_covariances", "papale_2006"]
