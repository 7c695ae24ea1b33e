"""Reading a scenario's outlines and samples, and bringing them into one planar system."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Polygon

from .._arrays import Floats
from .._errors import InputError
from .._files.cells import CellGrid, read_cells
from .._files.crs import is_geographic
from .._files.geojson import parse_geojson
from .._files.layer import LOCAL, CrsClaim, Layer, Rings
from .._files.layer_reading import parse_wkt
from .._files.limits import MAX_VERTICES, MAX_ZONES, refuse_beyond
from .._files.notes import Notes
from .._files.opening import locate
from .._files.outlines import Area, Outlines, outlines_of, polygonal, read_outlines, repaired
from .._files.projection import Projection, Source, choose_projection, will_be_projected
from .._files.rings import areas_of
from .._files.samples import SampleSet
from .._messages import shown
from .._model.records import CoordinateFrame
from .base_table import within
from .partition import tile
from .placing import hull_around
from .schema import Scenario
from .side_files import SideFiles, read_side_files, samples_of
from .site_tables import OutlineTable

_SCATTERED = 1e-3
"""Of the square that holds them all. Features that fill less are hardly one site."""
_FENCED = 0.9
"""Of the domain. A line around more than this is its boundary."""


@dataclass(frozen=True, eq=False)
class Ground:
    frame: CoordinateFrame
    zones: dict[str, Area]
    domain: Area
    excluded: Area
    samples: SampleSet | None
    points: Floats
    """The samples' planar positions."""
    collars: Floats
    files: list[Path]
    projection: Projection
    cells: CellGrid | None
    cell_centres: Floats | None
    """The cells' planar positions, each of them once."""
    outline_source: Source | None
    side: SideFiles
    prefers_degrees: bool
    """Whether a table with two kinds of coordinates is read by its degrees."""


@dataclass(frozen=True, eq=False)
class _Drawing:
    """Outlines that have been read but not yet projected."""

    outlines: Outlines
    source: Source


def read_ground(scenario: Scenario, longest_range: float | None, notes: Notes) -> Ground:
    folder, table = scenario._folder, scenario.domain
    outline, site_crs = None, None if table.has_outline else table.crs
    cells = None
    if table.cells is not None:
        with within("[domain]"):
            cells = read_cells(locate(table.cells, folder), notes, **dict(table))
            if table.where is None and table.zones_by is None:
                cells.check_mask(scenario.trend.covariates if scenario.trend else (), notes)
            union = cells.outlines(table.zones_by)
        outline = _Drawing(union, Source(union.source, "[domain]", union.coordinates, union.claim))
    elif table.has_outline:
        outline = _read(table, "[domain]", folder, notes, zones_by=table.zones_by)
    listed_zones = {
        zone.name: _read(zone, f"[[zones]] {shown(zone.name)}", folder, notes, site_crs=site_crs)
        for zone in scenario.zones
        if zone.has_outline
    }
    exclusions = read_exclusions(scenario, notes)
    drawings = [*([outline] if outline else []), *listed_zones.values(), *exclusions]
    sources = [drawing.source for drawing in drawings]
    vertices = sum(len(source.coordinates) for source in sources)
    refuse_beyond(MAX_VERTICES, vertices, "vertices", "The outlines", "Simplify them in a GIS.")

    samples, sample_source = None, None
    in_degrees = table.hull is None and _in_degrees(sources[0], table.crs)
    if scenario.samples is not None:
        samples = samples_of(
            scenario.samples, folder, notes, prefer_degrees=in_degrees, unit=scenario.unit
        )
    elif scenario.drillholes is not None:
        from .drillholes import samples_in_plan

        samples = samples_in_plan(scenario, notes, prefer_degrees=in_degrees)
    if samples is not None:
        if len(samples.points):
            default = site_crs if table.hull is not None else None
            sample_source = replace(samples.located, claim=_defaulted(samples.claim, default))
            sources.insert(0 if table.hull is not None else len(sources), sample_source)
        elif table.hull is not None:
            raise InputError(f"[domain] hull needs samples, and {samples.source} is empty.")
    side = read_side_files(scenario, notes, prefer_degrees=in_degrees)
    sources += [source for source in side.sources if len(source.coordinates)]
    scattered = "" if outline is None else _scattered(outline.outlines)
    try:
        projection = choose_projection(
            sources, longest_range, notes, work_in=site_crs, length_unit=table.length_unit
        )
    except InputError:
        if outline is not None and scattered and _one_would_do(outline, longest_range):
            raise InputError(f"[domain]: {scattered}") from None
        raise
    if scattered and table.where is None and table.zones_by is None:
        notes.append(f"{scattered} For now, all were taken as one site.")
    points = collars = np.empty((0, 2))
    if samples is not None and sample_source is not None:
        points, collars = samples.placed(projection, sample_source)
    frame = projection.frame

    zones = {name: _merged(drawing, projection, notes) for name, drawing in listed_zones.items()}
    domain = None
    if outline is not None and table.zones_by is not None:
        zones = _by_label(outline, projection, notes)
        refuse_beyond(MAX_ZONES, len(zones), "zones", "[domain] zones_by", "Name a coarser one.")
    elif outline is not None:
        domain = _merged(outline, projection, notes)
    elif table.hull is not None and samples is not None:
        domain = hull_around(samples, points, table.hull, notes)
    if zones:
        zones = tile(zones, domain, f"{frame.length_unit}²" if frame.length_unit else "", notes)
        domain = _union(list(zones.values())) if domain is None else domain
    else:
        assert domain is not None
        zones = {"domain": domain} if table.split is None else _split(domain, table.split)

    excluded = excluded_ground(scenario, exclusions, projection, domain, notes)
    files = [file for drawing in drawings for file in drawing.outlines.files]
    files += [*(samples.files if samples else ()), *side.files]
    centres = None
    if outline and cells:
        centres = projection.points(outline.source, cells.centres[np.unique(cells.cell_of_each)])
    return Ground(
        frame, zones, domain, excluded, samples, points, collars, files, projection, cells,
        centres, outline.source if outline else None, side, in_degrees,
    )  # fmt: skip


