"""A scenario's trend: its covariates read, held against the site, and scaled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._files.cells import CellGrid
from .._files.columns import find_named, words_of
from .._files.projection import Source
from .._geometry.edges import Area
from .._messages import counted, figure, joined, listed, place, shown
from .._model.node_grid import grid_nodes, usual_cell, with_every_zone
from .._model.site import Zone, pools_of
from .._model.trend import CONSTANT, Covariates, Trend
from .base_table import within
from .sample_reading import samples_of
from .schema import Scenario
from .side_files import TREND
from .site_geometry import Ground

_MOST_UNCOVERED = 0.05  # of the site: nearest cells may stand in for so much, with a note
_SAME, _NEARLY_THE_SAME = 1e-5, 0.03  # of a function's spread, that the others do not explain
_UNLIKE = 1.0  # spreads of a covariate, between the samples' own values and their cells'


def trend_of(scenario: Scenario, ground: Ground, zones: Sequence[Zone], notes: list[str]) -> Trend:
    table = scenario.trend
    if table is None or table.is_constant:
        return CONSTANT
    with within(TREND):
        grids = [_covariates(scenario, ground, *each, notes) for each in _grids(scenario, ground)]
        trend = Trend(table.degree, tuple(grids))
        for pool in pools_of(zones, scenario.search.borders) if grids else ():
            where = "the site" if len(pool) == len(zones) else f"zone {shown(zones[pool[0]].name)}"
            _check_distinct(
                trend, shapely.union_all([zones[z].polygon for z in pool]), where, notes
            )
    return trend


def _grids(scenario: Scenario, ground: Ground) -> list[tuple[CellGrid, Source, dict[str, str]]]:
    """Each file, with the column or band of each covariate that it holds."""
    table = scenario.trend
    assert table is not None
    if isinstance(table.covariates, dict):
        found = []
        for file, (grid, source) in ground.side.grids.items():
            names = [name for name, own in table.covariates.items() if own == file]
            lone = grid.names[0] if len(grid.names) == 1 else None
            found.append((grid, source, {name: lone or name for name in names}))
        return found
    columns = {name: name for name in table.covariates}
    if table.file is not None:
        return [(*ground.side.grids[table.file], columns)]
    if columns and ground.cells is None:
        raise InputError(
            f'covariates names {listed(columns)}, but no file holds them. Add file = "grid.csv", '
            'or name a raster for each, as in covariates = { dem = "dem.tif" }.'
        )
    return (
        [(ground.cells, ground.outline_source, columns)]
        if ground.cells and ground.outline_source and columns
        else []
    )


def _covariates(
    scenario: Scenario,
    ground: Ground,
    grid: CellGrid,
    source: Source,
    columns: dict[str, str],
    notes: list[str],
) -> Covariates:
    values = np.column_stack([grid.numbers(column, notes) for column in columns.values()])
    known, names = np.isfinite(values).all(axis=1), tuple(columns)
    for name, own in zip(names, values.T, strict=True):
        if not np.isfinite(own).any():
            raise InputError(
                f"{grid.source} has no value of {shown(name)}: name another covariate."
            )
    if not known.any():
        raise InputError(f"No cell of {grid.source} has all of {listed(names)}: drop one of them.")
    centres = ground.projection.points(source, grid.centres)
    middle = grid.centres[len(centres) // 2]
    corner, *ends = ground.projection.points(
        source, middle + np.vstack([[0, 0], np.diag(grid.size)])
    )
    cell = (
        np.array(ends) - corner if source in ground.projection.conversions else np.diag(grid.size)
    )
    found = Covariates(names, centres[known], cell, values[known])
    _check_cover(found, ground.domain, grid.source, notes)
    if gaps := int(shapely.contains_xy(ground.domain, *centres[~known].T).sum()):
        missing = [name for name, own in zip(names, values.T, strict=True) if np.isnan(own).any()]
        notes.append(
            f"{grid.source}: no value of {listed(missing)} in {counted(gaps, 'cell')} of the site. "
            "The nearest complete cell stands in for each."
        )
    on_site = found.at(_probes(ground.domain))
    mean, spread = on_site.mean(axis=0), on_site.std(axis=0)
    spread = np.where(spread > 1e-12 * np.abs(mean), spread, 1.0)
    measured = _at_samples(scenario, ground, found, spread, grid.source, notes)
    scaled = {position: (row - mean) / spread for position, row in measured.items()}
    return replace(found, values=(found.values - mean) / spread, measured=scaled)


def _probes(area: Area) -> Floats:
    side = usual_cell(area, 0.0)
    return with_every_zone(*grid_nodes([area], (side, side)), [area])[0]


def _beyond(covariates: Covariates, points: Floats) -> tuple[np.ndarray, Floats]:
    """Which points lie over a cell away from any cell with values, and how far each is."""
    distances = np.hypot(*(covariates.centres[covariates.nearest(points)] - points).T)
    return distances > 1.1 * np.hypot(*np.abs(covariates.cell).sum(axis=0)), distances


def _check_cover(covariates: Covariates, domain: Area, source: str, notes: list[str]) -> None:
    probes = _probes(domain)
    bare, distances = _beyond(covariates, probes)
    if not bare.any():
        return
    finding = (
        f"{source} leaves {max(bare.mean(), 0.001):.1%} of the site without "
        f"{listed(covariates.names)}, as at {place(*probes[np.argmax(distances)].round(2))}."
    ).replace("%", " %", 1)
    if bare.mean() > _MOST_UNCOVERED:
        raise InputError(
            f"{finding} Give covariates that cover it, or a smaller domain. If the file is in "
            "another system than the outline, give that as crs."
        )
    notes.append(f"{finding} The nearest cell stands in there.")


def _at_samples(
    scenario: Scenario,
    ground: Ground,
    cells: Covariates,
    spreads: Floats,
    source: str,
    notes: list[str],
) -> dict[complex, Floats]:
    """The covariates of the samples that have columns of their own, by position."""
    read, points = ground.samples, ground.points
    if read is None or scenario.samples is None or not len(points):
        return {}
    nearest, own = cells.at(points), np.full((len(points), len(cells.names)), np.nan)
    for column, name in enumerate(cells.names):
        if (heading := find_named(read.headings, ["".join(words_of(name))])) is not None:
            table = scenario.samples.model_copy(update={"value": read.headings[heading]})
            own[:, column] = samples_of(
                table, scenario._folder, prefer_degrees=ground.prefers_degrees
            ).values
    far, distances = _beyond(cells, points)
    for name, gaps, spread in zip(cells.names, (own - nearest)[~far].T, spreads, strict=True):
        if len(gaps := gaps[np.isfinite(gaps)]) and np.median(np.abs(gaps)) > _UNLIKE * spread:
            notes.append(
                f"The samples' own {shown(name)} is typically "
                f"{figure(float(np.median(np.abs(gaps))))} from that of their cells in {source}. "
                "Check that both are in one unit, or the trend will be wrong."
            )
    if len(guessed := np.flatnonzero(far & np.isnan(own).any(axis=1))):
        notes.append(
            f"{source} does not reach {counted(len(guessed), 'sample')} "
            f"({listed([read.ids[row] for row in guessed], 5)}), so the nearest cell stands in, "
            f"up to {figure(distances[guessed].max())} away. Give the samples columns of their "
            f"own for {listed(cells.names)}, or leave those samples out."
        )
    rows = np.flatnonzero(np.isfinite(own).any(axis=1))
    return {
        complex(*points[row]): np.where(np.isnan(own[row]), nearest[row], own[row]) for row in rows
    }


def _check_distinct(trend: Trend, area: Area, where: str, notes: list[str]) -> None:
    """Each covariate must vary over the ground, and in a way of its own."""
    # At the cells' centres, where a covariate that is a plane is exactly one.
    finest = min(trend.covariates, key=lambda grid: abs(np.linalg.det(grid.cell)))
    values = trend.about(area).at_nodes(finest.centres[finest.nearest(_probes(area))], None)
    names = [shown(name) for grid in trend.covariates for name in grid.names]
    first = trend.count - len(names)
    labels = ["the constant", *["the polynomial in x and y"] * (first - 1), *names]
    shared = ' Or let the zones share one trend, with borders = "soft".' * (where != "the site")
    for column in range(first, trend.count):
        own, earlier = values[:, column], values[:, :column]
        if own.std() < _SAME:
            raise InputError(
                f"{labels[column]} is constant over {where}, so it explains nothing: remove "
                f"it.{shared}"
            )
        slopes = np.linalg.lstsq(earlier, own)[0]
        if (left := (own - earlier @ slopes).std() / own.std()) < _NEARLY_THE_SAME:
            parts = np.abs(slopes) * earlier.std(axis=0) > _NEARLY_THE_SAME * own.std()
            causes = joined(list(dict.fromkeys(labels[k] for k in np.flatnonzero(parts))))
            if left < _SAME:
                raise InputError(
                    f"{labels[column]} is collinear with {causes} over {where}, so their effects "
                    f"cannot be told apart: remove one of them.{shared}"
                )
            notes.append(
                f"The covariate {labels[column]} is nearly collinear with {causes} over {where}. "
                "Samples are spent on telling them apart: consider removing it."
            )
