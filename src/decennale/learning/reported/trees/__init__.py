"""Geron's trees, which learn from closed claims and project open ones."""
