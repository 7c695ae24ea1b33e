"""Defaults that a function, a command and the `init` template share.

This imports nothing heavy, so that `--help` can show them at once.
"""

from typing import Final, Literal

FIT_MODEL = "spherical"
FIT_LAGS = 15  # as in gstat
DIRECTION_TOLERANCE = 22.5  # degrees each way, so that four directions share out all the pairs
VALIDATE_FIELDS = 4000
VALIDATE_CV = 1.5  # strongly skewed grades
SPACING_RELATIVE_MARGIN, SPACING_CONFIDENCE = 0.15, 0.90  # mining's rule of ±15 % at 90 %
SPACING_POSITION: Final = "worst"

StraightDown = Literal[-90, 90, 0, 180]
STRAIGHT_DOWN: Final = -90
"""The dip of a vertical hole in most mine software."""
