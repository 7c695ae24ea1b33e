"""An order to drill in, such that a campaign cut short is still good.

Each zone takes next the hole that helps it most, and the zones take turns by gain for cost. Zones
that share their samples count as one here, so `zone` indexes the pools.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.ordering import spatial_order
from ..._kriging.area_mean import mean_to
from ..._kriging.greedy import GreedyKriging, greedy_mean, mean_variances
from ..._kriging.zonal import ZonalVariance, ZoneEstimate
from ..._parallel import parallel_map, shared_map
from ..._search.problem import Plan
from .problem import VarianceProblem

# Beyond these, the variance is given at a few stages, not after every hole.
_MOST_IN_ZONE = 3000
_MOST_IN_ALL = 6000
_MOST_POLYGONAL = 300
STAGES = (2, 4, 8)  # a half, a quarter and an eighth of the holes
_GOLDEN_STEP = 0.6180339887498949


@dataclass(frozen=True)
class Schedule:
    holes: list[tuple[int, int]]
    """Each hole's zone, and its index among that zone's new points."""
    variances: list[float | None]


@dataclass(frozen=True)
class _ZoneOrder:
    picks: Integers
    variances: Floats
    """Before any new hole, and after each."""
    is_exact: bool = False
    """Or else those variances are only a rough guide."""
    weights: Floats | None = None
    """One column for each stage, if they are exact and there are other zones."""


def schedule(problem: VarianceProblem, plan: Plan) -> Schedule:
    zonal, pools = problem.variance.zonal.by_pool(), problem.variance.zonal.pools
    estimates = _pool_estimates(problem, plan)
    new = [[(z, index) for z in pool for index in range(plan.zones[z].count)] for pool in pools]
    costs = [np.maximum(problem.hole_costs[[z for z, _ in own]], 1e-300) for own in new]
    detailed = sum(len(estimate.points) for estimate in estimates) <= _MOST_IN_ALL
    detailed &= problem.site.search.estimator != "polygonal" or plan.count <= _MOST_POLYGONAL
    zones = range(len(estimates))
    jobs = [(zone, estimates[zone], costs[zone], detailed) for zone in zones]
    orders = shared_map(_zone_order, problem, jobs)
    parts = [share**2 * order.variances for share, order in zip(zonal.shares, orders, strict=True)]
    turns = in_turns(parts, [cost[order.picks] for cost, order in zip(costs, orders, strict=True)])
    done = np.zeros((len(turns), len(orders)), dtype=np.int32)
    done[np.arange(len(turns)), turns] = 1
    done = done.cumsum(axis=0, dtype=np.int32)
    holes = [new[zone][orders[zone].picks[done[k, zone] - 1]] for k, zone in enumerate(turns)]
    if not turns:
        return Schedule([], [])

    delivered = plan.value
    if any(estimate.strata for estimate in estimates):
        drawn = [ZoneEstimate(estimate.points, estimate.weights, 0.0) for estimate in estimates]
        delivered = zonal.exact([zonal.reassessed(zone, drawn[zone]) for zone in zones])
    shares = zonal.shares**2
    variances = sum(shares[zone] * orders[zone].variances[done[:, zone]] for zone in zones)
    if all(order.is_exact for order in orders):
        variances = variances + _covariances(zonal, estimates, orders, turns)
        # The covariances lack a constant, which the finished campaign gives.
        variances += (delivered - variances[-1]) * (len(orders) > 1)
    else:
        sampled, variances = np.isfinite(variances), np.full(len(turns), np.inf)
        for step in {len(turns) // part - 1 for part in STAGES if len(turns) >= part}:
            if sampled[step]:
                partial = [
                    _stage(problem, zone, estimates[zone], orders[zone].picks[: done[step, zone]])
                    for zone in zones
                ]
                variances[step] = zonal.exact(partial)
    variances[-1] = delivered
    return Schedule(holes, [max(float(v), 0.0) if np.isfinite(v) else None for v in variances])


def _pool_estimates(problem: VarianceProblem, plan: Plan) -> list[ZoneEstimate]:
    """One for each pool: all its existing samples, then the new ones zone by zone."""
    zonal, estimates = problem.variance.zonal, problem.variance.estimates(plan.zones)
    merged = []
    for pool in zonal.pools:
        if len(pool) == 1:
            merged.append(estimates[pool[0]])
            continue
        is_new = [
            np.arange(len(estimates[z].points)) >= len(problem.regions[z].existing) for z in pool
        ]
        order = np.argsort(np.concatenate(is_new), kind="stable")
        shares = zip(pool, zonal.pool(pool).shares, strict=True)
        points = np.vstack([estimates[zone].points for zone in pool])[order]
        weights = np.concatenate([share * estimates[z].weights for z, share in shares])[order]
        merged.append(ZoneEstimate(points, weights, zonal.region(pool).variance(points, weights)))
    return merged


def _existing_count(problem: VarianceProblem, zone: int) -> int:
    return sum(len(problem.regions[z].existing) for z in problem.variance.zonal.pools[zone])


def _estimator(problem: VarianceProblem, estimate: ZoneEstimate) -> str:
    return "mean" if estimate.strata else problem.site.search.estimator


def _stage(
    problem: VarianceProblem, zone: int, estimate: ZoneEstimate, picks: Integers
) -> ZoneEstimate:
    fixed = _existing_count(problem, zone)
    points = estimate.points[np.concatenate([np.arange(fixed), fixed + picks])]
    return problem.variance.zonal.by_pool().estimate(zone, points, _estimator(problem, estimate))


def _zone_order(
    problem: VarianceProblem, zone: int, estimate: ZoneEstimate, costs: Floats, detailed: bool
) -> _ZoneOrder:
    mean, points = problem.variance.zonal.by_pool().zones[zone], estimate.points
    covariance, fixed, total = mean.covariance, _existing_count(problem, zone), len(points)
    estimator, counts = _estimator(problem, estimate), np.arange(fixed, total + 1)
    guide = np.where(counts > 0, estimate.variance * total / np.maximum(counts, 1), np.inf)
    if total > _MOST_IN_ZONE:
        return _ZoneOrder(spread_out(points[fixed:]), guide)

    to_area = mean.to_area(points)
    kriging = None
    if estimator == "mean":
        chosen = greedy_mean(covariance, points, to_area, fixed)
    else:
        system = mean.system(points, to_area)
        prices = np.append(np.ones(fixed), costs) if len(set(costs)) > 1 else None
        kriging = GreedyKriging(system, fixed, total - fixed, prices)
        chosen = kriging.chosen
    if not detailed:
        return _ZoneOrder(chosen - fixed, guide)

    members = np.concatenate([np.arange(fixed), chosen])
    told = counts >= next(
        (n for n in counts if not mean.local_trend.lacking(points[members[:n]])), total
    )
    variances, weights = np.full(len(counts), np.inf), None
    if len(problem.variance.zonal.pools) > 1:
        weights = np.zeros((total, len(counts)))
    if estimator == "mean":
        variances[1:] = mean_variances(mean, points[members], to_area[members])[fixed:]
        if weights is not None:
            weights[members] = (np.arange(total)[:, None] < counts) / np.maximum(counts, 1)
    elif kriging is not None and estimator == "kriging":
        variances[1:] = kriging.variances_by_step(mean.within)
        if weights is not None:
            weights[members, 1:] = kriging.weights_by_step()
    for step in range(len(counts) if estimator == "polygonal" else 1):
        if used := members[: counts[step] * told[step]].tolist():
            own = mean.weights(points[used], estimator, to_area[used])
            variances[step] = mean.variance(points[used], own, to_area[used])
            if weights is not None:
                weights[used, step] = own
    if weights is not None:
        weights[:, -1] = estimate.weights
    variances[-1] = mean.variance(points, estimate.weights, to_area)
    return _ZoneOrder(chosen - fixed, np.where(told, variances, np.inf), True, weights)


def spread_out(points: Floats) -> Integers:
    """An order whose every beginning covers the ground evenly: golden-ratio steps along a curve."""
    return spatial_order(points, 4)[np.argsort(np.arange(len(points)) * _GOLDEN_STEP % 1)]


def in_turns(variances: list[Floats], costs: list[Floats]) -> list[int]:
    """The zone of each hole in turn, given each zone's part of the variance before and after each
    of its holes. Zones that have no estimate yet go first."""

    def bid(zone: int, step: int) -> tuple[float, int, int]:
        before, after = variances[zone][step : step + 2]
        return (after - before) / costs[zone][step] if before < np.inf else -np.inf, zone, step

    bids = sorted(bid(zone, 0) for zone, own in enumerate(costs) if len(own))
    turns = []
    while bids:
        _, zone, step = heapq.heappop(bids)
        turns.append(zone)
        if step + 1 < len(costs[zone]):
            heapq.heappush(bids, bid(zone, step + 1))
    return turns


def _covariances(
    zonal: ZonalVariance,
    estimates: list[ZoneEstimate],
    orders: list[_ZoneOrder],
    turns: list[int],
) -> Floats:
    """Twice the covariance between the zones' errors after each hole, up to a constant."""
    shared = [zone for zone, part in enumerate(zonal.parts) if not part.independent]
    if len(shared) < 2:
        return np.zeros(len(turns))
    groups = zonal.by_layer(shared)
    shared = [zone for group in groups for zone in group]
    ends = np.cumsum([len(estimates[zone].points) for zone in shared])
    spans = {
        z: slice(end - len(estimates[z].points), end) for z, end in zip(shared, ends, strict=True)
    }
    clouds = [np.vstack([estimates[zone].points for zone in group]) for group in groups]

    def effects(zone: int) -> tuple[Floats, Floats, Floats]:
        """Each step's change of weights; its potential on other zones' samples; and the potential
        of other zones' ground on this zone's samples."""
        points, weights = estimates[zone].points, orders[zone].weights
        assert weights is not None
        changes = zonal.shares[zone] * np.diff(weights, prepend=0).T
        ground = -zonal.shares[zone] * zonal.zones[zone].to_area(points)
        blocks = []
        for group, cloud in zip(groups, clouds, strict=True):
            covariance = zonal.covariance_between(zone, group[0])
            blocks.append(changes @ covariance.matrix(points, cloud))
            ground += zonal.shares[list(group)].sum() * mean_to(
                covariance, points, zonal.region(group)
            )
        potentials = np.hstack(blocks)
        potentials[:, spans[zone]] = 0.0
        return changes, potentials, ground

    found = dict(zip(shared, parallel_map(effects, shared), strict=True))
    felt = sum(potentials[0] for _, potentials, _ in found.values())
    felt -= np.concatenate([ground for _, _, ground in found.values()])
    steps, gains = dict.fromkeys(shared, 0), np.zeros(len(turns))
    for turn, zone in enumerate(turns):
        if zone in found:
            steps[zone] += 1
            changes, potentials, _ = found[zone]
            gains[turn] = 2 * changes[steps[zone]] @ felt[spans[zone]]
            felt += potentials[steps[zone]]
    return gains.cumsum()
