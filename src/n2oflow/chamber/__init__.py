"""Fluxes from closed chambers."""

from n2oflow.chamber._api import fit_fluxes
from n2oflow.chamber._models import hutchinson_mosier

__all__ = ["fit_fluxes", "hutchinson_mosier"]
