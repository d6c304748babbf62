"""Figures, drawn from results only. Private."""
