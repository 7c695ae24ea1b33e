"""Variances that no layout can go below. docs/certificate.md gives the method.

Each bound is a dual solution. A solver only proposes it, and it is then checked with every slack
taken off, so a poor solution gives a weak bound and never a wrong one.
"""

from .lower_bounds import LowerBounds

__all__ = ["LowerBounds"]
