"""Fluxes and production by depth, from concentrations in the soil air (Shcherbak 2013, chapter 3)."""
