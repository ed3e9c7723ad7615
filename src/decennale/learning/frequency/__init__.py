"""Models of the claims that each contract has yet to report."""
