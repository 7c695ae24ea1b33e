"""The variance of a map under an endless square grid, as a guess for any layout."""

from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._kriging.elementary import cell_metric
from ..._kriging.node_kriging import Field, NodeKriging
from ..._model.map import Statistic, summarised
from ..._model.trend import CONSTANT

_COUNTS = np.geomspace(1, 1e5, 16)
_MOST_ACROSS = 8  # lines of the grid about the nodes
_PLACES = (np.arange(3) + 0.5) / 6  # in a quarter of a cell, which stands for the rest


def grid_forecast(field: Field, area: float, statistic: Statistic) -> tuple[Floats, Floats]:
    """Some counts, and the statistic at each, which never rises."""
    field = replace(field, trend=CONSTANT)
    values: list[float] = []
    places = np.stack(np.meshgrid(_PLACES, _PLACES), axis=-1).reshape(-1, 2)
    for count in _COUNTS:
        spacing, across = (area / count) ** 0.5, min(round(count**0.5), _MOST_ACROSS)
        basis = spacing * np.linalg.inv(cell_metric(field.covariance, spacing)).T
        lines = np.arange(across) - (across - 1) // 2
        grid = np.stack(np.meshgrid(lines, lines), axis=-1).reshape(-1, 2)
        kriging = NodeKriging(field, places @ basis + field.origin, np.empty((0, 2)))
        value = summarised(kriging.variances(grid @ basis + field.origin), statistic)
        # A block that holds more samples than this grid has is as good as their mean.
        held = np.prod(field.block or 0.0) / spacing**2
        crowded = held > _MOST_ACROSS**2 / 4 and values
        values.append(values[-1] * _COUNTS[0] / _COUNTS[1] if crowded else value)
    return _COUNTS, np.minimum.accumulate(values)
