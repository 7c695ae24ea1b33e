"""Whether simulated fields confirm a predicted variance."""

from .study import validate, validate_site

__all__ = ["validate", "validate_site"]
