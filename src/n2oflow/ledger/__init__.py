"""Printed figures beside their recomputed values. Private."""
