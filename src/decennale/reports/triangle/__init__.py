"""The triangle report."""
