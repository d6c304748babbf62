"""Soil water, air and temperature by depth and time, and what they mean for gas."""

from n2oflow.soil._diffusivity import relative_diffusivity
from n2oflow.soil._gases import free_air_diffusivity, water_air_partition

__all__ = ["free_air_diffusivity", "relative_diffusivity", "water_air_partition"]
