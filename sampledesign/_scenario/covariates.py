"""A scenario's trend: its covariates read, held against the site, and scaled."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._files.cells import CellGrid, Grid
from .._files.columns import find_column, phrase_of, words_of
from .._files.notes import Notes
from .._files.projection import Projection, Source
from .._files.rasters import Raster
from .._files.samples import SampleSet
from .._geometry.edges import Area
from .._messages import counted, figure, joined, listed, place, shown
from .._model.covariates import Covariates, RasterCovariates
from .._model.node_grid import grid_nodes, usual_cell, with_every_zone
from .._model.records import ColumnRead
from .._model.site import Zone, pools_of
from .._model.trend import CONSTANT, Trend
from .base_table import within
from .schema import Scenario
from .side_files import TREND, samples_of
from .site_geometry import Ground

_MOST_UNCOVERED = 0.05  # of the site: nearest cells may stand in for so much, with a note
_SAME, _NEARLY_THE_SAME = 1e-5, 0.03  # of a function's spread, that the others do not explain
_MOST_CLASSES = 30
_OF_CLASSES = re.compile(r"cover|class|\buse\b|landuse|lulc|litho|geol|type|\bcode\b")
_UNLIKE = 1.0  # spreads of a covariate, between the samples' own values and their cells'


def trend_of(scenario: Scenario, ground: Ground, zones: Sequence[Zone], notes: Notes) -> Trend:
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


def _grids(scenario: Scenario, ground: Ground) -> list[tuple[Grid, Source, dict[str, str]]]:
    """Each file, with the column or band of each covariate that it holds."""
    table = scenario.trend
    assert table is not None
    if isinstance(table.covariates, dict):
        return [
            (grid, source, bands_in(file, grid, table.covariates))
            for file, (grid, source) in ground.side.grids.items()
        ]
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


def bands_in(file: str, grid: Grid, files: Mapping[str, str]) -> dict[str, str]:
    """The column or band of each covariate that `files` places in this one."""
    lone = grid.names[0] if len(grid.names) == 1 else None
    return {name: lone or name for name, own in files.items() if own == file}


def complete_cells(
    grid: Grid,
    source: Source,
    columns: dict[str, str],
    projection: Projection,
    site: Floats,
    notes: Notes,
) -> tuple[Covariates, Floats, list[str]]:
    """The cells that have every covariate, unscaled; the others' centres; and what those lack.

    `site` holds some points of the ground that is studied.
    """
    if isinstance(grid, Raster):
        found, gaps, missing = _raster_cells(grid, source, columns, projection, site)
    else:
        found, gaps, missing = _listed_cells(grid, source, columns, projection)
    return _with_classes(found, grid, site, notes), gaps, missing


def _with_classes(found: Covariates, grid: Grid, site: Floats, notes: Notes) -> Covariates:
    """Codes such as those of land cover have no order, so each class gets a mean of its own."""
    on_site, columns = found.at(site), {}
    for name, values, seen in zip(found.names, found.values.T, on_site.T, strict=True):
        if not _holds_classes(f"{name} {grid.source}", values, grid):
            columns[name] = values
            continue
        first, *others = np.unique(seen)
        notes.fact(grid.source, f"{shown(name)} holds classes, of which {1 + len(others)} occur.")
        for code in others or [first]:
            columns[f"{name} = {code:g}"] = np.where(np.isnan(values), np.nan, values == code)
    if tuple(columns) == found.names:
        return found
    return replace(found, names=tuple(columns), values=np.column_stack([*columns.values()]))


def _holds_classes(name: str, values: Floats, grid: Grid) -> bool:
    """A few whole numbers, with a palette or such a name, or that do not run in even steps."""
    some = values[:: len(values) // 200_000 + 1]
    codes = np.unique(some[np.isfinite(some)])
    if not 2 < len(codes) <= min(_MOST_CLASSES, len(values) / 10) or np.any(codes % 1):
        return False
    has_palette = isinstance(grid, Raster) and grid.has_palette
    return bool(has_palette or _OF_CLASSES.search(phrase_of(name)) or np.ptp(np.diff(codes)))


def _listed_cells(
    grid: CellGrid,
    source: Source,
    columns: dict[str, str],
    projection: Projection,
) -> tuple[Covariates, Floats, list[str]]:
    values = np.column_stack([grid.numbers(column) for column in columns.values()])
    # The rows of one cell, such as a block model's levels, give it their mean.
    rows, cell_of = np.unique(grid.cell_of_each, return_inverse=True)
    given = np.isfinite(values)
    counts = np.column_stack([np.bincount(cell_of, own) for own in given.T])
    sums = np.column_stack([np.bincount(cell_of, own) for own in np.where(given, values, 0.0).T])
    values = sums / np.where(counts > 0, counts, np.nan)
    names = tuple(columns)
    known, missing = _complete(values, names, np.ones(len(values), dtype=bool), grid.source)
    centres = projection.points(source, grid.centres[rows])
    cell = _sides(grid, source, projection, grid.centres[len(centres) // 2])
    return Covariates(names, centres[known], cell, values[known]), centres[~known], missing


def _raster_cells(
    raster: Raster, source: Source, columns: dict[str, str], projection: Projection, site: Floats
) -> tuple[Covariates, Floats, list[str]]:
    """The covariates take over the raster's values, with no copy if they are all its bands."""
    bands = [find_column(raster.names, band, "column", raster.source) for band in columns.values()]
    chosen = raster.values if bands == list(range(len(raster.values))) else raster.values[bands]
    values, names, filled = chosen.reshape(len(bands), -1).T, tuple(columns), raster.filled
    known, missing = _complete(values, names, filled.ravel(), raster.source)
    to_site: Callable[[Floats], Floats] = np.asarray
    to_file = to_site
    if conversion := projection.conversions.get(source):
        to_site = conversion.portable("INVERSE")
        to_file = conversion.portable("FORWARD", west=raster.corner[0])
    middle = np.nan_to_num(to_file(np.median(site, axis=0)[None])[0])
    middle = middle.clip(source.coordinates.min(axis=0), source.coordinates.max(axis=0))
    found = RasterCovariates(
        names, np.empty((0, 2)), _sides(raster, source, projection, middle), values,
        given=known.reshape(filled.shape), corner=raster.corner, size=raster.size,
        to_site=to_site, to_file=to_file,
    )  # fmt: skip
    return found, found.centres_of(np.flatnonzero(filled.ravel() & ~known)), missing


