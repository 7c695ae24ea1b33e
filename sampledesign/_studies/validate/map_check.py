"""A map's variances, held against the errors of maps kriged from simulated fields.

The largest of many noisy variances is too large, and so is a high quantile. So every group of nodes
is chosen by its predictions alone, and is judged by its squared errors over its predictions.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats, Integers
from ..._model.interval import normal_quantile
from ..._model.map import Statistic, summarised
from ..._model.site import Site
from ..._objectives.map.pools import MapPools
from ..._results.design import Design, DesignResult
from ..._results.evaluation import EvaluationResult
from ..._results.maps import NodeMap
from ..._results.validation import ErrorHistogram, MapCheck, NodesCheck
from ..._simulation import error_bars
from ..._simulation.maps import SimulatedMap
from ..._simulation.planning import ground_of
from ..._simulation.weights import MOST_IN_ONE_SYSTEM
from ..values.holding import held_against_values
from ..zoning import map_pools_of, samples_by_zone, zonal_variance_of
from .batches import Batches

_MOST_NODES, _FEWEST_NODES, _FEWEST_IN_A_ZONE = 400, 60, 3
_WORK_ON_BLOCKS = 200_000  # nodes × samples; each pair is averaged over a block, and a layer
_BANDS = "Best fifth", "Second fifth", "Middle fifth", "Fourth fifth", "Worst fifth"
_ALIKE, _MOST_ALIKE = 0.01, 20  # nodes predicted this close to a quantile stand for it
_AS_GOOD_AS_EXACT = 1e-6  # of the largest variance: a node on a sample, with no nugget
_WAVES = 1024  # a node's error draws on the whole spectrum, so few do
_NEIGHBOURHOOD_SLACK = 0.02
_ROUGH_TRUTH = 0.1  # of the error variance; more error in the truths distorts the coverage


@dataclass(frozen=True, eq=False)
class _Group:
    name: str
    claimed: float
    """The figure that the result gives."""
    implied: float
    """The same figure from the nodes' variances, which the simulation corrects."""
    nodes: Integers