def read_exclusions(scenario: Scenario, notes: Notes) -> list[_Drawing]:
    folder = scenario._folder
    return [
        _read(entry, f"[search] exclude entry {n}", folder, notes, any_shape=bool(entry.buffer))
        for n, entry in enumerate(scenario.search.exclude, 1)
    ]


def excluded_ground(
    scenario: Scenario,
    exclusions: list[_Drawing],
    projection: Projection,
    domain: Area,
    notes: Notes,
    *,
    must_touch: bool = True,
) -> Area:
    """Ground beside a solid's shadow need not touch it to keep an inclined hole's collar off."""
    no_go = []
    for entry, drawing in zip(scenario.search.exclude, exclusions, strict=True):
        area = _merged(drawing, projection, notes, entry.buffer)
        inside = _enclosed(drawing, entry.rings, projection, domain, notes)
        no_go.append(_union([area, *inside]))
        _check_exclusion(no_go[-1], drawing.source, domain, notes if must_touch else [])
    return _union(no_go)


def _read(
    table: OutlineTable,
    heading: str,
    folder: Path,
    notes: Notes,
    *,
    zones_by: str | None = None,
    any_shape: bool = False,
    site_crs: str | None = None,
) -> _Drawing:
    with within(heading):
        if table.file is not None:
            path, keys = locate(table.file, folder), dict(table)
            keys["zones_by"] = zones_by
            outlines = read_outlines(path, notes, any_shape=any_shape, **keys)
        else:
            outlines = outlines_of(
                _typed_in(table, heading), notes, zones_by=zones_by, any_shape=any_shape,
                where=table.where, rings=table.rings,
            )  # fmt: skip
    claim = _defaulted(outlines.claim.overridden_by(table.crs), site_crs)
    return _Drawing(outlines, Source(outlines.source, heading, outlines.coordinates, claim))


def _scattered(outlines: Outlines) -> str:
    """What to say of a file whose features are specks far apart; nothing for any other."""
    if not outlines.choice:
        return ""
    span = float(np.ptp(outlines.coordinates, axis=0).max())
    sizes = np.ptp(shapely.bounds(outlines.shapes).reshape(-1, 2, 2), axis=1).max(axis=1)
    if (sizes**2).sum() > _SCATTERED * span**2:
        return ""
    return (
        f"{outlines.source} seems to hold several sites, far apart. Choose one, as in "
        f"{outlines.choice}."
    )


def _one_would_do(drawing: _Drawing, longest_range: float | None) -> bool:
    """Whether the fault is in the spread of the features, and not in their coordinates."""
    first = shapely.get_coordinates(drawing.outlines.shapes[0])
    try:
        choose_projection([drawing.source], longest_range, Notes())
    except InputError:
        with suppress(InputError):
            choose_projection([replace(drawing.source, coordinates=first)], longest_range, Notes())
            return True
    return False


