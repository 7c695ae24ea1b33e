"""Where local precision is measured, and how it is summed up."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .._arrays import Floats, Integers
from .interval import normal_quantile

UNCLASSED = "unclassified"

Statistic = Literal["mean", "max"] | float
"""A number stands for that quantile."""


@dataclass(frozen=True, eq=False)
class Map:
    nodes: Floats
    node_zones: Integers
    """Every zone has at least one node."""
    cell: tuple[float, float] | None = None
    """The spacing of the nodes, if they are on a grid."""
    block: tuple[float, float] | None = None
    """What each node stands for; None for a point."""
    statistic: Statistic = "mean"
    classes: dict[str, float] = field(default_factory=dict)
    """The most relative margin of each class, the strictest first."""
    is_automatic: bool = False
    """Whether its nodes are a default, and so may be refined to suit a design."""
    mean: float | None = None
    """The site's, which the classes' margins are fractions of."""
    is_of_cells: bool = False
    """Whether its nodes are the domain's own cells, or parts of them."""


def summarised(variances: Floats, statistic: Statistic) -> float:
    if statistic == "mean" or not np.isfinite(variances).all():
        return float(variances.mean())
    return float(variances.max() if statistic == "max" else np.quantile(variances, statistic))


def classified(
    variances: Floats, classes: dict[str, float], mean: float | None, confidence: float
) -> Integers:
    """Each node's class, by its place among them; one past the last for a node in none."""
    margins = np.array(list(classes.values())) * abs(mean or 0.0)
    return np.searchsorted((margins / normal_quantile(confidence)) ** 2, variances)
