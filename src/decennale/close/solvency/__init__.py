"""Solvency II: provisions, risk margin and templates. See docs/solvency.md."""
