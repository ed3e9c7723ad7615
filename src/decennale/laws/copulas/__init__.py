"""Copulas of two variables, and nested Archimedean copulas of three."""
