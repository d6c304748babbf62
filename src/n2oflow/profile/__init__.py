"""Fluxes and production by depth, from concentrations in the soil air (Shcherbak 2013, chapter 3)."""

from n2oflow.profile._gradient import gradient_fluxes
from n2oflow.profile._inverse import inverse_production

__all__ = ["gradient_fluxes", "inverse_production"]
