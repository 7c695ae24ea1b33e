"""`design` and `evaluate` in a solid."""
