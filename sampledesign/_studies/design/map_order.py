"""An order to drill in, such that a campaign cut short still gives a good map.

Each hole is the one that lowers the nodes' mean variance most for its cost. A maximum or a quantile
would be a poor guide, since most single holes leave it as it is.
"""

import numpy as np

from ..._arrays import Floats, Integers
from ..._kriging.node_kriging import NodeKriging
from ..._model.map import summarised
from ..._objectives.map.greedy import greedy_choice
from ..._objectives.map.pools import MapPools
from ..._objectives.map.thinning import thinned
from ..._objectives.swaps import MOST_SAMPLES, Estimated
from ..._search.problem import Plan
from .drilling_order import STAGES, Schedule, in_turns, spread_out
from .problem import VarianceProblem

_NODES_PER_SAMPLE, _FEWEST_NODES = 6, 1000  # enough to rank the holes
_MOST_KEPT = 2e7  # variances, for every node after every hole; beyond, only a few stages are given


def map_schedule(problem: VarianceProblem, pools: MapPools, plan: Plan) -> Schedule:
    groups, krigings = pools.zonal.pools, [pools.kriging(pool) for pool in pools.zonal.pools]
    holes = [[(z, index) for z in pool for index in range(plan.zones[z].count)] for pool in groups]
    points = [np.vstack([plan.zones[zone].layout.points for zone in pool]) for pool in groups]
    costs = [np.maximum(problem.hole_costs[[z for z, _ in own]], 1e-300) for own in holes]
    orders = list(map(_order, krigings, points, costs))
    points = [own[order] for own, order in zip(points, orders, strict=True)]
    rows = list(zip(krigings, points, strict=True))
    detailed = sum(len(kriging.nodes) * len(own) for kriging, own in rows) <= _MOST_KEPT
    detailed &= all(kriging.is_exact(len(own)) for kriging, own in rows)

    stages = [_stages(kriging, own) if detailed else None for kriging, own in rows]
    totals = [
        _guessed_totals(kriging, len(own)) if known is None else known.sum(axis=1)
        for (kriging, own), known in zip(rows, stages, strict=True)
    ]
    turns = in_turns(totals, [cost[order] for cost, order in zip(costs, orders, strict=True)])
    shown = {len(turns) // part - 1 for part in STAGES}
    done, sequence, variances = [0] * len(groups), [], []
    for step, pool in enumerate(turns):
        sequence.append(holes[pool][orders[pool][done[pool]]])
        done[pool] += 1
        value = np.inf
        if step + 1 == len(turns):
            value = problem.variance_of(plan.value)
        elif detailed or step in shown:
            parts = [
                kriging.variances(own[:count]) if known is None else known[count]
                for (kriging, own), known, count in zip(rows, stages, done, strict=True)
            ]
            value = summarised(np.concatenate(parts), pools.map.statistic)
        variances.append(value if np.isfinite(value) else None)
    return Schedule(sequence, variances)


def _order(kriging: NodeKriging, new: Floats, costs: Floats) -> Integers:
    total = len(kriging.existing) + len(new)
    if not len(new) or total > MOST_SAMPLES:
        return spread_out(new)
    group = max(len(kriging.nodes) // max(_NODES_PER_SAMPLE * total, _FEWEST_NODES), 1)
    field, nodes = kriging.field, thinned(kriging, group, extremes=False)
    estimated = Estimated(
        lambda points: field.to_nodes(points, nodes.nodes), nodes.drift, nodes.weights
    )
    return greedy_choice(field, estimated, kriging.existing, new, len(new), costs)


def _stages(kriging: NodeKriging, new: Floats) -> Floats:
    """A row of variances before any new hole, and after each."""
    return np.vstack([kriging.variances(new[:0]), *(kriging.by_stage(new) if len(new) else ())])


def _guessed_totals(kriging: NodeKriging, count: int) -> Floats:
    """What is above the nugget falls about as the spacing does."""
    samples = len(kriging.existing) + np.arange(count + 1)
    totals = len(kriging.nodes) ** 1.5 / np.sqrt(np.maximum(samples, 1))
    return np.where(samples > 0, totals, np.inf)
