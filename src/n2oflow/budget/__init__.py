"""Gap filling and seasonal totals."""
