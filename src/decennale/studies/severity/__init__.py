"""The study of a sample of losses."""
