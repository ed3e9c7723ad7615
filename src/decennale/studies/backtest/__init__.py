"""Past valuations, held against what then happened."""
