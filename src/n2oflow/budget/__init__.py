"""Gap filling and seasonal totals."""

from n2oflow.budget._integral import trapezoid_total
from n2oflow.budget._interval import total_with_interval

__all__ = ["total_with_interval", "trapezoid_total"]
