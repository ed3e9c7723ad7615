"""Probability laws as immutable values. Imports nothing from the rest of the package."""
