"""From peak areas to concentrations."""

from n2oflow.gc._curves import calibration_curve

__all__ = ["calibration_curve"]