def map_check(
    site: Site,
    claim: Design | EvaluationResult,
    study: DesignResult | EvaluationResult,
    batches: Batches,
    notes: list[str],
) -> MapCheck | None:
    nodes = study.node_map
    if nodes is None or claim.map is None:
        return None
    pools, new = _samples(site, claim, nodes)
    variances = np.array(nodes.variance)
    if isinstance(study, DesignResult) and claim is not study.best:  # It has no `node_map`.
        held = held_against_values(site).site
        variances = _samples(held, claim, nodes)[0].variances(new)
    if not variances.max() > 0:
        notes.append("The map is not checked: its variances are all zero.")
        return None

    uncertain = np.flatnonzero(variances > _AS_GOOD_AS_EXACT * variances.max())
    ranked = uncertain[np.argsort(variances[uncertain], kind="stable")]
    samples = [np.vstack(both) for both in zip(pools.existing, new, strict=True)]
    largest = max(sum(len(samples[zone]) for zone in pool) for pool in pools.zonal.pools)
    count = _node_count(nodes, largest, any(zone.mean is not None for zone in study.site.zones))

    def group(name: str, claimed: float, zone: int | None, statistic: Statistic) -> _Group:
        own, among, most = variances, ranked, count
        if zone is not None:
            own, among = own[pools.members[zone]], among[pools.map.node_zones[among] == zone]
            most = max(count // len(site.zones), _FEWEST_IN_A_ZONE)
        implied = summarised(own, statistic)
        if statistic == "mean":
            return _Group(name, claimed, implied, _spread(among, most))
        return _Group(name, claimed, implied, _standing_for(implied, among, variances, most))

    typical = group("Mean of the nodes", claim.map.mean_variance, None, "mean")
    chosen = group("Chosen statistic", claim.map.variance, None, nodes.statistic)
    bands = [
        _Group(name, mean, mean, members)
        for name, members in zip(_BANDS, np.array_split(typical.nodes, len(_BANDS)), strict=True)
        if len(typical.nodes) >= len(_BANDS)
        for mean in [float(variances[members].mean())]
    ]
    zones = [
        found
        for index, zone in enumerate(claim.zones)
        if zone.map and len(claim.zones) > 1
        if len((found := group(zone.name, zone.map.variance, index, nodes.statistic)).nodes)
    ]
    groups = [typical, chosen, *bands, *zones]
    used = np.unique(np.concatenate([each.nodes for each in groups]))

    maps = []
    for pool in pools.zonal.pools:
        if len(rows := np.flatnonzero(np.isin(pools.map.node_zones[used], pool))):
            ground = ground_of(site.zones[pool[0]], study.site.zones[pool[0]])
            points = np.vstack([samples[zone] for zone in pool])
            area = sum(site.zones[zone].polygon.area for zone in pool)
            places = pools.map.nodes[used[rows]]
            maps.append(
                (rows, SimulatedMap.of(ground, site.trend, points, places, nodes.block, area))
            )
    std_errors, spread = np.sqrt(variances[used]), np.searchsorted(used, typical.nodes)
    quantile = normal_quantile(claim.confidence)

    def batch(random: np.random.Generator) -> tuple[Floats, int, float, ErrorHistogram]:
        errors = np.empty((2, len(used), batches.size))
        for rows, simulated in maps:
            errors[:, rows] = simulated.errors(_WAVES, batches.size, std_errors[rows].max(), random)
        first, second = errors[:, spread] / std_errors[spread, None]
        standardised = (first + second) / 2
        return (
            np.mean(errors[0] * errors[1], axis=1),
            int(np.sum(np.abs(standardised) <= quantile)),
            float(np.mean((first - second) ** 2) / 4),
            error_bars.histogram_of(standardised),
        )

    by_batch, hits, roughness, histograms = zip(*batches.run(2, batch), strict=True)
    squares = np.array(by_batch)
    slack = _slack(claim.map.neighbours is not None, largest, notes)
    if (rough := np.mean(roughness)) > _ROUGH_TRUTH:
        notes.append(
            f"The nodes' true values are computed with {rough:.0%} of the error variance. The "
            "observed variances allow for that, but the map's coverage is only a rough guide."
        )

    def check(group: _Group) -> NodesCheck:
        ratios = squares[:, np.searchsorted(used, group.nodes)] / variances[group.nodes].mean()
        observed = error_bars.variance_of(group.implied * ratios, len(groups), slack)
        return NodesCheck(
            name=group.name,
            nodes=len(group.nodes),
            variance=group.claimed,
            observed_variance=observed,
            agrees=observed.holds(group.claimed),
        )

    density = np.mean([each.density for each in histograms], axis=0)
    return MapCheck(
        statistic=nodes.statistic,
        cell=nodes.cell,
        block=nodes.block,
        nodes=len(variances),
        simulated_nodes=len(used),
        chosen=check(chosen),
        mean=check(typical),
        bands=list(map(check, bands)),
        zones=list(map(check, zones)),
        agrees=all(check(each).agrees for each in groups),
        coverage=error_bars.share_from(
            np.array(hits), np.full(batches.count, len(spread) * batches.size)
        ),
        histogram=ErrorHistogram(edges=histograms[0].edges, density=density.tolist()),
    )


def _samples(
    site: Site, claim: Design | EvaluationResult, nodes: NodeMap
) -> tuple[MapPools, list[Floats]]:
    """The zones that are kriged together, with their existing samples; and their new ones."""
    assert site.map is not None
    # A design may have refined the grid.
    places, homes = np.column_stack([nodes.x, nodes.y]), np.array(nodes.zone)
    site = replace(site, map=replace(site.map, nodes=places, node_zones=homes))
    apart = {index for index, zone in enumerate(claim.zones) if not zone.pooled}
    used = samples_by_zone(site, apart)
    if isinstance(claim, EvaluationResult):
        used = [own[:0] if z.sampling else own for z, own in zip(site.zones, used, strict=True)]
    pools = map_pools_of(site, zonal_variance_of(site, apart), used)
    assert pools is not None
    holes = claim.holes
    points, is_new = np.column_stack([holes.x, holes.y]), np.array(holes.status) == "new"
    names = np.array(holes.zone)
    return pools, [points[is_new & (names == zone.name)] for zone in site.zones]


def _node_count(nodes: NodeMap, samples: int, of_logs: bool) -> int:
    """Fewer where each is dear: a block among many samples or on lognormal fields."""
    if samples > MOST_IN_ONE_SYSTEM:
        return 2 * _FEWEST_NODES
    if nodes.block is None:
        return _MOST_NODES
    most = 2 * _FEWEST_NODES if of_logs else _MOST_NODES
    return min(max(_WORK_ON_BLOCKS // samples, _FEWEST_NODES), most)


def _spread(ranked: Integers, most: int) -> Integers:
    """Evenly from the best node to the worst."""
    return ranked[np.linspace(0, len(ranked) - 1, min(most, len(ranked))).round().astype(np.int64)]


def _standing_for(value: float, among: Integers, variances: Floats, most: int) -> Integers:
    """The node that is predicted closest to a value, and any that are all but as close."""
    gaps = np.abs(variances[among] - value)
    closest = np.argsort(gaps, kind="stable")[: min(most, _MOST_ALIKE)]
    return among[closest[: max(int(np.sum(gaps[closest] <= _ALIKE * value)), 1)]]


def _slack(predicted_locally: bool, samples: int, notes: list[str]) -> float:
    """Two neighbourhoods differ a little, and the bars are narrow enough to show it."""
    if not predicted_locally and samples <= MOST_IN_ONE_SYSTEM:
        return 0.0
    notes.append(
        "With this many samples, nodes are kriged from their neighbours alone. The map's error "
        f"bars are widened by {_NEIGHBOURHOOD_SLACK:.0%} on each side to allow for that."
    )
    return _NEIGHBOURHOOD_SLACK
