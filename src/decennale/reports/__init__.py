"""Results to files. Nothing is computed here."""
