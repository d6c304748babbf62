"""From plots to landforms, landscapes and a region."""

from n2oflow.landscape._terrain import slope_and_curvatures

__all__ = ["slope_and_curvatures"]
