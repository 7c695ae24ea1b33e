"""Which variogram the data suggest."""

from .study import fit

__all__ = ["fit"]
