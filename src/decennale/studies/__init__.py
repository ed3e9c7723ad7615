"""Questions asked of a book or a run: backtests, comparisons, checks, severity."""
