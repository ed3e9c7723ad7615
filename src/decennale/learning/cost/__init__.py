"""The cost of a claim that is not yet reported."""
