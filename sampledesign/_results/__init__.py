"""What the studies return, and what result.json holds."""
