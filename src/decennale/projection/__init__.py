"""Valuations, and the studies that join the other stages."""
