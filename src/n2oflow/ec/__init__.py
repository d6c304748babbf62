"""Eddy covariance (Huang et al. 2014, section 2)."""