def _complete(
    values: Floats, names: Sequence[str], exists: Booleans, source: str
) -> tuple[Booleans, list[str]]:
    """Which cells have every covariate, and the covariates that some cell lacks."""
    given = np.isfinite(values)
    for name, own in zip(names, given.T, strict=True):
        if not own.any():
            raise InputError(f"{source} has no value of {shown(name)}: name another covariate.")
    if not (known := np.asarray(given.all(axis=1))).any():
        raise InputError(f"No cell of {source} has all of {listed(names)}: drop one of them.")
    return known, [name for name, own in zip(names, given.T, strict=True) if (exists & ~own).any()]


def _sides(grid: Grid, source: Source, projection: Projection, where: Floats) -> Floats:
    """Those of a cell at some place in the grid, as they lie in the site's plane."""
    if not projection.moves(source):
        return np.diag(grid.size)
    corner, *ends = projection.points(source, where + np.vstack([[0, 0], np.diag(grid.size)]))
    return np.asarray(np.array(ends) - corner)


def _covariates(
    scenario: Scenario,
    ground: Ground,
    grid: Grid,
    source: Source,
    columns: dict[str, str],
    notes: Notes,
) -> Covariates:
    probes = _probes(ground.domain)
    found, incomplete, missing = complete_cells(
        grid, source, columns, ground.projection, probes, notes
    )
    _check_cover(found, probes, grid.source, notes)
    if gaps := int(shapely.contains_xy(ground.domain, *incomplete.T).sum()):
        notes.append(
            f"{grid.source}: no value of {listed(missing)} in {counted(gaps, 'cell')} of the site. "
            "The nearest complete cell stands in for each."
        )
    on_site = found.at(probes)
    mean, spread = on_site.mean(axis=0), on_site.std(axis=0)
    spread = np.where(spread > 1e-12 * np.abs(mean), spread, 1.0)
    measured = _at_samples(scenario, ground, found, spread, grid.source, notes)
    scaled = {position: (row - mean) / spread for position, row in measured.items()}
    # In place, since a raster's values may be most of the memory in use.
    np.subtract(found.values, mean, out=found.values)
    np.divide(found.values, spread, out=found.values)
    return replace(found.for_site(ground.domain), measured=scaled)


def _probes(area: Area) -> Floats:
    side = usual_cell(area, 0.0)
    return with_every_zone(*grid_nodes([area], (side, side)), [area])[0]


def _beyond(covariates: Covariates, points: Floats) -> tuple[np.ndarray, Floats]:
    """Which points lie over a cell away from any cell with values, and how far each is."""
    distances = np.hypot(*(covariates.centres_of(covariates.nearest(points)) - points).T)
    return distances > 1.1 * np.hypot(*np.abs(covariates.cell).sum(axis=0)), distances


