"""`n2oflow review`: a local page on which to judge closures and calibration curves."""
