"""Bringing every input into one planar system, and stopping where that would be a guess."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._messages import figure, place, shown
from .._model.compass import upright
from .._model.records import CoordinateFrame
from .._model.units import length_factor, length_in
from . import crs as systems
from .conversion import Conversion, conversion, distortion, frame_at
from .layer import LOCAL, CrsClaim
from .limits import MAX_COORDINATE
from .notes import Notes

METRES_PER_DEGREE = 111_000.0
_LONGEST_EDGE_IN_DEGREES = 0.05
"""A longer edge is visibly curved once projected, and is cut up first."""
_SITE_DEGREES, _WIDEST_SUSPECT, _NARROW_SUSPECT = 1, 2, 0.5
"""Spans. A site in degrees is seldom wider than the first, and a planar one seldom as narrow as
the second. Below the third, unlabelled numbers draw a warning."""
_SUSPECT_OFFSET, _SUSPECT_RANGE = 10, 20
"""In spans. Degrees lie further than this from zero, and a range in metres dwarfs them."""
_MAJORITY = 0.6
"""The share of positions that must lie close together for the others to count as strays."""
_LARGE_SITE, _MOST_RANGES_IF_LARGE, _MOST_RANGES = 50_000, 2_000, 20_000
"""Metres, then ranges across a site. More ranges than this suggest a mix of units."""
_DOUBTFUL_IF_ROUND, _STRETCHED, _DOUBTFUL, _TOO_WIDE = 100_000, 1_000_000, 2_000_000, 5_000_000
"""Metres across. A local grid read as degrees is huge, and so is the distortion of a projection."""
_GRID_DECIMALS, _ROUNDING = 2, 1e-9
"""A local grid is written to the centimetre; degrees need more decimals."""
_COMPARABLE_SPAN = 1e-3
"""Of the site's span. An input in degrees beside a planar site is smaller still."""
WIDE = 20_000
"""Few sites are this many metres or feet across, and few are drawn in smaller units."""
_OWN_CONVERSION = "If that matters, convert it yourself with the shift that your surveyor uses."


@dataclass(frozen=True, eq=False)
class Source:
    """The coordinates of one input."""

    name: str
    table: str
    """Where in the scenario its `crs` key goes."""
    coordinates: Floats
    claim: CrsClaim