def _check_cover(covariates: Covariates, probes: Floats, source: str, notes: Notes) -> None:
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
    notes: Notes,
) -> dict[complex, Floats]:
    """The covariates of the samples that have columns of their own, by position."""
    read, points, table = ground.samples, ground.points, scenario.samples
    if read is None or table is None or not len(points):
        return {}

    def column(heading: str) -> SampleSet:
        folder, degrees = scenario._folder, ground.prefers_degrees
        return samples_of(table, folder, Notes(), value=heading, prefer_degrees=degrees)

    own = own_covariates(read, cells.names, column)
    filled = filled_from_cells(own, points, read.ids, cells, spreads, source, notes)[0]
    rows = np.flatnonzero(np.isfinite(own).any(axis=1))
    return {complex(*points[row]): filled[row] for row in rows}


def own_heading(samples: SampleSet, name: str) -> str | None:
    joined_up = "".join(words_of(name))
    return next((own for own in samples.headings if "".join(words_of(own)) == joined_up), None)


def own_covariates(
    samples: SampleSet, names: Sequence[str], read_column: Callable[[str], SampleSet]
) -> Floats:
    """A row for each sample, from its own columns; NaN where it has no value."""
    own = np.full((len(samples.points), len(names)), np.nan)
    for column, name in enumerate(names):
        if (heading := own_heading(samples, name)) is not None:
            read = read_column(heading)
            used = ColumnRead(heading=heading, role="covariate")
            samples.notes.account(samples.source).used[samples.headings.index(heading)] = used
            assert read.values is not None
            # Which reserves are kept depends on the column that is read.
            rows = [each.rows or range(len(each.ids)) for each in (samples, read)]
            _, ours, theirs = np.intersect1d(rows[0], rows[1], return_indices=True)
            own[ours, column] = read.values[theirs]
    return own


def filled_from_cells(
    own: Floats,
    points: Floats,
    ids: Sequence[str],
    cells: Covariates,
    spreads: Floats,
    source: str,
    notes: Notes,
) -> tuple[Floats, int]:
    """`own` with each gap filled from the nearest cell, and how many samples that is far from."""
    nearest = cells.at(points)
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
            f"({listed([ids[int(row)] for row in guessed], 5)}), so the nearest cell stands in, "
            f"up to {figure(distances[guessed].max())} away. Give the samples columns of their "
            f"own for {listed(cells.names)}, or leave those samples out."
        )
    return np.where(np.isnan(own), nearest, own), len(guessed)


def _check_distinct(trend: Trend, area: Area, where: str, notes: Notes) -> None:
    """Each covariate must vary over the ground, and in a way of its own."""
    # At the cells' centres, where a covariate that is a plane is exactly one.
    finest = min(trend.covariates, key=lambda grid: abs(np.linalg.det(grid.cell)))
    values = trend.about(area).at_nodes(finest.centres_of(finest.nearest(_probes(area))), None)
    names = [name for grid in trend.covariates for name in grid.names]
    shared = ' Or let the zones share one trend, with borders = "soft".' * (where != "the site")
    for finding in check_distinct(values, names, where, shared):
        notes.append(f"{finding} Samples are spent on telling them apart: consider removing it.")


def check_distinct(values: Floats, names: Sequence[str], where: str, remedy: str = "") -> list[str]:
    """Refuse a covariate that adds nothing, and name those that add little.

    `values` has a column for each function of a trend, and ends with the covariates, scaled.
    """
    first, findings = values.shape[1] - len(names), []
    labels = ["the constant", *["the polynomial in x and y"] * (first - 1), *map(shown, names)]
    for column in range(first, len(labels)):
        own, earlier = values[:, column], values[:, :column]
        if own.std() < _SAME:
            raise InputError(
                f"{labels[column]} is constant over {where}, so it explains nothing: remove "
                f"it.{remedy}"
            )
        slopes = np.linalg.lstsq(earlier, own)[0]
        if (left := (own - earlier @ slopes).std() / own.std()) < _NEARLY_THE_SAME:
            parts = np.abs(slopes) * earlier.std(axis=0) > _NEARLY_THE_SAME * own.std()
            causes = joined(list(dict.fromkeys(labels[k] for k in np.flatnonzero(parts))))
            if left < _SAME:
                raise InputError(
                    f"{labels[column]} is collinear with {causes} over {where}, so their effects "
                    f"cannot be told apart: remove one of them.{remedy}"
                )
            findings.append(
                f"The covariate {labels[column]} is nearly collinear with {causes} over {where}."
            )
    return findings
