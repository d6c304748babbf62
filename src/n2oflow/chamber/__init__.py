"""Fluxes from static chambers."""
