"""The checks of the fitted model that every run carries, as small tidy tables."""
