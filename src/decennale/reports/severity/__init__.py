"""The severity report."""
