"""The result tables of a run."""