@dataclass(frozen=True, eq=False)
class Projection:
    frame: CoordinateFrame
    conversions: dict[Source, Conversion]
    """From the site's system to that of each source whose numbers have to change."""
    units: dict[Source, str] = field(default_factory=dict)
    """Of every source's x and y. A source that was not among them cannot be placed."""

    def moves(self, source: Source) -> bool:
        return source in self.conversions or self.scale(source) != 1

    def scale(self, source: Source, unit: str = "") -> float:
        """What brings a length of a source to the site's unit: by default, one in its own."""
        if unit in ("ft", "in", "yd") and not self.frame.length_unit:
            raise InputError(
                f"{source.name} has depths or elevations in {unit}, and nothing gives the unit of "
                'the coordinates. Say which it is: length_unit = "ft" or length_unit = "m", under '
                "[domain]."
            )
        return length_factor(unit or self.units[source], self.frame.length_unit or "m")

    def heights(self, source: Source, z: Floats, unit: str = "") -> Floats:
        unit = unit or source.claim.z_unit or systems.height_unit(source.claim.crs)
        return z * self.scale(source, unit)

    def in_space(self, source: Source, points: Floats) -> Floats:
        return np.column_stack(
            [self.points(source, points[:, :2]), self.heights(source, points[:, 2])]
        )

    def turn(self, source: Source, *, from_true_north: bool) -> Floats:
        """The matrix that takes rows of a source's (east, north) to the site's (x, y)."""
        own, found = self.frame.convergence * (not from_true_north), self.conversions.get(source)
        if found and not from_true_north and not self._in_degrees(source):
            centre = found.forward(np.array([found.centre]))[0]
            own = frame_at(found.destination, centre, "", "", []).convergence
        angle = np.radians(own - self.frame.convergence)
        clockwise = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        return np.asarray(clockwise @ upright(self.frame).T)

    def points(self, source: Source, points: Floats) -> Floats:
        if source not in self.conversions:
            return points * self.scale(source)
        moved = self.conversions[source].backward(points)
        if not np.isfinite(moved).all():
            raise InputError(
                f"{source.name} cannot be brought from "
                f"{systems.crs_name(self.conversions[source].destination)} into the site's "
                f"system: give its true system as crs in {source.table}."
            )
        return moved

    def geometry(self, source: Source, geometry: Any) -> Any:
        if not self.moves(source):
            return geometry
        geometry = self.unwrapped(source, geometry)
        if self._in_degrees(source) and shapely.is_valid(geometry):
            geometry = shapely.segmentize(geometry, _LONGEST_EDGE_IN_DEGREES)
        return shapely.transform(geometry, lambda points: self.points(source, points))

    def unwrapped(self, source: Source, geometry: Any) -> Any:
        """A shape in its source's coordinates, without the jump at the 180th meridian."""
        longitudes = source.coordinates[:, 0]
        if self._in_degrees(source) and np.ptp(systems.unwrapped(longitudes)) < np.ptp(longitudes):
            return shapely.transform(geometry, lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
        return geometry

    def _in_degrees(self, source: Source) -> bool:
        found = self.conversions.get(source)
        return found is not None and systems.is_geographic(found.destination)


def choose_projection(
    sources: Sequence[Source],
    longest_range: float | None,
    notes: Notes,
    *,
    work_in: str | None = None,
    length_unit: str | None = None,
) -> Projection:
    """The site's system is the first source's; a source that names none is taken to share it.

    `work_in` asks for a projected system other than the first source's.
    """
    found, lead = _converted(sources, longest_range, notes, work_in), sources[0]
    frame = found.frame
    if frame.length_unit and length_unit not in (None, frame.length_unit):
        raise InputError(
            f"[domain] length_unit = {shown(length_unit)}, but the coordinate system is in "
            f"{shown(frame.length_unit)}. The key only labels a local grid: remove it, and give "
            "ranges in the unit of the system."
        )
    if not frame.length_unit:
        if not length_unit and lead.claim.unit in ("mm", "cm", "in") and _span(lead) >= WIDE:
            raise InputError(
                f"{lead.name} says that it is in {lead.claim.unit}, and is {figure(_span(lead))} "
                f'across. If it is, give length_unit = "{lead.claim.unit}" under [domain], and the '
                "ranges and distances in that unit; or export it in metres. If it is not, give its "
                'true unit, as in length_unit = "m".'
            )
        declared = (s.claim.unit for s in sources if s is lead or _numbers_meet(s, lead))
        unit = length_unit or next(filter(None, declared), "")
        frame = frame.model_copy(update={"length_unit": unit})
    units = {s: _unit_of(s, lead, found.conversions.get(s), frame, notes) for s in sources}
    return Projection(frame, found.conversions, units)


def _unit_of(
    source: Source, lead: Source, moved: Conversion | None, frame: CoordinateFrame, notes: Notes
) -> str:
    """A drawing's template may declare any unit, so where it lies must bear that out."""
    site, own = length_in(frame.length_unit), source.claim.unit
    if moved is not None:
        in_degrees = systems.is_geographic(moved.destination)
        return site if in_degrees else systems.length_unit(moved.destination)
    if own in ("", site, lead.claim.unit) or source.claim.crs not in (None, LOCAL):
        return site
    scaled = replace(source, coordinates=source.coordinates * length_factor(own, site or "m"))
    if _numbers_meet(source, lead) and not _numbers_meet(scaled, lead):
        notes.append(f"{source.name} says that it is in {own}, but fits the site only unconverted.")
        return site
    notes.fact(source.name, f"Its coordinates were converted from {own} to {site or 'm'}.")
    return own


def _converted(
    sources: Sequence[Source], longest_range: float | None, notes: Notes, work_in: str | None
) -> Projection:
    for source in sources:
        _check_magnitude(source)
    lead = sources[0]
    own = {source: _own_system(source, notes) for source in sources}
    site = own[lead] or _borrowed_system(lead, own)
    if work_in not in (None, LOCAL) and not systems.is_geographic(work_in):
        site = systems.canonical(str(work_in))
    if site is None:
        _check_not_degrees(lead, longest_range, notes)
    if site is None or site == LOCAL:
        for source in sources[1:]:
            _check_fits_local(source, own[source], lead)
        return Projection(CoordinateFrame(), {})
    if systems.is_geographic(site):
        _check_plausible_degrees(lead, own, longest_range, notes)
        planar, description = systems.local_projection(lead.coordinates, site)
        frame = CoordinateFrame(crs=planar, input_crs=site, length_unit="m")
        notes.append(
            f"{lead.name} is in degrees and was projected to {description}. Ranges, distances, x "
            "and y are in metres."
        )
        centre = _centre(lead, site, planar)
    elif scale := distortion(site, _centre(lead, own[lead], site)):
        planar, frame = _at_true_scale(lead, own[lead], site, scale, notes)
        centre = _centre(lead, own[lead] or site, planar)
    else:
        planar = site
        centre = _centre(lead, own[lead], site)
        frame = frame_at(site, centre, lead.name, lead.table, notes)
    origins = {source: _system_on_site(source, own[source], site, lead) for source in sources}
    conversions = {
        source: conversion(planar, origin, centre)
        for source, origin in origins.items()
        if origin != planar
    }
    for source, found in conversions.items():
        if found.destination != site:
            assumed = " (assumed)" if source.claim.authority == "convention" else ""
            names = systems.crs_name(found.destination), systems.crs_name(planar)
            notes.fact(source.name, f"It was converted from {names[0]}{assumed} to {names[1]}.")
            if doubt := found.doubt():
                notes.append(
                    f"{source.name} was converted from {names[0]}{assumed}. Its positions {doubt}. "
                    + _OWN_CONVERSION
                )
    return Projection(frame, conversions)


def _at_true_scale(
    lead: Source, system: str | None, site: str, scale: float, notes: Notes
) -> tuple[str, CoordinateFrame]:
    """A site on a distorting map, such as Web Mercator, goes on as if it had come in degrees."""
    finding = (
        f"{lead.name} is in {systems.crs_name(site)}, where distances are {scale:.2f} times those "
        "on the ground"
    )
    if systems.length_unit(site) != "m" or _span(lead) > _DOUBTFUL * scale:
        raise InputError(
            f"{finding}. Export it in a system that is made for the site; or, to work in these "
            f'map units, set crs = "local" in {lead.table}.'
        )
    degrees = systems.geographic_base(site)
    middle = systems.transform(_centre(lead, system, site)[None], site, degrees)
    planar, description = systems.local_projection(middle, degrees)
    notes.append(
        f"{finding}, so it was taken to degrees and projected to {description}. Ranges, "
        "distances, x and y are in metres on the ground."
    )
    return planar, CoordinateFrame(crs=planar, input_crs=degrees, length_unit="m")


def will_be_projected(source: Source, crs: str | None) -> bool:
    """Whether a site in this system gets x and y of its own, so that only degrees can be shared."""
    if crs is None or systems.is_geographic(crs):
        return crs is not None and could_be_degrees(source.coordinates)
    crs = systems.canonical(crs)
    return crs != LOCAL and distortion(crs, _centre(source, None, crs)) is not None


def could_be_degrees(points: Floats) -> bool:
    """Whether the numbers fit longitude and latitude; beyond 180°, only a small site does."""
    longitude, latitude = np.abs(points).max(axis=0)
    small = np.ptp(points, axis=0).max() < _SITE_DEGREES
    return bool(latitude <= 90 and longitude <= (360 if small else 180))


def _bounds(source: Source) -> Floats:
    return np.array([source.coordinates.min(axis=0), source.coordinates.max(axis=0)])


def _centre(source: Source, system: str | None, planar: str) -> Floats:
    """The middle of a source that is in `system`, as a position in `planar`."""
    points = source.coordinates
    if systems.is_geographic(system):
        points = np.c_[systems.unwrapped(points[:, 0]), points[:, 1]]
    middle = (points.min(axis=0) + points.max(axis=0))[None] / 2
    if system is not None and system != LOCAL:
        middle = systems.transform(middle, system, planar)
    return np.asarray(middle[0])


def _span(source: Source) -> float:
    return float(np.ptp(source.coordinates, axis=0).max())


def _numbers_meet(a: Source, b: Source) -> bool:
    """Whether two sources lie near each other, going by their numbers alone."""
    (low_a, high_a), (low_b, high_b) = _bounds(a), _bounds(b)
    gap = np.maximum(low_a - high_b, low_b - high_a).max()
    return bool(gap <= max(_span(a), _span(b)))


def _check_magnitude(source: Source) -> None:
    bad = ~(np.abs(source.coordinates) < MAX_COORDINATE).all(axis=1)
    if bad.any():
        raise InputError(
            f"{source.name} holds the position {place(*source.coordinates[bad][0])}: coordinates "
            f"must be finite and below {MAX_COORDINATE:g}. Mend or remove it."
        )


def _own_system(source: Source, notes: Notes) -> str | None:
    """The system that a source claims, once its numbers are seen to allow it."""
    claim = source.claim
    if claim.crs is None:
        return None
    if claim.authority == "convention":
        system = claim.crs
    else:
        try:
            system = systems.canonical(claim.crs)
        except InputError as error:
            origin = source.table if claim.authority == "user" else f"{source.name} gives"
            raise InputError(f"{origin} {error}") from None
    projected = system != LOCAL and not systems.is_geographic(system)
    if projected and _looks_like_degrees(source):
        raise InputError(
            f"{source.name} is said to be in {systems.crs_name(system)}, but holds "
            f"{place(*source.coordinates[0])}, which looks like degrees. In {source.table}, crs "
            'is the system that the numbers are in: set crs = "EPSG:4326", or crs = "local".'
        )
    if not systems.is_geographic(system) or could_be_degrees(source.coordinates):
        return system
    example = place(*source.coordinates[np.abs(source.coordinates).max(axis=1).argmax()])
    swappable = could_be_degrees(source.coordinates[:, ::-1])
    if swappable and (claim.authority != "convention" or _span(source) < _SITE_DEGREES):
        raise InputError(
            f"{source.name} should be in degrees, but {example} has a latitude beyond 90°: x and "
            "y are probably swapped. Put the longitude first; or, if these are planar "
            f'coordinates, set crs = "local" in {source.table}.'
        )
    if claim.authority == "user":
        raise InputError(
            f"{source.table} crs = {shown(claim.crs)} is in degrees, but {source.name} holds "
            f'{example}: give the EPSG code of its projection, or crs = "local".'
        )
    median = np.median(source.coordinates, axis=0)
    if could_be_degrees(median[None]) and _mostly_close_together(source):
        raise InputError(
            f"{source.name} is in degrees, except for {example}: mend or remove that position."
        )
    if claim.authority == "file":
        notes.append(
            f"{source.name} is labelled as degrees but holds {example}, so it was taken as planar."
        )
    return None


def _mostly_close_together(source: Source) -> bool:
    distances = np.abs(source.coordinates - np.median(source.coordinates, axis=0)).max(axis=1)
    return bool(0 < np.quantile(distances, _MAJORITY) < _SITE_DEGREES / 2)


def _borrowed_system(lead: Source, own: dict[Source, str | None]) -> str | None:
    """For a site that names no system, that of another input with the same sort of numbers."""
    for source, system in own.items():
        if system is None or not _numbers_meet(lead, source):
            continue
        if not systems.is_geographic(system):
            return system
        if could_be_degrees(lead.coordinates) and (
            _span(lead) < _SITE_DEGREES or source.claim.authority != "convention"
        ):
            return system
    return None


def _looks_like_degrees(source: Source) -> bool:
    """Whether the numbers span very little, lie well away from zero, and fit degrees either way."""
    span, points = _span(source), source.coordinates
    either_order = could_be_degrees(points) or could_be_degrees(points[:, ::-1])
    off_zero = np.abs(points).max() > max(_SUSPECT_OFFSET * span, 1)
    return bool(either_order and 0 < span < _WIDEST_SUSPECT and off_zero)


def _check_not_degrees(lead: Source, longest_range: float | None, notes: Notes) -> None:
    """Unlabelled numbers are planar, unless the site would be tiny and they fit degrees."""
    span, points = _span(lead), lead.coordinates
    if not _looks_like_degrees(lead):
        return
    question = (
        f"{lead.name} names no coordinate system, and looks like degrees: it is {figure(span)} "
        f"across, at {place(*points[0])}"
    )
    remedy = f'In {lead.table}, set crs = "EPSG:4326" for degrees, or crs = "local" if not.'
    if longest_range is not None and longest_range > _SUSPECT_RANGE * span:
        raise InputError(f"{question}, with a range of {longest_range:g}. {remedy}")
    if span < _NARROW_SUSPECT:
        notes.append(f"{question}. It was taken as planar. {remedy}")


def _check_plausible_degrees(
    lead: Source, own: dict[Source, str | None], longest_range: float | None, notes: Notes
) -> None:
    longitudes, latitudes = systems.unwrapped(lead.coordinates[:, 0]), lead.coordinates[:, 1]
    widest = float(np.cos(np.radians(np.abs(latitudes).min())))
    across = METRES_PER_DEGREE * float(max(np.ptp(longitudes) * widest, np.ptp(latitudes)))
    ranges_across = across / longest_range if longest_range else 0.0
    size = f"{figure(across / 1000)} km across" + (
        f", with a range of {longest_range:g} m" if longest_range else ""
    )
    labelled = lead.claim.authority != "convention" and own[lead] is not None
    absurd = ranges_across > (_MOST_RANGES_IF_LARGE if across > _LARGE_SITE else _MOST_RANGES)
    like_a_grid = across > _DOUBTFUL_IF_ROUND and not ranges_across and _is_round(lead)
    if not labelled and (absurd or like_a_grid or across > _DOUBTFUL):
        raise InputError(
            f"{lead.name} names no coordinate system. Read as degrees, the site would be {size}. "
            f'In {lead.table}, set crs = "local" if the coordinates are planar, or give their '
            'EPSG code (crs = "EPSG:4326" for degrees, with ranges in metres).'
        )
    if across > _TOO_WIDE:
        raise InputError(
            f"{lead.name} is {size}, too wide to project without distortion. Look for a stray "
            f"position, or give it in a planar system with its crs in {lead.table}."
        )
    if absurd:
        notes.append(f"The site is {size}: check that the ranges are in metres, not degrees.")
    if across > _STRETCHED:
        notes.append(f"The site is {size}, so the projection stretches its east and west ends.")


def _is_round(source: Source) -> bool:
    """Whether the numbers have the two decimals or fewer of a local grid."""
    points = source.coordinates
    return bool(np.allclose(points, points.round(_GRID_DECIMALS), rtol=0, atol=_ROUNDING))


def _check_fits_local(source: Source, system: str | None, lead: Source) -> None:
    """On a site with no known system, other inputs must already be in its coordinates."""
    if not systems.is_geographic(system):
        return
    comparable = _span(source) > _COMPARABLE_SPAN * _span(lead) or _is_round(source)
    if source.claim.authority == "convention" and _numbers_meet(source, lead) and comparable:
        return
    raise InputError(
        f"{source.name} is in degrees, but {lead.name} is in planar coordinates of no known "
        f'system. Give that system in {lead.table}, as in crs = "EPSG:32631"; or, if '
        f'{source.name} is on the same grid, set crs = "local" in {source.table}.'
    )


def _system_on_site(source: Source, own: str | None, site: str, lead: Source) -> str:
    planar_site = not systems.is_geographic(site)
    if own is None or own == LOCAL:
        if not planar_site and (own == LOCAL or not could_be_degrees(source.coordinates)):
            if could_be_degrees(source.coordinates[:, ::-1]) and _numbers_meet(
                Source("", "", source.coordinates[:, ::-1], source.claim), lead
            ):
                raise InputError(
                    f"{source.name} holds {place(*source.coordinates[0])}: x and y are probably "
                    "swapped. Put the longitude first."
                )
            raise InputError(
                f"{lead.name} is in degrees, but {source.name} holds "
                f"{place(*source.coordinates[0])} and names no system. Give it in {source.table}, "
                f'as in crs = "EPSG:32631"; or, if both are on one planar grid, set crs = "local" '
                f"in {lead.table}."
            )
        return site
    # Bare degrees beside an outline in degrees are on its datum.
    shares_system = not planar_site or (_numbers_meet(source, lead) and _span(source) > 1)
    return site if source.claim.authority == "convention" and shares_system else own