def _enclosed(
    drawing: _Drawing, rule: Rings | None, projection: Projection, domain: Area, notes: Notes
) -> list[Area]:
    """The ground inside a buffered exclusion's closed lines, unless one fences the site itself."""

    def planar(shape: Polygon) -> Area:
        moved = projection.geometry(drawing.source, shapely.force_2d(shape))
        return polygonal(shapely.make_valid(moved, method="structure"))

    name, most = drawing.source.name, _FENCED * domain.area
    rings = [ring for ring in drawing.outlines.enclosed if (planar(ring) & domain).area < most]
    if rings and rule is None:
        notes.append(
            f"{name}: the ground inside its closed lines is excluded, as well as the buffer. Set "
            'rings = "outer" to confirm that, or leave a gap in a line to exclude only its band.'
        )
    return [planar(area) for area in areas_of([], rings, rule, name, notes)]


def _typed_in(table: OutlineTable, heading: str) -> Layer:
    if table.rectangle is not None:
        return Layer(f"{heading} rectangle", [shapely.box(*table.rectangle)])
    source = f"{heading} polygon"
    if table.has_features:
        layer = parse_geojson(table.polygon, source)
        # Unlike a GeoJSON file, an object that names no system is not in WGS 84 by convention.
        return replace(layer, claim=CrsClaim()) if layer.claim.authority == "convention" else layer
    if isinstance(table.polygon, str):
        return parse_wkt(table.polygon, source)
    is_ring = isinstance(table.polygon, tuple)
    return Layer(source, [Polygon(table.polygon) if is_ring else table.polygon])


def _in_degrees(source: Source, site_crs: str | None) -> bool:
    try:
        return will_be_projected(source, site_crs or source.claim.crs)
    except InputError:
        return False  # Choosing the projection reports it, with its place.


def _defaulted(claim: CrsClaim, site_crs: str | None) -> CrsClaim:
    """With no outline in `[domain]`, its crs stands for the inputs that name none."""
    if site_crs is None or (claim.crs is not None and claim.authority != "convention"):
        return claim
    with within("[domain]"):
        stays_in_degrees = claim.crs and site_crs != LOCAL and not is_geographic(site_crs)
    return claim if stays_in_degrees else claim.overridden_by(site_crs)


def _by_label(
    drawing: _Drawing, projection: Projection, notes: Notes, buffer: float | None = None
) -> dict[str, Area]:
    """The drawing's valid, planar area for each of its labels."""
    groups: dict[str, list[Area]] = {}
    name = drawing.source.name
    for shape, label in zip(drawing.outlines.shapes, drawing.outlines.labels, strict=True):
        if isinstance(shape, Polygon):
            # Repaired first, so that the place of a fault is in the user's own coordinates.
            shape = projection.unwrapped(drawing.source, shape)
            shape = repaired(shape, f"{name}, zone {shown(label)}," if label else name, notes)
        planar = projection.geometry(drawing.source, shape)
        if not planar.is_valid:
            planar = shapely.make_valid(planar, method="structure", keep_collapsed=False)
        groups.setdefault(label, []).append(planar.buffer(buffer) if buffer else planar)
    areas = {label: _union(parts) for label, parts in groups.items()}
    for label, area in areas.items():
        if area.area <= 1e-12 * area.length**2 and area.area <= 1e-9 * area.envelope.area:
            raise InputError(
                f"{name}{f', zone {shown(label)},' if label else ''} encloses no area: give "
                "vertices that go around the ground, not along one line."
            )
    return areas


def _merged(
    drawing: _Drawing, projection: Projection, notes: Notes, buffer: float | None = None
) -> Area:
    return _by_label(drawing, projection, notes, buffer)[""]


def _union(parts: list[Area]) -> Area:
    return polygonal(parts[0] if len(parts) == 1 else shapely.union_all(parts))


def _split(domain: Area, split: int | tuple[int, int]) -> dict[str, Area]:
    from .._geometry.subzones import split_polygon

    pieces = split_polygon(domain, split)
    return {f"zone {number}": piece for number, piece in enumerate(pieces, 1)}


def _check_exclusion(area: Area, source: Source, domain: Area, notes: list[str]) -> None:
    """Ground excluded in the wrong coordinates would be drilled, so it must not pass unseen."""
    if area.intersects(domain):
        return
    west, south, east, north = domain.bounds
    if area.distance(domain) > 10 * max(east - west, north - south):
        raise InputError(
            f"{source.table}: {source.name} is nowhere near the domain, and is probably in other "
            'coordinates. Give its system, as in { file = "...", crs = "EPSG:4326" }, check that '
            "x and y are not swapped, or remove it."
        )
    notes.append(f"{source.name} does not touch the domain, so it excludes nothing.")
