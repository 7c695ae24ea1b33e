"""Designs that look for a hot spot. They use no variogram."""
