"""What the studies share when the target is a hot spot."""
