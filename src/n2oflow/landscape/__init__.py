"""From plots to landforms, landscapes and a region.

There are five steps, and each has its entry at the foot of its file: ``_landforms``, ``_points``, ``_patterns``,
``_cover`` and ``_region``.
"""

from n2oflow.landscape._terrain import slope_and_curvatures

__all__ = ["slope_and_curvatures"]
