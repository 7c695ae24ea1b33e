"""A map's nodes as arrays: their variances, and the class that each is in."""

import numpy as np

from .._arrays import Floats, Integers
from .._model.map import UNCLASSED, classified
from .._results.design import DesignResult
from .._results.evaluation import EvaluationResult
from .._results.maps import NodeMap
from .._results.orebody import BlockMap


def variances_before(nodes: NodeMap | BlockMap) -> Floats | None:
    """NaN where the existing samples give no estimate."""
    return None if nodes.variance_before is None else np.array(nodes.variance_before, dtype=float)


def class_names(nodes: NodeMap | BlockMap) -> list[str]:
    return [*nodes.classes, UNCLASSED]


def class_of_each(nodes: NodeMap | BlockMap, variances: Floats) -> Integers:
    """Indices into `class_names`. A node with no estimate is in no class."""
    return classified(variances, nodes.classes, nodes.mean, nodes.confidence)


def block_tonnes(result: DesignResult | EvaluationResult, blocks: BlockMap) -> Floats | None:
    """None unless every zone has a density."""
    zones = result.best.zones if isinstance(result, DesignResult) else result.zones
    sizes = [zone.tonnage for zone in zones]
    densities = [size.tonnes / size.volume for size in sizes if size and size.tonnes]
    if len(densities) < len(zones):
        return None
    return np.asarray(np.array(densities)[blocks.zone] * blocks.volume)
