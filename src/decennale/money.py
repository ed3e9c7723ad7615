"""What counts as no money."""

HALF_CENT = 0.005  # amounts nearer than this are the same once rounded
