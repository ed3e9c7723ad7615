"""Triangles as users lay them out."""
