"""Contract-level reserving for French decennial construction insurance."""

__version__ = "0.1.0"
