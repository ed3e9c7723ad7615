"""Simulated books with a known future."""
