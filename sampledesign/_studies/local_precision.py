"""A map's variances, in the fields and the words of a result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Floats
from .._kriging.neighbourhoods import NEAREST
from .._kriging.node_kriging import MOST_AT_ONCE, evenly_thinned
from .._messages import counted, figure
from .._model.map import Map, classified, summarised
from .._model.node_grid import NODES_PER_SAMPLE
from .._model.site import Site
from .._objectives.map.pools import MapPools
from .._results.maps import MapPrecision, NodeMap
from .._variogram.lognormal import Lognormal
from .result_fields import confidence_of

_NODES_CHECKED = 400  # of a map kriged from neighbourhoods, against all the samples
_LARGE_ERROR = 0.02


def map_precision(
    site: Site, pools: MapPools, new: Sequence[Floats], variances: Floats
) -> tuple[MapPrecision, list[MapPrecision]]:
    """For the site, and for each zone. `new` holds each zone's new samples."""
    local = [not _is_exact(pools, pools.pool_of(zone), new) for zone in range(len(new))]
    zones = [
        _summary(site, pools.map, variances[members], None, is_local)
        for members, is_local in zip(pools.members, local, strict=True)
    ]
    loads = (site.amounts / [zone.polygon.area for zone in site.zones])[pools.map.node_zones]
    return _summary(site, pools.map, variances, loads, any(local)), zones


def node_map(
    site: Site,
    pools: MapPools,
    new: Sequence[Floats],
    variances: Floats,
    drilled: MapPools | None = None,
) -> NodeMap:
    """`drilled` is `pools` without the holes that are only planned."""
    map_, before, summary, nothing = pools.map, None, None, [own[:0] for own in new]
    drilled = drilled or pools
    if any(map(len, new)) and any(map(len, drilled.existing)):
        found = drilled.variances(nothing)
        if np.isfinite(found).all():
            summary = map_precision(site, drilled, nothing, found)[0]
        if np.isfinite(found).any():
            before = [value if value < np.inf else None for value in found.tolist()]
    return NodeMap(
        x=map_.nodes[:, 0].tolist(),
        y=map_.nodes[:, 1].tolist(),
        zone=map_.node_zones.tolist(),
        variance=variances.tolist(),
        variance_before=before,
        before=summary,
        statistic=map_.statistic,
        cell=map_.cell,
        block=map_.block,
        classes=map_.classes,
        mean=map_.mean,
        confidence=confidence_of(site),
        neighbourhood_error=_neighbourhood_error(pools, new, variances),
    )


def map_notes(site: Site, pools: MapPools, new: Sequence[Floats], nodes: NodeMap) -> list[str]:
    notes, samples = _edge_notes(pools, new, nodes), sum(map(len, [*new, *pools.existing]))
    is_coarse = len(nodes.x) < NODES_PER_SAMPLE * samples
    if is_coarse and nodes.block is None and site.objective == "map":
        notes.append(
            f"The map has only {counted(len(nodes.x), 'node')} for {counted(samples, 'sample')}, "
            "and its figures hold at those nodes alone. The ground between them may be less well "
            "known: to count it, give a smaller cell under [map]."
        )
    if (nodes.neighbourhood_error or 0.0) > _LARGE_ERROR:
        notes.append(
            f"Kriging each node from its nearest samples alone changed some variances by up to "
            f"{nodes.neighbourhood_error:.0%}. Fewer nodes would let every sample count."
        )
    if any(isinstance(zone.variogram, Lognormal) for zone in site.zones):
        notes.append(
            'With transform = "log", the map shows the errors to expect on average. They are '
            "larger where the values are high, and smaller where they are low."
        )
    return notes


def _edge_notes(pools: MapPools, new: Sequence[Floats], nodes: NodeMap) -> list[str]:
    """A maximum is usually on the outline, where no cell has its centre."""
    if nodes.statistic != "max" or nodes.block or not pools.covers_the_site:
        return []
    worst, mapped = 0.0, max(nodes.variance)
    for pool in pools.zonal.pools:
        rim = pools.zonal.region(pool).area.boundary
        along = shapely.get_coordinates(shapely.segmentize(rim, rim.length / _NODES_CHECKED))
        kriging = replace(pools.kriging(pool), nodes=evenly_thinned(along, 10 * _NODES_CHECKED))
        worst = max(worst, kriging.variances(np.vstack([new[zone] for zone in pool])).max())
    if worst < (1 + _LARGE_ERROR) * mapped:
        return []
    return [
        f"The map's maximum, a variance of {figure(mapped)}, is that of its nodes. On the very "
        f"edge, beyond the outermost of them, it reaches {figure(worst)}. If that strip matters, "
        "give a smaller cell under [map]."
    ]


def _summary(
    site: Site, map_: Map, variances: Floats, loads: Floats | None, is_local: bool
) -> MapPrecision:
    """`loads` say how much each node counts in the classes' shares, if not all alike."""
    classes = classified(variances, map_.classes, map_.mean, confidence_of(site))
    amounts = np.bincount(classes, loads, len(map_.classes))
    shares = amounts / amounts.sum()
    return MapPrecision(
        variance=summarised(variances, map_.statistic),
        mean_variance=summarised(variances, "mean"),
        p90_variance=summarised(variances, 0.9),
        max_variance=summarised(variances, "max"),
        nodes=len(variances),
        classes=dict(zip(map_.classes, shares.tolist(), strict=False)),
        neighbours=NEAREST if is_local else None,
    )


def _is_exact(pools: MapPools, pool: tuple[int, ...], new: Sequence[Floats]) -> bool:
    return pools.kriging(pool).is_exact(sum(len(new[zone]) for zone in pool))


def _neighbourhood_error(pools: MapPools, new: Sequence[Floats], variances: Floats) -> float | None:
    """In the largest pool that is kriged locally and can also be kriged whole."""
    sizes = {
        pool: sum(len(new[zone]) + len(pools.existing[zone]) for zone in pool)
        for pool in pools.zonal.pools
        if not _is_exact(pools, pool, new)
    }
    pool = max((p for p in sizes if sizes[p] <= MOST_AT_ONCE), key=sizes.__getitem__, default=None)
    if pool is None:
        return None
    local = variances[np.concatenate([pools.members[zone] for zone in pool])]
    # From the best node to the worst, since the error is largest far from the samples.
    checked = np.argsort(local)[np.linspace(0, len(local) - 1, _NODES_CHECKED).astype(np.int64)]
    exact = pools.kriging(pool).at(checked).exact(np.vstack([new[zone] for zone in pool]))
    # A variance far below the usual one is no matter, however far off it is as a share.
    return float(np.max(np.abs(local[checked] - exact) / np.maximum(exact, np.median(local) / 10)))
