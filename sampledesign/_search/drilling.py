"""An order to drill in, such that a campaign cut short is still good.

Each zone takes next the hole that helps it most, and the zones take turns by gain for cost.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats, Integers
from .._geometry.ordering import spatial_order
from .._kriging.greedy import GreedyKriging, greedy_mean
from .._kriging.zonal import ZoneEstimate
from .._parallel import parallel_map
from .campaign import Campaign, Plan

# Beyond these, the variance is given at a few stages, not after every hole.
_MOST_IN_ZONE = 3000
_MOST_IN_ALL = 6000
_MOST_POLYGONAL = 300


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


def schedule(campaign: Campaign, plan: Plan) -> Schedule:
    estimates = [option.estimate for option in plan.options]
    detailed = sum(len(estimate.points) for estimate in estimates) <= _MOST_IN_ALL
    detailed &= campaign.site.search.estimator != "polygonal" or plan.count <= _MOST_POLYGONAL
    zones = range(len(estimates))
    orders = campaign.workers.map(
        _zone_order, [(zone, estimates[zone], detailed) for zone in zones]
    )
    turns = _turns(campaign, orders)
    done = np.zeros((len(turns), len(orders)), dtype=np.int32)
    done[np.arange(len(turns)), turns] = 1
    done = done.cumsum(axis=0, dtype=np.int32)
    holes = [(zone, int(orders[zone].picks[done[k, zone] - 1])) for k, zone in enumerate(turns)]
    if not turns:
        return Schedule([], [])

    survey = campaign.survey
    delivered = plan.variance
    if any(estimate.strata for estimate in estimates):
        drawn = [ZoneEstimate(estimate.points, estimate.weights, 0.0) for estimate in estimates]
        delivered = survey.exact([survey.reassessed(zone, drawn[zone]) for zone in zones])
    shares = survey.shares**2
    variances = sum(shares[zone] * orders[zone].variances[done[:, zone]] for zone in zones)
    if all(order.weights is not None for order in orders):
        variances = variances + _covariances(campaign, estimates, orders, turns)
        # The covariances lack a constant, which the finished campaign gives.
        variances += (delivered - variances[-1]) * (len(orders) > 1)
    else:
        sampled, variances = np.isfinite(variances), np.full(len(turns), np.inf)
        for step in {len(turns) // part - 1 for part in (2, 4, 8) if len(turns) >= part}:
            if sampled[step]:
                partial = [
                    _stage(campaign, zone, estimates[zone], orders[zone].picks[: done[step, zone]])
                    for zone in zones
                ]
                variances[step] = survey.exact(partial)
    variances[-1] = delivered
    return Schedule(holes, [max(float(v), 0.0) if np.isfinite(v) else None for v in variances])


def _estimator(campaign: Campaign, estimate: ZoneEstimate) -> str:
    return "mean" if estimate.strata else campaign.site.search.estimator


def _stage(campaign: Campaign, zone: int, estimate: ZoneEstimate, picks: Integers) -> ZoneEstimate:
    fixed = len(campaign.existing[zone])
    points = estimate.points[np.concatenate([np.arange(fixed), fixed + picks])]
    return campaign.survey.estimate(zone, points, _estimator(campaign, estimate))


def _zone_order(
    campaign: Campaign, zone: int, estimate: ZoneEstimate, detailed: bool
) -> _ZoneOrder:
    target, points = campaign.survey.zones[zone], estimate.points
    field, fixed, total = target.covariance, len(campaign.existing[zone]), len(points)
    estimator, counts = _estimator(campaign, estimate), np.arange(fixed, total + 1)
    guide = np.where(counts > 0, estimate.variance * total / np.maximum(counts, 1), np.inf)
    if total > _MOST_IN_ZONE:
        return _ZoneOrder(_spread_out(points[fixed:]), guide)

    to_area = field.points_to_area(points, target.area)
    kriging = None
    if estimator == "mean":
        chosen = greedy_mean(field, points, to_area, fixed)
    else:
        noise = np.full(total, field.nugget)
        kriging = GreedyKriging(field, points, noise, to_area, fixed, total - fixed)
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
            weights[used, step] = target.weights(points[used], estimator, to_area[used])
    weights[:, -1] = estimate.weights
    pulls = field.matrix(points) @ weights + field.nugget * weights - 2 * to_area[:, None]
    variances = np.einsum("ij,ij->j", weights, pulls) + target.within
    return _ZoneOrder(chosen - fixed, np.where(counts > 0, variances, np.inf), weights)


def _spread_out(points: Floats) -> Integers:
    """An order whose every beginning covers the ground evenly: golden-ratio steps along a curve."""
    return spatial_order(points, 4)[np.argsort(np.arange(len(points)) * 0.6180339887498949 % 1)]


def _turns(campaign: Campaign, orders: list[_ZoneOrder]) -> list[int]:
    """The zone of each hole in turn. Zones with no sample go first."""
    worth = campaign.survey.shares**2 / np.maximum(campaign.hole_costs, 1e-300)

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
    campaign: Campaign, estimates: list[ZoneEstimate], orders: list[_ZoneOrder], turns: list[int]
) -> Floats:
    """Twice the covariance between the zones' errors after each hole, up to a constant."""
    survey = campaign.survey
    shared = [zone for zone, part in enumerate(survey.parts) if not part.independent]
    if len(shared) < 2:
        return np.zeros(len(turns))
    groups = survey.by_layer(shared)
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
        changes = survey.shares[zone] * np.diff(weights, prepend=0).T
        ground = -survey.shares[zone] * survey.parts[zone].covariance.points_to_area(
            points, survey.parts[zone].area
        )
        blocks = []
        for group, cloud in zip(groups, clouds, strict=True):
            field = survey.covariance_between(zone, group[0])
            blocks.append(changes @ field.matrix(points, cloud))
            ground += survey.shares[list(group)].sum() * field.points_to_area(
                points, survey.region(group).area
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
