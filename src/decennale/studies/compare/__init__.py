"""What happened between two runs, and why the reserve moved."""
