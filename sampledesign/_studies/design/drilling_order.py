"""An order to drill in, such that a campaign cut short is still good.

Each zone takes next the hole that helps it most, and the zones take turns by gain for cost.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats, Integers
from ..._geometry.ordering import spatial_order
from ..._kriging.greedy import GreedyKriging, greedy_mean
from ..._kriging.system import KrigingSystem, error_variance
from ..._kriging.zonal import ZoneEstimate
from ..._parallel import parallel_map, shared_map
from ..._search.problem import Plan
from .problem import VarianceProblem

# Beyond these, the variance is given at a few stages, not after every hole.
_MOST_IN_ZONE = 3000
_MOST_IN_ALL = 6000
_MOST_POLYGONAL = 300
_STAGES = (2, 4, 8)  # a half, a quarter and an eighth of the holes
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
    weights: Floats | None = None
    """One column for each of those stages; None where the variances are only a rough guide."""


def schedule(problem: VarianceProblem, plan: Plan) -> Schedule:
    estimates = problem.variance.estimates(plan.zones)
    detailed = sum(len(estimate.points) for estimate in estimates) <= _MOST_IN_ALL
    detailed &= problem.site.search.estimator != "polygonal" or plan.count <= _MOST_POLYGONAL
    zones = range(len(estimates))
    orders = shared_map(_zone_order, problem, [(zone, estimates[zone], detailed) for zone in zones])
    turns = _turns(problem, orders)
    done = np.zeros((len(turns), len(orders)), dtype=np.int32)
    done[np.arange(len(turns)), turns] = 1
    done = done.cumsum(axis=0, dtype=np.int32)
    holes = [(zone, int(orders[zone].picks[done[k, zone] - 1])) for k, zone in enumerate(turns)]
    if not turns:
        return Schedule([], [])

    zonal = problem.variance.zonal
    delivered = plan.value
    if any(estimate.strata for estimate in estimates):
        drawn = [ZoneEstimate(estimate.points, estimate.weights, 0.0) for estimate in estimates]
        delivered = zonal.exact([zonal.reassessed(zone, drawn[zone]) for zone in zones])
    shares = zonal.shares**2
    variances = sum(shares[zone] * orders[zone].variances[done[:, zone]] for zone in zones)
    if all(order.weights is not None for order in orders):
        variances = variances + _covariances(problem, estimates, orders, turns)
        # The covariances lack a constant, which the finished campaign gives.
        variances += (delivered - variances[-1]) * (len(orders) > 1)
    else:
        sampled, variances = np.isfinite(variances), np.full(len(turns), np.inf)
        for step in {len(turns) // part - 1 for part in _STAGES if len(turns) >= part}:
            if sampled[step]:
                partial = [
                    _stage(problem, zone, estimates[zone], orders[zone].picks[: done[step, zone]])
                    for zone in zones
                ]
                variances[step] = zonal.exact(partial)
    variances[-1] = delivered
    return Schedule(holes, [max(float(v), 0.0) if np.isfinite(v) else None for v in variances])


def _estimator(problem: VarianceProblem, estimate: ZoneEstimate) -> str:
    return "mean" if estimate.strata else problem.site.search.estimator


def _stage(
    problem: VarianceProblem, zone: int, estimate: ZoneEstimate, picks: Integers
) -> ZoneEstimate:
    fixed = len(problem.regions[zone].existing)
    points = estimate.points[np.concatenate([np.arange(fixed), fixed + picks])]
    return problem.variance.zonal.estimate(zone, points, _estimator(problem, estimate))


def _zone_order(
    problem: VarianceProblem, zone: int, estimate: ZoneEstimate, detailed: bool
) -> _ZoneOrder:
    mean, points = problem.variance.zonal.zones[zone], estimate.points
    covariance, fixed, total = mean.covariance, len(problem.regions[zone].existing), len(points)
    estimator, counts = _estimator(problem, estimate), np.arange(fixed, total + 1)
    guide = np.where(counts > 0, estimate.variance * total / np.maximum(counts, 1), np.inf)
    if total > _MOST_IN_ZONE:
        return _ZoneOrder(_spread_out(points[fixed:]), guide)

    to_area = covariance.points_to_area(points, mean.area)
    kriging = None
    if estimator == "mean":
        chosen = greedy_mean(covariance, points, to_area, fixed)
    else:
        system = KrigingSystem.ordinary(covariance, points, to_area)
        kriging = GreedyKriging(system, fixed, total - fixed)
        chosen = kriging.chosen
    if not detailed:
        return _ZoneOrder(chosen - fixed, guide)

    members = np.concatenate([np.arange(fixed), chosen])
    weights = np.zeros((total, len(counts)))
    stepwise = kriging is not None and estimator == "kriging"
    if kriging is not None and stepwise:
        weights[members, 1:] = kriging.weights_by_step()
    for step, count in enumerate(counts[: 1 if stepwise else None]):
        if used := members[:count].tolist():
            weights[used, step] = mean.weights(points[used], estimator, to_area[used])
    weights[:, -1] = estimate.weights
    product = covariance.matrix(points) @ weights + covariance.nugget * weights
    variances = error_variance(weights, product, to_area[:, None], mean.within)
    return _ZoneOrder(chosen - fixed, np.where(counts > 0, variances, np.inf), weights)


def _spread_out(points: Floats) -> Integers:
    """An order whose every beginning covers the ground evenly: golden-ratio steps along a curve."""
    return spatial_order(points, 4)[np.argsort(np.arange(len(points)) * _GOLDEN_STEP % 1)]


def _turns(problem: VarianceProblem, orders: list[_ZoneOrder]) -> list[int]:
    """The zone of each hole in turn. Zones with no sample go first."""
    worth = problem.variance.zonal.shares**2 / np.maximum(problem.hole_costs, 1e-300)

    def bid(zone: int, step: int) -> tuple[float, int, int]:
        before, after = orders[zone].variances[step : step + 2]
        return -worth[zone] * (before - after), zone, step

    bids = sorted(bid(zone, 0) for zone, order in enumerate(orders) if len(order.picks))
    turns = []
    while bids:
        _, zone, step = heapq.heappop(bids)
        turns.append(zone)
        if step + 1 < len(orders[zone].picks):
            heapq.heappush(bids, bid(zone, step + 1))
    return turns


def _covariances(
    problem: VarianceProblem,
    estimates: list[ZoneEstimate],
    orders: list[_ZoneOrder],
    turns: list[int],
) -> Floats:
    """Twice the covariance between the zones' errors after each hole, up to a constant."""
    zonal = problem.variance.zonal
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
        ground = -zonal.shares[zone] * zonal.parts[zone].covariance.points_to_area(
            points, zonal.parts[zone].area
        )
        blocks = []
        for group, cloud in zip(groups, clouds, strict=True):
            covariance = zonal.covariance_between(zone, group[0])
            blocks.append(changes @ covariance.matrix(points, cloud))
            ground += zonal.shares[list(group)].sum() * covariance.points_to_area(
                points, zonal.region(group).area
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
