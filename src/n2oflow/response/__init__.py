"""How emissions follow fertiliser and soil conditions."""

from n2oflow.response._emission_factors import emission_factor_line

__all__ = ["emission_factor_line"]
