"""Laws of the claim amount: bodies, tails, thresholds and their checks."""
