"""Run-off triangles and the usual methods on them."""
