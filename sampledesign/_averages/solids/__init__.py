"""Mean covariances between composites, solids and blocks."""
