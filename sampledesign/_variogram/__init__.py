"""Variogram models: nesting, anisotropy, conversion and fitting."""
