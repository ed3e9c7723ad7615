"""Arrays to expected values and scenario totals."""
