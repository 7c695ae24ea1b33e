"""A map's nodes as arrays: their variances, and the class that each is in."""

import numpy as np

from .._arrays import Floats, Integers
from .._model.map import UNCLASSED, classified
from .._results.maps import NodeMap


def variances_before(nodes: NodeMap) -> Floats | None:
    """NaN where the existing samples give no estimate."""
    return None if nodes.variance_before is None else np.array(nodes.variance_before, dtype=float)


def class_names(nodes: NodeMap) -> list[str]:
    return [*nodes.classes, UNCLASSED]


def class_of_each(nodes: NodeMap, variances: Floats) -> Integers:
    """Indices into `class_names`. A node with no estimate is in no class."""
    return classified(variances, nodes.classes, nodes.mean, nodes.confidence)
