"""Tables to fitted models, which are plain data."""
