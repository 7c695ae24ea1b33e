"""A scenario's map and candidates, placed in its zones."""

from __future__ import annotations

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._errors import InputError
from .._files.cell_lattice import lattice_of
from .._files.limits import MAX_NODES, refuse_beyond
from .._geometry.zone_lookup import zone_of_each
from .._messages import counted, figure, listed
from .._model.map import Map
from .._model.node_grid import grid_nodes, refined, usual_cell, with_every_zone
from .._model.site import Samples, Zone
from .._variogram.structure import Bounded
from .base_table import within
from .consistency import objective_of
from .map_tables import MapTable
from .placing import nowhere_near
from .schema import Scenario
from .side_files import CANDIDATES, NODES
from .site_geometry import Ground

_SMALLEST_BLOCK, _LARGEST_BLOCK = 1e-6, 1.0001  # of the site's diagonal


def map_of(
    scenario: Scenario, ground: Ground, zones: tuple[Zone, ...], notes: list[str]
) -> Map | None:
    if scenario.map is None and objective_of(scenario) != "map":
        return None
    table, areas = scenario.map or MapTable(), [zone.polygon for zone in zones]
    _check_block(table, ground)
    report_idle_statistic(scenario, notes)
    block = None if table.block is None else (table.block[0], table.block[1])
    cell, is_of_cells = table.cell, False
    is_automatic = table.nodes is None and cell is None and block is None
    if table.nodes is not None:
        nodes, owners, _ = _on_site(ground, NODES, "node", notes)
        cell = _spacing_of(nodes)
    elif cell is None and ground.cell_centres is not None:
        owners = zone_of_each(ground.cell_centres, areas)
        nodes, owners = ground.cell_centres[owners >= 0], owners[owners >= 0]
        cell, is_of_cells = _spacing_of(nodes), True
    else:
        side = usual_cell(ground.domain, min(map(_reach, zones)))
        cell = cell or block or (side, side)
        _check_count(table, ground.domain.area / (cell[0] * cell[1]))
        nodes, owners = grid_nodes(areas, cell)
    remedy = "Give a coarser cell under [map]."
    refuse_beyond(MAX_NODES, len(nodes), "nodes", "[map]", remedy)
    if bare := [zones[index].name for index in np.setdiff1d(np.arange(len(zones)), owners)]:
        notes.append(
            f"No node of the map falls in {listed(bare)}, so one was added in "
            f"{'its' if len(bare) == 1 else 'each one’s'} middle. A smaller cell would show more."
        )
    nodes, owners = with_every_zone(nodes, owners, areas)
    found = Map(
        nodes,
        owners,
        cell,
        block,
        table.statistic,
        table.classes or {},
        is_automatic,
        table.mean,
        is_of_cells,
    )
    return refined(found, areas, len(ground.points) + _planned(scenario, zones))


def report_idle_statistic(scenario: Scenario, notes: list[str]) -> None:
    table = scenario.map or MapTable()
    targets = [
        target for target in (scenario.target, *(z.target for z in scenario.zones)) if target
    ]
    if table.statistic != "mean" and targets and not any(target.of for target in targets):
        notes.append(
            "The target is about the site's average, so the map's statistic is only reported. To "
            'aim at it, add of = "map" to the target; to confirm the average, of = "mean".'
        )


def candidates_of(ground: Ground, notes: list[str]) -> Samples | None:
    if CANDIDATES not in ground.side.points:
        return None
    return Samples(*_on_site(ground, CANDIDATES, "candidate", notes))


def _on_site(
    ground: Ground, key: str, noun: str, notes: list[str]
) -> tuple[Floats, Integers, tuple[str, ...]]:
    read, source = ground.side.points[key]
    if not len(read.points):
        raise InputError(f"{key} lists no {noun}: give at least one, or remove the key.")
    points = ground.projection.points(source, read.points)
    owners = zone_of_each(points, list(ground.zones.values()))
    inside = owners >= 0
    if not inside.any():
        middle = np.array(ground.domain.centroid.coords[0])
        with within(key):
            raise nowhere_near(
                read.source, points, "outline", middle,
                lambda moved: shapely.intersects_xy(ground.domain, *moved.T).any(),
            )  # fmt: skip
    if outside := [read.ids[row] for row in np.flatnonzero(~inside)]:
        notes.append(
            f"{read.source}: left out {counted(len(outside), noun)} of {len(points):,}, for lying "
            f"outside the domain ({listed(outside, 5)})."
        )
    rows = np.flatnonzero(inside)
    once = rows[np.sort(np.unique(points[rows] @ [1, 1j], return_index=True)[1])]
    if len(once) < len(rows):
        notes.append(
            f"{read.source}: {len(rows):,} rows stand on {counted(len(once), 'spot')}. Each spot "
            f"counts as one {noun}."
        )
    return points[once], owners[once], tuple(read.ids[row] for row in once)


def _spacing_of(nodes: Floats) -> tuple[float, float] | None:
    try:
        return lattice_of(nodes, NODES, []).size
    except InputError:  # Nodes may stand anywhere.
        return None


def _reach(zone: Zone) -> float:
    """The shortest horizontal range of the structure that reaches farthest."""
    return max(
        (
            part._range_per_scale / np.linalg.norm(part._to_unit(2), 2)
            if isinstance(part, Bounded)
            else np.inf
            for part in zone.variogram.structures
        ),
        default=np.inf,
    )


def _planned(scenario: Scenario, zones: tuple[Zone, ...]) -> float:
    """About how many samples the scenario's plans and counts would add."""
    target, count = scenario.target, 0.0
    for zone in zones:
        if zone.sampling and zone.sampling.cell:
            count += zone.polygon.area / (zone.sampling.cell[0] * zone.sampling.cell[1])
        elif zone.sampling:
            count += zone.sampling.count or 0
    return max(count, min(target.count or 0, scenario.search.max_count) if target else 0)


def _check_block(table: MapTable, ground: Ground) -> None:
    size = float(np.hypot(*np.ptp(np.reshape(ground.domain.bounds, (2, 2)), axis=0)))
    if table.block and not all(_SMALLEST_BLOCK < s / size < _LARGEST_BLOCK for s in table.block):
        raise InputError(
            f"[map] block = [{table.block[0]:g}, {table.block[1]:g}] does not suit a site "
            f"{figure(size)} across. Give it in the unit of the coordinates, or remove it to map "
            "points."
        )


def _check_count(table: MapTable, count: float) -> None:
    if count > MAX_NODES:
        remedy = (
            "Give a larger cell" if table.cell else "Add a cell, to map only some of the blocks"
        )
        raise InputError(
            f"[map] would have {count:.3g} nodes, over the limit of {MAX_NODES:,}. {remedy}, in "
            "the unit of the coordinates."
        )
