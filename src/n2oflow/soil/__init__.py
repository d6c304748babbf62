"""Soil water, air and temperature by depth and time."""
