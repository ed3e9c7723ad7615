"""One valuation: a book and a model to its best estimate and its scenarios."""
