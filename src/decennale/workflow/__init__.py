"""The steps that a user runs, each joining the stages below: load, run, demo."""
